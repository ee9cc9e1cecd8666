"""What a unit would cost in a block, once it has been taken out of its own."""

import math

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._inference.mdl.candidates import Scratch
from skgranular._inference.mdl.cells import Cells, cell_key, find_slot
from skgranular._inference.mdl.network import (
    ALL,
    CONTRAST,
    INNER,
    LEVEL,
    PRECISION,
    SELF,
    Network,
)
from skgranular._inference.mdl.prior import Prior, side_cost
from skgranular._inference.mdl.weights import tilt_cost
from skgranular._inference.tables import (
    add_log_rising,
    log_factorial,
)


@inlined
def block_cost(
    network: Network,
    blocks: Network,
    prior: Prior,
    scratch: Scratch,
    unit: int,
    own: int,
    block: int,
    n_classes: int,
    table: np.ndarray,
) -> float:
    """What the unit adds to the block's own cost, once it has been taken out of `own`."""
    mates, ends, added = network.mates, blocks.ends, network.ends
    tally, terms = scratch.tally, prior.terms
    n_sides, home, size = len(mates), int64(block == own), network.sizes[unit]
    others = blocks.sizes[block] - home * size
    cost = 0.0
    for times in range(1 + math.isnan(scratch.own_costs[block])):
        # First the block with the unit added or, at home, taken away; then, if need be, as it is.
        sign = (1 - times) * (1 - 2 * home)
        members = blocks.sizes[block] + sign * size
        own_cost = -terms.granularity * log_factorial(table, members)
        for side in range(0 if blocks.complete else n_sides):
            mate = mates[side]
            inner = tally[block * n_sides + side] + tally[block * n_sides + mate]
            own_cost += side_cost(
                table,
                terms,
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
def cells_cost(
    network: Network,
    blocks: Network,
    cells: Cells,
    prior: Prior,
    scratch: Scratch,
    unit: int,
    own: int,
    block: int,
    n_touched: int,
    per_outer_link: float,
) -> float:
    """The cost of the unit's links to other blocks, as the cells of `block` predict them."""
    mates, ends, added = network.mates, blocks.ends, network.ends
    tally, sums, touched, totals = scratch.tally, scratch.sums, scratch.touched, scratch.totals
    n_sides, n_rows = len(mates), len(tally)
    home, parent = int64(block == own), prior.parents[block]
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
        if not blocks.complete:
            total, product = add_log_rising(total, product, before + rate * weight * outer, count)
            cost += count * per_outer_link
        if sums.shape[1]:
            cost += _tilting_cost(cells.scores, int64(slot), sums, near, far, home, left, prior)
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
