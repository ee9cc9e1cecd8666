"""The estimator that goes from a graph to its layers and patterns."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.validation import check_parameter
from skgranular._base.warnings import quietly
from skgranular._blocking.estimator import GranularBlocking, with_graph_input
from skgranular._blocking.knowledge import read_groups
from skgranular._blocking.wrapping import AroundBlocking
from skgranular._features.transformer import NodeFeatures
from skgranular._graph.graph import node_data_of
from skgranular._patterns.analysis import Rules
from skgranular._patterns.custom import read_templates
from skgranular._report.json_result import as_dict
from skgranular._report.page.build import build_page
from skgranular._report.report import Report
from skgranular._report.tables import TABLES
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
    n_jobs : int, default=None
    random_state : int, RandomState or Generator, default=None
        When set, these two override `blocking`'s.

    Attributes
    ----------
    blocking_ : GranularBlocking
    hierarchy_ : list of Layer
        Finest first. Layer 0 is the partition of `blocking_`, and each nests in the next.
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

    def __init__(
        self,
        blocking: GranularBlocking | None = None,
        *,
        threshold: str | float = "density",
        custom_patterns: Mapping[str, nx.DiGraph] | None = None,
        max_layers: int | None = None,
        n_resamples: int = 0,
        features: str = "membership",
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.blocking = blocking
        self.threshold = threshold
        self.custom_patterns = custom_patterns
        self.max_layers = max_layers
        self.n_resamples = n_resamples
        self.features = features
        self.n_jobs = n_jobs
        self.random_state = random_state

    def __setstate__(self, state: dict[str, Any]) -> None:
        added: dict[str, Any] = {"n_resamples": 0, "features": "membership"}
        if "blocking_" in state:
            added |= {"node_support_": None, "_node_data": {}, "_is_noise": False}
        super().__setstate__(added | state)

    def __sklearn_tags__(self) -> Tags:
        binarize = getattr(self.blocking, "binarize", None)
        weighted = getattr(self.blocking, "weighted", False)
        return with_graph_input(super().__sklearn_tags__(), binarize, weighted)

    def fit(self, X: Any, y: Any = None, *, blocks: Any = None) -> MultiplexPipeline:
        """Find the layers and patterns of a graph.

        Parameters
        ----------
        X : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
        y : ignored
        blocks : array-like of shape (n,), default=None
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
        blocking = self._new_blocking().fit(X, blocks=blocks)
        with quietly():
            groups = None if blocks is None else read_groups(blocks, blocking.node_names_)
        rules = Rules(self.threshold, templates, self.max_layers).for_fit(blocking, groups)
        layers, patterns = found = rules.analyse(blocking)
        node_support = None
        if self.n_resamples:
            layers, patterns, node_support = measure_support(
                blocking, groups, rules.analyse, found, self.n_resamples
            )

        self.blocking_, self.hierarchy_, self.patterns_ = blocking, layers, patterns
        self.node_support_, self._is_noise = node_support, rules.rejects_all
        self._node_data = {key: values.copy() for key, values in node_data_of(X).items()}
        self.node_names_, self.n_features_in_ = blocking.node_names_, blocking.n_features_in_
        self._fit_features()
        return self

    def score(self, X: Any, y: Any = None) -> float:
        """Return the mean log-likelihood of new nodes, as `GranularBlocking.score` does.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (m, n)
        y : ignored

        Returns
        -------
        float
        """
        check_is_fitted(self)
        return self.blocking_.score(X)

    def summary(self, top: int | None = None) -> str:
        """Return as text what the network is made of, and then each layer from the coarsest.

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
            For nodes: "name", then "layer0" and "layer0_roles" and so on, "support" if it was
            measured, and the graph's `node_data`. The manual lists the other tables' columns.
        """
        check_parameter("what", what, *TABLES)
        report = report_of(self)
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        return pd.DataFrame(TABLES[what](report))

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
    )
