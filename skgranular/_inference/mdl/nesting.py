"""The layers above some blocks that shorten their description."""

import dataclasses
import math

import numpy as np

from skgranular._base.parallel import Monitor
from skgranular._inference.mdl.chain import FEW_BLOCKS, Chain
from skgranular._inference.mdl.description_length import layers_cost
from skgranular._inference.mdl.network import Network
from skgranular._inference.mdl.objectives import OfLayer, Partition
from skgranular._inference.mdl.rounds import refine
from skgranular._inference.search import Settings
from skgranular._inference.tables import cooling

DECISIVE = math.log(1000)  # The cost cannot tell a layer that saves less from chance.


def find_tower(
    blocks: Network, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> list[np.ndarray]:
    """Add the best layer to the top for as long as one pays; return each layer's parents."""
    tower: list[np.ndarray] = []
    while blocks.n_units > 4 and len(blocks.indices):
        chain = _search(blocks, True, settings, rng, monitor)
        if chain.best_cost > chain.coarsest.cost - DECISIVE:
            break
        if blocks.n_units <= FEW_BLOCKS:
            # Tempered counts say whether there is a layer, but may misplace a few blocks in it.
            untempered = _search(blocks, False, settings, rng, monitor)
            chain = min(chain, untempered, key=lambda chain: chain.best_cost)
        tower.append(chain.best.labels)
        blocks = layers_cost(blocks, tower[-1:], settings.granularity).above
    return tower


def _search(
    blocks: Network, tempered: bool, settings: Settings, rng: np.random.Generator, monitor: Monitor
) -> Chain:
    """Return a finished search for one layer."""
    objective = OfLayer(blocks, settings.granularity, tempered)
    free = dataclasses.replace(settings, min_blocks=1, max_blocks=blocks.n_units * 3 // 4)
    chain = Chain(objective, free, rng, monitor.without_bar())
    if blocks.n_units <= FEW_BLOCKS:
        _merge_slowly(chain, chain.singletons())
    else:
        chain.descend(chain.relax(chain.small_groups(chain.network), cooling(0, 0, 3)))
        refine(chain, enough=math.inf)
    if chain.best_cost <= chain.coarsest.cost - DECISIVE:
        chain.record(chain.relax(chain.best, cooling(0, 0, 3)))
    return chain


def _merge_slowly(chain: Chain, partition: Partition) -> None:
    """Cost each step of a path of merges, until two in a row have lost."""
    lowest, failures, most = math.inf, 0, chain.settings.max_blocks
    while failures < 2 and (n_blocks := partition.n_blocks) > chain.fewest:
        if n_blocks <= most:
            cost = chain.record(partition).cost
            lowest, failures = (cost, 0) if cost < lowest else (lowest, failures + 1)
        step = max(1, n_blocks // 8, n_blocks - most)
        partition = chain.merge(partition, step, step)
        if partition.n_blocks == n_blocks:
            return
