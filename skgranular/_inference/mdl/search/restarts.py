"""The default criterion: restarts of the search for the shortest description."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks, thread_count
from skgranular._base.threads import Team
from skgranular._inference.mdl.cost.exact import Data, describe
from skgranular._inference.mdl.search.objectives import OfBlocks
from skgranular._inference.mdl.search.outline import search
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.problem import Settings, Solution, best_of

_WORK_OF_RESTARTS, _MOST_RESTARTS = 5_000, 6  # A graph this small is quick anyway.


class _Graph(NamedTuple):
    data: Data
    groups: np.ndarray | None


def search_mdl(
    adjacency: sp.csr_array,
    directed: bool,
    groups: np.ndarray | None,
    settings: Settings,
    monitor: Monitor,
    n_jobs: int | None,
    modes: np.ndarray | None = None,
) -> Solution:
    """Return the best partition of the nodes, or of the inseparable `groups` if there are any."""
    data = describe(adjacency, directed, modes, settings.weighted)
    work = data.nodes.work
    n_init = settings.n_init or int(np.clip(_WORK_OF_RESTARTS // work, 1, _MOST_RESTARTS))
    if n_init == 1:
        n_threads = thread_count(n_jobs)
        return _restart(_Graph(data, groups), monitor, settings, 0, n_threads)
    tasks = [(settings, restart, 1) for restart in range(n_init)]
    with run_tasks(_restart, _Graph(data, groups), tasks, monitor, n_jobs, work) as results:
        solutions = []
        for solution in results:
            monitor.report(solution.n_blocks, solution.cost)
            solutions.append(solution)
    return best_of(solutions)


def _solution(state: SearchState, preamble: float) -> Solution:
    return Solution(
        state.best.labels,
        state.best_cost + preamble,
        {n_blocks: cost + preamble for n_blocks, cost in state.path.items()},
        state.objective.corrected,
        max(1, state.n_rounds),
        state.converged,
        state.best.hierarchy,
    )


def shortest_description(
    adjacency: sp.csr_array, directed: bool, partitions: list[np.ndarray]
) -> list[float]:
    """Return each partition's cost under the plain or the corrected model, whichever is less."""
    data = describe(adjacency, directed)
    objectives = [OfBlocks(data, None, corrected, 1.0) for corrected in (False, True)]
    return [
        data.preamble + min(Partition(o, labels.astype(np.uint32)).cost for o in objectives)
        for labels in partitions
    ]


def _restart(
    graph: _Graph, monitor: Monitor, settings: Settings, restart: int, n_threads: int
) -> Solution:
    models = [True, False] if settings.degree_corrected is None else [settings.degree_corrected]
    if graph.data.nodes.complete:  # The degrees say nothing, and the two models are one.
        models = [False]
    rng, states = settings.rng(restart), list[SearchState]()
    with Team(n_threads, monitor.check) as team:
        for corrected in models:
            objective = OfBlocks(*graph, corrected, settings.granularity, team)
            coarsest = states[0].coarsest.blocks if states else None
            states.append(SearchState(objective, settings, rng, monitor, coarsest))
        search(states)
    best = best_of(_solution(state, graph.data.preamble) for state in states[::-1])
    best.degree_corrected |= bool(settings.degree_corrected)
    best.converged = all(state.converged or state.n_rounds < settings.max_iter for state in states)
    return best
