"""How a chain reaches its first good partition."""

import math

from skgranular._inference.labels import cut_in_two
from skgranular._inference.mdl.chain import Chain
from skgranular._inference.mdl.groups import heavy_links, standing_out
from skgranular._inference.mdl.objectives import Partition
from skgranular._inference.tables import cooling

CLEAR = 0.01  # A start that saves this share of the cost needs no other beside it.


def start(chain: Chain) -> None:
    """Reach a first good partition, as `settings.init` says."""
    if chain.is_fixed:
        if chain.fewest > chain.coarsest.n_blocks:
            chain.record(chain.singletons())
    elif chain.settings.init == "random":
        chain.descend(_from_random(chain))
    else:
        _from_groups_or_cuts(chain)


def _from_groups_or_cuts(chain: Chain) -> None:
    network, single, margin = chain.network, chain.coarsest.cost, CLEAR * chain.scale
    weighted = bool(network.scores.size)

    def is_faint() -> bool:
        return chain.best_cost > single - margin

    def try_groups(groups: Partition) -> Partition:
        if groups.n_blocks >= chain.fewest and groups.cost < single + margin:
            chain.descend(chain.relax(groups, cooling(0, 0, 3)))
        return groups

    if not (weighted and network.complete):
        groups = try_groups(chain.small_groups(network))
    if weighted and (network.complete or is_faint()):
        groups = try_groups(chain.relax(chain.small_groups(heavy_links(network)), cooling(0, 0, 3)))
    # Tight groups are only one kind of structure, and are not seen where they are faint.
    if faint := is_faint():
        few = Partition(chain.objective, standing_out(groups.labels, groups.blocks))
        if chain.fewest < few.n_blocks < groups.n_blocks:
            chain.descend(chain.relax(few, cooling(0, 0, 3)))
    if faint and chain.fewest > chain.coarsest.n_blocks:
        # Blocks are asked for, and the degrees may be all that there is to go by.
        chain.descend(grow(chain, chain.record(chain.split(chain.coarsest, by_degree=True))))
    if faint or chain.small:
        chain.descend(grow(chain, chain.coarsest))


def _from_random(chain: Chain) -> Partition:
    network = chain.network
    n_blocks = min(max(8, int(0.5 * math.sqrt(network.work))), 4 * chain.settings.max_blocks)
    labels = chain.rng.permutation(network.n_units) % max(n_blocks, chain.fewest)
    partition = Partition(chain.objective, cut_in_two(labels, network.modes))
    for temperatures in cooling(1.0, 8, 8).reshape(4, -1):
        partition = chain.relax(partition, temperatures)
    return partition


def grow(chain: Chain, partition: Partition) -> Partition:
    """Double the blocks until that has twice failed to pay, or has passed the most allowed.

    Doublings along noise lose alike. If the loss falls, many groups may be about to part.
    """
    low, high = chain.fewest, 2 * chain.settings.max_blocks
    lowest, failures = math.inf if low > partition.n_blocks else partition.cost, 0
    cut, loss, hopeful = partition, 0.0, True
    while partition.n_blocks < low or (hopeful and partition.n_blocks < high):
        # Where one cut explains nothing, as in a cycle of blocks, sweeps have only undone it.
        before, cut = partition, chain.split(cut if failures else partition)
        n_warm = 4 * (failures > 0 and before.n_blocks <= 2)
        partition = chain.record(chain.relax(cut, cooling(1.0, n_warm, 6)))
        failures = 0 if partition.cost < lowest else failures + 1
        lowest, last_loss, loss = min(lowest, partition.cost), loss, partition.cost - before.cost
        hopeful = failures < 2 or loss < 0.75 * last_loss
        if partition.n_blocks == before.n_blocks:
            break
    return partition
