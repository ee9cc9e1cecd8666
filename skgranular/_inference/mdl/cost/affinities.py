"""How well a node would fit each block, roughly, as a sum over its links and members.

That is one pass over a few rows of a table, so a node can weigh all the blocks for about the price
of one exact cost. The table is of the blocks as they were before the sweeps.
"""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._inference.mdl.cost import between_blocks, classes, partition, placement, weights
from skgranular._inference.mdl.cost.prior import Prior
from skgranular._inference.mdl.network import LEVEL, Network

MOST_CELLS = 2**20  # A larger table would not stay in the cache.
_CELLS_PER_ENTRY = 8  # So many are filled in the time that a sweep spends on one entry.


class Affinities(NamedTuple):
    """Log-likelihoods in each of K blocks. All are empty where there are too many blocks."""

    links: np.ndarray  # float32 (K * n_types, K), for a link, by the row of its far end
    scores: np.ndarray  # float32 (n_sums, K * n_types, K), times a link's scores
    members: np.ndarray  # float32 (1 + n_classes, K), for any member, and more by its class
    fits: np.ndarray  # float32 (K,), the sum for the node in hand

    def for_thread(self) -> "Affinities":
        """Return the same tables, with `fits` of its own."""
        return Affinities(self.links, self.scores, self.members, np.empty_like(self.fits))


def find_affinities(blocks: Network, prior: Prior, work: int) -> Affinities:
    """Return the blocks' affinities, if they take less time than sweeps of so much `work`."""
    n_blocks = blocks.n_nodes
    if n_blocks**2 * blocks.n_types > min(MOST_CELLS, _CELLS_PER_ENTRY * work):
        n_blocks = 0
    shape = n_blocks * blocks.n_types, n_blocks
    links = np.empty(shape, dtype=np.float32)
    means = np.zeros((max(blocks.scores.shape[1] - 1, 0), *shape), dtype=np.float32)
    members = np.zeros((1 + len(prior.classes), n_blocks), dtype=np.float32)
    if n_blocks:
        _fill_cells(blocks, prior, links, means)
        np.log(links, out=links)
        if blocks.complete:
            links[:] = 0
        if len(means):
            links -= (means**2).sum(axis=0) / 2
        members[0] = partition.affinities(blocks, prior)
        members[0] += placement.affinities(blocks, prior)
        if prior.class_strength:
            members[1:] = classes.affinities(blocks, prior)
    return Affinities(links, means, members, np.empty(n_blocks, dtype=np.float32))


@kernel
def _fill_cells(blocks: Network, prior: Prior, shares: np.ndarray, means: np.ndarray) -> None:
    for block in range(len(blocks.sizes)):
        between_blocks.fill_expected_shares(blocks, prior, block, shares)
        if len(means):
            weights.fill_mean_scores(blocks, prior, block, means)


@inlined
def fit_members(affinities: Affinities, network: Network, node: int) -> None:
    """Start the fits of a node, from its members."""
    members, fits = affinities.members, affinities.fits
    for block in range(len(fits)):
        fits[block] = np.float32(network.sizes[node]) * members[0, block]
    for column in range(len(members) - 1):
        if network.classes[node, column]:
            _add_row(fits, network.classes[node, column], members, column + 1)


@inlined
def fit_links(affinities: Affinities, far: int, count: int, scores: np.ndarray, at: int) -> None:
    """Add links whose far half-edges are in row `far`, with the scores in row `at` of `scores`."""
    _add_row(affinities.fits, count, affinities.links, far)
    for column in range(len(affinities.scores)):
        _add_row(affinities.fits, scores[at, LEVEL + column], affinities.scores[column], far)


@inlined
def take_fittest(fits: np.ndarray, families: np.ndarray, own: int, least: float) -> int:
    """Return the fittest other block of the same family that is not yet taken, or else `own`."""
    fittest, best, fits[own] = own, np.float32(least), -np.inf
    for block in range(len(fits)):
        if fits[block] > best and families[block] == families[own]:
            fittest, best = block, fits[block]
    fits[fittest] = -np.inf
    return fittest


@inlined
def _add_row(fits: np.ndarray, times: float, table: np.ndarray, row: int) -> None:
    for block in range(len(fits)):
        fits[block] += np.float32(times) * table[row, block]
