"""Refine a chain's blocks and find their layers, each in the light of the other."""

import math

import numpy as np

from skgranular._inference.labels import cut_in_two, parents_in
from skgranular._inference.mdl.chain import FEW_BLOCKS, Chain
from skgranular._inference.mdl.nesting import DECISIVE, find_tower
from skgranular._inference.mdl.objectives import Partition
from skgranular._inference.mdl.pruning import prune
from skgranular._inference.mdl.rounds import refine
from skgranular._inference.tables import cooling

LARGE_WORK = 500_000
NEAR = 0.01  # Layers have not been seen to make up for a larger share of the cost.
LINKS_FOR_FOUR = 8  # With fewer to a node, four parts of a block could not be told apart.


def refine_with_layers(chain: Chain, rival: float, n_threads: int) -> None:
    """Layers make a block cheaper, so the last rounds are made under them."""
    # A pause would keep a large graph's last rounds from running side by side.
    enough = 3 * chain.negligible if chain.network.work < LARGE_WORK else -math.inf
    refine(chain, enough, rival, n_threads)
    prune(chain)
    _add_layers(chain)
    while True:
        before = chain.best
        rejected = refine(chain, rival=rival)
        few = before.n_blocks <= FEW_BLOCKS
        if few and chain.best.n_blocks > before.n_blocks:
            prune(chain)
        cost, change = chain.best_cost, abs(chain.best.n_blocks - before.n_blocks)
        # The layers of many blocks take long to find, and outlast small changes below them.
        if chain.best is not before and (few or change > before.n_blocks // 2):
            _add_layers(chain)
        if not chain.careful or chain.best.n_blocks == chain.settings.max_blocks:
            return
        _try_finer(chain, rejected)
        if cost - chain.best_cost <= chain.negligible + 1e-9:
            return
        chain.n_idle = 0


def _try_finer(chain: Chain, rejected: list[Partition]) -> None:
    """Try more blocks under layers of their own, without which they may not pay."""
    best = chain.best
    if len(chain.network.indices) < LINKS_FOR_FOUR * chain.network.n_units:
        return
    for partition in (*rejected, _cut_in_four(chain, best), _cut_largest(chain, best)):
        if partition.n_blocks > best.n_blocks and partition.cost < best.cost + NEAR * chain.scale:
            flat = partition.under([])
            nested = flat.under(find_tower(flat.blocks, chain.settings, chain.rng, chain.monitor))
            # Among so many tries, some would only just earn a first layer.
            is_clear = best.tower or nested.cost < flat.cost - 2 * DECISIVE
            chain.record(nested if is_clear else flat)


def _cut_largest(chain: Chain, coarse: Partition) -> Partition:
    """When every block is cut, the noise in the other cuts may hide the last one that pays."""
    halves = chain.split(coarse)
    wholes = parents_in(halves.labels, coarse.labels)
    is_cut = (wholes == coarse.blocks.sizes.argmax()) & (np.arange(len(wholes)) % 2 == 1)
    return chain.relax(halves.merged(cut_in_two(wholes, is_cut)), cooling(1.0, 2, 5))


def _cut_in_four(chain: Chain, coarse: Partition) -> Partition:
    """Several groups in one block may gain only from being parted at once, under a parent."""
    partition = coarse.under([np.arange(coarse.n_blocks, dtype=np.uint32), *coarse.tower])
    for _ in range(2):
        partition = chain.relax(chain.split(partition), cooling(1.0, 2, 3))
    partition = chain.shrink(partition)
    # Splinters prop each other up, so merges are forced for as long as that pays.
    while partition.n_blocks > coarse.n_blocks:
        fewer = chain.shrink(partition, max(coarse.n_blocks, partition.n_blocks * 4 // 5))
        if fewer.cost >= partition.cost:
            break
        partition = fewer
    return partition


def _add_layers(chain: Chain) -> None:
    best = chain.best
    tower = find_tower(best.blocks, chain.settings, chain.rng, chain.monitor)
    if tower or best.tower:
        chain.record(best.under(tower))
