"""The default criterion: restarts of the search for the shortest description."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.parallel import Monitor, run_tasks, thread_count
from skgranular._inference.mdl.chain import FEW_BLOCKS, SMALL_WORK, Chain
from skgranular._inference.mdl.description_length import Data, describe
from skgranular._inference.mdl.nesting import find_tower
from skgranular._inference.mdl.network import possible_ends
from skgranular._inference.mdl.objectives import OfBlocks, Partition
from skgranular._inference.mdl.pruning import prune
from skgranular._inference.mdl.rounds import refine
from skgranular._inference.mdl.starts import start
from skgranular._inference.search import Settings, Solution, best_of
from skgranular._inference.tables import cooling

# Sweeps have not been seen to close a gap of a larger share of the cost.
HOPELESS = 0.02
CROWDED = 0.2  # the share of linked pairs from which the plain model gets a start of its own
LARGE_WORK = 500_000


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

    def new_chain(corrected: bool) -> Chain:
        return Chain(OfBlocks(*graph, corrected, settings.granularity), settings, rng, monitor)

    # In a complete graph the degrees say nothing, and the two models are one.
    corrected = settings.degree_corrected is not False and not nodes.complete
    chains = [chain := new_chain(corrected)]
    start(chain)
    _refine_with_layers(chain, math.inf, n_threads)
    if corrected and settings.degree_corrected is None:
        chains.insert(0, new_chain(False))
        _challenge(
            chains[0], chain, len(nodes.indices) > CROWDED * possible_ends(nodes.modes), n_threads
        )
    best = best_of(_solution(chain, graph.data.preamble) for chain in chains)
    best.degree_corrected |= bool(settings.degree_corrected)
    return best


def _refine_with_layers(chain: Chain, rival: float, n_threads: int) -> None:
    """Layers make a block cheaper, so the last rounds are made under them."""
    # A pause would keep a large graph's last rounds from running side by side.
    enough = 3 * chain.negligible if chain.network.work < LARGE_WORK else -math.inf
    refine(chain, enough, rival, n_threads)
    prune(chain)
    _add_layers(chain)
    while True:
        before = chain.best
        refine(chain, rival=rival)
        # The layers of many blocks take long to find, and outlast small changes below them.
        few, cost = before.n_blocks <= FEW_BLOCKS, chain.best_cost
        changed = abs(chain.best.n_blocks - before.n_blocks) > before.n_blocks // 2
        if changed or (few and chain.best is not before):
            _add_layers(chain)
        if not (chain.careful and not chain.is_fixed):
            return
        _deepen(chain)
        if cost - chain.best_cost <= chain.negligible + 1e-9:
            return
        chain.n_idle = 0


def _deepen(chain: Chain) -> None:
    """Cut each block in four, as the children of a new layer.

    Several groups in one block may gain only from being parted all at once, and under a parent.
    """
    best = chain.best
    if best.n_blocks >= chain.settings.max_blocks:
        return
    partition = best.under([np.arange(best.n_blocks, dtype=np.uint32), *best.tower])
    for _ in range(2):
        partition = chain.relax(chain.split(partition), cooling(1.0, 2, 3))
    partition = chain.shrink(partition)
    while partition.n_blocks > best.n_blocks:
        fewer = chain.shrink(partition, max(best.n_blocks, partition.n_blocks * 4 // 5))
        if fewer.cost >= partition.cost:
            break
        partition = fewer
    if best.n_blocks < partition.n_blocks:
        chain.record(
            partition.under(find_tower(partition.blocks, chain.settings, chain.rng, chain.monitor))
        )


def _challenge(plain: Chain, corrected: Chain, crowded: bool, n_threads: int) -> None:
    """Search the plain model from the corrected one's result, for as long as it might win."""
    found, rival = corrected.best, corrected.best_cost
    partition = plain.record(Partition(plain.objective, found.labels, found.tower, found.blocks))
    # What the corrected model puts down to the nodes' degrees may be a core and a periphery.
    if partition.cost > rival and found.n_blocks <= FEW_BLOCKS and not plain.is_fixed:
        halves = plain.split(partition, by_degree=True)
        reach = max(HOPELESS * corrected.scale, (partition.cost - rival) / 4 * plain.modest)
        if plain.small or halves.cost < rival + reach:
            plain.record(plain.shrink(plain.relax(halves, cooling(0, 0, 3))))
    # Its code for dense blocks wastes less, so it may part what the corrected model leaves whole.
    # Where degrees are uneven, though, it would only cut them into bands.
    crowded &= plain.coarsest.cost < corrected.coarsest.cost + HOPELESS * corrected.scale
    if crowded:
        start(plain)
    quick = found.n_blocks <= FEW_BLOCKS and plain.modest
    if (
        plain.small
        or crowded
        or plain.best_cost
        < rival
        - (
            -HOPELESS / 2 * corrected.scale * (plain.best.n_blocks > found.n_blocks)
            if quick
            else 5 * plain.negligible
        )
    ):
        _refine_with_layers(plain, rival, n_threads)
    else:
        if plain.best_cost < rival:
            plain.record(plain.relax(plain.best, cooling(0, 0, 2)))
        plain.n_rounds, plain.n_idle = corrected.n_rounds, corrected.n_idle


def _add_layers(chain: Chain) -> None:
    best = chain.best
    tower = find_tower(best.blocks, chain.settings, chain.rng, chain.monitor)
    if tower or best.tower:
        chain.record(best.under(tower))


def _solution(chain: Chain, preamble: float) -> Solution:
    return Solution(
        chain.best.labels,
        chain.best_cost + preamble,
        {n_blocks: cost + preamble for n_blocks, cost in chain.path.items()},
        chain.objective.corrected,
        max(1, chain.n_rounds),
        chain.converged,
        chain.best.tower,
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
