"""The estimator that goes from a graph to its layers and patterns."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from sklearn import get_config
from sklearn.utils import Tags, estimator_html_repr
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.validation import check_parameter
from skgranular._base.warnings import quietly
from skgranular._blocking.estimator import GranularBlocking, fitted_blocks, with_graph_input
from skgranular._blocking.knowledge import read_groups
from skgranular._blocking.wrapping import AroundBlocking
from skgranular._features.transformer import NodeFeatures
from skgranular._graph.graph import label_of, node_data_of
from skgranular._hierarchy.chances import layer_posterior, shares_in
from skgranular._hierarchy.cuts import cut_layers
from skgranular._hierarchy.nesting import are_asked_for, find_layers
from skgranular._hierarchy.overlap import find_overlap
from skgranular._inference.path.sizes import Limits
from skgranular._patterns.analysis import Rules
from skgranular._patterns.custom import read_templates
from skgranular._report.json_result import as_dict
from skgranular._report.networks import fitted_networkx
from skgranular._report.notebook import as_html
from skgranular._report.page.build import build_page
from skgranular._report.report import Report
from skgranular._report.tables import TABLES, as_data_frame
from skgranular._report.text.summary import summarize
from skgranular._support.repeats import measure_support

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@public
class MultiplexPipeline(NodeFeatures, AroundBlocking):
    """Find a graph's blocks, nest them into layers, and name the patterns that they form.

    Parameters
    ----------
    blocking : GranularBlocking, default=None
        Cloned to find the first layer. None is ``GranularBlocking()``.
    threshold : {"density", "gap"} or float, default="density"
        Which couplings count. "density": those above the graph's density, either significantly
        or at one half or more. "gap": the paper's rule, which drops the lowest group of
        couplings. A number: those above it. With "density", unless the criterion is "map", a
        pattern's name must also be true of its nodes; otherwise the paper's definitions decide.
    custom_patterns : dict of str to networkx.DiGraph, default=None
        More kinds of pattern, of up to 12 blocks, matched as induced subgraphs of each layer's
        reduced graph. A self-loop stands for self-coupling. Matching stops with a warning at
        10,000 matches, or 3,000,000 steps, for one kind in one layer.
    max_layers : int, default=None
    n_resamples : int, default=0
        How often to repeat the fit, with another seed and a tenth of the links hidden, to measure
        the `support` of layers, patterns and nodes. 10 is enough. It changes nothing else.
    features : {"membership", "profile"}, default="membership"
        What `transform` gives. "membership": each node's blocks and roles, as 0 or 1. "profile":
        real numbers that describe its links, made for a downstream learner.
    directed : bool or "auto", default=None
        Whether links have a direction. "auto" is directed unless the matrix is symmetric.
    weighted : bool, default=None
        Whether the entries' values, of either sign, are data.
    n_jobs : int, default=None
    random_state : int, RandomState or Generator, default=None
    verbose : int, default=None
        Whether to show a progress bar. When set, these last five override `blocking`'s.

    Attributes
    ----------
    blocking_ : GranularBlocking
    hierarchy_ : list of Layer
        Finest first. Layer 0 is the partition of `blocking_`, and each layer merges blocks of the
        one below. A few nodes may then move, so a block need not lie wholly inside one above it.
    main_layer_ : int
        The index in `hierarchy_` of the layer to look at first: the one whose blocks best keep
        their links to themselves or to one partner, and hold out longest as blocks are merged. It
        has at least `min_blocks` blocks, and is 0 if `n_blocks` or `fixed` was given.
    labels_ : ndarray of shape (n,)
        The blocks of that layer.
    posterior_ : scipy.sparse.csr_array of shape (n, K)
        How likely each node is to be in each of those blocks. Its label is its likeliest block.
    patterns_ : list of Pattern
        By layer, and strongest first within one.
    node_support_ : ndarray of shape (n,) or None
        From 0 to 1, how firmly each node kept the company of its block on layer 0, if
        `n_resamples` is above 0. It is low for nodes that lie between two blocks.
    node_names_ : ndarray of shape (n,)
    n_features_in_ : int

    Examples
    --------
    >>> from skgranular import MultiplexPipeline
    >>> from skgranular.datasets import make_blocks
    >>> adjacency, _ = make_blocks([90, 10], [[0.01, 0.5], [0.5, 0.9]], random_state=0)
    >>> model = MultiplexPipeline(random_state=0).fit(adjacency)
    >>> sorted((pattern.kind, pattern.blocks) for pattern in model.patterns_)
    [('community', (1,)), ('hub', (1,)), ('outlier', (0,))]
    >>> model.transform(adjacency).shape
    (100, 5)
    """

    _overriding = ("directed", "weighted", "n_jobs", "random_state", "verbose")

    def __init__(
        self,
        blocking: GranularBlocking | None = None,
        *,
        threshold: str | float = "density",
        custom_patterns: Mapping[str, nx.DiGraph] | None = None,
        max_layers: int | None = None,
        n_resamples: int = 0,
        features: str = "membership",
        directed: bool | str | None = None,
        weighted: bool | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int | None = None,
    ) -> None:
        self.blocking = blocking
        self.threshold = threshold
        self.custom_patterns = custom_patterns
        self.max_layers = max_layers
        self.n_resamples = n_resamples
        self.features = features
        self.directed = directed
        self.weighted = weighted
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def __setstate__(self, state: dict[str, Any]) -> None:
        added: dict[str, Any] = {"n_resamples": 0, "features": "membership"}
        added |= {"directed": None, "weighted": None, "verbose": None}
        if "blocking_" in state:
            added |= {"node_support_": None, "_node_data": {}, "_is_noise": False, "_label": None}
            # Formats 1 and 2 chose no main layer.
            added |= {"main_layer_": 0, "labels_": state["blocking_"].labels_.copy()}
            # Until format 3, a new node went wherever its likeliest block on layer 0 did.
            added |= {"_adds_chances": False}
        super().__setstate__(added | state)

    def __sklearn_tags__(self) -> Tags:
        binarize = getattr(self.blocking, "binarize", None)
        weighted = self.weighted
        if weighted is None:
            weighted = getattr(self.blocking, "weighted", False)
        return with_graph_input(super().__sklearn_tags__(), binarize, weighted)

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if get_config()["display"] != "diagram":
            raise AttributeError("_repr_html_ needs scikit-learn's setting display='diagram'.")
        return self._as_html

    def _as_html(self) -> str:
        """Return what was found, above scikit-learn's diagram of the parameters."""
        found = as_html(report_of(self)) if hasattr(self, "blocking_") else ""
        return found + estimator_html_repr(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        shown = {"text/html": self._as_html()} if hasattr(self, "_repr_html_") else {}
        return {"text/plain": repr(self), **shown}

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        blocks: Any = None,
        attributes: Any = None,
        fixed: Any = None,
    ) -> MultiplexPipeline:
        """Find the layers and patterns of a graph.

        Parameters
        ----------
        X : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
        y : ignored
        blocks, attributes, fixed : default=None
            As for `GranularBlocking.fit`.

        Returns
        -------
        self
        """
        check_parameter("threshold", self.threshold, "density", "gap", number_from=0)
        check_parameter("max_layers", self.max_layers, None, integer_from=1)
        check_parameter("n_resamples", self.n_resamples, integer_from=0)
        check_parameter("features", self.features, "membership", "profile")
        templates = read_templates(self.custom_patterns)
        blocking = self._warm_blocking().fit(X, blocks=blocks, attributes=attributes, fixed=fixed)
        with quietly():
            groups = None if blocks is None else read_groups(blocks, blocking.node_names_)
        rules = Rules(self.threshold, templates, self.max_layers).for_fit(blocking, groups)
        partitions, main = find_layers(blocking, self.max_layers)
        layers, patterns = found = rules.on_layers(blocking, partitions)
        node_support = None
        if self.n_resamples:
            layers, patterns, node_support = measure_support(
                blocking, groups, rules.analyse, found, self.n_resamples
            )

        self.blocking_, self.hierarchy_, self.patterns_ = blocking, layers, patterns
        self.main_layer_, self.labels_ = main, layers[main].labels.copy()
        self.node_support_, self._is_noise = node_support, rules.rejects_all
        self._node_data = {key: values.copy() for key, values in node_data_of(X).items()}
        self.node_names_, self.n_features_in_ = blocking.node_names_, blocking.n_features_in_
        self._label, self._adds_chances = label_of(X), True
        self._fit_features()
        return self

    def _warm_blocking(self) -> GranularBlocking:
        """Return a new blocking; under its `warm_start`, one that goes on from the last fit."""
        blocking = self._new_blocking()
        if blocking.warm_start and hasattr(self, "blocking_"):
            return copy.copy(self.blocking_).set_params(**blocking.get_params())
        return blocking

    def fit_predict(self, X: Any, y: Any = None, **known: Any) -> np.ndarray:
        """Fit, and return each node's block on the main layer.

        Parameters
        ----------
        X : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
        y : ignored
        **known : dict
            `blocks`, `attributes` or `fixed`, as for `fit`.

        Returns
        -------
        ndarray of shape (n,)
        """
        return self.fit(X, **known).labels_

    def predict(self, X: Any, *, incoming: Any = None, attributes: Any = None) -> np.ndarray:
        """Return each new node's block on the main layer. The training graph gets `labels_`.

        Parameters
        ----------
        X, incoming, attributes : array, sparse matrix or DataFrame
            As for `GranularBlocking.predict`.

        Returns
        -------
        ndarray of shape (m,)
        """
        check_is_fitted(self)
        return self._blocks_by_layer(X, incoming, attributes)[self.main_layer_]

    @property
    def posterior_(self) -> sp.csr_array:
        """How likely each node is to be in each block of the main layer; built on each access."""
        check_is_fitted(self)
        return layer_posterior(self.blocking_, self.hierarchy_[self.main_layer_].labels)

    def predict_proba(self, X: Any, *, incoming: Any = None, attributes: Any = None) -> np.ndarray:
        """Return each new node's probability of belonging to each block of the main layer.

        Parameters
        ----------
        X, incoming, attributes : array, sparse matrix or DataFrame
            As for `GranularBlocking.predict`.

        Returns
        -------
        ndarray of shape (m, K)
            A fitted node gets its row of `posterior_`. The largest in a row is at the block that
            `predict` gives.

        Examples
        --------
        >>> from skgranular import MultiplexPipeline
        >>> from skgranular.datasets import make_blocks
        >>> adjacency, _ = make_blocks([60, 40], [[0.4, 0.02], [0.02, 0.4]], random_state=0)
        >>> model = MultiplexPipeline(random_state=0).fit(adjacency)
        >>> model.predict_proba([[0] * 85 + [1] * 15]).round(2).tolist()
        [[0.0, 1.0]]
        """
        check_is_fitted(self)
        fitted = fitted_blocks(self.blocking_)
        rows = fitted.read_rows(X, incoming, attributes)
        is_new = rows.nodes < 0
        main = self.hierarchy_[self.main_layer_]
        chances = np.empty((len(is_new), main.n_blocks))
        if is_new.any():
            of_finest = fitted.memberships(rows, attributes)[is_new]
            chances[is_new] = of_finest @ shares_in(fitted.model.labels, main.labels)
        if not is_new.all():
            chances[~is_new] = self.posterior_[rows.nodes[~is_new]].toarray()
        return chances

    def cut(
        self,
        n_blocks: int | None = None,
        *,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> np.ndarray:
        """Return labels with exactly so many blocks, or with blocks within limits on their size.

        Nodes that `blocks` holds together stay together, and `fixed` nodes with different labels
        stay apart. Limits that cannot hold raise a ValueError.

        Parameters
        ----------
        n_blocks : int, default=None
            If a layer has this many blocks, the cut starts from that layer. None starts from the
            main layer, and changes it as little as the sizes allow.
        min_size, max_size : int, default=None
            The fewest and the most nodes in a block.

        Returns
        -------
        ndarray of shape (n,)
            The largest block comes first, unless `fixed` gives the numbers.

        Examples
        --------
        >>> import numpy as np
        >>> from skgranular import MultiplexPipeline, datasets
        >>> model = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis())
        >>> sorted(set(model.cut(3).tolist()))
        [0, 1, 2]
        >>> np.bincount(model.cut(min_size=11, max_size=11)).tolist()
        [11, 11, 11, 11, 11, 11, 11]
        """
        check_is_fitted(self)
        check_parameter("n_blocks", n_blocks, None, integer_from=1)
        check_parameter("min_size", min_size, None, integer_from=1)
        check_parameter("max_size", max_size, None, integer_from=1)
        n_nodes, layers = self.n_features_in_, [layer.labels for layer in self.hierarchy_]
        limits = Limits(int(min_size or 1), min(int(max_size or n_nodes), n_nodes))
        n_blocks = None if n_blocks is None else int(n_blocks)
        return cut_layers(self.blocking_, layers, self.main_layer_, n_blocks, limits)

    def overlap(self, n_groups: int | str = "auto") -> sp.csr_array:
        """Return groups that may share nodes, as each node's share in each of its groups.

        A node's share in a group is the share of its links that the group accounts for. It is not
        a probability: a node may surely be half in each of two groups. A node is in at most eight.

        Parameters
        ----------
        n_groups : int or "auto", default="auto"
            "auto" starts from the main layer, and leaves out the blocks that only hold the nodes
            which other groups share. If no groups overlap, column k is block k of `labels_`.

        Returns
        -------
        scipy.sparse.csr_array of shape (n, K)
            Each row adds up to 1, and stores an entry only where the node is a member. In a
            two-mode graph each group lies in one mode, as each block does.

        Examples
        --------
        >>> from skgranular import MultiplexPipeline
        >>> from skgranular.datasets import make_blocks
        >>> rates = [[0.4, 0.0, 0.4], [0.0, 0.4, 0.4], [0.4, 0.4, 0.8]]
        >>> adjacency, _ = make_blocks([70, 60, 20], rates, random_state=0)
        >>> shares = MultiplexPipeline(random_state=0).fit(adjacency).overlap()
        >>> (shares > 0).sum(axis=0).tolist()  # The last 20 nodes are in both groups.
        [90, 80]
        """
        check_is_fitted(self)
        check_parameter("n_groups", n_groups, "auto", integer_from=1)
        count = None if isinstance(n_groups, str) else int(n_groups)
        if count is not None and count > self.n_features_in_:
            raise ValueError(f"n_groups={count} is more than the {self.n_features_in_} nodes.")
        fitted, main = fitted_blocks(self.blocking_), self.hierarchy_[self.main_layer_].labels
        return find_overlap(fitted, main, self.cut, count, are_asked_for(self.blocking_))

    def score(self, X: Any, y: Any = None, *, attributes: Any = None) -> float:
        """Return the mean log-likelihood of new nodes, as `GranularBlocking.score` does.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (m, n)
        y : ignored
        attributes : array, sparse matrix or DataFrame, default=None

        Returns
        -------
        float
        """
        check_is_fitted(self)
        return self.blocking_.score(X, attributes=attributes)

    def summary(self, top: int | None = None) -> str:
        """Return as text the main layer's largest blocks, its patterns, and the other layers.

        Parameters
        ----------
        top : int, default=None
            Most blocks, and most patterns, to list for a layer. The default fills a screen or
            two. The text says what it left out.

        Returns
        -------
        str
        """
        check_parameter("top", top, None, integer_from=1)
        return summarize(report_of(self), top)

    def to_frame(self, what: str = "nodes") -> pd.DataFrame:
        """Return a row for each node, each block or each pattern. This needs pandas.

        Parameters
        ----------
        what : {"nodes", "blocks", "patterns"}, default="nodes"

        Returns
        -------
        DataFrame
            For nodes: "name", then "layer0" and "layer0_roles" and so on, the main layer's
            "block" with its "probability", "support" if it was measured, and the
            graph's `node_data`.
            The manual lists all the tables' columns.
        """
        check_parameter("what", what, *TABLES)
        return as_data_frame(TABLES[what](report_of(self)))

    def to_networkx(self) -> nx.Graph:
        """Return the fitted graph, with its weights, its relations and what was found.

        Returns
        -------
        networkx graph
            As from `Graph.to_networkx`. Each node has the columns of `to_frame()`, and as "x" and
            "y" its position in `plot.NetworkDisplay`.

        Examples
        --------
        >>> from skgranular import MultiplexPipeline, datasets
        >>> graph = MultiplexPipeline(random_state=0).fit(datasets.load_lesmis()).to_networkx()
        >>> graph.nodes["Valjean"]["block"], graph.edges["Valjean", "Cosette"]
        (0, {'weight': 31.0})
        """
        return fitted_networkx(report_of(self))

    def to_html(self, path: str | PathLike[str] | None = None) -> str | None:
        """Return or write a page on which to explore the blocks, layers and patterns.

        The page is one file, and fetches nothing.

        Parameters
        ----------
        path : str or path-like, default=None

        Returns
        -------
        str, or None if `path` is given
            In a notebook, the string shows as the page.
        """
        page = build_page(report_of(self))
        if path is None:
            return page
        Path(path).write_text(page, encoding="utf-8")
        return None

    def to_dict(self) -> dict[str, Any]:
        """Return the nodes, layers and patterns, ready for `json.dumps`.

        Returns
        -------
        dict
            Its "format_version" says which keys it has.
        """
        return as_dict(report_of(self))


def report_of(pipeline: MultiplexPipeline) -> Report:
    """Return a fitted pipeline's results."""
    check_is_fitted(pipeline)
    return Report(
        pipeline.blocking_,
        pipeline.hierarchy_,
        pipeline.patterns_,
        pipeline.node_support_,
        pipeline._node_data,
        pipeline._is_noise,
        pipeline.main_layer_,
        pipeline._label,
    )
