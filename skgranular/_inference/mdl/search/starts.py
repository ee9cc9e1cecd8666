"""A bracket on K from both ends, by which a search reaches its first good partition."""

import math
from collections.abc import Iterator

import numpy as np

from skgranular._inference.labels import cut_in_two
from skgranular._inference.mdl.moves.groups import heavy_links, small_groups, standing_out
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.mdl.search.steps import ascend, descend


def bracket(state: SearchState) -> None:
    """Come down from many small blocks; and unless that clearly pays, go up from one as well."""
    groups = None
    for labels in _fine_labels(state):
        groups = state.sweep(state.start_from(labels), 3)
        if groups.n_blocks >= state.fewest and groups.cost < state.coarsest.cost + 10 * state.reach:
            descend(state, groups, state.reach / 3)
        if _is_clear(state):
            return
    if groups is not None:
        # A few tight groups in noise are lost among the many that the noise makes.
        few = state.start_from(standing_out(groups.labels, groups.blocks))
        if state.fewest < few.n_blocks < groups.n_blocks:
            descend(state, state.sweep(few, 3))
    coarsest = (
        state.start_from(state.coarsest.labels) if state.network.pinned.any() else state.coarsest
    )
    descend(state, ascend(state, coarsest))
    if state.fewest > coarsest.n_blocks:
        # Blocks are asked for, and the degrees may be all that there is to go by.
        descend(state, ascend(state, state.record(state.split(coarsest, by_degree=True))))


def _is_clear(state: SearchState) -> bool:
    return state.best_cost < state.coarsest.cost - state.reach


def _fine_labels(state: SearchState) -> Iterator[np.ndarray]:
    """Yield partitions with too many blocks, the likeliest to serve first."""
    network, is_weighted = state.network, bool(state.network.scores.size)
    if state.settings.init == "random":
        yield _annealed(state)
        return
    if not (is_weighted and network.complete):
        yield small_groups(network, state.rng, state.team)
    if is_weighted:
        yield small_groups(heavy_links(network), state.rng, state.team)


def _annealed(state: SearchState) -> np.ndarray:
    """Return random blocks, as many as the links could tell apart, after sweeps that cool."""
    network = state.network
    n_blocks = min(max(8, int(0.5 * math.sqrt(network.work))), 4 * state.settings.max_blocks)
    labels = state.rng.permutation(network.n_nodes) % max(n_blocks, state.fewest)
    partition = state.start_from(cut_in_two(labels, network.modes))
    for _ in range(3):  # The prior is learned anew for each.
        partition = state.sweep(partition, 1, n_warm=4)
    return partition.labels
