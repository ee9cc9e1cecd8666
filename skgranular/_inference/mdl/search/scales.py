"""Partitions at other scales than that of the shortest description: the main one, and any K.

Both use the corrected model, which spends no blocks on degrees alone.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import entr

from skgranular._base.parallel import Monitor
from skgranular._base.threads import ONE_THREAD, Team
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.cost import classes, partition, placement
from skgranular._inference.mdl.moves.sweeps import sweep
from skgranular._inference.mdl.network import TOTAL, Network
from skgranular._inference.mdl.search.partition import Objective, Partition
from skgranular._inference.mdl.search.state import MOST_HOPE, SearchState
from skgranular._inference.mdl.search.steps import one_round
from skgranular._inference.problem import Settings

_STEP = 0.8  # of the blocks are left by each step of the path
# Finer blocks are worth telling apart while they add at least this share of what those so far gave
# for each nat. It was chosen on the benchmarks' labelled networks; 0.7 does nearly as well.
MARGINAL_SHARE = 0.8
_CLEARLY = 1.03  # Merits differ by about this between seeds, so a new layer must gain more.


class _Coarse(Objective):
    """The corrected cost in its limit for sparse cells, which needs no pass over the nodes."""

    def __init__(self, network: Network, team: Team = ONE_THREAD) -> None:
        super().__init__(network, True, True, 1.0, team)

    def cost(self, partition: Partition) -> float:
        blocks = partition.blocks
        if blocks.complete:
            return partition.layers.cost
        of_classes, self.class_prior = classes.exact(blocks)
        return partition.layers.cost + of_classes + placement.sparse_corrected(blocks)


def _merit(state: SearchState, own: Partition) -> float:
    """What the blocks say of the links, over a power of the entropy of a link's end.

    That is greatest where one more nat of detail would add `MARGINAL_SHARE` of the average. Groups
    that are unrelated add as much as the others, and so stay apart whatever their sizes.
    """
    # Layer 0 has paid for its labels already. With all of the counts' cost, a small graph's groups
    # would be merged; with none, the cells of many blocks would gain by chance.
    gain = state.coarsest.cost - (own.cost - partition.exact(own.blocks) - own.layers.counts / 2)
    entropy = _entropy(own.blocks) - _entropy(state.coarsest.blocks)
    return gain / entropy**MARGINAL_SHARE if entropy > 1e-9 else -math.inf


def _entropy(blocks: Network) -> float:
    ends = blocks.half_edges[:, :, TOTAL].sum(axis=1)
    return float(entr(ends / max(ends.sum(), 1)).sum())


def main_partition(
    blocks: Network, layers: Sequence[np.ndarray], may_add: bool
) -> tuple[int | None, np.ndarray]:
    """Return the labels of the blocks that have the most merit, and their place among the `layers`.

    If it `may_add` one, a path of merges competes with the layers, and its place is None.
    """
    # A fixed stream makes the answer depend on the blocks alone.
    state = SearchState(
        _Coarse(blocks), Settings(1, blocks.n_nodes), np.random.default_rng(0), Monitor()
    )
    given = [Partition(state.objective, labels.astype(np.uint32)) for labels in layers]
    merits = [_merit(state, own) for own in given]
    path = list(_path(state, given[0], merits[0])) if may_add else []
    highest, best = max(path, key=lambda step: step[0], default=(-math.inf, given[0]))
    place = int(np.argmax(merits))
    if highest <= max(merits[place], 0) * _CLEARLY:
        return place, given[place].labels
    exactly = SearchState(
        state.objective, Settings(best.n_blocks, best.n_blocks), state.rng, Monitor()
    )
    exactly.record(best)
    _improve(exactly)
    return None, exactly.best.labels


def _path(state: SearchState, own: Partition, highest: float) -> Iterator[tuple[float, Partition]]:
    """Yield ever coarser partitions with their merit, until that has fallen `hope` times."""
    n_falls = 0
    while (count := own.n_blocks) > state.fewest + 1 and n_falls < state.hope:
        own = state.merge(own, min(count - 1, round(count * _STEP)), exact=True)
        if own.n_blocks == count:
            return
        merit = _merit(state, own)
        n_falls, highest = (n_falls + 1, highest) if merit <= highest else (0, merit)
        yield merit, own


def cut_at(network: Network, labels: np.ndarray, n_blocks: int, team: Team) -> np.ndarray:
    """Return the best labels with exactly so many blocks that can be found from given ones."""
    rng, blocks = np.random.default_rng(0), contract(network, labels, team)
    exactly = Settings(n_blocks, n_blocks)
    if n_blocks < blocks.n_nodes:  # Whole blocks move first, which is quick.
        upper = SearchState(_Coarse(blocks, team), exactly, rng, Monitor())
        free = SearchState(upper.objective, Settings(1, blocks.n_nodes), rng, Monitor())
        own = free.singletons()
        while n_blocks < (count := own.n_blocks):
            own = free.merge(own, max(n_blocks, min(count - 1, round(count * _STEP))), exact=True)
        upper.record(own)
        _improve(upper)
        labels, blocks = upper.best.labels[labels], upper.best.blocks
    state = SearchState(
        _Coarse(network, team), exactly, rng, Monitor(), contract(blocks, blocks.modes)
    )
    own = Partition(state.objective, labels, (), blocks)
    while own.n_blocks < n_blocks:
        own = state.sweep(state.split(own), 2)
    state.record(own := state.merge(own))
    if state.hope < MOST_HOPE:  # The labels are all that is wanted, so they are not costed again.
        return sweep(network, own.labels, own.blocks, own.prior, np.zeros(2), rng, 0, team)[0]
    state.record(state.sweep(own, 6, n_warm=2))
    _improve(state)
    return state.best.labels


def _improve(state: SearchState) -> None:
    while (
        not state.converged and state.hope == MOST_HOPE and state.n_rounds < state.settings.max_iter
    ):
        with state.round():
            one_round(state)
