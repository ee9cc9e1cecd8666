"""One search for the shortest description: split, sweep, merge, and again."""

import copy
import math
from collections.abc import Generator
from contextlib import closing

import numpy as np

from skgranular._base.parallel import Monitor, run_tasks
from skgranular._inference.labels import compact, parents_in
from skgranular._inference.mdl.groups import heavy_links, small_groups, standing_out, tight_groups
from skgranular._inference.mdl.merges import best_merges, pair_off
from skgranular._inference.mdl.moves import sweep
from skgranular._inference.mdl.network import Network, contract
from skgranular._inference.mdl.objectives import Objective, Partition
from skgranular._inference.mdl.spectral import spectral_scores
from skgranular._inference.mdl.splits import degree_scores, split_labels
from skgranular._inference.search import Settings, merged_paths
from skgranular._inference.tables import cooling

SMALL_WORK = 4_000  # A graph this small gets the most thorough search; it is quick anyway.
FEW_BLOCKS = 24  # So few are worth cutting with care.
LANCZOS_STEPS = 8  # Sweeps finish a rough cut sooner than more steps would.
SHARE_BY_DEGREE = 0.15
MOST_PARENTS = 1_000  # Moves hold a full table of the blocks' parents.


class Chain:
    """A sequence of partitions under one objective, which remembers the best one in range."""

    def __init__(
        self, objective: Objective, settings: Settings, rng: np.random.Generator, monitor: Monitor
    ) -> None:
        self.objective, self.network, self.settings = objective, objective.network, settings
        self.rng, self.monitor = rng, monitor
        self.best = self.coarsest = Partition(objective, self.network.modes.astype(np.uint32))
        self.fewest = max(settings.min_blocks, self.coarsest.n_blocks)
        self.small = self.network.work < SMALL_WORK
        self.modest = self.network.work < 10 * SMALL_WORK or self.network.n_units <= 500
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
            or self.fewest == self.network.n_units
        )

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

    def start(self) -> None:
        """Reach a first good partition, as `settings.init` says."""
        if self.is_fixed:
            if self.fewest > self.coarsest.n_blocks:
                self.record(self.singletons())
        elif self.settings.init == "random":
            self.descend(self._from_random())
        else:
            self._from_groups_or_cuts()

    def _from_groups_or_cuts(self) -> None:
        single, margin = self.coarsest.cost, 0.01 * self.scale
        weighted = bool(self.network.scores.size)
        # The groups of all the links, and if those fail, of the heaviest.
        for heavy in range(weighted and self.network.complete, 1 + weighted):
            groups = self.small_groups(heavy_links(self.network) if heavy else self.network)
            groups = self.relax(groups, cooling(0, 0, 3)) if heavy else groups
            if groups.n_blocks >= self.fewest and groups.cost < single + margin:
                self.descend(self.relax(groups, cooling(0, 0, 3)))
            if self.best_cost <= single - margin:
                break
        # Tight groups are only one kind of structure, and are not seen where they are faint.
        if faint := self.best_cost > single - margin:
            few = Partition(self.objective, standing_out(groups.labels, groups.blocks))
            if self.fewest < few.n_blocks < groups.n_blocks:
                self.descend(self.relax(few, cooling(0, 0, 3)))
        if faint and self.fewest > self.coarsest.n_blocks:
            # Blocks are asked for, and the degrees may be all that there is to go by.
            self.descend(self.grow(self.record(self.split(self.coarsest, 1.0))))
        if faint or self.small:
            self.descend(self.grow(self.coarsest))

    def singletons(self) -> Partition:
        return Partition(self.objective, np.arange(self.network.n_units, dtype=np.uint32))

    def small_groups(self, links: Network) -> Partition:
        return Partition(self.objective, small_groups(links, self.rng, self.monitor.check))

    def _from_random(self) -> Partition:
        n_blocks = min(
            max(8, int(0.5 * math.sqrt(self.network.work))), 4 * self.settings.max_blocks
        )
        labels = self.rng.permutation(self.network.n_units) % max(n_blocks, self.fewest)
        partition = Partition(self.objective, compact(2 * labels + self.network.modes))
        for temperatures in cooling(1.0, 8, 8).reshape(4, -1):
            partition = self.relax(partition, temperatures)
        return partition

    def grow(self, partition: Partition) -> Partition:
        """Double the blocks until that has twice failed to pay, or has passed the most allowed."""
        low, high = self.fewest, 2 * self.settings.max_blocks
        lowest, failures = math.inf if low > partition.n_blocks else partition.cost, 0
        cut = partition
        while partition.n_blocks < low or (failures < 2 and partition.n_blocks < high):
            # Where one cut explains nothing, as in a cycle of blocks, sweeps have only undone it.
            before, cut = partition.n_blocks, self.split(cut if failures else partition, 0.0)
            partition = self.record(
                self.relax(cut, cooling(1.0, 4 * (failures > 0 and before <= 2), 6))
            )
            lowest, failures = (
                (partition.cost, 0) if partition.cost < lowest else (lowest, failures + 1)
            )
            if partition.n_blocks == before:
                break
        return partition

    def refine(
        self, enough: float = -math.inf, rival: float = math.inf, n_threads: int = 1
    ) -> None:
        """Split and merge the best partition until `patience` rounds in a row gain nothing.

        It pauses after a round that gains no more than `enough`, and gives up once its gains
        cannot close the gap to a `rival` cost.
        """
        while not self.converged and self.n_rounds < self.settings.max_iter:
            with closing(self._rounds(n_threads)) as rounds:
                for fork in rounds:
                    gain = self.best_cost - fork.best_cost
                    self.path = merged_paths([self.path, fork.path])
                    if gain > 0:
                        self.best, self.best_cost = fork.best, fork.best_cost
                        self.objective = fork.objective
                    self.n_rounds += 1
                    self.n_idle = 0 if gain > self.negligible + 1e-9 else self.n_idle + 1
                    if self.best_cost - rival > 3 * gain + 20:
                        self.n_idle = self.settings.patience
                    if gain <= enough:
                        return
                    if self.converged or not self.n_idle:
                        break

    def _rounds(self, n_threads: int) -> Generator["Chain", None, None]:
        """Yield the outcomes of the next rounds, each on the premise that those before it fail.

        So they all start from the same partition, and threads can run them side by side.
        """
        start, seed = copy.copy(self), int(self.rng.integers(2**31))
        left = min(self.settings.patience - self.n_idle, self.settings.max_iter - self.n_rounds)
        tasks = ((seed, ahead) for ahead in range(left))
        if n_threads == 1:
            yield from (start._fork(self.monitor, *task) for task in tasks)
            return
        monitor, work = Monitor(parent=self.monitor), self.network.work
        with run_tasks(Chain._fork, start, tasks, monitor, n_threads, work) as forks:
            yield from forks

    def _fork(self, monitor: Monitor, seed: int, ahead: int) -> "Chain":
        """Return a copy that has made the round which is so many failures `ahead`."""
        fork = copy.copy(self)
        fork.objective, fork.monitor, fork.path = copy.copy(self.objective), monitor, {}
        fork.rng = np.random.default_rng([seed, ahead])
        fork.n_rounds, fork.n_idle = self.n_rounds + ahead, self.n_idle + ahead
        fork._one_round()
        return fork

    def _one_round(self) -> None:
        partition, few = self.best, self.best.n_blocks <= FEW_BLOCKS
        if partition.tower and partition.tower[0].max() >= MOST_PARENTS:
            partition = partition.under([])
        # A graph whose first round gains nothing is spared the slower, warm sweeps.
        warm = self.n_rounds > self.n_idle or self.small
        careful = few and self.modest
        # Several groups in one block may gain from being parted only all at once.
        for _ in range(1 + (careful and self.n_idle > 0)):
            partition = self.split(partition, 0.5 if few and self.n_idle else SHARE_BY_DEGREE)
            partition = self.relax(partition, cooling(1.0, 2 * warm, 1 + 4 * careful))
            shrunk = self.record(self.move_groups(self.shrink(partition)))
        if self.small:
            self.descend(shrunk)

    def relax(self, partition: Partition, temperatures: np.ndarray) -> Partition:
        """Return the partition after sweeps over the units."""
        labels = self._sweep(self.network, partition.labels, partition, temperatures)
        if np.array_equal(labels, partition.labels):
            return partition
        return Partition(self.objective, labels, partition.tower)

    def _sweep(
        self, network: Network, labels: np.ndarray, partition: Partition, temperatures: np.ndarray
    ) -> np.ndarray:
        if partition.n_blocks == self.coarsest.n_blocks:
            return labels
        blocks, prior, enough = partition.blocks, partition.prior, 0.2 * self.negligible
        return sweep(
            network, labels, blocks, prior, temperatures, self.rng, enough, self.monitor.check
        )[0]

    def split(self, partition: Partition, share_by_degree: float) -> Partition:
        """Cut the blocks in two: by whom their members link to, or some by their degrees."""
        labels, tower = partition.labels, partition.tower
        by_degree = (self.rng.random(partition.n_blocks) < share_by_degree)[labels]
        scores = np.zeros(len(labels))
        if by_degree.any():
            scores = degree_scores(self.network, labels, self.rng)
        if not by_degree.all():
            n_steps = LANCZOS_STEPS * (1 + (partition.n_blocks <= 2))
            # Direction is the only sign of some groups, and for others only noise.
            by_side = self.network.n_sides > 1 and (
                partition.n_blocks <= 2 or self.rng.random() < 0.3
            )
            spectral = spectral_scores(self.network, labels, n_steps, by_side, self.rng)
            scores = np.where(by_degree, scores, spectral)
        halves = split_labels(labels, scores, self.rng)
        return Partition(
            self.objective, halves, tower and [tower[0][parents_in(halves, labels)], *tower[1:]]
        )

    def descend(self, partition: Partition) -> None:
        """Shrink, and then force merges for as long as that turns out to pay.

        Blocks that were cut along noise prop each other up, so that several merges may have to
        lose before one gains.
        """
        partition, lowest = self.record(self.shrink(partition)), math.inf
        while partition.cost < lowest and partition.n_blocks > self.fewest:
            lowest, n_blocks = partition.cost, partition.n_blocks
            partition = self.record(self.shrink(partition, n_blocks - max(1, n_blocks // 5)))

    def shrink(self, partition: Partition, most: int | None = None) -> Partition:
        """Make the merges that pay, and those that it takes to have at `most` so many blocks."""
        most, swept = min(most or partition.n_blocks, self.settings.max_blocks), partition.n_blocks
        while (n_blocks := partition.n_blocks) > self.fewest:
            partition = self.merge(partition, n_blocks - most, max(1, n_blocks * 2 // 5))
            done = n_blocks - partition.n_blocks
            if not done or (done <= n_blocks // 16 and partition.n_blocks <= most):
                break
            if partition.n_blocks < 0.45 * swept:
                partition, swept = self.relax(partition, cooling(0, 0, 2)), partition.n_blocks
        forced = partition.n_blocks <= most < swept
        return self.relax(partition, cooling(0, 0, 2)) if forced else partition

    def merge(self, partition: Partition, at_least: int, at_most: int) -> Partition:
        """Make one round of the merges that pay, within the given numbers."""
        blocks, tower, simple = partition.blocks, partition.tower, self.objective.simple
        partners, costs = best_merges(blocks, partition.prior, simple, self.rng, self.monitor.check)
        merged, done = pair_off(
            partners, costs, blocks.sizes, at_least, min(at_most, blocks.n_units - self.fewest)
        )
        if not done:
            return partition
        tower = tower and [parents_in(merged, tower[0]), *tower[1:]]
        return Partition(self.objective, merged[partition.labels], tower, contract(blocks, merged))

    def move_groups(self, partition: Partition) -> Partition:
        """Sweep over tight groups of units, and then over the units."""
        if partition.n_blocks == self.coarsest.n_blocks:
            return partition
        groups = tight_groups(self.network, partition.labels, 2, self.rng)
        network = contract(self.network, groups)
        labels = self._sweep(
            network, parents_in(groups, partition.labels), partition, cooling(0, 0, 4)
        )
        moved = Partition(
            self.objective, labels[groups], partition.tower, contract(network, labels)
        )
        return self.relax(moved, cooling(0, 0, 4))
