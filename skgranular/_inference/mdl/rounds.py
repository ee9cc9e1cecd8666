"""Rounds that improve a chain's best partition: split, sweep, merge, and again."""

import copy
import math
from collections.abc import Generator
from contextlib import closing

import numpy as np

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._inference.mdl.chain import FEW_BLOCKS, Chain
from skgranular._inference.mdl.objectives import Partition
from skgranular._inference.search import merged_paths
from skgranular._inference.tables import cooling

SHARE_BY_DEGREE = 0.15
GOLDEN = (5**0.5 - 1) / 2
MOST_PARENTS = 1_000  # Moves hold a full table of the blocks' parents.


def refine(
    chain: Chain, enough: float = -math.inf, rival: float = math.inf, n_threads: int = 1
) -> list[Partition]:
    """Split and merge the best partition until `patience` rounds in a row gain nothing.

    It pauses after a round that gains no more than `enough`, and gives up once its gains
    cannot close the gap to a `rival` cost. Returns what the rounds made after the last gain.
    """
    rejected: list[Partition] = []
    while not chain.converged and chain.n_rounds < chain.settings.max_iter:
        with closing(_next_rounds(chain, n_threads)) as rounds:
            for fork, outcome in rounds:
                gain = chain.best_cost - fork.best_cost
                chain.path = merged_paths([chain.path, fork.path])
                if gain > 0:
                    chain.best, chain.best_cost = fork.best, fork.best_cost
                    chain.objective = fork.objective
                rejected = [] if gain > 0 else [*rejected, outcome]
                chain.n_rounds += 1
                chain.n_idle = 0 if gain > chain.negligible + 1e-9 else chain.n_idle + 1
                if chain.best_cost - rival > 3 * gain + 20:
                    chain.n_idle = chain.settings.patience
                if gain <= enough:
                    return rejected
                if chain.converged or not chain.n_idle:
                    break
    return rejected


def _next_rounds(chain: Chain, n_threads: int) -> Generator[tuple[Chain, Partition], None, None]:
    """Yield the outcomes of the next rounds, each on the premise that those before it fail.

    So they all start from the same partition, and threads can run them side by side.
    """
    origin, seed, settings = copy.copy(chain), int(chain.rng.integers(2**31)), chain.settings
    left = min(settings.patience - chain.n_idle, settings.max_iter - chain.n_rounds)
    tasks = ((seed, ahead) for ahead in range(left))
    if n_threads == 1:
        yield from (_fork(origin, chain.monitor, *task) for task in tasks)
        return
    monitor = Monitor(parent=chain.monitor)
    with run_tasks(_fork, origin, tasks, monitor, n_threads, chain.network.work) as forks:
        yield from forks


def _fork(chain: Chain, monitor: Monitor, seed: int, ahead: int) -> tuple[Chain, Partition]:
    """Return a copy that has made the round which is so many failures `ahead`, and its outcome."""
    fork = copy.copy(chain)
    fork.objective, fork.monitor, fork.path = copy.copy(chain.objective), monitor, {}
    fork.rng = np.random.default_rng([seed, ahead])
    fork.n_rounds, fork.n_idle = chain.n_rounds + ahead, chain.n_idle + ahead
    return fork, _one_round(fork)


def _one_round(chain: Chain) -> Partition:
    partition, few = chain.best, chain.best.n_blocks <= FEW_BLOCKS
    if partition.tower and partition.tower[0].max() >= MOST_PARENTS:
        partition = partition.under([])
    # A graph whose first round gains nothing is spared the slower, warm sweeps.
    warm = chain.n_rounds > chain.n_idle or chain.small
    share_by_degree = 0.5 if few and chain.n_idle else SHARE_BY_DEGREE
    # The blocks take turns, so that none goes two rounds without a cut by its links.
    turns = GOLDEN * (np.arange(partition.n_blocks) + chain.n_rounds) % 1
    partition = chain.split(partition, (turns < share_by_degree) & (not chain.network.complete))
    partition = chain.relax(partition, cooling(1.0, 2 * warm, 1 + 4 * chain.careful))
    shrunk = chain.record(chain.move_groups(chain.shrink(partition)))
    if chain.small:
        chain.descend(shrunk)
    return shrunk
