"""Partitions at other scales than that of the shortest description: the main one, and any K.

Both use the corrected model, in which blocks are not spent on degrees alone.
"""

import os

from skgranular._base.parallel import Monitor
from skgranular._base.threads import ONE_THREAD, Team
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost import classes, placement
from skgranular._inference.mdl.network import Network
from skgranular._inference.mdl.search.partition import Objective, Partition
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.problem import Settings

_STEP = 0.75  # of the blocks are left by each step of the path


class _Coarse(Objective):
    """The corrected cost in its limit for sparse cells, which needs no pass over the nodes."""

    def __init__(self, network: Network, team: Team) -> None:
        super().__init__(network, True, True, 1.0, team)

    def cost(self, partition: Partition) -> float:
        blocks = partition.blocks
        if blocks.complete:
            return partition.layers.cost
        of_classes = 0
        if int(os.environ.get("CL", 1)):
            of_classes, self.class_prior = classes.exact(blocks)
        return partition.layers.cost + of_classes + placement.sparse_corrected(blocks)


def path(data, labels, rng):
    blocks = contract(data.nodes, labels)
    state = SearchState(_Coarse(blocks, ONE_THREAD), Settings(1, blocks.n_nodes), rng, Monitor())
    p = state.singletons()
    out = [p]
    while p.n_blocks > state.fewest:
        n = p.n_blocks
        p = state.merge(p, min(n - 1, round(n * _STEP)), exact=True)
        if p.n_blocks == n:
            break
        out.append(p)
    return out
