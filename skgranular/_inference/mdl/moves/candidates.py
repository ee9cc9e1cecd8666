"""The blocks that a node might move to.

A node tries the blocks that it links with most. If many of its links leave its block, it also tries
the one that it fits best or, among too many, those of a few nodes that share a neighbour with it.
"""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._inference.mdl.cost.affinities import (
    Affinities,
    fit_links,
    fit_members,
    take_fittest,
)
from skgranular._inference.mdl.cost.of_move import Mover, MovingBlocks, NodeLinks
from skgranular._inference.mdl.network import LEVEL, Network, reverse_type_at
from skgranular._inference.noise import advance, below

ALL_TRIED_BY_NODE = 5  # Up to this many blocks, nominating would cost more than trying them all.
N_NEAREST_BLOCKS = 3  # or only one, beside the fittest
N_NODE_WALKS = 2  # and up to twice as many again, one for every `_LINKS_PER_WALK`
_LINKS_PER_WALK = 8
MOST_CANDIDATES = 2 + max(ALL_TRIED_BY_NODE, N_NEAREST_BLOCKS + 3 * N_NODE_WALKS)
_LEAST_PULL = 0.3  # A block that draws a node less than this share of what its own does never wins.
_AT_HOME = 0.6  # With more of its links inside its block, a node only tries its nearest.
LINKS_PER_SCORE = 4  # In choosing whom to try, a heavy link counts for several.


class Candidates(NamedTuple):
    """The blocks that the node in hand tries, and what chooses them."""

    blocks: np.ndarray  # int64 (MOST_CANDIDATES,), its own first
    pulls: np.ndarray  # float64 (K,), how strongly each block draws it; zeros between nodes
    affinities: Affinities


@inlined
def nominate(
    state: MovingBlocks, links: NodeLinks, mover: Mover, candidates: Candidates, random: int
) -> tuple[int, int]:
    """List the blocks to try, and return their number and the random state."""
    listed, modes = candidates.blocks, state.blocks.modes
    listed[0] = mover.own
    found, n_links, n_inside = _list_nearest(state, links, mover, candidates)
    if len(modes) <= ALL_TRIED_BY_NODE:
        for block in range(len(modes)):
            found = _list_once(listed, found, modes, block)
    elif n_inside > _AT_HOME * n_links:
        pass
    elif len(candidates.affinities.fits):
        block = _fittest(state, links, mover, candidates.affinities, listed[:found])
        found = _list_once(listed, found, modes, block)
    else:
        for _ in range(N_NODE_WALKS + min(n_links // _LINKS_PER_WALK, 2 * N_NODE_WALKS)):
            block, random = _walk(state, links, mover.node, random)
            found = _list_once(listed, found, modes, block)
    return found, random


@inlined
def _list_nearest(
    state: MovingBlocks, links: NodeLinks, mover: Mover, candidates: Candidates
) -> tuple[int, int, int]:
    """Return the number listed, and the node's links in all and inside its block."""
    pulls, far_blocks = candidates.pulls, links.far_blocks[: mover.n_rows]
    n_types, found, n_links, n_inside = len(state.blocks.reverse_types), 1, 0, 0
    for k, block in enumerate(far_blocks):
        row = np.uint64(block * n_types + links.far_types[k])
        pull = float(links.counts[row])
        if links.scores.shape[1]:
            pull = max(weighted_pull(state.network, pull, links.scores[row, LEVEL]), 0.01)
        pulls[block] += pull
        n_links += links.counts[row]
        if block == mover.own:
            n_inside += links.counts[row]
    least, pulls[mover.own] = _LEAST_PULL * pulls[mover.own], 0
    for _ in range(1 if len(candidates.affinities.fits) else N_NEAREST_BLOCKS):
        nearest, strongest = mover.own, least
        for block in far_blocks:
            if pulls[block] > strongest:
                nearest, strongest = block, pulls[block]
        if nearest == mover.own:
            break
        pulls[nearest] = 0
        found = _list_once(candidates.blocks, found, state.blocks.modes, nearest)
    for block in far_blocks:
        pulls[block] = 0
    return found, n_links, n_inside


@inlined
def weighted_pull(network: Network, links: float, level: float) -> float:
    """How strongly weighted links draw. In a complete graph their number says nothing."""
    if network.complete:
        return LINKS_PER_SCORE * level
    return links + LINKS_PER_SCORE * level


@inlined
def _fittest(
    state: MovingBlocks, links: NodeLinks, mover: Mover, affinities: Affinities, listed: np.ndarray
) -> int:
    """The fittest block that is not yet listed."""
    fit_members(affinities, state.network, mover.node)
    for k in range(mover.n_rows):
        far = links.far_blocks[k] * len(state.blocks.reverse_types) + links.far_types[k]
        fit_links(affinities, far, links.counts[far], links.scores, far)
    for block in listed:
        affinities.fits[block] = -np.inf
    return take_fittest(affinities.fits, state.blocks.modes, mover.own)


@inlined
def _walk(state: MovingBlocks, links: NodeLinks, node: int, random: int) -> tuple[int, int]:
    """Return the block of a neighbour's neighbour, or any block for a node without links."""
    network, labels = state.network, state.labels
    indptr, indices, n_types = network.indptr, network.indices, len(network.reverse_types)
    start, stop, random = indptr[node * n_types], indptr[(node + 1) * n_types], advance(random)
    if stop == start:
        return below(random, len(state.blocks.sizes)), random
    # Links to a block that the node has many to say more than stray ones.
    row, most = 0, 0
    for _ in range(3):
        random = advance(random)
        entry = start + below(random, stop - start)
        reverse = reverse_type_at(network, node, entry)
        count = links.counts[labels[indices[entry]] * n_types + reverse]
        if count > most:
            row, most = indices[entry] * n_types + reverse, count
    random = advance(random)
    entry = indptr[row] + below(random, indptr[row + 1] - indptr[row])
    return int64(labels[indices[entry]]), random


@inlined
def _list_once(listed: np.ndarray, found: int, modes: np.ndarray, block: int) -> int:
    """List a block, unless it is listed or of the other mode."""
    for k in range(found):
        if listed[k] == block:
            return found
    if modes[block] != modes[listed[0]]:
        return found
    listed[found] = block
    return found + 1
