"""Sweeps that move one unit at a time to the block where it costs least.

A unit tries the blocks that it links with most, and those of a few units that share a neighbour
with it. So the work does not grow with the number of blocks.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.mdl.cells import Cells, add_to_cell, cell_key, empty_cells, find_slot
from skgranular._inference.mdl.network import (
    ALL,
    CONTRAST,
    INNER,
    LEVEL,
    PRECISION,
    SELF,
    Network,
    count_at,
)
from skgranular._inference.mdl.prior import Prior, side_cost
from skgranular._inference.mdl.weights import tilt_cost
from skgranular._inference.tables import (
    GUMBEL,
    LOG_FACTORIALS,
    add_log_rising,
    advance,
    below,
    log_factorial,
)

WORK_PER_CALL = 10**7  # Python, and so Ctrl-C, gets a turn after this much work.
FEW_BLOCKS = 5  # Up to this many, a unit tries them all.
N_NEAREST = 3
N_WALKS = 2


class _Scratch(NamedTuple):
    tally: np.ndarray  # int64 (K * n_sides,), the unit's links by the row of their far end
    sums: np.ndarray  # float64 (K * n_sides, n_scores), their scores
    touched: np.ndarray  # int64 (2, K * n_sides + 1), the blocks and sides that the tally uses
    pulls: np.ndarray  # float64 (K,), how strongly each block draws the unit
    candidates: np.ndarray  # int64, its own block first
    classes: np.ndarray  # int64, the classes of degree that it has members in
    own_costs: np.ndarray  # float64 (K,), the cost of each block's members and ends, or NaN
    awake: np.ndarray  # bool (n_units,), whether a greedy sweep should look at the unit
    totals: np.ndarray  # int64, the slots in use, and the blocks' outer ends at first and now


def sweep(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    prior: Prior,
    temperatures: np.ndarray,
    rng: np.random.Generator,
    enough: float = 0.0,
    pause: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, float]:
    """Sweep once at each temperature, and return the new labels and the change in cost.

    No block is emptied. At temperature zero, a unit is passed over until a neighbour moves, and
    the sweeps end with one that gains no more than `enough`. `pause` is called between sweeps
    that take long.
    """
    n_rows, outer = len(blocks.indptr) - 1, int(blocks.counts.sum()) + 1
    labels, cells = labels.copy(), empty_cells(blocks, len(network.indices))
    blocks = Network(*blocks[:4], *(array.copy() for array in blocks[4:8]), *blocks[8:])
    scratch = _Scratch(
        np.zeros(n_rows, dtype=np.int64),
        np.zeros((n_rows, network.scores.shape[1])),
        np.empty((2, n_rows + 1), dtype=np.int64),
        np.zeros(blocks.n_units),
        np.empty(FEW_BLOCKS + N_NEAREST + 4 * N_WALKS + 2, dtype=np.int64),
        np.empty(len(prior.classes), dtype=np.int64),
        np.full(blocks.n_units, np.nan),
        np.ones(network.n_units, dtype=np.bool_),
        np.array([_fill_cells(blocks, cells), outer, outer], dtype=np.int64),
    )
    per_call, change = max(1, WORK_PER_CALL // network.work), 0.0
    for first in range(0, len(temperatures), per_call):
        step, settled = _sweep(
            network,
            labels,
            blocks,
            cells,
            prior,
            scratch,
            temperatures[first : first + per_call],
            float(enough),
            int(rng.integers(2**31)),
            LOG_FACTORIALS,
            GUMBEL,
        )
        change += step
        if settled:
            break
        pause()
    return labels, change


@kernel
def _fill_cells(blocks: Network, cells: Cells) -> int:
    indptr, indices, counts, scores, mates = (
        blocks.indptr,
        blocks.indices,
        blocks.counts,
        blocks.scores,
        blocks.mates,
    )
    keys, cell_counts, cell_scores = cells
    n_rows, n_sides, used = len(indptr) - 1, len(mates), 0
    for row in range(n_rows):
        for entry in range(indptr[row], indptr[row + 1]):
            other = indices[entry] * n_sides + mates[row % n_sides]
            if row < other:
                count = int64(counts[entry])
                used += add_to_cell(
                    keys, cell_counts, cell_scores, n_rows, row, other, 1, count, scores, entry
                )
    return used


@kernel
def _sweep(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    cells: Cells,
    prior: Prior,
    scratch: _Scratch,
    temperatures: np.ndarray,
    enough: float,
    random: int,
    table: np.ndarray,
    gumbel: np.ndarray,
) -> tuple[float, bool]:
    indptr, indices, n_sides, n_units = (
        network.indptr,
        network.indices,
        len(network.mates),
        len(labels),
    )
    tally, sums, touched, _, candidates, classes, _, awake, totals = scratch
    total, per_outer_link = 0.0, math.log1p(prior.terms.concentration)
    for temperature in temperatures:
        change = 0.0
        random = advance(random)
        unit = below(random, n_units)
        for _ in range(n_units):
            unit = unit + 1 if unit + 1 < n_units else 0
            own = int64(labels[unit])
            if not awake[unit] or blocks.sizes[own] == network.sizes[unit]:
                continue
            n_touched = _tally_links(network, labels, unit, scratch)
            n_candidates, random = _nominate(
                network, labels, blocks, unit, scratch, n_touched, random
            )
            target, best, stay, chosen, margin, n_classes = own, np.inf, 0.0, 0.0, np.inf, 0
            for column in range(len(classes) * (n_candidates > 1)):
                classes[n_classes] = column
                n_classes += network.classes[unit, column] > 0
            for k in range(n_candidates * (n_candidates > 1)):
                block = candidates[k]
                cost = _block_cost(
                    network, blocks, prior, scratch, unit, own, block, n_classes, table
                )
                cost += _cells_cost(
                    network,
                    blocks,
                    cells,
                    prior,
                    scratch,
                    unit,
                    own,
                    block,
                    n_touched,
                    per_outer_link,
                )
                random = advance(random)
                noisy = cost - temperature * gumbel[random >> 21]
                if k == 0:
                    stay = cost
                else:
                    margin = min(margin, cost - stay)
                if noisy < best - 1e-9:
                    target, best, chosen = block, noisy, cost

            awake[unit] = temperature > 0 or margin < 1.0
            if target != own:
                if len(cells.keys) and 4 * (totals[0] + 2 * n_touched) > 3 * len(cells.keys):
                    return total + change, True
                change += chosen - stay
                labels[unit] = target
                for step in range(2):
                    block, sign = (target, 1) if step else (own, -1)
                    _shift(network, blocks, cells, scratch, unit, block, sign, n_touched)
                if temperature == 0:
                    for entry in range(indptr[unit * n_sides], indptr[(unit + 1) * n_sides]):
                        awake[indices[np.uint64(entry)]] = True
            for k in range(n_touched):
                row = np.uint64(touched[0, k] * n_sides + touched[1, k])
                tally[row] = 0
                for column in range(sums.shape[1]):
                    sums[row, column] = 0
        total += change
        if temperature == 0 and -change <= enough:
            return total, True
    return total, False


@inlined
def _tally_links(network: Network, labels: np.ndarray, unit: int, scratch: _Scratch) -> int:
    """Add up the unit's links by block and by the side of their far end."""
    indptr, indices, counts, scores, mates = (
        network.indptr,
        network.indices,
        network.counts,
        network.scores,
        network.mates,
    )
    tally, sums, touched = scratch.tally, scratch.sums, scratch.touched
    n_sides, n_touched = len(mates), 0
    for side in range(n_sides):
        first, mate = n_touched, mates[side]
        for entry in range(indptr[unit * n_sides + side], indptr[unit * n_sides + side + 1]):
            prefetch(labels, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
            block = labels[indices[np.uint64(entry)]]
            row = np.uint64(block * n_sides + mate)
            touched[0, np.uint64(n_touched)] = block
            n_touched += tally[row] == 0
            tally[row] += count_at(counts, entry)
            for column in range(scores.shape[1]):
                sums[row, column] += scores[entry, column]
        for k in range(first, n_touched):
            touched[1, np.uint64(k)] = mate
    return n_touched


@inlined
def _nominate(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    unit: int,
    scratch: _Scratch,
    n_touched: int,
    random: int,
) -> tuple[int, int]:
    """List the blocks to try, and return their number and the random state."""
    indptr, indices, mates = network.indptr, network.indices, network.mates
    tally, sums, touched, pulls, candidates = scratch[:5]
    n_sides, n_blocks, own = len(mates), len(pulls), int64(labels[unit])
    candidates[0], found, n_links, home = own, 1, 0, 0
    for k in range(n_touched):
        block = touched[0, k]
        row = np.uint64(block * n_sides + touched[1, k])
        pull = float(tally[row])
        if sums.shape[1]:
            pull = max(pull + 4 * sums[row, LEVEL], 0.01)
        pulls[block] += pull
        n_links += tally[row]
        home += tally[row] * (block == own)
    least, pulls[own] = 0.3 * pulls[own], 0
    for _ in range(N_NEAREST):
        nearest, strongest = own, least
        for k in range(n_touched):
            if pulls[touched[0, k]] > strongest:
                nearest, strongest = touched[0, k], pulls[touched[0, k]]
        if nearest == own:
            break
        pulls[nearest] = 0
        found = _list_once(candidates, found, blocks.modes, nearest)
    for k in range(n_touched):
        pulls[touched[0, k]] = 0
    if n_blocks <= FEW_BLOCKS:
        for block in range(n_blocks):
            found = _list_once(candidates, found, blocks.modes, block)
    elif 5 * home <= 3 * n_links:
        start, stop = indptr[unit * n_sides], indptr[(unit + 1) * n_sides]
        for _ in range(N_WALKS + min(n_links // 8, 2 * N_WALKS)):
            random = advance(random)
            block = below(random, n_blocks)
            if stop > start:
                # Links to a block that the unit has many to say more than stray ones.
                entry, side, most = start, 0, 0
                for _ in range(3):
                    random = advance(random)
                    drawn, at = start + below(random, stop - start), 0
                    while indptr[unit * n_sides + at + 1] <= drawn:
                        at += 1
                    count = tally[labels[indices[drawn]] * n_sides + mates[at]]
                    if count > most:
                        entry, side, most = drawn, at, count
                row = indices[entry] * n_sides + mates[side]
                random = advance(random)
                block = int64(
                    labels[indices[indptr[row] + below(random, indptr[row + 1] - indptr[row])]]
                )
            found = _list_once(candidates, found, blocks.modes, block)
    return found, random


@inlined
def _list_once(candidates: np.ndarray, found: int, modes: np.ndarray, block: int) -> int:
    for k in range(found):
        if candidates[k] == block:
            return found
    candidates[found] = block
    return found + (modes[block] == modes[candidates[0]])


@inlined
def _block_cost(
    network: Network,
    blocks: Network,
    prior: Prior,
    scratch: _Scratch,
    unit: int,
    own: int,
    block: int,
    n_classes: int,
    table: np.ndarray,
) -> float:
    """What the unit adds to the block's own cost, once it has been taken out of `own`."""
    mates, ends, added, tally, terms = (
        network.mates,
        blocks.ends,
        network.ends,
        scratch.tally,
        prior.terms,
    )
    n_sides, home, size = len(mates), int64(block == own), network.sizes[unit]
    others = blocks.sizes[block] - home * size
    cost = 0.0
    for times in range(1 + math.isnan(scratch.own_costs[block])):
        # First the block with the unit added or, at home, taken away; then, if need be, as it is.
        sign = (1 - times) * (1 - 2 * home)
        members = blocks.sizes[block] + sign * size
        own_cost = -terms.granularity * log_factorial(table, members)
        for side in range(n_sides):
            mate = mates[side]
            inner = tally[block * n_sides + side] + tally[block * n_sides + mate]
            own_cost += side_cost(
                table,
                terms,
                1.0,
                members,
                ends[block, side, ALL] + sign * added[unit, side, ALL],
                ends[block, mate, ALL] + sign * added[unit, mate, ALL],
                ends[block, side, INNER] + sign * (inner + added[unit, side, INNER]),
                ends[block, side, SELF] + sign * added[unit, side, SELF],
                side == mate,
            )
        if times:
            scratch.own_costs[block] = own_cost
        else:
            cost = own_cost
    cost = (1 - 2 * home) * (cost - scratch.own_costs[block])
    if terms.class_strength:
        rest, product = add_log_rising(0.0, 1.0, others + terms.class_strength, size)
        total, product = -rest, 1 / product
        for k in range(n_classes):
            column = scratch.classes[k]
            count = int64(network.classes[unit, column])
            before = blocks.classes[block, column] - home * count + prior.classes[column]
            total, product = add_log_rising(total, product, before, count)
        cost -= total + math.log(product)
    if scratch.sums.shape[1]:
        precision, level = network.inner_scores[unit, PRECISION], network.inner_scores[unit, LEVEL]
        for side in range(n_sides):
            precision += scratch.sums[block * n_sides + side, PRECISION]
            level += scratch.sums[block * n_sides + side, LEVEL]
        for present in range(2):
            cost += (2 * present - 1) * tilt_cost(
                blocks.inner_scores[block, PRECISION] + (present - home) * precision,
                blocks.inner_scores[block, LEVEL] + (present - home) * level,
                0.0,
                1,
                prior.tilts.inner_strength,
                prior.tilts.inner_mean,
            )
    return cost


@inlined
def _cells_cost(
    network: Network,
    blocks: Network,
    cells: Cells,
    prior: Prior,
    scratch: _Scratch,
    unit: int,
    own: int,
    block: int,
    n_touched: int,
    per_outer_link: float,
) -> float:
    """The cost of the unit's links to other blocks, as the cells of `block` predict them."""
    mates, ends, added = network.mates, blocks.ends, network.ends
    tally, sums, touched, totals = scratch.tally, scratch.sums, scratch.touched, scratch.totals
    n_sides, n_rows, home, parent = (
        len(mates),
        len(tally),
        int64(block == own),
        prior.parents[block],
    )
    drift, cost, total, product, last, weight = totals[1] / totals[2], 0.0, 0.0, 1.0, -1, 0.0
    for k in range(n_touched):
        other, mate = touched[0, np.uint64(k)], touched[1, np.uint64(k)]
        if other == block:
            continue
        side, far = mates[np.uint64(mate)], other * n_sides + mate
        near = block * n_sides + side
        if mate != last:
            gained = added[unit, side, ALL] - added[unit, side, INNER] - tally[near]
            gained -= tally[block * n_sides + mate]
            outer = ends[block, side, ALL] - ends[block, side, INNER] + (1 - home) * gained
            last, weight = mate, drift * outer
        slot = np.uint64(find_slot(cells.keys, cell_key(n_rows, near, far)))
        count, left = tally[np.uint64(far)], int64(other == own)
        before = cells.counts[slot] - home * count
        outer = (
            ends[np.uint64(other), np.uint64(mate), ALL]
            - ends[np.uint64(other), np.uint64(mate), INNER]
        )
        if left:
            before -= tally[near]
            outer += tally[far] + tally[own * n_sides + side] + added[unit, mate, INNER]
            outer -= added[unit, mate, ALL]
        rate = prior.rates[parent, np.uint64(side), prior.parents[np.uint64(other)]]
        total, product = add_log_rising(total, product, before + rate * weight * outer, count)
        cost += count * per_outer_link
        if sums.shape[1]:
            cost += _tilting_cost(cells.scores, slot, sums, near, far, home, left, prior)
    return cost - total - math.log(product)


@inlined
def _tilting_cost(
    scores: np.ndarray,
    slot: int,
    sums: np.ndarray,
    near: int,
    far: int,
    home: int,
    left: int,
    prior: Prior,
) -> float:
    """What the scores in row `far` of `sums` add to a cell's cost."""
    cost, n_sums, tilts = 0.0, sums.shape[1] - 1, prior.tilts
    for present in range(2):
        times, contrast = present - home, 0.0
        if n_sums > 1:
            contrast = scores[slot, CONTRAST] * (1 if near < far else -1)
            contrast += times * sums[far, CONTRAST] + left * sums[near, CONTRAST]
        cost += (2 * present - 1) * tilt_cost(
            scores[slot, PRECISION] + times * sums[far, PRECISION] - left * sums[near, PRECISION],
            scores[slot, LEVEL] + times * sums[far, LEVEL] - left * sums[near, LEVEL],
            contrast,
            n_sums,
            tilts.outer_strength,
            tilts.outer_mean,
        )
    return cost


@inlined
def _shift(
    network: Network,
    blocks: Network,
    cells: Cells,
    scratch: _Scratch,
    unit: int,
    block: int,
    sign: int,
    n_touched: int,
) -> None:
    """Add the unit and its tallied links to `block`, or with a negative sign take them away."""
    mates, tally, sums, touched, totals = (
        network.mates,
        scratch.tally,
        scratch.sums,
        scratch.touched,
        scratch.totals,
    )
    n_sides = len(mates)
    scratch.own_costs[block] = np.nan
    blocks.sizes[block] += sign * network.sizes[unit]
    for side in range(n_sides):
        for column in range(4):
            blocks.ends[block, side, column] += sign * network.ends[unit, side, column]
    for column in range(len(scratch.classes)):
        blocks.classes[block, column] += sign * network.classes[unit, column]
    for column in range(sums.shape[1]):
        blocks.inner_scores[block, column] += sign * network.inner_scores[unit, column]
    for k in range(n_touched):
        other, mate = touched[0, k], touched[1, k]
        far, count = other * n_sides + mate, tally[other * n_sides + mate]
        if other == block:
            blocks.ends[block, mate, INNER] += sign * count
            blocks.ends[block, mates[mate], INNER] += sign * count
            totals[2] -= 2 * sign * count
            for column in range(sums.shape[1]):
                blocks.inner_scores[block, column] += sign * sums[far, column]
        else:
            near = block * n_sides + mates[mate]
            totals[0] += add_to_cell(
                cells.keys,
                cells.counts,
                cells.scores,
                len(tally),
                near,
                far,
                sign,
                count,
                sums,
                far,
            )
