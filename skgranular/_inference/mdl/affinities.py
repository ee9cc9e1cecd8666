"""How well a unit would fit each block, roughly, as a sum over its links and members.

That is one pass over a few rows of a table, so a unit can weigh all the blocks for about the price
of one exact cost. The table is of the blocks as they were before the sweeps.
"""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._inference.mdl.network import ALL, INNER, LEVEL, PRECISION, Network
from skgranular._inference.mdl.prior import Prior

MOST_CELLS = 2**20  # A larger table would not stay in the cache.


class Affinities(NamedTuple):
    """Log-likelihoods in each of K blocks. All are empty where there are too many blocks."""

    links: np.ndarray  # float32 (K * n_sides, K), for a link, by the row of its far end
    scores: np.ndarray  # float32 (n_sums, K * n_sides, K), for each unit of a link's scores
    members: np.ndarray  # float32 (1 + n_classes, K), for any member, and more by its class
    fits: np.ndarray  # float32 (K,), the sum for the unit in hand


def find_affinities(blocks: Network, prior: Prior, work: int) -> Affinities:
    """Return the blocks' affinities, if they take less time than sweeps of so much `work`."""
    affordable = blocks.n_units**2 * blocks.n_sides <= min(MOST_CELLS, 8 * work)
    n_blocks = blocks.n_units * affordable
    shape = n_blocks * blocks.n_sides, n_blocks
    links = np.empty(shape, dtype=np.float32)
    tilts = np.zeros((max(blocks.scores.shape[1] - 1, 0), *shape), dtype=np.float32)
    members = np.zeros((1 + len(prior.classes), n_blocks), dtype=np.float32)
    if n_blocks:
        _fill_cells(blocks, prior, links, tilts)
        np.log(links, out=links)
        members[0] = prior.terms.granularity * np.log(blocks.sizes)
        if blocks.complete:
            links[:] = 0
        elif not prior.terms.corrected:
            members[0] -= blocks.ends[:, :, ALL].sum(axis=1) / blocks.sizes
        if prior.terms.class_strength:
            totals = blocks.sizes + prior.terms.class_strength
            members[1:] = np.log((blocks.classes + prior.classes + 1e-9).T / totals)
        if len(tilts):
            links -= (tilts**2).sum(axis=0) / 2
    return Affinities(links, tilts, members, np.empty(n_blocks, dtype=np.float32))


@inlined
def fit_members(affinities: Affinities, network: Network, unit: int) -> None:
    """Start the fits of a unit, from its members."""
    _, _, members, fits = affinities
    for block in range(len(fits)):
        fits[block] = np.float32(network.sizes[unit]) * members[0, block]
    for column in range(len(members) - 1):
        if network.classes[unit, column]:
            _add_row(fits, network.classes[unit, column], members, column + 1)


@inlined
def fit_links(affinities: Affinities, far: int, count: int, scores: np.ndarray, at: int) -> None:
    """Add links whose far ends are in row `far`, with the scores in row `at` of `scores`."""
    _add_row(affinities.fits, count, affinities.links, far)
    for column in range(len(affinities.scores)):
        _add_row(affinities.fits, scores[at, LEVEL + column], affinities.scores[column], far)


@inlined
def take_fittest(fits: np.ndarray, families: np.ndarray, own: int) -> int:
    """Return the fittest other block of the same family that is not yet taken, or else `own`."""
    fittest, best, fits[own] = own, np.float32(-np.inf), -np.inf
    for block in range(len(fits)):
        if fits[block] > best and families[block] == families[own]:
            fittest, best = block, fits[block]
    fits[fittest] = -np.inf
    return fittest


@inlined
def _add_row(fits: np.ndarray, times: float, table: np.ndarray, row: int) -> None:
    for block in range(len(fits)):
        fits[block] += np.float32(times) * table[np.uint64(row), block]


@kernel
def _fill_cells(blocks: Network, prior: Prior, rates: np.ndarray, tilts: np.ndarray) -> None:
    """Write each cell's expected share of a block's ends, and its mean scores."""
    ends, mates, parents, terms = blocks.ends, blocks.mates, prior.parents, prior.terms
    n_sides, mean = len(mates), prior.tilts
    for block in range(len(ends)):
        for side in range(n_sides):
            mate, row = mates[side], block * n_sides + side
            inner = ends[block, side, INNER]
            outer = ends[block, side, ALL] - inner + 0.5
            scale = 1 / (outer + inner + 0.5 if terms.corrected else blocks.sizes[block])
            learned = scale / (1 + terms.concentration)
            for other in range(len(ends)):
                theirs = ends[other, mate, ALL] - ends[other, mate, INNER] + 0.5
                rate = prior.rates[parents[block], side, parents[other]]
                rates[other * n_sides + mate, block] = learned * rate * outer * theirs
            rates[block * n_sides + mate, block] = scale * (inner + 0.5)
            for entry in range(blocks.indptr[row], blocks.indptr[row + 1]):
                far = blocks.indices[entry] * n_sides + mate
                rates[far, block] += learned * blocks.counts[entry]
                for k in range(len(tilts)):
                    total = blocks.scores[entry, LEVEL + k]
                    total += (k == 0) * mean.outer_strength * mean.outer_mean
                    precision = blocks.scores[entry, PRECISION] + mean.outer_strength
                    tilts[k, far, block] = total / precision
            if len(tilts):
                total = blocks.inner_scores[block, LEVEL] + mean.inner_strength * mean.inner_mean
                precision = blocks.inner_scores[block, PRECISION] + mean.inner_strength
                tilts[0, block * n_sides + mate, block] = total / precision
