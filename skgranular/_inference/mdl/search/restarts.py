"""The default criterion: restarts of the search for the shortest description."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks, thread_count
from skgranular._inference.mdl.cost.exact import Data, describe
from skgranular._inference.mdl.network import possible_entries
from skgranular._inference.mdl.search.objectives import OfBlocks, Partition
from skgranular._inference.mdl.search.stages import LARGE_WORK, refine_with_layers
from skgranular._inference.mdl.search.starts import start
from skgranular._inference.mdl.search.state import CAREFUL_BLOCKS, SMALL_WORK, SearchState
from skgranular._inference.noise import cooling
from skgranular._inference.problem import Settings, Solution, best_of

# Sweeps have not been seen to close a gap of a larger share of the cost.
HOPELESS = 0.02
CROWDED = 0.2  # the share of linked pairs from which the plain model gets a start of its own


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
    n_init = settings.n_init or int(np.clip(SMALL_WORK // work, 1, 3))
    if n_init == 1:
        n_threads = thread_count(n_jobs) if work >= LARGE_WORK else 1
        return _restart(_Graph(data, groups), monitor, settings, 0, n_threads)
    tasks = [(settings, restart, 1) for restart in range(n_init)]
    with run_tasks(_restart, _Graph(data, groups), tasks, monitor, n_jobs, work) as results:
        solutions = []
        for solution in results:
            monitor.report(solution.n_blocks, solution.cost)
            solutions.append(solution)
    return best_of(solutions)


def _restart(
    graph: _Graph, monitor: Monitor, settings: Settings, restart: int, n_threads: int
) -> Solution:
    nodes, rng = graph.data.nodes, settings.rng(restart)

    def new_state(corrected: bool) -> SearchState:
        return SearchState(
            OfBlocks(*graph, corrected, settings.granularity), settings, rng, monitor
        )

    # In a complete graph the degrees say nothing, and the two models are one.
    corrected = settings.degree_corrected is not False and not nodes.complete
    states = [state := new_state(corrected)]
    start(state)
    refine_with_layers(state, math.inf, n_threads)
    if corrected and settings.degree_corrected is None:
        states.insert(0, new_state(False))
        _challenge(
            states[0],
            state,
            len(nodes.indices) > CROWDED * possible_entries(nodes.modes),
            n_threads,
        )
    best = best_of(_solution(state, graph.data.preamble) for state in states)
    best.degree_corrected |= bool(settings.degree_corrected)
    return best


def _challenge(plain: SearchState, corrected: SearchState, crowded: bool, n_threads: int) -> None:
    """Search the plain model from the corrected one's result, for as long as it might win."""
    found, incumbent = corrected.best, corrected.best_cost
    partition = plain.record(
        Partition(plain.objective, found.labels, found.hierarchy, found.blocks)
    )
    # What the corrected model puts down to the nodes' degrees may be a core and a periphery.
    if partition.cost > incumbent and found.n_blocks <= CAREFUL_BLOCKS and not plain.is_fixed:
        halves = plain.split(partition, by_degree=True)
        if plain.small or halves.cost < incumbent + HOPELESS * corrected.scale:
            plain.record(plain.merge(plain.sweep(halves, cooling(0, 0, 3))))
    # Its code for dense blocks wastes less, so it may part what the corrected model leaves whole.
    # Where degrees are uneven, though, it would only cut them into bands.
    crowded &= plain.coarsest.cost < corrected.coarsest.cost + HOPELESS * corrected.scale
    if crowded:
        start(plain)
    lead = 0 if corrected.careful else 5 * plain.negligible
    if plain.small or crowded or plain.best_cost < incumbent - lead:
        refine_with_layers(plain, incumbent, n_threads)
    else:
        if plain.best_cost < incumbent:
            plain.record(plain.sweep(plain.best, cooling(0, 0, 2)))
        plain.n_rounds, plain.n_idle = corrected.n_rounds, corrected.n_idle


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
