"""What two blocks would cost as one."""

import math

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._inference.mdl.network import (
    ALL,
    CONTRAST,
    INNER,
    LEVEL,
    PRECISION,
    SELF,
    TWICE,
    Network,
)
from skgranular._inference.mdl.prior import Prior, side_cost
from skgranular._inference.mdl.weights import tilt_cost
from skgranular._inference.tables import (
    add_log_rising,
    log_factorial,
    log_rising,
)


@inlined
def _total(ends: np.ndarray, r: int, s: int, side: int, column: int) -> int:
    """The sum over block r and, unless it is below 0, block s."""
    return ends[r, side, column] + (ends[s, side, column] if s >= 0 else 0)


@inlined
def _outer(ends: np.ndarray, r: int, s: int, side: int) -> int:
    return _total(ends, r, s, side, ALL) - _total(ends, r, s, side, INNER)


@inlined
def _crowding(blocks: Network, corrected: bool, r: int, s: int, side: int) -> float:
    """The block's factor in the chance that two links of a cell would join the same pair."""
    if not corrected:
        return 1 / (blocks.sizes[r] + (blocks.sizes[s] if s >= 0 else 0))
    ends = max(_total(blocks.ends, r, s, side, ALL), 1)
    same_member = _total(blocks.ends, r, s, side, TWICE) / ends**2
    # Ends are dealt out first, and no partner is dealt two for one member.
    return same_member * (1 - same_member - 1 / ends)


@inlined
def _no_repeats(links: float, density: float, share_linked: float) -> float:
    """About what `placement` saves on a cell by ruling out repeated links.

    The `density` that links meet exceeds the share of linked pairs where a few members have many
    links. Those are few of the cell's, so the excess saves less.
    """
    even = min(density, share_linked)
    return links * (even * (1 + even * even) + (density - even) / (1 + density)) / 2


@inlined
def _entry_to(blocks: Network, r: int, side: int, s: int) -> int:
    row = r * len(blocks.mates) + side
    for entry in range(blocks.indptr[row], blocks.indptr[row + 1] * (s >= 0)):
        if blocks.indices[entry] == s:
            return entry
    return -1


@inlined
def own_cost(
    blocks: Network, prior: Prior, simple: bool, r: int, s: int, table: np.ndarray
) -> float:
    """The cost of the members, ends and inner links of block r, or of r and s as one."""
    ends, mates, terms, both = blocks.ends, blocks.mates, prior.terms, int64(s >= 0)
    size, precision, level = blocks.sizes[r] + both * blocks.sizes[s], 0.0, 0.0
    cost = -terms.granularity * log_factorial(table, size)
    for side in range(len(mates)):
        mate, inner = mates[side], _total(ends, r, s, side, INNER)
        for turn in range(2):
            entry = _entry_to(blocks, r, mate if turn else side, s)
            if entry >= 0:
                inner += blocks.counts[entry]
                if blocks.scores.shape[1] and turn:
                    precision += blocks.scores[entry, PRECISION]
                    level += blocks.scores[entry, LEVEL]
        if blocks.complete:
            continue
        here, there = _total(ends, r, s, side, ALL), _total(ends, r, s, mate, ALL)
        self_pairs = _total(ends, r, s, side, SELF)
        cost += side_cost(table, terms, size, here, there, inner, self_pairs, side == mate)
        if simple and inner:
            alone = self_pairs / (here * there) if terms.corrected else 1 / size
            density = inner * _crowding(blocks, terms.corrected, r, s, side) / (1 - alone)
            density *= _crowding(blocks, terms.corrected, r, s, mate)
            cost -= _no_repeats(inner / 2, density, inner / (size * size - size))
    if terms.class_strength:
        total, product = -log_rising(terms.class_strength, size), 1.0
        for column in range(len(prior.classes)):
            count = int64(blocks.classes[r, column]) + both * int64(blocks.classes[s, column])
            total, product = add_log_rising(total, product, prior.classes[column], count)
        cost -= total + math.log(product)
    if blocks.scores.shape[1]:
        precision += blocks.inner_scores[r, PRECISION] + both * blocks.inner_scores[s, PRECISION]
        level += blocks.inner_scores[r, LEVEL] + both * blocks.inner_scores[s, LEVEL]
        cost += tilt_cost(
            precision, level, 0.0, 1, prior.tilts.inner_strength, prior.tilts.inner_mean
        )
    return cost


