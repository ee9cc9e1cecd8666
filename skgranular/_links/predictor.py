"""The classifier of node pairs."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.seeds import make_rng
from skgranular._base.validation import check_parameter
from skgranular._blocking.estimator import GranularBlocking
from skgranular._blocking.fitting import unless_auto
from skgranular._blocking.model import BlockModel, build_model
from skgranular._blocking.wrapping import AroundBlocking
from skgranular._graph.graph import is_graph_object
from skgranular._graph.names import as_names, as_pairs, find_rows, number_names
from skgranular._links.features import Neighbours, block_feature, local_features, neighbours_of
from skgranular._links.training import adjacency_of, train

_SELF_PAIR = -50.0  # The log-odds of a self-link, which no graph here has.


@public
class LinkPredictor(ClassifierMixin, AroundBlocking):
    """Predict links from several block models and from each pair's neighbourhood.

    A row of the data is a pair of nodes, so every stock splitter, scorer and search applies.
    A logistic regression weighs the evidence; it learns from links hidden during the fit.

    Parameters
    ----------
    blocking : GranularBlocking, default=None
        The settings of the block models. With ``degree_corrected="auto"``, corrected and plain
        models alternate. Its `directed` and `binarize` do not apply.
    directed : bool, default=False
        Whether (a, b) and (b, a) are different pairs.
    n_estimators : int, default=6
        Block models to fit.
    local : bool, default=True
        Whether to use degrees, shared neighbours, three-step paths and the reverse link too.
    n_jobs : int, default=None
        Block models to fit at once.
    random_state : int, RandomState or Generator, default=None
        When set, these two override `blocking`'s.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        Non-link, then link.
    node_names_ : ndarray of shape (n,)
        The nodes in the training pairs.
    n_features_in_ : int
        Always 2.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from skgranular import LinkPredictor, sample_pairs
    >>> from skgranular.datasets import load_lesmis
    >>> pairs, y = sample_pairs(load_lesmis(), random_state=0)
    >>> scores = cross_val_score(LinkPredictor(random_state=0), pairs, y, scoring="roc_auc")
    >>> bool(scores.mean() > 0.85)
    True
    """

    def __init__(
        self,
        blocking: GranularBlocking | None = None,
        *,
        directed: bool = False,
        n_estimators: int = 6,
        local: bool = True,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.blocking = blocking
        self.directed = directed
        self.n_estimators = n_estimators
        self.local = local
        self.n_jobs = n_jobs
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = tags.target_tags.required = False
        tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def fit(self, pairs: Any, y: Any = None) -> LinkPredictor:
        """Learn from the graph that the linked pairs make.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)
            Nodes may be any hashable labels.
        y : array-like of shape (n_pairs,), default=None
            1 for a link and 0 for a non-link. By default every pair is a link. Non-links only
            make their nodes known; those that the regression learns from are drawn at random.

        Returns
        -------
        self
        """
        check_parameter("directed", self.directed, True, False)
        check_parameter("n_estimators", self.n_estimators, integer_from=1)
        check_parameter("local", self.local, True, False)
        parameters, directed = self._new_blocking().get_params(), bool(self.directed)
        if is_graph_object(pairs) or hasattr(pairs, "tocsr"):
            raise ValueError("LinkPredictor is fitted on pairs; call sample_pairs(graph) first.")
        names, rows = number_names(as_pairs(pairs))
        is_link, classes = _read_classes(y, len(rows))
        links = rows[is_link & (rows[:, 0] != rows[:, 1])]
        if not len(links):
            raise ValueError("pairs holds no link between two nodes, so there is nothing to learn.")
        if not directed:
            _warn_of_both_orders(links, len(names))

        adjacency = adjacency_of(links, len(names), directed)
        rng = make_rng(parameters["random_state"])
        members, weights, intercept = train(
            adjacency, directed, bool(self.local), self.n_estimators, parameters, rng
        )
        # Two more nodes, without links, stand for any that training never saw.
        adjacency.resize((len(names) + 2,) * 2)
        smoothing = unless_auto(parameters["smoothing"], float)
        degrees = adjacency.sum(axis=0) + adjacency.sum(axis=1)
        self._model_fields = []
        for labels, corrected in members:
            quietest = (np.bincount(labels, degrees[:-2]) / np.bincount(labels)).argmin()
            model = build_model(adjacency, np.append(labels, [quietest] * 2), corrected, smoothing)
            self._model_fields.append(model._asdict())
        self._neighbours = tuple(neighbours_of(adjacency, directed))
        self._weights, self._intercept, self._directed = weights, intercept, directed
        self.classes_, self.node_names_, self.n_features_in_ = classes, names, 2
        return self

    def decision_function(self, pairs: Any) -> np.ndarray:
        """Return the log-odds of a link. A node that training never saw counts as isolated.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)

        Returns
        -------
        ndarray of shape (n_pairs,)
        """
        check_is_fitted(self)
        ends = as_pairs(pairs)
        rows = find_rows(self.node_names_, ends)
        if rows.size and (rows < 0).all():
            warnings.warn(
                f"None of these nodes, such as {ends[:1].tolist()[0][0]!r}, was seen in training, "
                f"where they are named like {self.node_names_[:3].tolist()}.",
                stacklevel=2,
            )
        log_odds = self._log_odds(rows if self._directed else np.sort(rows, axis=1))
        return np.where(ends[:, 0] == ends[:, 1], _SELF_PAIR, log_odds)

    def _log_odds(self, rows: np.ndarray) -> np.ndarray:
        """Score pairs of row numbers, where -1 is an unknown node."""
        graph, n = Neighbours(*self._neighbours), len(self.node_names_)
        linked = np.diff(graph.either[0]) > 0
        sources, targets = np.ascontiguousarray(np.where(linked[rows], rows, [n, n + 1]).T)
        log_odds = np.full(len(rows), self._intercept)
        for fields in self._model_fields:
            feature = block_feature(BlockModel(**fields), sources, targets)
            log_odds += self._weights[0] / len(self._model_fields) * feature
        if len(self._weights) > 1:
            features = local_features(graph, self._directed, sources, targets)
            log_odds += np.einsum("ij,j->i", features, self._weights[1:])
        return log_odds

    def predict_proba(self, pairs: Any) -> np.ndarray:
        """Return the probabilities of no link and of a link, at a base rate of one half.

        That is the mix of ``sample_pairs(graph)``. Where there are r non-links for each link,
        subtract ``log(r)`` from `decision_function`.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)

        Returns
        -------
        ndarray of shape (n_pairs, 2)
        """
        return expit(np.outer(self.decision_function(pairs), [-1, 1]))

    def predict(self, pairs: Any) -> np.ndarray:
        """Return the likelier class of each pair, at a base rate of one half.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)

        Returns
        -------
        ndarray of shape (n_pairs,)
        """
        is_link = self.decision_function(pairs) > 0
        return self.classes_[is_link.astype(np.intp)]

    def recommend(self, node: Hashable, top: int | None = 10) -> list[Hashable]:
        """Return the nodes that `node` does not yet link to, likeliest first.

        Parameters
        ----------
        node : hashable
        top : int or None, default=10
            Most nodes to return.

        Returns
        -------
        list of node names
        """
        check_is_fitted(self)
        check_parameter("top", top, None, integer_from=0)
        (row,) = find_rows(self.node_names_, as_names([node]))
        is_open = np.arange(len(self.node_names_)) != row
        if row >= 0:
            indptr, indices = Neighbours(*self._neighbours).outgoing
            is_open[indices[indptr[row] : indptr[row + 1]]] = False
        others = np.flatnonzero(is_open)
        log_odds = self._log_odds(np.column_stack([np.full(len(others), row), others]))
        return self.node_names_[others[np.argsort(-log_odds, kind="stable")[:top]]].tolist()


def _read_classes(y: Any, n_pairs: int) -> tuple[np.ndarray, np.ndarray]:
    """Return which pairs are links, and the two classes in the type of `y`."""
    y = np.ones(n_pairs, dtype=np.int64) if y is None else np.asarray(y)
    y = y[:, 0] if y.shape == (n_pairs, 1) else y
    if y.shape != (n_pairs,):
        raise ValueError(f"y has shape {y.shape}, but there are {n_pairs} pairs.")
    strays = y[(y != 0) & (y != 1)]
    if len(strays):
        raise ValueError(
            f"y must be 1 for a link and 0 for a non-link, got {strays.tolist()[0]!r}."
        )
    return y == 1, np.array([0, 1], dtype=y.dtype)


def _warn_of_both_orders(links: np.ndarray, n: int) -> None:
    one_way = adjacency_of(links, n, directed=True)
    if count := one_way.multiply(one_way.T).nnz // 2:
        warnings.warn(
            f"{count:,} link(s) are given in both orders. Splitting those leaks held-out links "
            "into training: list each undirected pair once, or set directed=True.",
            stacklevel=3,
        )
