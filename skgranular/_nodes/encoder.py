"""The transformer from a column of node names to features."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.seeds import make_rng
from skgranular._base.validation import check_parameter
from skgranular._blocking.estimator import GranularBlocking, model_of
from skgranular._blocking.wrapping import AroundBlocking
from skgranular._features.profiles import Profiler, fit_profiler, relative_logs
from skgranular._graph.matrix import with_data
from skgranular._graph.names import match_rows
from skgranular._graph.ranks import tempered
from skgranular._hierarchy.nesting import find_layers
from skgranular._nodes.column import (
    check_header,
    find_nodes,
    read_column,
    warn_of_strangers,
    with_name_input,
)
from skgranular._nodes.targets import Spreader, encode_targets, read_targets


@public
class NodeEncoder(TransformerMixin, AroundBlocking):
    """Turn a column of node names into features of those nodes' places in a graph.

    The graph is a parameter, so the rows are an ordinary table: it works in a
    ``ColumnTransformer`` beside the nodes' own attributes, with any splitter. The features are a
    node's blocks on each layer, the profile of its links, and its degrees. Given `y`, it adds
    what the training targets near the node and in its block say.

    Parameters
    ----------
    graph : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
        All the nodes, with or without a target. A matrix's are named by their row numbers.
    blocking : GranularBlocking, default=None
        Cloned to find the blocks. Its `directed`, `weighted` and `binarize` say how the graph is
        read for every feature.
    target_type : {"auto", "classes", "continuous"}, default="auto"
        "auto" takes text for classes, and whole numbers too if they have at most 10 values, or
        at most ``min(100, 2 * sqrt(n_rows))``.
    n_jobs : int, default=None
    random_state : int, RandomState or Generator, default=None
        When set, these two override `blocking`'s.

    Attributes
    ----------
    blocking_ : GranularBlocking
    node_names_ : ndarray of shape (n,)
    classes_ : ndarray of shape (n_classes,) or None
        None without `y`, or if it is continuous.
    n_features_in_ : int
        Always 1.
    feature_names_in_ : ndarray of shape (1,)
        Only if `X` was a data frame with a named column.

    Notes
    -----
    A node's own target never reaches its own features, in `fit_transform` or in `transform`: a
    training node is encoded from about half of the others, none of which is encoded from it.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from skgranular import NodeEncoder
    >>> from skgranular.datasets import make_blocks
    >>> graph, classes = make_blocks([50, 50], [[0.3, 0.02], [0.02, 0.3]], random_state=0)
    >>> nodes = [[node] for node in range(100)]
    >>> pipeline = make_pipeline(NodeEncoder(graph, random_state=0), LogisticRegression())
    >>> pipeline.fit(nodes[::2], classes[::2]).score(nodes[1::2], classes[1::2])
    1.0
    """

    def __init__(
        self,
        graph: Any,
        blocking: GranularBlocking | None = None,
        *,
        target_type: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.graph = graph
        self.blocking = blocking
        self.target_type = target_type
        self.n_jobs = n_jobs
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        return with_name_input(super().__sklearn_tags__())

    def fit(self, X: Any, y: Any = None) -> NodeEncoder:
        """Find the graph's blocks and layers, and spread the targets over it.

        Parameters
        ----------
        X : list, array or data frame of shape (n_rows, 1) or (n_rows,)
            Node names. A node in several rows counts once, with the mean of their targets.
        y : array-like of shape (n_rows,) or (n_rows, n_targets), default=None
            Classes or numbers; several columns must be numbers.

        Returns
        -------
        self
        """
        check_parameter("target_type", self.target_type, "auto", "classes", "continuous")
        nodes = read_column(X)
        targets, classes = (
            (None, None) if y is None else read_targets(y, len(nodes), self.target_type)
        )
        blocking = self._new_blocking().fit(self.graph)
        model = model_of(blocking)
        rng, rows = make_rng(blocking.random_state), match_rows(blocking.node_names_, nodes)
        if (rows < 0).all():
            warn_of_strangers(nodes, blocking.node_names_)
        profiler = fit_profiler(model, find_layers(blocking)[0], rng)

        table, names = np.empty((len(model.labels), 0), dtype=np.float32), []
        if targets is not None:
            links = tempered(model.weighted_adjacency(), profiler.unit)
            spreader = Spreader(links, profiler.either(model), model.labels)
            table = encode_targets(spreader, rows, targets, classes is None, rng)
            columns = _target_names(classes, targets.shape[1])
            names = [f"{kind}_{column}" for kind in spreader.kinds for column in columns]

        check_header(self, X, reset=True)
        self._profiler, self._target_table, self._target_names = profiler._asdict(), table, names
        self.blocking_, self.node_names_, self.classes_ = blocking, blocking.node_names_, classes
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return each node's features. A name that the graph lacks counts as an isolated node.

        Parameters
        ----------
        X : list, array or data frame of shape (n_rows, 1) or (n_rows,)

        Returns
        -------
        ndarray of shape (n_rows, n_features_out)
            `get_feature_names_out` names the columns.
        """
        rows = find_nodes(self, X)
        profiler, model = Profiler(**self._profiler), model_of(self.blocking_)
        either = profiler.either(model)
        is_linked = (rows >= 0) & (np.diff(either.indptr)[rows] > 0)
        pick = sp.csr_array(
            (np.ones(is_linked.sum()), (np.flatnonzero(is_linked), rows[is_linked])),
            shape=(len(rows), either.shape[0]),
        )
        shares, components, smooth, degrees = profiler.describe(pick @ either, either)
        inflow = with_data(either) @ (1 / np.maximum(np.diff(either.indptr), 1))
        # Beside targets, a linear learner does best with less of the components than in a profile.
        columns = [
            (0.5 * pick @ profiler.members(profiler.layers)).astype(np.float32).toarray(),
            shares,
            0.8 * components,
        ]
        columns += [0.5 * smooth, degrees, relative_logs(pick @ inflow, inflow)[:, None]]
        if self.blocking_.directed_:
            columns.append(relative_logs(pick @ model.degrees().T, model.degrees()))
        return np.hstack(
            [*columns, self._target_table[rows] * is_linked[:, None]], dtype=np.float64
        )

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of `transform`'s columns, such as "layer0_block2" and "log_degree".

        Parameters
        ----------
        input_features : array-like of shape (1,), default=None
            Only checked against the fitted column.

        Returns
        -------
        ndarray of str of shape (n_features_out,)
        """
        check_is_fitted(self)
        if input_features is not None:
            given = list(input_features)
            if given != list(getattr(self, "feature_names_in_", given[:1] or [None])):
                raise ValueError(f"input_features must name the one fitted column, got {given}.")
        profiler = Profiler(**self._profiler)
        degrees = ["log_out_degree", "log_in_degree"] if self.blocking_.directed_ else []
        names = [
            *profiler.block_names(),
            *profiler.names(),
            "log_inflow",
            *degrees,
            *self._target_names,
        ]
        return np.array(names, dtype=object)


def _target_names(classes: np.ndarray | None, n_columns: int) -> list[str]:
    if classes is not None:
        return [f"class_{name}" for name in classes.tolist()]
    return [f"target{column if n_columns > 1 else ''}" for column in range(n_columns)]
