"""The estimator that follows groups through time."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from skgranular._base.public import public
from skgranular._base.seeds import draw_seed
from skgranular._blocking.wrapping import blocking_for
from skgranular._graph.graph import Graph, is_graph_object
from skgranular._graph.matrix import is_unlabelled, largest_in_rows
from skgranular._graph.names import as_names, match_rows
from skgranular._pipeline.estimator import MultiplexPipeline
from skgranular._report.tables import as_data_frame
from skgranular._tracking.events import find_events
from skgranular._tracking.fitting import fit_snapshot
from skgranular._tracking.memory import match_blocks, remember
from skgranular._tracking.snapshots import among, each_snapshot, linked_nodes

if TYPE_CHECKING:
    import pandas as pd


@public
class GroupTracker(BaseEstimator):
    """Follow groups through a series of graphs, whose nodes are matched by name.

    Each graph, or snapshot, is fitted in turn. The group that a node has lately been in counts as
    evidence, but only as far as it predicts the snapshot's links. So groups are followed through
    snapshots too faint to show them alone, and are given up at once when they no longer hold. Each
    block of the main layer then takes the number of the earlier group that had the same members.

    Parameters
    ----------
    pipeline : MultiplexPipeline, default=None
        Cloned to fit each snapshot. None is ``MultiplexPipeline()``.
    n_jobs : int, default=None
    random_state : int, RandomState or Generator, default=None
        When set, these two override the pipeline's.

    Attributes
    ----------
    labels_ : ndarray of shape (n_times, n)
        Each node's group at each time, and -1 where it had no link. A number stands for one group
        for good: it may skip some times, and it is never given to another group.
    times_ : ndarray of shape (n_times,)
        The keys of a mapping, the names of a graph's relations, or else 0, 1, 2 and so on.
    node_names_ : ndarray of shape (n,)
        The nodes of all the snapshots, in order of first appearance.
    events_ : list of dict
        What changed since the time before. Each has its "time", its "kind", and the tuples of
        groups "before" and "after". The kinds are "birth", "end", "return", "split" and "merge".
        The groups of the first time have no event.

    Examples
    --------
    >>> from skgranular import GroupTracker
    >>> from skgranular.datasets import make_blocks
    >>> apart = [[0.4, 0.01, 0.01], [0.01, 0.4, 0.01], [0.01, 0.01, 0.4]]
    >>> joined = [[0.4, 0.01, 0.01], [0.01, 0.4, 0.4], [0.01, 0.4, 0.4]]
    >>> days = [make_blocks([50, 40, 30], rates, random_state=0)[0] for rates in (apart, joined)]
    >>> tracker = GroupTracker(random_state=0).fit(days)
    >>> tracker.labels_[:, [0, 50, 90]].tolist()
    [[0, 1, 2], [0, 1, 1]]
    >>> tracker.events_
    [{'time': 1, 'kind': 'merge', 'before': (1, 2), 'after': (1,)}]
    """

    def __init__(
        self,
        pipeline: MultiplexPipeline | None = None,
        *,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.pipeline = pipeline
        self.n_jobs = n_jobs
        self.random_state = random_state

    def set_params(self, **params: Any) -> GroupTracker:
        """Set parameters; ``pipeline__<name>`` also works while `pipeline` is None.

        Parameters
        ----------
        **params : dict

        Returns
        -------
        self
        """
        nested = any(name.startswith("pipeline__") for name in params)
        if nested and params.get("pipeline", self.pipeline) is None:
            params["pipeline"] = MultiplexPipeline()
        return super().set_params(**params)

    def fit(self, snapshots: Any, y: Any = None) -> GroupTracker:
        """Follow the groups through all the snapshots, forgetting any earlier fit.

        Parameters
        ----------
        snapshots : list or mapping of graphs or matrices, or a Graph with relations
            They are taken in the order given. A graph's relations are the times, and are sorted if
            they are numbers or dates. Matrices without names must all have the shape (n, n).
        y : ignored

        Returns
        -------
        self
        """
        fresh = type(self)(**self.get_params(deep=False))  # so that an error loses nothing
        for time, graph in each_snapshot(snapshots):
            try:
                fresh.partial_fit(graph, time=time)
            except ValueError as error:
                raise ValueError(f"At time {time!r}: {error}") from error
        if not hasattr(fresh, "events_"):
            raise ValueError("snapshots is empty.")
        self.__dict__.update(vars(fresh))
        return self

    def partial_fit(self, graph: Any, y: Any = None, *, time: Hashable = None) -> GroupTracker:
        """Follow the groups through one more snapshot. Earlier labels never change.

        Parameters
        ----------
        graph : Graph, networkx graph, or array, sparse matrix or DataFrame of shape (m, m)
        y : ignored
        time : hashable, default=None
            Its entry in `times_`. By default, the number of snapshots before it.

        Returns
        -------
        self
        """
        is_first = not hasattr(self, "events_")
        pipeline = self._new_pipeline(None if is_first else self._seed)
        is_matrix, graph = not is_graph_object(graph), _read(graph, pipeline)
        names = graph.node_names[:0] if is_first else self.node_names_
        if is_matrix and not is_first:
            _require_same_rows(graph, names)
        columns = match_rows(names, graph.node_names) if len(names) else np.full(graph.n_nodes, -1)
        if (is_new := columns < 0).any():
            columns[is_new] = len(names) + np.arange(is_new.sum())
            names = as_names([*names.tolist(), *graph.node_names[is_new].tolist()])
        memory = sp.csr_array((0, 0)) if is_first else self._memory.copy()
        memory.resize((len(names), n_groups := memory.shape[1]))
        before, last = np.full((2, len(names)), -1)
        if not is_first:
            last[: len(self._last)] = self._last
            before[self._seen[-1][0]] = self._seen[-1][1]

        rows = linked_nodes(graph)
        nodes, after = columns[rows], np.full(len(names), -1)
        if len(rows):
            usual = largest_in_rows(memory[nodes])
            blocks = fit_snapshot(pipeline, among(graph, rows), usual, last[nodes])
            groups = match_blocks(memory, nodes, blocks, before)
            groups[groups < 0] = n_groups + np.arange((groups < 0).sum())
            after[nodes] = groups[blocks]
            memory = remember(memory, nodes, after[nodes])
            if len(groups) > 1 + graph.two_mode:  # A time without groups erases no evidence.
                last[nodes] = after[nodes]

        if is_first:
            self._seen: list[tuple[np.ndarray, np.ndarray]] = []
            self._times: list[Hashable] = []
            self.events_: list[dict[str, Any]] = []
        time = len(self._times) if time is None else time
        for kind, earlier, later in find_events(before, after, n_groups) if n_groups else ():
            self.events_.append({"time": time, "kind": kind, "before": earlier, "after": later})
        self._seen.append((nodes, after[nodes]))
        self._times.append(time)
        self._memory: sp.csr_array = memory
        self._last: np.ndarray = last
        self._seed: int = pipeline.random_state
        self.node_names_: np.ndarray = names
        return self

    def _new_pipeline(self, seed: int | None) -> MultiplexPipeline:
        """Return a clone of `pipeline`, with the one seed that serves all the snapshots."""
        if not isinstance(self.pipeline, MultiplexPipeline | None):
            raise ValueError(
                f"pipeline must be a MultiplexPipeline or None, got {self.pipeline!r}."
            )
        pipeline = MultiplexPipeline() if self.pipeline is None else clone(self.pipeline)
        if self.n_jobs is not None:
            pipeline.set_params(n_jobs=self.n_jobs)
        if seed is None:
            given = blocking_for(pipeline).random_state
            seed = draw_seed(given if self.random_state is None else self.random_state)
        return pipeline.set_params(random_state=seed, n_resamples=0)

    @property
    def labels_(self) -> np.ndarray:
        """Each node's group at each time, of shape (n_times, n); built on each access."""
        check_is_fitted(self)
        labels = np.full((len(self._seen), len(self.node_names_)), -1)
        for row, (nodes, groups) in zip(labels, self._seen, strict=True):
            row[nodes] = groups
        return labels

    @property
    def times_(self) -> np.ndarray:
        """The time of each row of `labels_`."""
        check_is_fitted(self)
        return as_names(self._times)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each node at each time. This needs pandas.

        Returns
        -------
        DataFrame of shape (n_times * n, 3)
            Its columns are "time", "name" and "group", which is -1 where the node had no link.
        """
        labels = self.labels_
        times, names = self.times_.repeat(labels.shape[1]), np.tile(self.node_names_, len(labels))
        return as_data_frame(
            {"time": times, "name": names, "group": labels.ravel()}
        ).infer_objects()


def _read(snapshot: Any, pipeline: MultiplexPipeline) -> Graph:
    """Return a snapshot as the pipeline would read it."""
    blocking = blocking_for(pipeline)
    return Graph(snapshot, binarize=blocking.binarize, weighted=blocking.weighted)


def _require_same_rows(graph: Graph, names: np.ndarray) -> None:
    if is_unlabelled(graph.node_names) and not np.array_equal(graph.node_names, names):
        raise ValueError(
            f"This matrix has no node names, so its {graph.n_nodes} rows cannot be matched to the "
            f"{len(names)} nodes so far. Pass Graph(matrix, node_names=...) for each snapshot."
        )
