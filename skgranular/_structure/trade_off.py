"""Group blocks by the paper's trade-off, where no grouping is clean."""

import math

import numpy as np

from skgranular._compiled import inlined, kernel
from skgranular._inference.em import penalty
from skgranular._structure.between import Between


def trade_off_grouping(between: Between, group_size: float, rng: np.random.Generator) -> np.ndarray:
    """Return the grouping with the least -log L + 2 g K² ln K², for g = `group_size`."""
    n_blocks = len(between.links)
    best = np.zeros(n_blocks, dtype=np.intp)
    # The paper counts each entry of the matrix twice, in a row and in a column.
    weight = 2 * between.repeats
    lowest = -weight * between.grouped(best).log_likelihood()
    floor = -weight * between.log_likelihood()
    for n_groups in range(2, n_blocks):
        charge = penalty(n_groups, group_size)
        if floor + charge >= lowest or n_groups > best.max() + 3:
            break
        for _ in range(int(np.clip(600 // n_blocks, 3, 30))):
            groups = rng.permutation(n_blocks) % n_groups
            cost = charge - weight * descend(between, groups)
            if cost < lowest - 1e-6:
                best, lowest = groups, cost
    return best


def descend(between: Between, groups: np.ndarray) -> float:
    """Move single blocks, in place, while that pays. Return the log-likelihood reached."""
    coarse = between.grouped(groups)
    sums = np.stack([coarse.links, coarse.exposure])
    cells = np.stack([between.links, between.exposure])
    _move_blocks(cells, groups, np.bincount(groups), sums, np.empty((2, 2, len(coarse.links))))
    return between.grouped(groups).log_likelihood()


@kernel
def _move_blocks(
    cells: np.ndarray, groups: np.ndarray, sizes: np.ndarray, sums: np.ndarray, tally: np.ndarray
) -> None:
    """The first axis of `cells`, `sums` and `tally` is links, then exposure."""
    n_blocks, n_groups = len(groups), len(sizes)
    for _ in range(30):
        moved = False
        for block in range(n_blocks):
            own = groups[block]
            if sizes[own] == 1:
                continue
            for kind in range(2):
                for group in range(n_groups):
                    tally[kind, 0, group] = tally[kind, 1, group] = 0
                for other in range(n_blocks):
                    tally[kind, 0, groups[other]] += cells[kind, block, other]
                    tally[kind, 1, groups[other]] += cells[kind, other, block]
            _shift(sums, tally, own, -1.0)
            target, best = own, -np.inf
            for group in range(n_groups):
                gain = _joining_gain(sums, tally, group) + 1e-6 * (group == own)
                if gain > best:
                    target, best = group, gain
            _shift(sums, tally, target, 1.0)
            groups[block] = target
            sizes[own] -= 1
            sizes[target] += 1
            moved |= target != own
        if not moved:
            break


@inlined
def _shift(sums: np.ndarray, tally: np.ndarray, group: int, sign: float) -> None:
    for kind in range(2):
        for other in range(sums.shape[1]):
            sums[kind, group, other] += sign * tally[kind, 0, other]
            sums[kind, other, group] += sign * tally[kind, 1, other]


@inlined
def _joining_gain(sums: np.ndarray, tally: np.ndarray, group: int) -> float:
    gain = 0.0
    for other in range(sums.shape[1]):
        for side in range(1 + (other != group)):
            r, s = (other, group) if side else (group, other)
            links, exposure = tally[0, side, other], tally[1, side, other]
            if other == group:
                links, exposure = links + tally[0, 1, other], exposure + tally[1, 1, other]
            gain += _fitted(sums[0, r, s] + links, sums[1, r, s] + exposure)
            gain -= _fitted(sums[0, r, s], sums[1, r, s])
    return gain


@inlined
def _fitted(links: float, exposure: float) -> float:
    return links * math.log(links / exposure) if links > 0 else 0.0
