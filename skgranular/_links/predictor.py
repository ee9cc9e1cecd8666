"""The classifier of node pairs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.seeds import make_rng
from skgranular._base.validation import check_parameter
from skgranular._base.warnings import warn
from skgranular._blocking.estimator import GranularBlocking
from skgranular._blocking.fitting import unless_auto
from skgranular._blocking.wrapping import AroundBlocking
from skgranular._graph.graph import is_graph_object
from skgranular._graph.matrix import entries_at
from skgranular._graph.modes import apparent_modes
from skgranular._graph.names import as_names, as_pairs, number_names
from skgranular._links import columns, pitfalls
from skgranular._links.context import read_context
from skgranular._links.pairs import adjacency_of
from skgranular._links.paths import Neighbours, as_matrix
from skgranular._links.recommending import best_for_all, best_for_one
from skgranular._links.scorer import IMPOSSIBLE, Scorer, fit_scorer
from skgranular._links.top_scores import score_lists


@public
class LinkPredictor(ClassifierMixin, AroundBlocking):
    """Predict links from several block models and from each pair's neighbourhood.

    A row of the data is a pair of nodes, so every stock splitter, scorer and search applies.
    Small neural networks and a logistic regression weigh the evidence; they learn from links
    hidden during the fit.

    Parameters
    ----------
    blocking : GranularBlocking, default=None
        The settings of the block models. With ``degree_corrected="auto"``, corrected and plain
        models alternate. Its `directed`, `weighted` and `binarize` do not apply.
    directed : bool, default=False
        Whether (a, b) and (b, a) are different pairs.
    two_mode : bool or "auto", default="auto"
        Whether the two columns hold different kinds of node, such as people and events, so that
        only pairs across them can link. "auto": if no node stands in both columns of the
        training pairs. True holds even where the columns' names coincide.
    n_estimators : int or "auto", default="auto"
        Block models to fit. "auto" is six. With `local` and more than 100,000 links, where they
        add little, it is two that are fitted roughly.
    local : bool, default=True
        Whether to use degrees, paths, random walks, a low-rank fit and the reverse link too.
    context : Graph, default=None
        Other links among the same nodes, in one relation or several, matched by name. They are
        evidence, and are not predicted. It must not hold the links that are to be predicted.
    n_jobs : int, default=None
        Block models to fit at once, and threads that recommend.
    random_state : int, RandomState or Generator, default=None
        When set, these two override `blocking`'s.
    verbose : int, default=0
        Whether to show a progress bar while fitting and while recommending for many nodes.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        Non-link, then link.
    node_names_ : ndarray of shape (n,)
        The nodes in the training pairs, and then any that only `context` has.
    n_features_in_ : int
        Always 2.
    feature_names_in_ : ndarray of shape (2,)
        Only if the training pairs were a data frame with named columns. Later frames are
        matched to them, with a warning if they are swapped or named otherwise.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from skgranular import LinkPredictor, sample_pairs
    >>> from skgranular.datasets import load_lesmis
    >>> pairs, y = sample_pairs(load_lesmis(), random_state=0)
    >>> predictor = LinkPredictor(n_estimators=2, random_state=0)
    >>> scores = cross_val_score(predictor, pairs, y, cv=3, scoring="roc_auc")
    >>> bool(scores.mean() > 0.85)
    True
    """

    def __init__(
        self,
        blocking: GranularBlocking | None = None,
        *,
        directed: bool = False,
        two_mode: bool | str = "auto",
        n_estimators: int | str = "auto",
        local: bool = True,
        context: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.blocking = blocking
        self.directed = directed
        self.two_mode = two_mode
        self.n_estimators = n_estimators
        self.local = local
        self.context = context
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"two_mode": "auto", "context": None, "verbose": 0, **state})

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
            make their nodes known; those that the fit learns from are drawn at random.

        Returns
        -------
        self
        """
        check_parameter("directed", self.directed, True, False)
        check_parameter("two_mode", self.two_mode, "auto", True, False)
        check_parameter("n_estimators", self.n_estimators, "auto", integer_from=1)
        check_parameter("local", self.local, True, False)
        check_parameter("verbose", self.verbose, True, False, integer_from=0)
        parameters, directed = self._new_blocking().get_params(), bool(self.directed)
        if is_graph_object(pairs) or hasattr(pairs, "tocsr"):
            raise ValueError("LinkPredictor is fitted on pairs; call sample_pairs(graph) first.")
        ends = as_pairs(pairs)
        names, rows, modes = columns.number_nodes(ends, self.two_mode)
        is_link, classes = _read_classes(y, len(rows))
        links = rows[is_link & (rows[:, 0] != rows[:, 1])]
        if not len(links):
            raise ValueError("pairs holds no link between two nodes, so there is nothing to learn.")
        as_listed = adjacency_of(links, len(names), directed=True)
        (pitfalls.warn_if_mutual if directed else pitfalls.warn_of_both_orders)(as_listed)
        if not directed:
            pitfalls.warn_of_lost_direction(as_listed, rows[~is_link])
        if self.two_mode:
            _warn_of_mixed_modes(ends, is_link)

        context: list[Neighbours] = []
        if self.context is not None:
            names, context = read_context(self.context, names, modes is not None)
            pitfalls.warn_if_given_away(context[0], links)
        adjacency = adjacency_of(links, len(names), directed)
        rng = make_rng(parameters["random_state"])
        scorer = fit_scorer(
            adjacency,
            directed,
            modes,
            bool(self.local),
            unless_auto(self.n_estimators, int),
            parameters,
            rng,
            context,
            self.verbose,
        )
        self.__dict__.update(scorer.to_attributes())
        self.classes_, self.node_names_, self.n_features_in_ = classes, names, 2
        self.__dict__.pop("feature_names_in_", None)
        if (header := columns.column_names(pairs)) is not None:
            self.feature_names_in_ = header
        return self

    def _scorer(self) -> Scorer:
        check_is_fitted(self)
        return Scorer.from_attributes(vars(self))

    def decision_function(self, pairs: Any) -> np.ndarray:
        """Return the log-odds of a link. A node that training never saw counts as isolated.

        A self-pair, or a pair inside one of two modes, gets -50.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)

        Returns
        -------
        ndarray of shape (n_pairs,)
        """
        scorer, fitted = self._scorer(), getattr(self, "feature_names_in_", None)
        ends = columns.in_fitted_order(as_pairs(pairs), columns.column_names(pairs), fitted)
        rows = columns.find_pairs(self.node_names_, scorer.space.modes, ends)
        _warn_if_all_unknown(rows, ends, self.node_names_)
        log_odds = scorer.log_odds(rows)
        if scorer.space.modes is None:
            log_odds[ends[:, 0] == ends[:, 1]] = IMPOSSIBLE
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
            Of two modes, it gets nodes of the other. A name that training never saw is taken to
            be of the first, and so is every name if the two modes have any in common.
        top : int or None, default=10
            Most nodes to return.

        Returns
        -------
        list of node names
        """
        scorer = self._scorer()
        check_parameter("top", top, None, integer_from=0)
        (row,) = columns.find_nodes(self.node_names_, scorer.space.modes, as_names([node]))
        self._doubt_second_mode(np.array([row]))
        return self.node_names_[best_for_one(scorer, row, top)].tolist()

    def _doubt_second_mode(self, rows: np.ndarray) -> None:
        """Numbers in two declared modes may coincide, though none did in training."""
        if self.two_mode is True and self.node_names_.dtype.kind in "iu":
            second = rows[(rows >= 0) & (np.asarray(self._scorer().space.modes)[rows] == 1)]
            if len(second):
                warn(
                    f"{self.node_names_[second[0]]} was taken for the node of that name in the "
                    "second column. If it may be a new node of the first, give the two modes "
                    "distinct names; if not, use two_mode='auto'."
                )

    def recommend_all(
        self, nodes: Iterable[Hashable] | None = None, top: int | None = 10
    ) -> dict[str, np.ndarray]:
        """Return the likeliest new links of many nodes, far faster than `recommend` in a loop.

        On a large graph it scores only promising pairs, and so misses a few of `recommend`'s.

        Parameters
        ----------
        nodes : sequence of node names, default=None
            Read as in `recommend`. By default every node.
        top : int or None, default=10
            Most links for each node.

        Returns
        -------
        dict of ndarray of shape (n_pairs,)
            "source", "target", "probability" and "probability_at_graph_rate". The first
            probability is `predict_proba`'s. The second is the one to show to people: the chance of
            the link if as many are still to come as the graph has. They run node by node,
            likeliest first, ready for ``pandas.DataFrame``.

        Examples
        --------
        >>> from skgranular import LinkPredictor
        >>> likes = [("ann", "tea"), ("ann", "jam"), ("bo", "tea")]
        >>> best = LinkPredictor(random_state=0).fit(likes).recommend_all(["bo"])
        >>> best["source"].tolist(), best["target"].tolist()
        (['bo'], ['jam'])
        """
        scorer = self._scorer()
        check_parameter("top", top, None, integer_from=0)
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable | None):
            raise ValueError(f"nodes must be a sequence of nodes, such as [{nodes!r}].")
        names = self.node_names_ if nodes is None else as_names(nodes)
        asked = columns.find_nodes(self.node_names_, scorer.space.modes, names)
        _warn_if_all_unknown(asked, names, self.node_names_)
        if nodes is None:  # If the modes share names, only the first is listed.
            asked = np.flatnonzero(asked == np.arange(len(asked)))
            names = names[asked]
        else:
            self._doubt_second_mode(asked)
        positions, targets, log_odds = self._best_for_all(asked, top)
        graph_odds = scorer.space.n_links / max(scorer.space.n_non_links, 1)
        return {
            "source": names[positions],
            "target": self.node_names_[targets],
            "probability": expit(log_odds),
            "probability_at_graph_rate": expit(log_odds + np.log(graph_odds)),
        }

    def _best_for_all(self, rows: np.ndarray, top: int | None) -> tuple[np.ndarray, ...]:
        return best_for_all(self._scorer(), rows, top, self._new_blocking().n_jobs, self.verbose)

    def score_recommendations(self, pairs: Any, top: int = 20) -> dict[str, float]:
        """Return how well the recommendations find some links that were held out of the fit.

        Each source in `pairs` gets its `top` recommendations from `recommend_all`, chosen among
        all the nodes that it does not yet link to. A target that the fit never saw is a miss.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)
            The held-out links, each with its source first. A link counts for its source alone.
        top : int, default=20
            How many recommendations each source gets.

        Returns
        -------
        dict of float
            Two means over the sources, each from 0 to 1. "recall" is the share of a source's
            held-out links that were recommended. "ndcg" counts a hit at rank r as 1 / log2(r + 1),
            and divides the sum by that of the best possible list.

        Examples
        --------
        >>> from skgranular import LinkPredictor
        >>> likes = [("ann", "tea"), ("ann", "jam"), ("bo", "tea")]
        >>> LinkPredictor(random_state=0).fit(likes).score_recommendations([("bo", "jam")])
        {'recall': 1.0, 'ndcg': 1.0}
        """
        scorer, fitted = self._scorer(), getattr(self, "feature_names_in_", None)
        check_parameter("top", top, integer_from=1)
        ends = columns.in_fitted_order(as_pairs(pairs), columns.column_names(pairs), fitted)
        rows = columns.find_pairs(self.node_names_, scorer.space.modes, ends)
        _warn_if_all_unknown(rows, ends, self.node_names_)
        is_seen = entries_at(as_matrix(scorer.graph.outgoing), *rows.T) > 0
        if is_seen.any():
            warn(f"{is_seen.sum():,} of the pairs were links in training, and are not counted.")
        is_held_out = ~is_seen & ((rows[:, 0] != rows[:, 1]) | (rows[:, 0] < 0))
        if not is_held_out.any():
            raise ValueError("pairs holds no link that was held out of the fit.")
        # Each node that the fit never saw gets a number of its own, beyond the others.
        n = scorer.space.n_nodes
        rows[rows < 0] = n + number_names(ends[rows < 0])[1]
        held_out = np.unique(rows[is_held_out], axis=0)
        sources, held_out[:, 0] = np.unique(held_out[:, 0], return_inverse=True)
        positions, targets, _ = self._best_for_all(np.where(sources < n, sources, -1), top)
        return score_lists(held_out, positions, targets, top)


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


def _warn_if_all_unknown(rows: np.ndarray, asked: np.ndarray, known: np.ndarray) -> None:
    if rows.size and (rows < 0).all():
        warn(
            f"None of these nodes, such as {asked.ravel()[:1].tolist()[0]!r}, was seen in "
            f"training, where they are named like {known[:3].tolist()}."
        )


def _warn_of_mixed_modes(ends: np.ndarray, is_link: np.ndarray) -> None:
    """Warn if the links look two-mode, though some node stands in both columns."""
    names, rows = number_names(ends)
    mixed = np.isin(rows[:, 0], rows[:, 1]).any()
    adjacency = adjacency_of(rows[is_link], len(names), directed=False)
    if mixed and apparent_modes(adjacency) is not None:
        warn(
            "The links look two-mode, as no link falls inside either of two sets of nodes, but "
            "the two columns do not keep those sets apart. Put one set in each column, as "
            "sample_pairs does for a declared graph, or set two_mode=False."
        )
