"""Rounds that improve a search's best partition: split, sweep, merge, and again."""

import copy
import math
from collections.abc import Generator
from contextlib import closing

import numpy as np

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._inference.mdl.search.objectives import Partition
from skgranular._inference.mdl.search.state import CAREFUL_BLOCKS, SearchState
from skgranular._inference.noise import cooling
from skgranular._inference.problem import merged_paths

SHARE_BY_DEGREE = 0.15
GOLDEN = (5**0.5 - 1) / 2
MOST_PARENTS = 1_000  # Moves hold a full table of the blocks' parents.


def refine(
    state: SearchState, enough: float = -math.inf, incumbent: float = math.inf, n_threads: int = 1
) -> list[Partition]:
    """Split and merge the best partition until `patience` rounds in a row gain nothing.

    It pauses after a round that gains no more than `enough`, and gives up once its gains
    cannot close the gap to a `incumbent` cost. Returns what the rounds made after the last gain.
    """
    rejected: list[Partition] = []
    while not state.converged and state.n_rounds < state.settings.max_iter:
        with closing(_next_rounds(state, n_threads)) as rounds:
            for fork, outcome in rounds:
                gain = state.best_cost - fork.best_cost
                state.path = merged_paths([state.path, fork.path])
                if gain > 0:
                    state.best, state.best_cost = fork.best, fork.best_cost
                    state.objective = fork.objective
                rejected = [] if gain > 0 else [*rejected, outcome]
                state.n_rounds += 1
                state.n_idle = 0 if gain > state.negligible + 1e-9 else state.n_idle + 1
                if state.best_cost - incumbent > 3 * gain + 20:
                    state.n_idle = state.settings.patience
                if gain <= enough:
                    return rejected
                if state.converged or not state.n_idle:
                    break
    return rejected


def _next_rounds(
    state: SearchState, n_threads: int
) -> Generator[tuple[SearchState, Partition], None, None]:
    """Yield the outcomes of the next rounds, each on the premise that those before it fail.

    So they all start from the same partition, and threads can run them side by side.
    """
    origin, seed, settings = copy.copy(state), int(state.rng.integers(2**31)), state.settings
    left = min(settings.patience - state.n_idle, settings.max_iter - state.n_rounds)
    tasks = ((seed, ahead) for ahead in range(left))
    if n_threads == 1:
        yield from (_fork(origin, state.monitor, *task) for task in tasks)
        return
    monitor = Monitor(parent=state.monitor)
    with run_tasks(_fork, origin, tasks, monitor, n_threads, state.network.work) as forks:
        yield from forks


def _fork(
    state: SearchState, monitor: Monitor, seed: int, ahead: int
) -> tuple[SearchState, Partition]:
    """Return a copy that has made the round which is so many failures `ahead`, and its outcome."""
    fork = copy.copy(state)
    fork.objective, fork.monitor, fork.path = copy.copy(state.objective), monitor, {}
    fork.rng = np.random.default_rng([seed, ahead])
    fork.n_rounds, fork.n_idle = state.n_rounds + ahead, state.n_idle + ahead
    return fork, _one_round(fork)


def _one_round(state: SearchState) -> Partition:
    partition, few = state.best, state.best.n_blocks <= CAREFUL_BLOCKS
    if partition.hierarchy and partition.hierarchy[0].max() >= MOST_PARENTS:
        partition = partition.under([])
    # A graph whose first round gains nothing is spared the slower, warm sweeps.
    warm = state.n_rounds > state.n_idle or state.small
    share_by_degree = 0.5 if few and state.n_idle else SHARE_BY_DEGREE
    # The blocks take turns, so that none goes two rounds without a cut by its links.
    turns = GOLDEN * (np.arange(partition.n_blocks) + state.n_rounds) % 1
    partition = state.split(partition, (turns < share_by_degree) & (not state.network.complete))
    partition = state.sweep(partition, cooling(1.0, 2 * warm, 1 + 4 * state.careful))
    shrunk = state.record(state.move_groups(state.merge(partition)))
    if state.small:
        state.descend(shrunk)
    return shrunk
