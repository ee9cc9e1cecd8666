"""A unit's links by block, and the blocks that it might move to.

A unit tries the blocks that it links with most. If most of its links leave its block, it also tries
those that it fits best or, among too many, those of a few units that share a neighbour with it.
"""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.mdl.affinities import Affinities, fit_links, fit_members, take_fittest
from skgranular._inference.mdl.network import LEVEL, Network, count_at
from skgranular._inference.tables import advance, below

FEW_BLOCKS = 5  # Up to this many, a unit tries them all.
N_NEAREST = 3  # or only one, beside the fittest
N_WALKS = 2  # and up to twice as many again for a unit with many links
MOST_CANDIDATES = 2 + max(FEW_BLOCKS, N_NEAREST + 3 * N_WALKS)


class Scratch(NamedTuple):
    """What a sweep knows of the unit in hand, and keeps between units."""

    tally: np.ndarray  # int64 (K * n_sides,), the unit's links by the row of their far end
    sums: np.ndarray  # float64 (K * n_sides, n_scores), their scores
    touched: np.ndarray  # int64 (2, K * n_sides + 1), the blocks and sides that the tally uses
    pulls: np.ndarray  # float64 (K,), how strongly each block draws the unit
    candidates: np.ndarray  # int64, its own block first
    classes: np.ndarray  # int64, the classes of degree that it has members in
    own_costs: np.ndarray  # float64 (K,), the cost of each block's members and ends, or NaN
    awake: np.ndarray  # bool (n_units,), whether a greedy sweep should look at the unit
    totals: np.ndarray  # int64, the slots in use, and the blocks' outer ends at first and now


@inlined
def tally_links(network: Network, labels: np.ndarray, unit: int, scratch: Scratch) -> int:
    """Add up the unit's links by block and by the side of their far end."""
    indptr, indices, counts = network.indptr, network.indices, network.counts
    scores, mates = network.scores, network.mates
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
def nominate(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    unit: int,
    scratch: Scratch,
    affinities: Affinities,
    n_touched: int,
    random: int,
) -> tuple[int, int]:
    """List the blocks to try, and return their number and the random state."""
    tally, sums, touched, pulls, candidates = scratch[:5]
    n_sides, n_blocks, own = len(network.mates), len(pulls), int64(labels[unit])
    candidates[0], found, n_links, home = own, 1, 0, 0
    for k in range(n_touched):
        block = touched[0, k]
        row = np.uint64(block * n_sides + touched[1, k])
        pull = float(tally[row])
        if sums.shape[1]:
            pull = max(pull * (not network.complete) + 4 * sums[row, LEVEL], 0.01)
        pulls[block] += pull
        n_links += tally[row]
        home += tally[row] * (block == own)
    least, pulls[own] = 0.3 * pulls[own], 0
    for _ in range(1 if len(affinities.fits) else N_NEAREST):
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
    elif 5 * home > 3 * n_links:
        pass
    elif len(affinities.fits):
        fit_members(affinities, network, unit)
        for k in range(n_touched):
            far = touched[0, k] * n_sides + touched[1, k]
            fit_links(affinities, far, tally[far], sums, far)
        for k in range(found):
            affinities.fits[candidates[k]] = -np.inf
        block = take_fittest(affinities.fits, blocks.modes, own)
        found = _list_once(candidates, found, blocks.modes, block)
    else:
        for _ in range(N_WALKS + min(n_links // 8, 2 * N_WALKS)):
            block, random = _walk(network, labels, unit, tally, n_blocks, random)
            found = _list_once(candidates, found, blocks.modes, block)
    return found, random


@inlined
def _walk(
    network: Network, labels: np.ndarray, unit: int, tally: np.ndarray, n_blocks: int, random: int
) -> tuple[int, int]:
    """Return the block of a neighbour's neighbour, or any block for a unit without links."""
    indptr, indices, mates = network.indptr, network.indices, network.mates
    n_sides, random = len(mates), advance(random)
    start, stop = indptr[unit * n_sides], indptr[(unit + 1) * n_sides]
    if stop == start:
        return below(random, n_blocks), random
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
    row, random = indices[entry] * n_sides + mates[side], advance(random)
    return int64(
        labels[indices[indptr[row] + below(random, indptr[row + 1] - indptr[row])]]
    ), random


@inlined
def _list_once(candidates: np.ndarray, found: int, modes: np.ndarray, block: int) -> int:
    for k in range(found):
        if candidates[k] == block:
            return found
    candidates[found] = block
    return found + (modes[block] == modes[candidates[0]])
