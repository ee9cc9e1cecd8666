"""The path of partitions from given blocks down to a few, and any one number of blocks on it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from skgranular._base.parallel import Monitor
from skgranular._base.threads import Team
from skgranular._inference.labels import crossed, majority_in
from skgranular._inference.mdl.cost import placement
from skgranular._inference.mdl.cost.overlap import find_ties
from skgranular._inference.mdl.cost.partition import exact as partition_cost
from skgranular._inference.mdl.moves.merges import Restraints, best_merges
from skgranular._inference.mdl.moves.pairing import ANY_SIZE, pair_off
from skgranular._inference.mdl.network import INNER, TOTAL, Network
from skgranular._inference.mdl.search.partition import Objective, Partition
from skgranular._inference.mdl.search.pruning import naming_costs
from skgranular._inference.mdl.search.state import MOST_HOPE, SearchState
from skgranular._inference.problem import Settings

_MANY_BLOCKS, _MERGED_OF_MANY, _MERGED_OF_FEW = 60, 0.3, 0.15  # the most that one step merges
_OF_ONE_LINK = 5.0  # nats; about the doubt that one stray link leaves between two blocks
_SPECK = 0.02  # of the mean size of a block
_MOST_ROUNDS = 3


class _Coarse(Objective):
    """The cost of the blocks in its limit for sparse cells, which needs no pass over the nodes."""

    def cost(self, partition: Partition) -> float:
        if partition.blocks.complete:
            return partition.layers.cost
        of_links = placement.sparse_corrected if self.corrected else placement.exact_plain
        return partition.layers.cost + of_links(partition.blocks)


class Step(NamedTuple):
    """A partition on the path. Prices are in nats."""

    partition: Partition
    together: float  # the share of the pairs of linked nodes in one mode that are in one block
    paid: float  # the highest price of a merge that led to it, or what chance alone would ask
    asked: float  # the lowest price of a merge that leads on

    @property
    def gap(self) -> float:
        """How many times dearer it is to leave the partition than it was to reach it."""
        return self.asked / self.paid


class Path:
    """Merges blocks in the order of their price, and lets nodes move between the merges.

    A merge's price is what it adds to the description, over the square of the two blocks' overlap.
    The description alone would sooner join two small, unrelated groups than the halves of a large
    one. It is the corrected model's, which spends no blocks on degrees, unless the `finest` blocks
    were fitted by the plain model and differ in little but their degrees.
    """

    def __init__(
        self,
        network: Network,
        finest: np.ndarray,
        corrected: bool,
        n_components: int,
        may_move: bool,
        team: Team,
    ) -> None:
        self.network, self.n_components, self.may_move = network, n_components, may_move
        self._linked = network.sizes * network.half_edges[:, :, TOTAL].any(axis=1)
        self.objective = _Coarse(network, True, True, 1.0, team)
        self.first = self.start(finest)
        self._as_fitted = self.first.judged_by(_Coarse(network, corrected, True, 1.0, team))
        whole = self.first.merged(self.first.blocks.modes.astype(np.uint32))
        if not corrected and self._by_degree(self.first) > 2 * _gain(whole, self.first):
            self.objective, self.first = self._as_fitted.objective, self._as_fitted
        # A fixed stream makes the path depend on its start alone.
        rng, any_number = np.random.default_rng(0), Settings(1, network.n_nodes, tol=1e-5)
        self.state = SearchState(self.objective, any_number, rng, Monitor(), whole.blocks)

    def _by_degree(self, partition: Partition) -> float:
        """Return the nats that the blocks' mean degrees say of the links."""
        ends = partition.blocks.half_edges[:, :, TOTAL]
        sizes = np.bincount(partition.labels, self._linked)[:, None] * (ends > 0)
        return rel_entr(ends, sizes * ends.sum(axis=0) / sizes.sum(axis=0).clip(1)).sum()

    def start(self, labels: np.ndarray) -> Partition:
        return Partition(self.objective, labels.astype(np.uint32))

    def steps(
        self, partition: Partition, fewest: int, pieces: np.ndarray | None = None
    ) -> Iterator[Step]:
        """Yield the partition and ever coarser ones, down to the `fewest` blocks.

        No merge joins nodes of different `pieces`.
        """
        paid, n_at_sweep = 0.0, partition.n_blocks
        while True:
            parents = None if pieces is None else majority_in(partition.labels, pieces)
            n_blocks, (partners, prices) = (
                partition.n_blocks,
                self.offers(partition, parents=parents),
            )
            # Even the halves of a random block differ by about a nat for each member.
            paid = max(paid, partition.blocks.sizes.mean())
            sizes = np.bincount(partition.labels, self._linked)
            together = (sizes**2).sum() / (np.bincount(partition.blocks.modes, sizes) ** 2).sum()
            yield Step(partition, together, paid, prices.min())
            if n_blocks <= fewest or prices.min() == math.inf:
                return
            share = _MERGED_OF_MANY if n_blocks >= _MANY_BLOCKS else _MERGED_OF_FEW
            n_merges = min(max(1, int(n_blocks * share)), n_blocks - fewest)
            is_overdue = _are_specks(partition.blocks) & (prices < math.inf)
            prices = _before_any_jump(
                np.where(is_overdue, prices.clip(max=paid), prices), paid, n_merges
            )
            hosts = hosts_of(partition, partners, prices, n_merges)
            paid = max(paid, prices[(hosts == hosts[partners]) & (prices < math.inf)].max())
            partition = partition.merged(hosts)
            is_cheap = self.state.hope == MOST_HOPE and n_blocks < _MANY_BLOCKS
            if is_cheap or 2 * partition.n_blocks <= n_at_sweep:
                partition, n_at_sweep = self.settle(partition, 2), partition.n_blocks

    def offers(
        self,
        partition: Partition,
        max_size: int = ANY_SIZE,
        parents: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each block's best partner and their price, which is infinite if it has none."""
        # The more detached pieces must share blocks, the less it says that a block is detached.
        n_strays = max(1, self.n_components - partition.n_blocks + 1)
        restraints = Restraints(find_ties(partition.blocks), _OF_ONE_LINK * n_strays, max_size)
        blocks, state = partition.blocks, self.state
        if blocks.n_nodes == 1:
            return np.zeros(1, dtype=np.int64), np.full(1, math.inf)
        return best_merges(
            blocks, partition.prior, state.rng, state.team, None, restraints, parents
        )

    def settle(self, partition: Partition, n_sweeps: int = 6) -> Partition:
        """Return the partition after its nodes have moved to the blocks that suit them best."""
        return self.state.sweep(partition, n_sweeps) if self.may_move else partition

    def reach(self, partition: Partition, n_blocks: int) -> Partition:
        """Return the path's partition with so many blocks. Too few are first cut in two."""
        pieces = None
        if 1 < self.n_components <= n_blocks:  # There are blocks enough to join none of them.
            pieces = _pieces_of(self.first)
            partition = self.start(crossed(partition.labels, pieces))
        while partition.n_blocks < n_blocks:
            partition = self.settle(self.state.split(partition), 2)
        for step in self.steps(partition, n_blocks, pieces):
            partition = step.partition
        return self.settle(partition)

    def improve(self, partition: Partition) -> Partition:
        """Cut every block in two and come back along the path, which undoes unlucky merges."""
        for _ in range(_MOST_ROUNDS if self.may_move and self.state.hope == MOST_HOPE else 0):
            halves = self.state.sweep(self.state.split(partition), 2, n_warm=2)
            trial = self.reach(halves, partition.n_blocks)
            partition = min(partition, trial, key=lambda own: own.cost)
        return partition

    def least_contrast(self) -> float:
        """Return the least that a merge of two finest blocks loses, over their naming cost."""
        partners, costs = self.state.best_merges(self._as_fitted)
        return float((costs / naming_costs(self.first.blocks.sizes, partners)).min())


def _are_specks(blocks: Network) -> np.ndarray:
    """Return which blocks keep to themselves, but have become too small to stay apart for that."""
    sums = blocks.half_edges.sum(axis=1)
    return (blocks.sizes < _SPECK * blocks.sizes.mean()) & (2 * sums[:, INNER] > sums[:, TOTAL])


def _pieces_of(partition: Partition) -> np.ndarray:
    """Label the nodes by the connected pieces of the graph of their blocks."""
    blocks = partition.blocks
    links = sp.csr_array(
        (blocks.counts, blocks.indices, blocks.indptr[:: blocks.n_types]), (blocks.n_nodes,) * 2
    )
    pieces = connected_components(links, directed=False)[1]
    ends = blocks.half_edges[:, :, TOTAL].sum(axis=1)
    return np.where(ends > 0, pieces, pieces[ends.argmax()])[partition.labels]


def _gain(whole: Partition, finer: Partition) -> float:
    """Return the nats that finer blocks say of the links, less what they would gain by chance."""
    of_whole, of_finer = (
        own.cost - partition_cost(own.blocks) - own.layers.counts / 2 for own in (whole, finer)
    )
    return of_whole - of_finer


def hosts_of(
    partition: Partition,
    partners: np.ndarray,
    prices: np.ndarray,
    n_merges: int,
    max_size: int = ANY_SIZE,
) -> np.ndarray:
    """Return the blocks' labels after at most so many merges of finite price, cheapest first."""
    as_gains = prices - 2 * abs(prices[prices < math.inf]).max() - 1
    return pair_off(partners, as_gains, partition.blocks, 1, n_merges, max_size)


def _before_any_jump(prices: np.ndarray, paid: float, n_merges: int) -> np.ndarray:
    """Return the lowest prices, and infinity for the rest, so that no step passes over a gap."""
    lowest = np.sort(prices)[: 2 * n_merges].clip(paid)
    jumps = np.flatnonzero(lowest[1:] > 2 * lowest[:-1])
    return np.where(prices <= lowest[jumps[0] if len(jumps) else -1], prices, math.inf)
