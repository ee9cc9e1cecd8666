"""Refine a search's blocks and find their layers, each in the light of the other."""

import math

import numpy as np

from skgranular._inference.labels import cut_in_two, parents_in
from skgranular._inference.mdl.search.nesting import DECISIVE, find_hierarchy
from skgranular._inference.mdl.search.objectives import Partition
from skgranular._inference.mdl.search.pruning import prune
from skgranular._inference.mdl.search.rounds import refine
from skgranular._inference.mdl.search.state import CAREFUL_BLOCKS, SearchState
from skgranular._inference.noise import cooling

LARGE_WORK = 500_000
NEAR = 0.01  # Layers have not been seen to make up for a larger share of the cost.
LINKS_FOR_FOUR = 8  # With fewer to a node, four parts of a block could not be told apart.


def refine_with_layers(state: SearchState, incumbent: float, n_threads: int) -> None:
    """Layers make a block cheaper, so the last rounds are made under them."""
    # A pause would keep a large graph's last rounds from running side by side.
    enough = 3 * state.negligible if state.network.work < LARGE_WORK else -math.inf
    refine(state, enough, incumbent, n_threads)
    prune(state)
    _add_layers(state)
    while True:
        before = state.best
        rejected = refine(state, incumbent=incumbent)
        few = before.n_blocks <= CAREFUL_BLOCKS
        if few and state.best.n_blocks > before.n_blocks:
            prune(state)
        cost, change = state.best_cost, abs(state.best.n_blocks - before.n_blocks)
        # The layers of many blocks take long to find, and outlast small changes below them.
        if state.best is not before and (few or change > before.n_blocks // 2):
            _add_layers(state)
        if not state.careful or state.best.n_blocks == state.settings.max_blocks:
            return
        _try_finer(state, rejected)
        if cost - state.best_cost <= state.negligible + 1e-9:
            return
        state.n_idle = 0


def _try_finer(state: SearchState, rejected: list[Partition]) -> None:
    """Try more blocks under layers of their own, without which they may not pay."""
    best = state.best
    if len(state.network.indices) < LINKS_FOR_FOUR * state.network.n_nodes:
        return
    for partition in (*rejected, _cut_in_four(state, best), _cut_largest(state, best)):
        if partition.n_blocks > best.n_blocks and partition.cost < best.cost + NEAR * state.scale:
            flat = partition.under([])
            nested = flat.under(
                find_hierarchy(flat.blocks, state.settings, state.rng, state.monitor)
            )
            # Among so many tries, some would only just earn a first layer.
            is_clear = best.hierarchy or nested.cost < flat.cost - 2 * DECISIVE
            state.record(nested if is_clear else flat)


def _cut_largest(state: SearchState, coarse: Partition) -> Partition:
    """When every block is cut, the noise in the other cuts may hide the last one that pays."""
    halves = state.split(coarse)
    wholes = parents_in(halves.labels, coarse.labels)
    is_cut = (wholes == coarse.blocks.sizes.argmax()) & (np.arange(len(wholes)) % 2 == 1)
    return state.sweep(halves.merged(cut_in_two(wholes, is_cut)), cooling(1.0, 2, 5))


def _cut_in_four(state: SearchState, coarse: Partition) -> Partition:
    """Several groups in one block may gain only from being parted at once, under a parent."""
    partition = coarse.under([np.arange(coarse.n_blocks, dtype=np.uint32), *coarse.hierarchy])
    for _ in range(2):
        partition = state.sweep(state.split(partition), cooling(1.0, 2, 3))
    partition = state.merge(partition)
    # Splinters prop each other up, so merges are forced for as long as that pays.
    while partition.n_blocks > coarse.n_blocks:
        fewer = state.merge(partition, max(coarse.n_blocks, partition.n_blocks * 4 // 5))
        if fewer.cost >= partition.cost:
            break
        partition = fewer
    return partition


def _add_layers(state: SearchState) -> None:
    best = state.best
    hierarchy = find_hierarchy(best.blocks, state.settings, state.rng, state.monitor)
    if hierarchy or best.hierarchy:
        state.record(best.under(hierarchy))
