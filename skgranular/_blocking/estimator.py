"""The estimator that groups nodes into blocks."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.seeds import make_rng
from skgranular._base.validation import check_parameter
from skgranular._base.warnings import calling_modules, warn
from skgranular._blocking import fitting
from skgranular._blocking.counts import block_coupling, count_links, links_by_block
from skgranular._blocking.fitted import FORMAT, FittedBlocks
from skgranular._blocking.knowledge import read_knowledge, read_start
from skgranular._blocking.link_rates import link_rates
from skgranular._blocking.model import BlockModel, build_model
from skgranular._blocking.older_formats import migrated
from skgranular._blocking.posterior import Posterior
from skgranular._blocking.replicas import draw_graph
from skgranular._blocking.rows import row_fingerprints
from skgranular._graph.graph import graph_entries
from skgranular._graph.links import as_adjacency, unused_weights
from skgranular._graph.matrix import shares_arrays
from skgranular._graph.names import as_names, as_pairs, match_rows, require_rows

_READ_AFTER_FIT = ("binarize", "criterion")  # Predictions need these as they were in the fit.


@public
class Rule(NamedTuple):
    """An association rule: `source` links to `target` with probability `coupling`.

    Examples
    --------
    >>> from skgranular import Rule
    >>> Rule("ann", "bo", 0.5).target
    'bo'
    """

    source: Hashable
    target: Hashable
    coupling: float


@public
class GranularBlocking(ClusterMixin, BaseEstimator):
    """Group the nodes that link alike into blocks, and choose how many.

    Parameters
    ----------
    n_blocks : int or "auto", default="auto"
        An integer gives exactly that many non-empty blocks.
    min_blocks : int, default=1
    max_blocks : int, default=None
        The range that ``n_blocks="auto"`` chooses from.
    criterion : {"mdl", "map"}, default="mdl"
        "mdl" finds the shortest description of the links. "map" is Yang and Liu's mixture and
        penalty, which find blocks in noise on graphs of more than a few hundred nodes.
    degree_corrected : bool or "auto", default="auto"
        For "mdl": whether a block's nodes may differ in degree. "auto" keeps the shorter
        description.
    granularity : float, default=1.0
        Multiplies the cost of the partition, or the paper's penalty; larger gives fewer blocks.
    approximate : bool, default=False
        For "map" with `blocks`: judge each inseparable group by one of its nodes.
    smoothing : float or "auto", default="auto"
        In predictions, a node's coupling with a block is its own block's times
        ``(links + smoothing) / (expected links + smoothing)``. "auto" estimates it.
    directed : bool or "auto", default="auto"
        "auto" is directed unless the matrix is symmetric. False symmetrises it.
    binarize : float, default=None
        Count only entries above this as links. By default every positive entry is one, or
        with `weighted` every entry but zero.
    weighted : bool, default=False
        For "mdl": whether the entries' values, of either sign, are data. Only their order
        counts, and each node's own strength is allowed for.
    init : {"spectral", "random"}, or labels of shape (n,), default="spectral"
        How each restart begins: from small groups and spectral cuts, from random blocks, or from
        these labels. Nodes without one, or with -1, are placed by their links.
    warm_start : bool, default=False
        For "mdl": start from the last fit, matching nodes by name. Here and with labels as `init`,
        blocks keep their numbers as far as numbering without gaps allows.
    n_init : int or "auto", default="auto"
        Restarts. "auto" is up to 6 on small graphs and 1 on large ones.
    max_iter : int, default=100
        Most rounds of splits and merges ("mdl") or steps of EM ("map") in a restart.
    tol : float, default=1e-3
        The gain that counts as none: a share of the cost for a round ("mdl"), or nats per node
        for a step ("map").
    patience : int, default=2
        Rounds without gain ("mdl"), or values of K past the best ("map"), that end the search.
    n_jobs : int, default=None
        Restarts or values of K to run at once, through joblib; or threads for a large graph. It
        never changes the result.
    random_state : int, RandomState or Generator, default=None
    verbose : int, default=0
        Whether to show a progress bar.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        From 0 without gaps, largest block first unless `fixed` or a start gives the numbers.
    n_blocks_ : int
    posterior_ : scipy.sparse.csr_array of shape (n, K)
        How likely each node is to be in each block. It sums over partitions, so a node in doubt
        may be likeliest in another block than its label.
    coupling_, feedback_coupling_ : ndarray of shape (K, K)
        Φ and Ψ: links over possible links, from and into the row's block. Like all the
        attributes that have K rows, they are built on each access.
    relation_coupling_ : dict of ndarray of shape (K, K)
        For a graph with relations, each one's couplings. `coupling_` is that of any link.
    mean_weight_ : ndarray of shape (K, K)
        With `weighted`, the mean weight of the links from one block to another; 0 if there is none.
    node_coupling_, node_feedback_coupling_ : ndarray of shape (K, n)
        Θ and Δ: the share of a block's nodes that link to, and are linked from, each node.
    weights_ : ndarray of shape (K,)
        Ω: each block's share of the nodes.
    cost_ : float
        The criterion, in nats. Under "mdl" it counts the layers that shorten the description.
    cost_path_ : dict of int to float
        The best cost at each K that the search passed.
    directed_, degree_corrected_, converged_ : bool
    node_names_ : ndarray of shape (n,)
        The row numbers, if the graph had no names.
    n_iter_, n_features_in_ : int

    Examples
    --------
    >>> from skgranular import GranularBlocking
    >>> from skgranular.datasets import make_blocks
    >>> adjacency, _ = make_blocks([60, 40], [[0.02, 0.4], [0.4, 0.02]], random_state=0)
    >>> model = GranularBlocking(random_state=0).fit(adjacency)
    >>> model.n_blocks_, model.coupling_.round(1).tolist()
    (2, [[0.0, 0.4], [0.4, 0.0]])
    >>> model.predict([[1] * 20 + [0] * 80]).tolist()
    [1]
    """

    def __init__(
        self,
        n_blocks: int | str = "auto",
        *,
        min_blocks: int = 1,
        max_blocks: int | None = None,
        criterion: str = "mdl",
        degree_corrected: bool | str = "auto",
        granularity: float = 1.0,
        approximate: bool = False,
        smoothing: float | str = "auto",
        directed: bool | str = "auto",
        binarize: float | None = None,
        weighted: bool = False,
        init: Any = "spectral",
        warm_start: bool = False,
        n_init: int | str = "auto",
        max_iter: int = 100,
        tol: float = 1e-3,
        patience: int = 2,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.n_blocks = n_blocks
        self.min_blocks = min_blocks
        self.max_blocks = max_blocks
        self.criterion = criterion
        self.degree_corrected = degree_corrected
        self.granularity = granularity
        self.approximate = approximate
        self.smoothing = smoothing
        self.directed = directed
        self.binarize = binarize
        self.weighted = weighted
        self.init = init
        self.warm_start = warm_start
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.patience = patience
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        return with_graph_input(super().__sklearn_tags__(), self.binarize, self.weighted)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_cache"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(migrated(state) | ({"_cache": {}} if "labels_" in state else {}))

    def set_params(self, **params: Any) -> GranularBlocking:
        """Set parameters, as in scikit-learn.

        Parameters
        ----------
        **params : dict

        Returns
        -------
        self
        """
        if params.get("binarize", self.binarize) is not self.binarize:
            # A search hands over its candidates as anyone would, so only the caller tells.
            self._binarize_was_varied = any(
                module.startswith("sklearn.model_selection") for module in calling_modules()
            )
        return super().set_params(**params)

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        blocks: Any = None,
        attributes: Any = None,
        fixed: Any = None,
    ) -> GranularBlocking:
        """Find the blocks of a graph.

        Parameters
        ----------
        X : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (n, n)
            ``X[i, j]`` is a link from `i` to `j`. A graph's relations share one partition.
        y : ignored
        blocks : array-like of shape (n,), or mapping from node name, default=None
            A label per node. Nodes that share one stay together.
        attributes : DataFrame, array or sparse matrix of shape (n, n_attributes), default=None
            Or a list of names in the graph's `node_data`. Categories, numbers or counts of words,
            which may be missing. They are trusted as far as they predict the links, and if they
            predict nothing, they change nothing.
        fixed : array-like of shape (n,), or mapping from node name, default=None
            A block number for some nodes, which get exactly that label. Others have -1 or no entry.

        Returns
        -------
        self
        """
        parameters = self.get_params()
        fitting.check_parameters(parameters)
        if self.criterion == "map":
            fitting.refuse_under_map(attributes=attributes is not None, fixed=fixed is not None)
        entries = graph_entries(X, self.weighted)
        direction = fitting.unless_auto(self.directed, bool)
        adjacency, directed = as_adjacency(entries, self.binarize, direction, self.weighted)
        n = adjacency.shape[0]
        names = np.arange(n) if entries.row_names is None else entries.row_names.copy()
        fingerprints = row_fingerprints(entries.matrix)
        if shares_arrays(adjacency, entries.matrix):
            adjacency = adjacency.copy()  # The caller may change their graph after the fit.
        weights = None if self.weighted else unused_weights(entries, self.binarize, adjacency)
        del entries
        known, stored = read_knowledge(X, names, blocks, attributes, fixed)
        known = known._replace(start=self._start(names))

        relations = fitting.usable_relations(X, adjacency, directed, self.criterion)

        solution, beliefs = fitting.find_blocks(
            adjacency, directed, known, parameters, relations=relations
        )
        if self.criterion == "map":
            fitting.warn_if_noise(adjacency, directed, solution.labels)
        fitting.warn_of_gaps(known.fixed, solution.n_blocks, parameters)
        if not solution.converged:
            message = f"The search was still gaining after max_iter={self.max_iter}; raise it."
            warn(message, ConvergenceWarning)

        smoothing = fitting.unless_auto(self.smoothing, float)
        model = build_model(adjacency, solution.labels, solution.degree_corrected, smoothing)
        model = model._replace(weights=adjacency.data if self.weighted else None, modes=known.modes)
        self._model_fields, self._fingerprints = model.to_fields(), fingerprints
        self._parents = solution.parents
        self._is_faint = solution.is_faint
        self._is_summed, self._format = beliefs is not None, FORMAT
        self._fitted_with = {key: parameters[key] for key in _READ_AFTER_FIT}
        self._cache: dict[str, Any] = {}
        if relations is not None:
            stored |= {
                "relations": copy.deepcopy(relations._asdict()),
                "channels": solution.channels,
            }
        self._known = stored | {"unused_weights": weights}
        self._summed = {} if beliefs is None else Posterior.of(beliefs).to_fields()
        self.labels_, self.n_blocks_ = solution.labels.copy(), solution.n_blocks
        self.weights_ = model.sizes / n
        self.cost_, self.cost_path_ = solution.cost, solution.path
        self.directed_, self.degree_corrected_ = directed, solution.degree_corrected
        self.node_names_, self.n_features_in_ = names, n
        self.n_iter_, self.converged_ = solution.n_iter, solution.converged
        return self

    def _start(self, names: np.ndarray) -> list[np.ndarray]:
        """Return the labels to start from, and any layers; nothing if there are none."""
        if self.warm_start and hasattr(self, "labels_"):
            rows = match_rows(self.node_names_, names)
            return (
                [np.where(rows < 0, -1, model_of(self).labels[rows]), *self._parents]
                if (rows >= 0).any()
                else []
            )
        return [] if isinstance(self.init, str) else [read_start(self.init, names)]

    @property
    def posterior_(self) -> sp.csr_array:
        """How likely each node is to be in each block, of shape (n, K); found on first use."""
        return fitted_blocks(self).node_posterior()

    @property
    def coupling_(self) -> np.ndarray:
        """Φ, of shape (K, K), built on each access."""
        model = model_of(self)
        return block_coupling(model.links.toarray(), model.sizes)

    @property
    def relation_coupling_(self) -> dict[Hashable, np.ndarray]:
        """Each relation's (K, K) couplings, built on each access."""
        fitted = fitted_blocks(self)
        if fitted.relations is None:
            raise AttributeError("relation_coupling_ needs a graph with relations.")
        return {
            name: block_coupling(model.links.toarray(), model.sizes)
            for name, model in zip(fitted.relations.names, fitted.relation_models(), strict=True)
        }

    @property
    def feedback_coupling_(self) -> np.ndarray:
        """Ψ, of shape (K, K), built on each access."""
        return self.coupling_.T

    @property
    def mean_weight_(self) -> np.ndarray:
        """The links' mean weight, of shape (K, K), built on each access."""
        model = model_of(self)
        if model.weights is None:
            raise AttributeError("mean_weight_ needs a fit with weighted=True.")
        sums = count_links(model.indptr, model.indices, model.labels, model.weights)
        return sums.toarray() / np.maximum(model.links.toarray(), 1)

    @property
    def node_coupling_(self) -> np.ndarray:
        """Θ, of shape (K, n), built on each access."""
        model = model_of(self)
        return (links_by_block(model.adjacency().T, model.labels) / model.sizes).T

    @property
    def node_feedback_coupling_(self) -> np.ndarray:
        """Δ, of shape (K, n), built on each access."""
        model = model_of(self)
        return (links_by_block(model.adjacency(), model.labels) / model.sizes).T

    def predict(self, X: Any, *, incoming: Any = None, attributes: Any = None) -> np.ndarray:
        """Return the likeliest block of each new node. The training graph gets `labels_`.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (m, n)
            Each new node's links to the fitted nodes. After a fit with relations, it may be a
            mapping from each one's name to such rows.
        incoming : array, sparse matrix or DataFrame of shape (m, n), default=None
            Its links from them. Without it, a directed model takes those as unobserved.
        attributes : array, sparse matrix or DataFrame of shape (m, n_attributes), default=None
            Its attributes, if the fit had any. Without them they count as missing.

        Returns
        -------
        ndarray of shape (m,)
        """
        fitted = fitted_blocks(self)
        rows = fitted.read_rows(X, incoming, attributes)
        if (rows.nodes >= 0).all():
            return fitted.model.labels[rows.nodes]
        likeliest = fitted.memberships(rows, attributes).argmax(axis=1)
        return np.where(rows.nodes >= 0, fitted.model.labels[rows.nodes], likeliest)

    def predict_proba(self, X: Any, *, incoming: Any = None, attributes: Any = None) -> np.ndarray:
        """Return each new node's probability of belonging to each block.

        Parameters
        ----------
        X, incoming, attributes : array, sparse matrix or DataFrame
            As for `predict`.

        Returns
        -------
        ndarray of shape (m, K)
            A fitted node gets its row of `posterior_`. A new node's largest is at the block that
            `predict` gives.
        """
        fitted = fitted_blocks(self)
        return fitted.memberships(fitted.read_rows(X, incoming, attributes), attributes)

    def score_samples(self, X: Any, *, incoming: Any = None, attributes: Any = None) -> np.ndarray:
        """Return the log-likelihood of each new node's links. It is always finite.

        Parameters
        ----------
        X, incoming, attributes : array, sparse matrix or DataFrame
            As for `predict`.

        Returns
        -------
        ndarray of shape (m,)
        """
        fitted = fitted_blocks(self)
        return logsumexp(
            fitted.log_joint(fitted.read_rows(X, incoming, attributes), attributes), axis=1
        )

    def score(self, X: Any, y: Any = None, *, attributes: Any = None) -> float:
        """Return the mean of `score_samples`, by which a search can rank fits of the same links.

        It cannot choose `binarize`, because fewer links are easier to predict, and it warns when
        a search tries that. The same holds for `weighted`, which changes what is predicted.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (m, n)
        y : ignored
        attributes : array, sparse matrix or DataFrame, default=None
            As for `predict`.

        Returns
        -------
        float
        """
        score = float(self.score_samples(X, attributes=attributes).mean())
        emptied = self.binarize is not None and not len(model_of(self).indices)
        if emptied or getattr(self, "_binarize_was_varied", False):
            warn(
                "score compares fits of the same links only, so it cannot choose binarize: the "
                "emptiest graph always wins. Fix binarize, set weighted=True, or judge it by a "
                "learner's score in a pipeline."
            )
        return score

    def link_proba(self, pairs: Any) -> np.ndarray:
        """Return the probability of a link for each pair of fitted nodes.

        Parameters
        ----------
        pairs : list, array or DataFrame of shape (n_pairs, 2)
            Source and target, by name if the graph had names and else by row number.

        Returns
        -------
        ndarray of shape (n_pairs,)
            Over all pairs these add up to about the number of links. A self-pair gets 0, and so
            does a pair inside one of two modes.
        """
        model = model_of(self).by_mode(self.degree_corrected_)
        rows = require_rows(self.node_names_, as_pairs(pairs))
        sources, targets = (rows if self.directed_ else np.sort(rows, axis=1)).T
        return -np.expm1(-link_rates(model, sources, targets))

    def block_rules(self, min_coupling: float = 0.0) -> list[Rule]:
        """Return the association rules between blocks, strongest first.

        Parameters
        ----------
        min_coupling : float, default=0.0
            Leave out weaker rules. The default keeps all K x K.

        Returns
        -------
        list of Rule
        """
        check_is_fitted(self)
        check_parameter("min_coupling", min_coupling, number_from=-math.inf)
        couplings = self.coupling_.ravel()
        order = np.argsort(-couplings, kind="stable")[: (couplings >= min_coupling).sum()]
        columns = (*np.divmod(order, self.n_blocks_), couplings[order])
        return list(map(Rule, *(column.tolist() for column in columns)))

    def node_rules(self, node: Hashable, top: int | None = 10) -> list[Rule]:
        """Return the nodes that members of this node's block link to most, from its row of Θ.

        Parameters
        ----------
        node : hashable
            A name if the graph had names, and else a row number.
        top : int or None, default=10
            Most rules to return. The node itself and couplings of 0 are left out.

        Returns
        -------
        list of Rule
        """
        model = model_of(self)
        check_parameter("top", top, None, integer_from=0)
        (row,) = require_rows(self.node_names_, as_names([node]))
        members = np.flatnonzero(model.labels == model.labels[row])
        couplings = model.links_from(members) / len(members)
        couplings[row] = 0
        order = np.argsort(-couplings, kind="stable")[: np.count_nonzero(couplings)][:top]
        targets = zip(self.node_names_[order].tolist(), couplings[order].tolist(), strict=True)
        return [Rule(node, target, coupling) for target, coupling in targets]

    def sample(self, random_state: Any = None) -> sp.csr_array:
        """Draw a graph on the fitted nodes, with the fitted blocks and couplings.

        It keeps the share of mutual links, and with `weighted` the blocks' weights.

        Parameters
        ----------
        random_state : int, RandomState or Generator, default=None

        Returns
        -------
        scipy.sparse.csr_array of shape (n, n)
        """
        model, rng = model_of(self).by_mode(self.degree_corrected_), make_rng(random_state)
        return draw_graph(model, self.directed_, self.degree_corrected_, rng)


def fitted_blocks(blocking: GranularBlocking) -> FittedBlocks:
    """Return what a fitted estimator holds beyond its public attributes."""
    check_is_fitted(blocking)
    return FittedBlocks(
        BlockModel.from_fields(blocking._model_fields),
        blocking._parents,
        blocking.node_names_,
        blocking._fingerprints,
        blocking.directed_,
        blocking._fitted_with["binarize"],
        blocking.degree_corrected_,
        blocking._fitted_with["criterion"] == "map",
        blocking._is_faint,
        blocking._is_summed,
        blocking._format,
        blocking._known,
        blocking._summed or blocking._cache,
    )


def model_of(blocking: GranularBlocking) -> BlockModel:
    """Return a fitted estimator's model."""
    return fitted_blocks(blocking).model


def with_graph_input(tags: Tags, binarize: Any, weighted: Any = False) -> Tags:
    """Mark an estimator as one that takes an adjacency matrix."""
    tags.input_tags.pairwise = tags.input_tags.sparse = True
    tags.input_tags.positive_only = binarize is None and weighted is not True
    return tags
