"""One search for the shortest description: split, sweep, merge, and again."""

import math

import numpy as np

from skgranular._base.parallel import Monitor
from skgranular._inference.mdl.description_length import Model, description_length
from skgranular._inference.mdl.groups import tight_groups
from skgranular._inference.mdl.merges import merge_round
from skgranular._inference.mdl.moves import sweep
from skgranular._inference.mdl.partition import Partition, count_partition
from skgranular._inference.mdl.spectral import spectral_scores
from skgranular._inference.mdl.splits import degree_scores, split_labels
from skgranular._inference.network import Network, contract
from skgranular._inference.search import Settings, Solution

SMALL_WORK = 5_000  # A graph this small gets the most thorough search; it is quick anyway.
DEAR_SWEEP = 2 * 10**9  # Work times blocks at which one sweep takes seconds.
LANCZOS_STEPS = 8  # Sweeps finish a rough cut sooner than more steps would.


def cooling(start: float, n_warm: int, n_greedy: int) -> np.ndarray:
    """Return temperatures that fall evenly to zero, then stay there."""
    return np.concatenate([start * np.arange(n_warm, 0, -1) / max(n_warm, 1), np.zeros(n_greedy)])


class Chain:
    """A sequence of partitions under one model, which remembers the best one in range."""

    def __init__(
        self,
        network: Network,
        model: Model,
        settings: Settings,
        rng: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self.network, self.model, self.settings = network, model, settings
        self.rng, self.monitor = rng, monitor
        self.best = count_partition(network, np.zeros(network.n_units, dtype=np.uint32))
        self.best_cost = math.inf
        self.path: dict[int, float] = {}
        self.n_rounds, self.converged = 0, True
        self.negligible = settings.tol * abs(self.record(self.best))
        # Past this many blocks the K x K counts would outgrow the graph itself.
        self.roomy = max(16, int(1.5 * math.sqrt(model.n_links)), settings.min_blocks * 5 // 4)

    def solution(self) -> Solution:
        """Return the best partition so far."""
        return Solution(
            self.best.labels,
            self.best_cost,
            self.path,
            self.model.degree_corrected,
            max(1, self.n_rounds),
            self.converged,
        )

    def record(self, partition: Partition) -> float:
        """Return the partition's cost, and remember it if its number of blocks is allowed."""
        cost, n_blocks = description_length(self.model, partition), partition.n_blocks
        if self.settings.min_blocks <= n_blocks <= self.settings.max_blocks:
            self.path[n_blocks] = min(cost, self.path.get(n_blocks, math.inf))
            if cost < self.best_cost:
                self.best, self.best_cost = partition.copy(), cost
        self.monitor.check()
        self.monitor.report(n_blocks, self.best_cost)
        return cost

    def start(self) -> None:
        """Reach a first good partition, as `settings.init` says."""
        if self.settings.max_blocks == 1:
            return
        if self.settings.init == "random":
            n_blocks = min(self.roomy // 2, 4 * self.settings.max_blocks)
            n_blocks = min(max(n_blocks, self.settings.min_blocks), self.network.n_units)
            labels = self.rng.permutation(self.network.n_units) % n_blocks
            partition = self.relax(count_partition(self.network, labels), cooling(1.0, 8, 8))
        else:
            partition = self.grow(self.best)
        self.shrink(partition, warm=False)

    def grow(self, partition: Partition) -> Partition:
        """Double the blocks until that has twice failed to pay, or has passed the most allowed.

        The second try is given up where sweeps have become dear.
        """
        low, high = self.settings.min_blocks, self.settings.max_blocks
        lowest, failures = math.inf if low > 1 else self.record(partition), 0
        while partition.n_blocks < low or (failures < 2 and partition.n_blocks < 2 * high):
            before = partition.n_blocks
            partition = self.relax(self.split(partition, 0.0), cooling(0, 0, 6))
            cost = self.record(partition)
            lowest, failures = (cost, 0) if cost < lowest else (lowest, failures + 1)
            dear = self.network.work * partition.n_blocks > DEAR_SWEEP
            if partition.n_blocks == before or (failures and dear and partition.n_blocks >= low):
                break
        return partition

    def adopt(self, partition: Partition) -> None:
        """Start from a degree-corrected partition, cutting it by degree while that pays.

        No unit is swept, so this is a cheap guess at what the plain model can reach.
        """
        lowest = self.record(partition)
        while True:
            scores = degree_scores(self.network, partition.labels, self.rng)
            partition = self._cut(partition, scores)
            while (merged := self._merge_a_quarter(partition)) is not partition:
                partition = merged
            cost = self.record(partition)
            if cost >= lowest - self.negligible:
                return
            lowest = cost

    def refine(self, rival: "Chain | None" = None) -> None:
        """Split and merge the best partition until `patience` rounds in a row gain nothing.

        A chain with a `rival` gives up once its gains cannot close the gap. It also takes
        fewer rounds than the rival did, so that both together take under twice as long.
        """
        if self.settings.max_blocks == 1 or self.settings.min_blocks == self.network.n_units:
            return
        idle = 0
        for _ in range(self.settings.max_iter):
            before = self.best_cost
            # A graph whose first round gains nothing is spared the slower, warm sweeps.
            warm = self.n_rounds > idle or self.network.work < SMALL_WORK
            temperatures = cooling(1.5, 5 * warm, 4)
            partition = self.relax(self.split(self.best, 0.3), temperatures)
            self.record(self.move_groups(self.shrink(partition, warm)))
            self.n_rounds += 1
            gain = before - self.best_cost
            idle = 0 if gain > self.negligible + 1e-9 else idle + 1
            if rival and self.best_cost - rival.best_cost > 2 * gain + 50:
                return
            if idle >= self.settings.patience or (
                rival and self.n_rounds >= max(2, 0.6 * rival.n_rounds)
            ):
                break
        else:
            self.converged = False
        self.negligible = 0.0
        self.record(self.relax(self.best.copy(), cooling(0, 0, 10)))

    def relax(
        self, partition: Partition, temperatures: np.ndarray, network: Network | None = None
    ) -> Partition:
        """Sweep the partition in place, and return it."""
        network = self.network if network is None else network
        enough = 0.1 * self.negligible
        sweep(network, self.model, partition, temperatures, self.rng, enough, self.monitor.check)
        return partition

    def split(self, partition: Partition, share_by_degree: float) -> Partition:
        """Cut the blocks in two: by whom their members link to, or some by their degrees."""
        labels, n_blocks = partition.labels, partition.n_blocks
        scores = spectral_scores(self.network, labels, LANCZOS_STEPS, self.rng)
        if share_by_degree:
            by_degree = self.rng.random(n_blocks) < share_by_degree
            scores = np.where(
                by_degree[labels], degree_scores(self.network, labels, self.rng), scores
            )
        return self._cut(partition, scores)

    def _cut(self, partition: Partition, scores: np.ndarray) -> Partition:
        most = max(self.roomy - partition.n_blocks, 1 + partition.n_blocks // 8)
        return count_partition(self.network, split_labels(partition.labels, scores, most, self.rng))

    def shrink(self, partition: Partition, warm: bool) -> Partition:
        """Merge while it pays and then some more, and return the cheapest partition passed.

        Blocks that were cut along noise prop each other up, so that several merges may have to
        lose before one gains.
        """
        low = self.settings.min_blocks
        while (merged := self._merge_a_quarter(partition)) is not partition:
            partition = self.relax(merged, cooling(0, 0, 3))
            self.record(partition)
        best, lowest, failures = partition, self.record(partition), 0
        while partition.n_blocks > max(low, min(best.n_blocks // 2, best.n_blocks - 2)):
            step = min(max(1, partition.n_blocks // 16), partition.n_blocks - low)
            most = min(max(step, partition.n_blocks // 4), partition.n_blocks - low)
            partition = merge_round(self.model, partition, step, most)
            if not failures:
                self.relax(partition, cooling(1.0, 3 * warm, 3))
            cost = self.record(partition)
            failures += 1
            if cost < lowest:
                best, lowest, failures = partition, cost, 0
        return best

    def _merge_a_quarter(self, partition: Partition) -> Partition:
        """Make the merges that pay or that the range of K demands, for a quarter of the blocks."""
        floor = max(self.settings.min_blocks, partition.n_blocks * 3 // 4)
        while partition.n_blocks > floor:
            most = partition.n_blocks - floor
            needed = min(most, partition.n_blocks - self.settings.max_blocks)
            merged = merge_round(self.model, partition, needed, most)
            if merged is partition:
                break
            partition = merged
            self.monitor.check()
        return partition

    def move_groups(self, partition: Partition) -> Partition:
        """Sweep over tight groups of units, the coarsest first, and then over the units."""
        if partition.n_blocks == 1:
            return partition
        network, labels, levels = self.network, partition.labels, []
        for _ in range(3):
            groups = tight_groups(network, labels, self.rng)
            self.monitor.check()
            if groups.max() >= 0.9 * network.n_units:
                break
            network = contract(network, groups)
            group_labels = np.empty(network.n_units, dtype=np.uint32)
            group_labels[groups] = labels
            labels = group_labels
            levels.append((network, groups))
        for network, groups in reversed(levels):
            self.relax(partition._replace(labels=labels), cooling(0, 0, 4), network)
            labels = labels[groups]
        return self.relax(partition._replace(labels=labels), cooling(0, 0, 6))
