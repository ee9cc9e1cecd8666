"""The `Graph` class, and the one function that turns any input into one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse as sp

from skgranular._base.public import public
from skgranular._base.validation import check_parameter
from skgranular._graph.export import as_networkx
from skgranular._graph.foreign import (
    foreign_entries,
    foreign_node_data,
    foreign_relations,
    is_foreign_graph,
)
from skgranular._graph.frames import warn_of_reversed_columns
from skgranular._graph.links import is_directed_list, pair_weights, read_links
from skgranular._graph.matrix import (
    WEIGHTLESS,
    Entries,
    fold_list,
    has_equal_reverses,
    is_symmetric,
    is_unlabelled,
    is_weightless,
    matrix_entries,
    select_links,
    square_entries,
    symmetrize,
    with_data,
)
from skgranular._graph.modes import MODE_KEYS, axis_names, modes_in, two_mode_nodes
from skgranular._graph.names import (
    as_names,
    as_pairs,
    find_rows,
    first_repeat,
    number_names,
)
from skgranular._graph.node_data import joined_column
from skgranular._graph.per_node import columns_by_node
from skgranular._graph.relations import Relations, row_relations

if TYPE_CHECKING:
    import networkx as nx


@public
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Graph:
    """A network with its node names and weights: sparse, and without self-links.

    Parameters
    ----------
    adjacency : array-like, sparse matrix, DataFrame, networkx or igraph graph of shape (n, n)
        Entry ``[i, j]`` is a link from `i` to `j` when it is positive. It is copied.
    node_names : sequence of shape (n,), default=None
        Distinct hashable names. By default the input's own, or else the row numbers.
    directed : bool, default=None
        By default, directed unless the matrix is symmetric. False symmetrises it, and a pair
        keeps the weight that is further from zero.
    node_data : data frame, or mapping of str to array-like of shape (n,), default=None
        Values that describe the nodes. By default the input's own. A frame, Series or mapping
        that is indexed by node name is matched by name, and may leave nodes out.
    binarize : float, default=None
        Count only entries above this as links.
    weighted : bool, default=False
        Accept negative weights, and make every non-zero entry a link. A matrix is then symmetric
        only if its values are, up to rounding.

    Attributes
    ----------
    adjacency : scipy.sparse.csr_array of shape (n, n)
        One for each link. An undirected link stands in both of its places.
    weights : scipy.sparse.csr_array of shape (n, n), or None
    node_names : ndarray of shape (n,)
    directed, two_mode : bool
    node_data : dict of str to ndarray of shape (n,)
    relations : dict of Graph, or None
        A graph on the same nodes for each relation, if there are several. `adjacency` and
        `weights` are then the merged ones, and a fit uses the relations.
    n_nodes, n_links : int
        An undirected link counts once.

    Notes
    -----
    A graph keeps its weights with or without `weighted`, for an estimator's `weighted` or
    `binarize`.

    Examples
    --------
    >>> from skgranular import Graph
    >>> Graph([[0, 1], [0, 0]], node_names=["ann", "bo"])
    Graph(2 nodes, 1 link, directed)
    """

    adjacency: sp.csr_array
    node_names: np.ndarray
    directed: bool
    node_data: dict[str, np.ndarray]

    def __init__(
        self,
        adjacency: Any,
        node_names: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        node_data: Mapping[str, Any] | None = None,
        *,
        binarize: float | None = None,
        weighted: bool = False,
    ) -> None:
        if directed is not None and not isinstance(directed, bool | np.bool_):
            raise ValueError(f"directed must be True, False or None, got {directed!r}.")
        check_parameter("weighted", weighted, True, False)
        entries = graph_entries(adjacency, weighted)
        if isinstance(adjacency, Graph) and (entries.matrix.data < 0).any():
            weighted = True  # Its signs were accepted when it was made.
        combine = directed is not None and not directed
        links, directed = read_links(entries, binarize, directed, weighted)
        if combine and not weighted and (links.data != 1).any():
            links = symmetrize(links)  # Or an estimator would find a direction in the weights.
        names = entries.row_names if node_names is None else as_names(node_names)
        names = np.arange(links.shape[0]) if names is None else names
        if names.shape != links.shape[:1]:
            raise ValueError(
                f"node_names has shape {names.shape}, but the graph has {links.shape[0]} nodes."
            )
        if repeat := first_repeat(names):
            raise ValueError(f"Node names must be distinct, but {repeat[0]!r} names two nodes.")
        data = columns_by_node(node_data_of(adjacency), names, "node_data")
        if node_data is not None:
            data = {key: data[key] for key in MODE_KEYS if key in data}
            data |= columns_by_node(node_data, names, "node_data")
        graph = with_label(graph_of_links(links, names, directed, data), label_of(adjacency))
        vars(self).update(vars(with_relations(graph, relations_of(adjacency))))

    @property
    def n_nodes(self) -> int:
        """Number of nodes."""
        return int(self.adjacency.shape[0])

    @property
    def n_links(self) -> int:
        """Number of links; an undirected link counts once."""
        return int(self.adjacency.nnz) // (1 if self.directed else 2)

    @property
    def weights(self) -> sp.csr_array | None:
        """The links' weights, stored as `adjacency` is. None when they are all 1."""
        if vars(self)["_weights"] is None:
            return None
        weights = any_entries(self).matrix
        weights = weights if self.directed else symmetrize(weights)
        return with_data(weights, np.where(is_weightless(weights.data), 0.0, weights.data))

    @property
    def two_mode(self) -> bool:
        """Whether the nodes are declared to be of two kinds, with no link inside either.

        The declaration is ``node_data["mode"]``, networkx's ``bipartite`` or igraph's ``type``.
        It is never inferred from the links, since a tree would pass.
        """
        return declared_modes(self) is not None

    @property
    def relations(self) -> dict[Hashable, Graph] | None:
        """A graph for each relation, built on each access. None unless there are several."""
        if (relations := relations_of(self)) is None:
            return None
        graphs = {}
        for number, name in enumerate(relations.names):
            links = relations.matrix(number, self.n_nodes)
            directed = self.directed and not (is_symmetric(links) and has_equal_reverses(links))
            graph = graph_of_links(links, self.node_names, directed, self.node_data)
            graphs[name] = with_label(graph, label_of(self))
        return graphs

    def __repr__(self) -> str:
        nodes = f"{self.n_nodes:,} node{'s' * (self.n_nodes != 1)}"
        links = f"{self.n_links:,} link{'s' * (self.n_links != 1)}"
        if (relations := relations_of(self)) is not None:
            links += f" in {len(relations.names):,} relations"
        return f"Graph({nodes}, {links}, {'directed' if self.directed else 'undirected'})"

    def to_networkx(self) -> nx.Graph:
        """Return the graph as networkx holds it, with its `node_data` and any weights.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            With relations it is a multigraph. Each edge then has its `relation`, and that name,
            as text, is its key.

        Examples
        --------
        >>> from skgranular import Graph
        >>> graph = Graph.from_edges([("ann", "bo")], weights=[3]).to_networkx()
        >>> list(graph.edges(data=True))
        [('ann', 'bo', {'weight': 3.0})]
        """
        links = self.adjacency if (weights := self.weights) is None else weights
        return as_networkx(
            links, self.directed, relations_of(self), self.node_names, self.node_data
        )

    @classmethod
    def from_relations(cls, relations: Any, *, weighted: bool = False) -> Graph:
        """Build a graph from several relations among the same nodes.

        Parameters
        ----------
        relations : mapping of name to graph or matrix, or a list of them
            Nodes are matched by name, and may be absent from some. Matrices without names must
            all have the shape (n, n). Each relation keeps its own direction.
        weighted : bool, default=False
            Accept negative weights.

        Returns
        -------
        Graph
            Its weights are the sums over the relations. Of one relation, it is a plain graph.

        Examples
        --------
        >>> from skgranular import Graph
        >>> advice = Graph.from_edges([("ann", "bo")], directed=True)
        >>> lunch = Graph.from_edges([("bo", "cy")])
        >>> Graph.from_relations({"advice": advice, "lunch": lunch})
        Graph(3 nodes, 3 links in 2 relations, directed)
        """
        if isinstance(relations, list | tuple) or getattr(relations, "ndim", 0) == 3:
            relations = dict(enumerate(relations))
        if is_graph_object(relations) or not isinstance(relations, Mapping) or not relations:
            raise ValueError("relations must map each relation's name to a graph or a matrix.")
        parts = {name: cls(one, weighted=weighted) for name, one in relations.items()}
        names, rows = _shared_nodes(relations, parts)
        matrices = []
        node_data: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
        for part, own in zip(parts.values(), rows, strict=True):
            links = (part.adjacency if part.weights is None else part.weights).tocoo()
            weights = np.where(links.data == 0, WEIGHTLESS, links.data)
            matrices.append(
                sp.coo_array((weights, (own[links.row], own[links.col])), (len(names),) * 2)
            )
            for key, values in part.node_data.items():
                node_data.setdefault(key, []).append((own, values))
        joined = Relations.of_matrices(parts, matrices)
        directed = any(part.directed for part in parts.values())
        columns = {key: joined_column(pieces, len(names)) for key, pieces in node_data.items()}
        graph = graph_of_links(joined.merged(len(names)), names, directed, columns)
        labels = [label for label in map(label_of, parts.values()) if label is not None]
        return with_relations(with_label(graph, labels[0] if labels else None), joined)

    @classmethod
    def from_edges(
        cls,
        pairs: Any,
        *,
        directed: bool | None = None,
        nodes: Iterable[Hashable] | None = None,
        weights: Any = None,
        weighted: bool = False,
        relations: Any = None,
    ) -> Graph:
        """Build a graph from its links.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)
            A source and a target in each row, as hashable names.
        directed : bool, default=None
            By default, directed when some links have a reverse and some do not; with
            `weighted`, also when all have one and their weights differ.
        nodes : sequence of shape (n,), default=None
            Every node, isolated ones too, in the order of the rows. By default the names in
            `pairs`: integers sorted, other names in order of first appearance.
        weights : array-like of shape (n_pairs,), default=None
            By default, ones. Those of a repeated pair add up, and a weight of 0 is no link. With
            ``directed=False`` so do a pair's two orders, unless they are equal for every pair.
        weighted : bool, default=False
            Accept negative weights.
        relations : array-like of shape (n_pairs,), default=None
            The relation of each row, such as a kind of tie, a day or a year.

        Returns
        -------
        Graph

        Examples
        --------
        >>> from skgranular import Graph
        >>> Graph.from_edges([("ann", "bo"), ("bo", "cy")], nodes=["ann", "bo", "cy", "di"])
        Graph(4 nodes, 2 links, undirected)
        """
        ends = as_pairs(pairs)
        if directed is not False:
            warn_of_reversed_columns(pairs)
        if nodes is None:
            names, rows = number_names(ends)
        else:
            names = as_names(nodes)
            rows = find_rows(names, ends)
            if (rows < 0).any():
                stray = ends[rows < 0][:1].tolist()[0]
                raise ValueError(f"The node {stray!r} is in pairs but not in nodes.")
        if len(names) == 0:
            raise ValueError("A graph needs at least one node, but pairs and nodes are empty.")
        shape = (len(names), len(names))
        values = pair_weights(weights, len(rows), weighted)
        sums = sp.csr_array((values, (rows[:, 0], rows[:, 1])), shape=shape)
        links = select_links(sums, None, drop_diagonal=True, weighted=True)
        if directed is None:
            directed = is_directed_list(links, weighted)
        elif not directed and (weighted or weights is not None):
            links, _ = fold_list(links, links.T.tocsr())
        graph = cls(links, names, directed, weighted=weighted)
        if relations is None:
            return graph
        return with_relations(graph, row_relations(relations, rows.T, values))

    @classmethod
    def from_biadjacency(
        cls,
        matrix: Any,
        *,
        row_names: Iterable[Hashable] | None = None,
        column_names: Iterable[Hashable] | None = None,
        directed: bool = False,
        binarize: float | None = None,
        weighted: bool = False,
    ) -> Graph:
        """Build a graph from a two-mode matrix, such as people by events.

        Parameters
        ----------
        matrix : array-like, sparse matrix or DataFrame of shape (n_rows, n_columns)
            A positive entry links a row's node to a column's node.
        row_names, column_names : sequence, default=None
            By default a DataFrame's labels, or else the node's number in the graph. If a name
            is on both axes, all become ``("row", name)`` and ``("column", name)``.
        directed : bool, default=False
            Whether links run from rows to columns only.
        binarize : float, default=None
            Count only entries above this as links.
        weighted : bool, default=False
            Accept negative weights, and make every non-zero entry a link.

        Returns
        -------
        Graph
            The rows' nodes, then the columns'; ``node_data["mode"]`` is 0 and 1 for them.

        Examples
        --------
        >>> from skgranular import Graph
        >>> Graph.from_biadjacency([[1, 0, 1], [0, 1, 1]])
        Graph(5 nodes, 4 links, undirected)
        """
        entries = matrix_entries(matrix)
        n_rows, n_columns = entries.matrix.shape
        rows = axis_names("row_names", row_names, entries.row_names, 0, n_rows)
        columns = axis_names("column_names", column_names, entries.column_names, n_rows, n_columns)
        names, mode = two_mode_nodes(rows, columns)
        links = select_links(
            entries.matrix, binarize, drop_diagonal=False, weighted=weighted
        ).tocoo()
        n = n_rows + n_columns
        weights = links.data if weighted or (links.data > 0).all() else np.ones(links.nnz)
        square = sp.coo_array((weights, (links.row, links.col + n_rows)), shape=(n, n))
        return cls(square, names, directed, {"mode": mode}, weighted=weighted)


