"""The layers above some blocks that shorten their description."""

import dataclasses
import math

import numpy as np

from skgranular._base.parallel import Monitor
from skgranular._inference.mdl.cost.exact import layers_cost
from skgranular._inference.mdl.network import Network
from skgranular._inference.mdl.search.objectives import OfLayer, Partition
from skgranular._inference.mdl.search.rounds import refine
from skgranular._inference.mdl.search.state import CAREFUL_BLOCKS, SearchState
from skgranular._inference.noise import cooling
from skgranular._inference.problem import Settings

DECISIVE = math.log(1000)  # The cost cannot tell a layer that saves less from chance.


def find_hierarchy(
    blocks: Network, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> list[np.ndarray]:
    """Add the best layer to the top for as long as one pays; return each layer's parents."""
    hierarchy: list[np.ndarray] = []
    while blocks.n_nodes > 4 and len(blocks.indices):
        state = _search(blocks, True, settings, rng, monitor)
        if state.best_cost > state.coarsest.cost - DECISIVE:
            break
        if blocks.n_nodes <= CAREFUL_BLOCKS:
            # Tempered counts say whether there is a layer, but may misplace a few blocks in it.
            untempered = _search(blocks, False, settings, rng, monitor)
            state = min(state, untempered, key=lambda state: state.best_cost)
        hierarchy.append(state.best.labels)
        blocks = layers_cost(blocks, hierarchy[-1:], settings.granularity).above
    return hierarchy


def _search(
    blocks: Network, tempered: bool, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> SearchState:
    """Return a finished search for one layer."""
    objective = OfLayer(blocks, settings.granularity, tempered)
    free = dataclasses.replace(settings, min_blocks=1, max_blocks=blocks.n_nodes * 3 // 4)
    state = SearchState(objective, free, rng, monitor.without_bar())
    if blocks.n_nodes <= CAREFUL_BLOCKS:
        _merge_slowly(state, state.singletons())
    else:
        state.descend(state.sweep(state.small_groups(state.network), cooling(0, 0, 3)))
        refine(state, enough=math.inf)
    if state.best_cost <= state.coarsest.cost - DECISIVE:
        state.record(state.sweep(state.best, cooling(0, 0, 3)))
    return state


def _merge_slowly(state: SearchState, partition: Partition) -> None:
    """Cost each step of a path of merges, until two in a row have lost."""
    lowest, failures, most = math.inf, 0, state.settings.max_blocks
    while failures < 2 and (n_blocks := partition.n_blocks) > state.fewest:
        if n_blocks <= most:
            cost = state.record(partition).cost
            lowest, failures = (cost, 0) if cost < lowest else (lowest, failures + 1)
        step = max(1, n_blocks // 8, n_blocks - most)
        partition = state.merge_once(partition, step, step)
        if partition.n_blocks == n_blocks:
            return
