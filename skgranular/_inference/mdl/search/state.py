"""One search's record of its best partition, and the steps that it can take from any."""

import math

import numpy as np

from skgranular._base.parallel import Monitor
from skgranular._inference.labels import parents_in
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.moves.groups import small_groups, tight_groups
from skgranular._inference.mdl.moves.merges import best_merges
from skgranular._inference.mdl.moves.pairing import pair_off
from skgranular._inference.mdl.moves.spectral import spectral_scores
from skgranular._inference.mdl.moves.splits import degree_scores, split_labels
from skgranular._inference.mdl.moves.sweeps import sweep
from skgranular._inference.mdl.network import Network
from skgranular._inference.mdl.search.objectives import Objective, Partition
from skgranular._inference.noise import cooling
from skgranular._inference.problem import Settings

SMALL_WORK = 4_000  # A graph this small gets the most thorough search; it is quick anyway.
CAREFUL_BLOCKS = 24  # So few are worth cutting with care.
LANCZOS_STEPS = 8  # Sweeps finish a rough cut sooner than more steps would.


class SearchState:
    """A sequence of partitions under one objective, which remembers the best one in range."""

    def __init__(
        self, objective: Objective, settings: Settings, rng: np.random.Generator, monitor: Monitor
    ) -> None:
        self.objective, self.network, self.settings = objective, objective.network, settings
        self.rng, self.monitor = rng, monitor
        self.best = self.coarsest = Partition(objective, self.network.modes.astype(np.uint32))
        self.fewest = max(settings.min_blocks, self.coarsest.n_blocks)
        self.small = self.network.work < SMALL_WORK
        self.modest = self.network.work < 10 * SMALL_WORK or self.network.n_nodes <= 500
        self.best_cost = math.inf
        self.path: dict[int, float] = {}
        self.n_rounds = self.n_idle = 0
        # Weights are costed by what blocks save on them, from about a nat for each link.
        weights = len(self.network.indices) / 2 * bool(self.network.scores.shape[1])
        self.scale = abs(self.record(self.best).cost) + weights
        self.negligible = settings.tol * self.scale

    @property
    def is_fixed(self) -> bool:
        """Whether the range of K leaves only one partition."""
        return (
            self.settings.max_blocks == self.coarsest.n_blocks
            or self.fewest == self.network.n_nodes
        )

    @property
    def careful(self) -> bool:
        """Whether the graph and its blocks are small enough for the slower kinds of step."""
        return self.modest and self.best.n_blocks <= CAREFUL_BLOCKS

    @property
    def converged(self) -> bool:
        return self.is_fixed or self.n_idle >= self.settings.patience

    def record(self, partition: Partition) -> Partition:
        """Remember the partition's cost if its number of blocks is allowed, and return it."""
        n_blocks = partition.n_blocks
        if self.settings.min_blocks <= n_blocks <= self.settings.max_blocks:
            self.path[n_blocks] = min(partition.cost, self.path.get(n_blocks, math.inf))
            if partition.cost < self.best_cost:
                self.best, self.best_cost = partition, partition.cost
        self.monitor.check()
        self.monitor.report(n_blocks, self.best_cost)
        return partition

    def singletons(self) -> Partition:
        return Partition(self.objective, np.arange(self.network.n_nodes, dtype=np.uint32))

    def small_groups(self, links: Network) -> Partition:
        return Partition(self.objective, small_groups(links, self.rng, self.monitor.check))

    def sweep(self, partition: Partition, temperatures: np.ndarray) -> Partition:
        """Return the partition after sweeps over the nodes."""
        labels = self._sweep(self.network, partition.labels, partition, temperatures)
        if np.array_equal(labels, partition.labels):
            return partition
        return Partition(self.objective, labels, partition.hierarchy)

    def _sweep(
        self, network: Network, labels: np.ndarray, partition: Partition, temperatures: np.ndarray
    ) -> np.ndarray:
        if partition.n_blocks == self.coarsest.n_blocks:
            return labels
        blocks, prior, enough = partition.blocks, partition.prior, 0.2 * self.negligible
        return sweep(
            network, labels, blocks, prior, temperatures, self.rng, enough, self.monitor.check
        )[0]

    def split(self, partition: Partition, by_degree: np.ndarray | bool = False) -> Partition:
        """Cut the blocks in two: by whom their members link to, or those marked by degree."""
        labels, hierarchy = partition.labels, partition.hierarchy
        by_degree = np.broadcast_to(by_degree, partition.n_blocks)[labels]
        scores = np.zeros(len(labels))
        if by_degree.any():
            scores = degree_scores(self.network, labels, self.rng)
        if not by_degree.all():
            n_steps = LANCZOS_STEPS * (1 + (partition.n_blocks <= 2))
            # Direction is the only sign of some groups, and for others only noise.
            by_type = self.network.n_types > 1 and (
                partition.n_blocks <= 2 or self.rng.random() < 0.3
            )
            spectral = spectral_scores(self.network, labels, n_steps, by_type, self.rng)
            scores = np.where(by_degree, scores, spectral)
        halves = split_labels(labels, scores, self.rng)
        return Partition(
            self.objective,
            halves,
            hierarchy and [hierarchy[0][parents_in(halves, labels)], *hierarchy[1:]],
        )

    def descend(self, partition: Partition) -> None:
        """Shrink, and then force merges for as long as that turns out to pay.

        Blocks that were cut along noise prop each other up, so that several merges may have to
        lose before one gains.
        """
        partition, lowest = self.record(self.merge(partition)), math.inf
        while partition.cost < lowest and partition.n_blocks > self.fewest:
            lowest, n_blocks = partition.cost, partition.n_blocks
            partition = self.record(self.merge(partition, n_blocks - max(1, n_blocks // 5)))

    def merge(self, partition: Partition, most: int | None = None) -> Partition:
        """Make the merges that pay, and those that it takes to have at `most` so many blocks."""
        most, swept = min(most or partition.n_blocks, self.settings.max_blocks), partition.n_blocks
        while (n_blocks := partition.n_blocks) > self.fewest:
            partition = self.merge_once(partition, n_blocks - most, max(1, n_blocks * 2 // 5))
            done = n_blocks - partition.n_blocks
            if not done or (done <= n_blocks // 16 and partition.n_blocks <= most):
                break
            if partition.n_blocks < 0.45 * swept:
                partition, swept = self.sweep(partition, cooling(0, 0, 2)), partition.n_blocks
        forced = partition.n_blocks <= most < swept
        return self.sweep(partition, cooling(0, 0, 2)) if forced else partition

    def merge_once(self, partition: Partition, at_least: int, at_most: int) -> Partition:
        """Make one round of the merges that pay, within the given numbers."""
        partners, costs = self.best_merges(partition)
        at_most = min(at_most, partition.n_blocks - self.fewest)
        return partition.merged(
            pair_off(partners, costs, partition.blocks.sizes, at_least, at_most)
        )

    def best_merges(self, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        return best_merges(partition.blocks, partition.prior, self.rng, self.monitor.check)

    def move_groups(self, partition: Partition) -> Partition:
        """Sweep over tight groups of nodes, and then over the nodes."""
        if partition.n_blocks == self.coarsest.n_blocks:
            return partition
        groups = tight_groups(self.network, partition.labels, 2, self.rng)
        network = contract(self.network, groups)
        labels = self._sweep(
            network, parents_in(groups, partition.labels), partition, cooling(0, 0, 4)
        )
        moved = Partition(
            self.objective, labels[groups], partition.hierarchy, contract(network, labels)
        )
        return self.sweep(moved, cooling(0, 0, 4))
