"""The learned code for one layer's counts, given the layer above.

Each block's ends are known by now. First comes how many of them are inside the block. Then the
links between two parents are shared out among their children's cells by a Dirichlet-multinomial,
whose mean follows the product of the blocks' outer ends.
"""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import members_by
from skgranular._inference.mdl.network import ALL, INNER, SELF, Network
from skgranular._inference.tables import LOG_FACTORIALS, add_log_rising, log_factorial, log_rising

N_INNER_STRENGTHS = 12
CONCENTRATIONS = 2.0 ** np.arange(-12, 12)


class Choices(NamedTuple):
    """What a layer's code has learned."""

    inside: int = 1  # the beta-binomial's prior count of links inside a block
    outside: int = 1
    concentration: float = 0.125  # the Dirichlet's prior counts, per link


def counts_cost(
    blocks: Network, parents: np.ndarray, above: Network, guess: Choices
) -> tuple[float, Choices]:
    """Return the cost with the best choices near `guess`, those paid for, and the choices.

    `above` is `as_members(blocks)` contracted by `parents`.
    """
    if blocks.n_units == 1 or blocks.complete:
        return 0.0, guess
    n_strengths = min(N_INNER_STRENGTHS, blocks.n_units - 1)
    inner, inside, outside = _fit_inner(blocks, n_strengths, *guess[:2], LOG_FACTORIALS)
    if blocks.n_units * blocks.n_sides == 2:
        return inner, Choices(inside, outside)
    between, concentration = _fit_between(
        blocks.counts,
        expected_counts(blocks, parents, above),
        above,
        guess.concentration,
        CONCENTRATIONS,
        LOG_FACTORIALS,
    )
    return inner + between, Choices(inside, outside, concentration)


@inlined
def inner_trials(size: int, ends: int, mate_ends: int, own_mate: bool) -> int:
    """The most links that a block's ends on a side could make inside it."""
    return (ends >> 1 if own_mate else min(ends, mate_ends)) * (size > 1)


@inlined
def inner_cost(table: np.ndarray, links: int, trials: int, inside: int, outside: int) -> float:
    """The beta-binomial cost of `links` in `trials`."""
    cost = log_factorial(table, links) + log_factorial(table, trials - links)
    cost += log_factorial(table, trials + inside + outside - 1) - log_factorial(table, trials)
    cost -= log_factorial(table, links + inside - 1)
    cost -= log_factorial(table, trials - links + outside - 1)
    return cost + table[inside - 1] + table[outside - 1] - table[inside + outside - 1]


@kernel
def _fit_inner(
    blocks: Network, n_strengths: int, inside: int, outside: int, table: np.ndarray
) -> tuple[float, int, int]:
    sizes, ends, mates = blocks.sizes, blocks.ends, blocks.mates
    most = 1 << (n_strengths - 1)
    best, inside, outside = np.inf, min(inside, most), min(outside, most)
    moved, any_trials = True, 0
    while moved:
        moved, centre = False, (inside, outside)
        for step in range(9):
            a, b = (centre[0] << step % 3) >> 1, (centre[1] << step // 3) >> 1
            if min(a, b) < 1 or max(a, b) > most:
                continue
            cost = 0.0
            for side in range(len(mates)):
                mate = mates[side]
                for r in range(len(sizes) * (side <= mate)):
                    trials = inner_trials(
                        sizes[r], ends[r, side, ALL], ends[r, mate, ALL], side == mate
                    )
                    links = ends[r, side, INNER] >> (side == mate)
                    cost += inner_cost(table, links, trials, a, b)
                    any_trials |= trials
            if cost < best - 1e-6:
                best, inside, outside, moved = cost, a, b, step != 4
    return (best + 2 * math.log(n_strengths) if any_trials else 0.0), inside, outside


def expected_counts(blocks: Network, parents: np.ndarray, above: Network) -> np.ndarray:
    """Return each entry's expected count; below 0 for the entry that repeats a cell."""
    expected = np.empty(len(blocks.indices))
    children, bounds = members_by(parents)
    _fill_expected(blocks, parents, children, bounds, above, np.empty(above.n_units), expected)
    return expected


@kernel
def _fill_expected(
    blocks: Network,
    parents: np.ndarray,
    children: np.ndarray,
    bounds: np.ndarray,
    above: Network,
    rates: np.ndarray,
    expected: np.ndarray,
) -> None:
    indptr, indices, ends = blocks.indptr, blocks.indices, blocks.ends
    mates, upper = blocks.mates, above.ends
    n_sides = len(mates)
    for row in range(len(above.indptr) - 1):
        parent, side = row // n_sides, row % n_sides
        mate, total = mates[side], float(upper[parent, side, ALL])
        own_pairs = upper[parent, side, ALL] * upper[parent, mate, ALL] - upper[parent, side, SELF]
        rates[parent] = upper[parent, side, INNER] / max(own_pairs, 1)
        for entry in range(above.indptr[row], above.indptr[row + 1]):
            other = above.indices[entry]
            rates[other] = above.counts[entry] / (total * upper[other, mate, ALL])
        for place in range(bounds[parent], bounds[parent + 1]):
            r = children[place]
            outer = ends[r, side, ALL] - ends[r, side, INNER]
            for entry in range(indptr[r * n_sides + side], indptr[r * n_sides + side + 1]):
                s = int64(indices[entry])
                mean = rates[parents[s]] * outer * (ends[s, mate, ALL] - ends[s, mate, INNER])
                expected[entry] = mean if s > r else -mean


@kernel
def _fit_between(
    counts: np.ndarray,
    expected: np.ndarray,
    above: Network,
    guess: float,
    grid: np.ndarray,
    table: np.ndarray,
) -> tuple[float, float]:
    """Climb the grid from `guess`, first up and then, if that never gained, down."""
    best, found, trial, factor = np.inf, guess, guess, 2.0
    while True:
        cost = np.inf
        if grid[0] <= trial <= grid[-1]:
            cost = _between_cost(counts, expected, above, trial, table)
        if cost < best - 1e-6:
            best, found = cost, trial
        elif factor < 1 or found != guess:
            return best + math.log(len(grid)), found
        else:
            factor = 0.5
        trial = found * factor


@inlined
def _between_cost(
    counts: np.ndarray,
    expected: np.ndarray,
    above: Network,
    concentration: float,
    table: np.ndarray,
) -> float:
    cost, rising, product = 0.0, 0.0, 1.0
    for entry in range(len(counts)):
        if expected[entry] > 0:
            count = int64(counts[entry])
            cost += log_factorial(table, count)
            rising, product = add_log_rising(
                rising, product, concentration * expected[entry], count
            )
    for entry in range(len(above.counts)):
        count = int64(above.counts[entry])
        cost += (log_rising(concentration * count, count) - log_factorial(table, count)) / 2
    for parent in range(len(above.sizes)):
        for side in range(len(above.mates)):
            if side <= above.mates[side]:
                count = above.ends[parent, side, INNER] >> (side == above.mates[side])
                cost += log_rising(concentration * count, count) - log_factorial(table, count)
    return cost - rising - math.log(product)
