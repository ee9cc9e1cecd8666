"""The groups that the sum over partitions supports best, where one partition cannot show them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from skgranular._inference.belief.candidates import ALL_CANDIDATES
from skgranular._inference.belief.propagation import Beliefs, Evidence, propagate
from skgranular._inference.belief.starts import (
    BetheHessian,
    attribute_coordinates,
    k_means,
    spread_labels,
)
from skgranular._inference.labels import compact, cut_in_two

_DOUBT = 0.1  # in the labels of a start
_MOST_MISSED = 3  # groups, by a partition that pays
_DECISIVE_EVIDENCE = math.log(100)  # beyond the penalty, for any groups at all


class Grouping(NamedTuple):
    """Beliefs, and their evidence less a penalty for their rates."""

    beliefs: Beliefs
    merit: float

    @property
    def n_blocks(self) -> int:
        return int(self.beliefs.posterior.shape[1])


class GroupSearch:
    """Runs belief propagation from many starts, in the corrected model, and keeps the best."""

    def __init__(
        self,
        evidence: Evidence,
        allowed: range,
        rng: np.random.Generator,
        check: Callable[[], None],
    ) -> None:
        self.evidence, self.network, self.allowed = evidence, evidence.network, allowed
        self.rng, self.check = rng, check
        self.best: Grouping | None = None

    def merit_of_none(self) -> float:
        """Return what groups must beat: the merit of one block in each mode, and a margin."""
        alone = propagate(Evidence(self.network), compact(self.network.modes), True)
        return self._merit(alone) + _DECISIVE_EVIDENCE

    def _merit(self, beliefs: Beliefs) -> float:
        """Schwarz's criterion. The rates keep each block's degrees, so its own cell is not free."""
        n_blocks, n_types = beliefs.posterior.shape[1], self.network.n_types
        n_rates = n_blocks * (n_blocks - 1) / 2 * n_types
        if self.network.modes.any():  # Only the cells across the modes have links.
            n_rates = (n_blocks / 2 - 1) ** 2 * n_types / 2
        if self.network.scores.shape[1]:
            n_rates += n_blocks * (n_blocks + 1) / 2 * n_types
        return (
            beliefs.log_evidence
            - (n_rates + n_blocks - 1) * math.log(len(self.network.indices) / 2 + 1) / 2
        )

    def try_labels(self, labels: np.ndarray) -> float:
        """Propagate from a partition if its number of blocks is allowed, and return the merit."""
        labels = cut_in_two(labels, self.network.modes)
        if labels.max() + 1 not in self.allowed:
            return -math.inf
        evidence = self.evidence
        if evidence.fixed is not None:
            labels, fixed = _with_fixed(labels, evidence.fixed)
            if (
                np.count_nonzero(np.bincount(labels)) != labels.max() + 1
                or labels.max() + 1 not in self.allowed
            ):
                return -math.inf
            evidence = evidence._replace(fixed=fixed)
        beliefs = propagate(evidence, labels, True, doubt=_DOUBT, check=self.check)
        merit = self._merit(beliefs)
        if self.best is None or merit > self.best.merit:
            self.best = Grouping(beliefs, merit)
        return merit

    def try_points(self, points_for: Callable[[int], np.ndarray], n_blocks: int) -> None:
        """Cluster points in so many blocks, and then in more or in fewer while that is better."""
        most = min(
            self.allowed[-1], max(ALL_CANDIDATES, self.allowed[0]), self.network.n_nodes // 2
        )
        if most < max(self.allowed[0], 2):
            return
        first = min(max(n_blocks, self.allowed[0], 2), most)
        best = self._try_clusters(points_for(first), first)
        for others in (
            range(first + 1, most + 1),
            range(first - 1, max(self.allowed[0], 2) - 1, -1),
        ):
            for count in others:
                if (merit := self._try_clusters(points_for(count), count)) <= best:
                    break
                best = merit

    def _try_clusters(self, points: np.ndarray, n_blocks: int) -> float:
        if not points.shape[1]:
            return -math.inf
        labels, modes = np.zeros(len(points), dtype=np.intp), self.network.modes
        for mode in np.unique(modes):
            count = (n_blocks + 1 - int(mode)) // 2 if modes.any() else n_blocks
            own = points[modes == mode]
            labels[modes == mode] = k_means(own, min(count, len(own)), self.rng)
        return self.try_labels(labels)

    def try_links(self) -> None:
        """Start from the Bethe Hessian, if it shows a few groups or so many are asked for."""
        if self.network.complete or len(self.network.indices) < 2 * ALL_CANDIDATES:
            return
        hessian, n_modes = BetheHessian(self.network, self.rng), int(self.network.modes.max()) + 1
        n_groups = (
            self.allowed[0] if len(self.allowed) == 1 else hessian.count_groups(ALL_CANDIDATES)
        )
        if n_modes < n_groups <= max(ALL_CANDIDATES, self.allowed[0]):
            self.try_points(hessian.coordinates, n_groups)

    def check_count(self, labels: np.ndarray) -> None:
        """Start from a partition that pays, and from the Bethe Hessian if that counts otherwise.

        Where it counts many more, the graph is clustered, and the sum is not to be trusted.
        """
        if self.network.complete:
            return
        hessian, n_blocks = BetheHessian(self.network, self.rng), int(labels.max()) + 1
        n_groups = hessian.count_groups(n_blocks + _MOST_MISSED, n_blocks + _MOST_MISSED)
        if n_groups <= n_blocks + _MOST_MISSED:
            self.try_labels(labels)
            n_groups = min(max(n_groups, self.allowed[0]), self.allowed[-1])
            if n_groups != n_blocks or len(self.allowed) == 1:
                self._try_clusters(hessian.coordinates(n_groups), n_groups)

    def try_attributes(self, n_blocks: int) -> None:
        """Start from clusters of the attributes."""
        if self.evidence.features is not None and self.evidence.features.counts.nnz:
            for points in attribute_coordinates(self.network, self.evidence.features, self.rng):
                self.try_points(partial(_whatever_count, points), n_blocks)

    def try_fixed(self) -> None:
        """Start from the fixed nodes' labels, spread over the links."""
        if self.evidence.fixed is not None:
            labels = spread_labels(self.network, self.evidence.fixed)
            n_free, n_blocks = np.count_nonzero(labels < 0), labels.max() + 1
            labels[labels < 0] = self.rng.integers(n_blocks, size=n_free)
            self.try_labels(labels)


def _whatever_count(points: np.ndarray, n_blocks: int) -> np.ndarray:
    return points


def _with_fixed(labels: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each fixed label a block of its own, by their overlap. Return both in those numbers."""
    known = np.flatnonzero(fixed >= 0)
    given = compact(fixed[known])
    shape = int(given.max()) + 1, int(max(labels.max(), given.max())) + 1
    overlaps = sp.csr_array((np.ones(len(known)), (given, labels[known])), shape).toarray()
    blocks = linear_sum_assignment(overlaps, maximize=True)[1]
    labels, fixed = labels.copy(), fixed.copy()
    labels[known] = fixed[known] = blocks[given]
    return labels, fixed
