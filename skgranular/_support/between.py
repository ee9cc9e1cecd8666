"""Blocks that are no kind of their own, but lie between two others.

One node between two blocks goes now to this and now to that, which shows in repeated fits. A few
such nodes link alike, so they become a block, and that comes back every time.
"""

import numpy as np
from scipy.special import gammainc

from skgranular._blocking.cells import Cells
from skgranular._patterns.block_sums import BlockSums
from skgranular._patterns.reduction import FALSE_ALARM

# Halfway between two blocks, a node has half of the links of each, which makes 1. A full member
# of both makes 2, and is rather what joins them, as a hub or the core of a bow tie does.
MOST_OF_BOTH = 1.5


def leanings(sums: BlockSums) -> np.ndarray:
    """Return how clearly each block is not between two larger ones, from 0 for halfway to 1."""
    mass, sizes = sums.mass, sums.sizes
    both = Cells.of(mass.tocsr() + mass.tocsr().T)
    # A block's two main partners, and for each the block that is most given to linking with it.
    # That is the partner itself if it is a community.
    others = both.where(~both.inside)
    first = others.largest_in_rows()
    second = others.where(others.col != first[others.row]).largest_in_rows()
    totals = both.sum(axis=1)
    expected = totals[both.row] * totals[both.col] / totals.sum()
    keenest = both.holding(both.data - expected).largest_in_rows()
    one, other = keenest[first], keenest[second]
    has_sides = (second >= 0) & (one != other) & (sizes < np.minimum(sizes[one], sizes[other]))

    own = np.flatnonzero(has_sides)
    blocks, partners = np.array([own, one[own], other[own]]), (first[own], second[own])
    ways = [mass, mass.transposed()][: 1 + sums.directed]
    result = np.ones(len(sizes))
    result[own] = np.max([_leanings(sums, way, blocks, partners) for way in ways], axis=0)
    return result


def _leanings(
    sums: BlockSums, mass: Cells, blocks: np.ndarray, partners: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    """Judge by the links of one direction. The rows of `blocks` are a block and its two sides."""
    sizes = sums.sizes[blocks]
    # Each member's links with the two partners, with the block, and elsewhere; each is (3, m).
    first, second, inside = (mass.at(blocks, end) / sizes for end in (*partners, blocks[0]))
    degrees = mass.sum(axis=1)[blocks] / sizes
    elsewhere = degrees - first - second - inside

    def progress(own: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.divide(own - start, end - start, np.zeros(len(own)), where=end > start).clip(0)

    def is_beyond_both(rates: np.ndarray) -> np.ndarray:
        spread = 2 * (1 + sums.score_variance)  # Both counts are uncertain, and scores more so.
        found, most = (own.clip(0) * sizes[0] / spread for own in (rates[0], rates[1:].max(axis=0)))
        # Sides that show no such link may still have a few.
        return (found > most) & (gammainc(found, most + 1) < FALSE_ALARM)

    to_one = progress(first[0], first[2], first[1])
    to_other = progress(second[0], second[1], second[2])
    of_both = to_one + to_other
    is_between = (of_both > 0) & (of_both < MOST_OF_BOTH)
    is_between &= degrees[0] < MOST_OF_BOTH * degrees[1:].mean(axis=0)
    is_between &= ~is_beyond_both(inside) & ~is_beyond_both(elsewhere)
    return np.divide(abs(to_one - to_other), of_both, np.ones(len(of_both)), where=is_between)
