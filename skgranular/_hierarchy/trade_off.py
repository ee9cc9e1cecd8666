"""Group blocks by the paper's trade-off, where no grouping is clean."""

import math

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._hierarchy.rates import Counts, tolerable_loss
from skgranular._inference.map.em import penalty


def trade_off_grouping(counts: Counts, group_size: float, rng: np.random.Generator) -> np.ndarray:
    """Return the grouping with the least -log L + 2 g K² ln K², for g = `group_size`.

    Only groupings that the couplings between blocks bear out are in the running.
    """
    n_blocks = len(counts.links)
    best = np.zeros(n_blocks, dtype=np.intp)
    # The paper counts each entry of the matrix twice, in a row and in a column.
    weight = 2 * counts.repeats
    lowest = -weight * counts.grouped(best).log_likelihood()
    floor = -weight * counts.log_likelihood()
    n_starts, n_groups, failures = int(np.clip(400 // n_blocks, 2, 30)), 2, 0
    while n_groups < n_blocks and failures < 2:
        charge = penalty(n_groups, group_size)
        if floor + charge >= lowest:
            break
        starts = rng.permuted(np.tile(np.arange(n_blocks) % n_groups, (n_starts, 1)), axis=1)
        costs = [charge - weight * descend(counts, groups) for groups in starts]
        groups, failures = starts[np.argmin(np.round(costs, 6))], failures + 1
        if min(costs) < lowest and _is_borne_out(counts.between(), groups):
            best, lowest, failures = groups, min(costs), 0
        n_groups += 1 + n_groups // 8
    return best


def _is_borne_out(between: Counts, groups: np.ndarray) -> bool:
    """Whether the groups explain more than noise, and twice as much per rate as they leave."""
    coarse = between.grouped(groups)
    models = [between.grouped(np.zeros_like(groups)), coarse, between]
    explained, left = np.diff([model.log_likelihood() for model in models])
    n_used, n_left = np.diff([model.count_cells(model.exposure) for model in models])
    significant = explained > tolerable_loss(n_used, coarse.links.sum() / coarse.repeats, 1)
    return bool(significant and explained * n_left >= 2 * left * n_used)


def descend(counts: Counts, groups: np.ndarray) -> float:
    """Move single blocks, in place, while that pays. Return the log-likelihood reached."""
    coarse = counts.grouped(groups)
    sums = np.stack([coarse.links, coarse.exposure])
    cells = np.stack([counts.links, counts.exposure])
    tally = np.zeros((2, 3, len(coarse.links)))
    _move_blocks(cells, groups, np.bincount(groups), sums, tally, counts.repeats)
    return counts.grouped(groups).log_likelihood()


@kernel
def _move_blocks(
    cells: np.ndarray,
    groups: np.ndarray,
    sizes: np.ndarray,
    sums: np.ndarray,
    tally: np.ndarray,
    repeats: int,
) -> None:
    """The first axis of `cells`, `sums` and `tally` is links, then exposure.

    The tally's second axis is the block's row by group, its column by group, and its own cell.
    """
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
                tally[kind, 2, 0] = cells[kind, block, block]
                for other in range(n_blocks):
                    if other != block:
                        tally[kind, 0, groups[other]] += cells[kind, block, other]
                        tally[kind, 1, groups[other]] += cells[kind, other, block]
            _shift(sums, tally, own, -1.0)
            target, best = own, -np.inf
            for group in range(n_groups):
                gain = _joining_gain(sums, tally, group, repeats) + 1e-6 * (group == own)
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
        sums[kind, group, group] += sign * tally[kind, 2, 0]
        for other in range(sums.shape[1]):
            sums[kind, group, other] += sign * tally[kind, 0, other]
            sums[kind, other, group] += sign * tally[kind, 1, other]


@inlined
def _joining_gain(sums: np.ndarray, tally: np.ndarray, group: int, repeats: int) -> float:
    gain = 0.0
    for other in range(sums.shape[1]):
        if other == group:
            links = tally[0, 0, group] + tally[0, 1, group] + tally[0, 2, 0]
            exposure = tally[1, 0, group] + tally[1, 1, group] + tally[1, 2, 0]
            gain += _cell_gain(sums, group, group, links, exposure)
            continue
        gain += repeats * _cell_gain(sums, group, other, tally[0, 0, other], tally[1, 0, other])
        if repeats == 1:
            gain += _cell_gain(sums, other, group, tally[0, 1, other], tally[1, 1, other])
    return gain


@inlined
def _cell_gain(sums: np.ndarray, r: int, s: int, links: float, exposure: float) -> float:
    before = _fitted(sums[0, r, s], sums[1, r, s])
    return _fitted(sums[0, r, s] + links, sums[1, r, s] + exposure) - before


@inlined
def _fitted(links: float, exposure: float) -> float:
    return links * math.log(links / exposure) if links > 0 else 0.0
