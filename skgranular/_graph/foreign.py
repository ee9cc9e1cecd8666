"""Graphs of networkx and igraph. A library that the user has not imported is never imported."""

import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import Entries, sparse_entries
from skgranular._graph.names import as_names, first_repeat
from skgranular._graph.node_data import as_column, attribute_columns


def _is_from(library: str, X: Any) -> bool:
    kind = getattr(sys.modules.get(library), "Graph", None)
    return kind is not None and isinstance(X, kind)


def is_foreign_graph(X: Any) -> bool:
    """Whether `X` is a graph of networkx or igraph."""
    return _is_from("networkx", X) or _is_from("igraph", X)


def foreign_entries(X: Any) -> Entries:
    """Return a foreign graph's entries: the edge attribute "weight", or else ones."""
    library = "igraph" if _is_from("igraph", X) else "networkx"
    if (X.vcount() if library == "igraph" else len(X)) == 0:
        raise ValueError(f"A graph needs at least one node, but this {library} graph has none.")
    try:
        matrix = _igraph_matrix(X) if library == "igraph" else _networkx_matrix(X)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The edge attribute 'weight' must be a number: {error}") from None
    names = _igraph_names(X) if library == "igraph" else as_names(X)
    return sparse_entries(matrix, names, names)


def foreign_node_data(X: Any) -> dict[str, np.ndarray]:
    """Return the attributes of a foreign graph's nodes."""
    if _is_from("igraph", X):
        return {key: as_column(X.vs[key]) for key in X.vs.attributes() if key != "name"}
    return attribute_columns([attributes for _, attributes in X.nodes(data=True)])


def _networkx_matrix(X: Any) -> sp.coo_array:
    return sys.modules["networkx"].to_scipy_sparse_array(X, dtype=np.float64, format="coo")


def _igraph_matrix(X: Any) -> sp.coo_array:
    ends = np.array(X.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    weights = np.ones(X.ecount())
    if "weight" in X.es.attributes():
        weights[:] = [1.0 if weight is None else weight for weight in X.es["weight"]]
    if not X.is_directed():
        ends, weights = np.hstack([ends, ends[::-1]]), np.tile(weights, 2)
    return sp.coo_array((weights, tuple(ends)), shape=(X.vcount(), X.vcount()))


def _igraph_names(X: Any) -> np.ndarray:
    # Graph.from_networkx keeps the nodes in "_nx_name".
    key = next((key for key in ("name", "_nx_name") if key in X.vs.attributes()), None)
    if key is None:
        return np.arange(X.vcount())
    names = as_names(row if name is None else name for row, name in enumerate(X.vs[key]))
    if repeat := first_repeat(names):
        raise ValueError(f"Node names must be distinct, but {repeat[0]!r} names two vertices.")
    return names
