"""How a search reaches its first good partition."""

import math

from skgranular._inference.labels import cut_in_two
from skgranular._inference.mdl.moves.groups import heavy_links, standing_out
from skgranular._inference.mdl.search.objectives import Partition
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.noise import cooling

CLEAR = 0.01  # A start that saves this share of the cost needs no other beside it.


def start(state: SearchState) -> None:
    """Reach a first good partition, as `settings.init` says."""
    if state.is_fixed:
        if state.fewest > state.coarsest.n_blocks:
            state.record(state.singletons())
    elif state.settings.init == "random":
        state.descend(_from_random(state))
    else:
        _from_groups_or_cuts(state)


def _from_groups_or_cuts(state: SearchState) -> None:
    network, single, margin = state.network, state.coarsest.cost, CLEAR * state.scale
    weighted = bool(network.scores.size)

    def is_faint() -> bool:
        return state.best_cost > single - margin

    def try_groups(groups: Partition) -> Partition:
        if groups.n_blocks >= state.fewest and groups.cost < single + margin:
            state.descend(state.sweep(groups, cooling(0, 0, 3)))
        return groups

    if not (weighted and network.complete):
        groups = try_groups(state.small_groups(network))
    if weighted and (network.complete or is_faint()):
        groups = try_groups(state.sweep(state.small_groups(heavy_links(network)), cooling(0, 0, 3)))
    # Tight groups are only one kind of structure, and are not seen where they are faint.
    if faint := is_faint():
        few = Partition(state.objective, standing_out(groups.labels, groups.blocks))
        if state.fewest < few.n_blocks < groups.n_blocks:
            state.descend(state.sweep(few, cooling(0, 0, 3)))
    if faint and state.fewest > state.coarsest.n_blocks:
        # Blocks are asked for, and the degrees may be all that there is to go by.
        state.descend(grow(state, state.record(state.split(state.coarsest, by_degree=True))))
    if faint or state.small:
        state.descend(grow(state, state.coarsest))


def _from_random(state: SearchState) -> Partition:
    network = state.network
    n_blocks = min(max(8, int(0.5 * math.sqrt(network.work))), 4 * state.settings.max_blocks)
    labels = state.rng.permutation(network.n_nodes) % max(n_blocks, state.fewest)
    partition = Partition(state.objective, cut_in_two(labels, network.modes))
    for temperatures in cooling(1.0, 8, 8).reshape(4, -1):
        partition = state.sweep(partition, temperatures)
    return partition


def grow(state: SearchState, partition: Partition) -> Partition:
    """Double the blocks until that has twice failed to pay, or has passed the most allowed.

    Doublings along noise lose alike. If the loss falls, many groups may be about to part.
    """
    low, high = state.fewest, 2 * state.settings.max_blocks
    lowest, failures = math.inf if low > partition.n_blocks else partition.cost, 0
    cut, loss, hopeful = partition, 0.0, True
    while partition.n_blocks < low or (hopeful and partition.n_blocks < high):
        # Where one cut explains nothing, as in a cycle of blocks, sweeps have only undone it.
        before, cut = partition, state.split(cut if failures else partition)
        n_warm = 4 * (failures > 0 and before.n_blocks <= 2)
        partition = state.record(state.sweep(cut, cooling(1.0, n_warm, 6)))
        failures = 0 if partition.cost < lowest else failures + 1
        lowest, last_loss, loss = min(lowest, partition.cost), loss, partition.cost - before.cost
        hopeful = failures < 2 or loss < 0.75 * last_loss
        if partition.n_blocks == before.n_blocks:
            break
    return partition