def _shared_nodes(
    given: Mapping[Hashable, Any], parts: Mapping[Hashable, Graph]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the nodes of all the relations, and the rows of each one's among them."""
    first, *others = parts.values()
    if all(np.array_equal(other.node_names, first.node_names) for other in others):
        return first.node_names, [np.arange(first.n_nodes)] * len(parts)
    for name, part in parts.items():
        if not is_graph_object(given[name]) and is_unlabelled(part.node_names):
            sizes = {name: part.n_nodes for name, part in parts.items()}
            raise ValueError(
                f"The relation {name!r} is a matrix without names, so all must have the same "
                f"nodes in one order. Their numbers of nodes are {sizes}."
            )
    lists = [part.node_names.tolist() for part in parts.values()]
    names, rows = number_names(as_names(name for own in lists for name in own))
    return names, np.split(rows, np.cumsum([len(own) for own in lists])[:-1])


def relations_of(X: Any) -> Relations | None:
    """Return the relations of a `Graph`, or of a networkx multigraph whose keys are text."""
    if isinstance(X, Graph):
        return Relations.from_fields(vars(X).get("_relations"))
    return foreign_relations(X)


def with_relations(graph: Graph, relations: Relations | None) -> Graph:
    """Give a new graph the entries of some relations that are among its links."""
    if relations is not None and len(relations.names) > 1:
        vars(graph)["_relations"] = relations.within(graph.adjacency, graph.directed)._asdict()
    return graph


def label_of(X: Any) -> str | Literal[False] | None:
    """Return the attribute that the user chose to show in place of the ids; False for the ids."""
    return vars(X).get("_label") if isinstance(X, Graph) else None


def with_label(graph: Graph, label: str | Literal[False] | None) -> Graph:
    """Give a new graph the attribute to show in place of its ids."""
    if label is not None:
        vars(graph)["_label"] = label
    return graph


def graph_of_links(
    links: sp.csr_array, names: np.ndarray, directed: bool, node_data: dict[str, np.ndarray]
) -> Graph:
    """Wrap what `read_links` would return, without checking or copying it again."""
    graph, weighted = object.__new__(Graph), bool((links.data != 1).any())
    vars(graph).update(
        adjacency=with_data(links) if weighted else links,
        node_names=names,
        directed=bool(directed),
        node_data=node_data,
        _weights=links.data if weighted else None,
    )
    return graph


def is_graph_object(X: Any) -> bool:
    """Whether `X` is a `Graph`, or a graph of networkx or igraph."""
    return isinstance(X, Graph) or is_foreign_graph(X)


def node_data_of(X: Any) -> dict[str, np.ndarray]:
    """Return the attributes of the nodes of any input; a matrix has none."""
    if isinstance(X, Graph):
        return dict(X.node_data)
    return foreign_node_data(X) if is_foreign_graph(X) else {}


def declared_modes(X: Any) -> np.ndarray | None:
    """Return 0 or 1 for each node of any input, or None unless it is declared two-mode."""
    node_data = node_data_of(X)
    if node_data.keys().isdisjoint(MODE_KEYS):
        return None
    return modes_in(node_data, any_entries(X).matrix)


def any_entries(X: Any, weighted: bool = False) -> Entries:
    """Return the entries of any kind of graph or matrix, square or not."""
    if isinstance(X, Graph):
        weights = vars(X)["_weights"]
        matrix = X.adjacency if weights is None else with_data(X.adjacency, weights)
        return Entries(matrix, X.node_names, X.node_names)
    return foreign_entries(X, weighted) if is_foreign_graph(X) else matrix_entries(X)


def graph_entries(X: Any, weighted: bool = False) -> Entries:
    """Return the square, aligned entries of anything that counts as a graph."""
    entries = any_entries(X, weighted)
    return entries if is_graph_object(X) else square_entries(entries)


def with_node_data(graph: Graph, node_data: dict[str, np.ndarray]) -> Graph:
    """Return the same graph with other attributes, which are in the nodes' order."""
    changed = object.__new__(Graph)
    vars(changed).update(vars(graph), node_data=node_data)
    return changed