@inlined
def _cell_cost(
    blocks: Network, prior: Prior, first: int, second: int, count: int, crowding: float, pairs: int
) -> float:
    """The cost of a cell made of one or two entries, short of its rising factorial."""
    scores, tilts = blocks.scores, prior.tilts
    saved = _no_repeats(float(count), count * crowding, count / pairs)
    cost = 0.0 if blocks.complete else -saved
    if scores.shape[1]:
        both, n_sums = int64(second >= 0), scores.shape[1] - 1
        precision = scores[first, PRECISION] + both * scores[second, PRECISION]
        level = scores[first, LEVEL] + both * scores[second, LEVEL]
        contrast = (scores[first, -1] + both * scores[second, -1]) * (n_sums == CONTRAST)
        cost += tilt_cost(
            precision, level, contrast, n_sums, tilts.outer_strength, tilts.outer_mean
        )
    return cost


@inlined
def rows_cost(
    blocks: Network, prior: Prior, simple: bool, r: int, s: int, places: np.ndarray
) -> float:
    """The cost of the cells of block r, or of r and s as one, whose prior counts add up."""
    indptr, indices, counts = blocks.indptr, blocks.indices, blocks.counts
    ends, mates = blocks.ends, blocks.mates
    corrected, parents = prior.terms.corrected, prior.parents
    n_sides, cost, total, product = len(mates), 0.0, 0.0, 1.0
    size = blocks.sizes[r] + (blocks.sizes[s] if s >= 0 else 0)
    for side in range(n_sides):
        mate, outer = mates[side], _outer(ends, r, s, side)
        crowding = simple * _crowding(blocks, corrected, r, s, side)
        if s >= 0:
            for entry in range(indptr[s * n_sides + side], indptr[s * n_sides + side + 1]):
                places[indices[np.uint64(entry)]] = entry + 1
        for turn in range(1 + (s >= 0)):
            row = (s if turn else r) * n_sides + side
            for entry in range(indptr[row], indptr[row + 1]):
                t = indices[np.uint64(entry)]
                twin, places[t] = places[t] - 1, 0
                if int64(t) == r or int64(t) == s or (turn and twin < 0):
                    continue
                twin = -1 if turn else twin
                count = int64(counts[np.uint64(entry)]) + (int64(counts[twin]) if twin >= 0 else 0)
                mean = prior.rates[parents[r], side, parents[t]] * outer * _outer(ends, t, -1, mate)
                total, product = add_log_rising(total, product, mean, count)
                crowded = crowding * _crowding(blocks, corrected, t, -1, mate)
                pairs = size * blocks.sizes[t]
                cost += _cell_cost(blocks, prior, entry, twin, count, crowded, pairs)
    return cost if blocks.complete else cost - total - math.log(product)


@inlined
def between_cost(
    blocks: Network, prior: Prior, simple: bool, r: int, s: int, table: np.ndarray
) -> float:
    """Correct for the cells between r and s, which are in the rows of both and leave the table."""
    ends, mates, terms, parent = blocks.ends, blocks.mates, prior.terms, prior.parents[r]
    cost = 0.0
    for side in range(len(mates)):
        mate, entry = mates[side], _entry_to(blocks, r, side, s)
        count = int64(blocks.counts[entry]) if entry >= 0 else 0
        mean = (
            prior.rates[parent, side, parent]
            * _outer(ends, r, -1, side)
            * _outer(ends, s, -1, mate)
        )
        links = prior.parent_ends[parent, side, parent] >> (side == mate)
        strength = terms.concentration * links
        code = log_factorial(table, links) - log_factorial(table, links - count)
        code += log_rising(max(strength - mean, 1e-9), links - count) - log_rising(strength, links)
        cost += 0.0 if blocks.complete else code - log_rising(mean, count)
        if count:
            crowding = _crowding(blocks, terms.corrected, r, -1, side) * simple
            crowding *= _crowding(blocks, terms.corrected, s, -1, mate)
            pairs = blocks.sizes[r] * blocks.sizes[s]
            cost += _cell_cost(blocks, prior, entry, -1, count, crowding, pairs)
    return cost
