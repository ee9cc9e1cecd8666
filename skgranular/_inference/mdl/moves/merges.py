"""Find each block a partner to merge with."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.mdl.cost.affinities import (
    Affinities,
    find_affinities,
    fit_links,
    fit_members,
    take_fittest,
)
from skgranular._inference.mdl.cost.of_merge import merge_cost, one_block_fewer
from skgranular._inference.mdl.cost.prior import Prior
from skgranular._inference.mdl.moves.candidates import weighted_pull
from skgranular._inference.mdl.network import INNER, LEVEL, TOTAL, Network, reverse_type_at
from skgranular._inference.noise import advance, below

ALL_PAIRS_TRIED = 12  # Up to this many blocks, nominating would cost more than trying every pair.
N_NEAREST_PARTNERS = 2
N_BLOCK_WALKS = 5  # in place of the fittest, among too many blocks
ENTRIES_PER_CALL = 10**6  # Python, and so Ctrl-C, gets a turn after this many.


class _Suitors(NamedTuple):
    """What nominates a block's partners, and the best that were found. All go by block."""

    families: np.ndarray  # int64, equal for blocks with one parent and mode
    alike: np.ndarray  # int64, the next block by mean degree, for one with few links to go by
    running: np.ndarray  # int64 (n_entries + 1,), the links before each entry
    affinities: Affinities
    tried_by: np.ndarray  # int64, the last block to have tried each
    alone: np.ndarray  # float64, and `entries`, for `merge_cost`
    entries: np.ndarray
    partners: np.ndarray  # int64
    costs: np.ndarray  # float64


def best_merges(
    blocks: Network,
    prior: Prior,
    rng: np.random.Generator,
    pause: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each block's best partner among those tried, and the change in cost from merging.

    Partners have the same parent and mode.
    """
    n_blocks = blocks.n_nodes
    families = 2 * prior.parents.astype(np.int64) + blocks.modes
    sums = blocks.half_edges.sum(axis=1)
    order = np.lexsort((sums[:, TOTAL] / blocks.sizes, sums[:, TOTAL] > sums[:, INNER], families))
    alike = np.empty(n_blocks, dtype=np.int64)
    alike[order[:-1]], alike[order[-1]] = order[1:], order[-2]
    running = np.zeros(len(blocks.counts) + 1, dtype=np.int64)
    np.cumsum(blocks.counts, out=running[1:])
    suitors = _Suitors(
        families,
        alike,
        running,
        find_affinities(blocks, prior, 0 if n_blocks <= ALL_PAIRS_TRIED else 4 * blocks.work),
        tried_by=np.full(n_blocks, -1, dtype=np.int64),
        alone=np.full(n_blocks, np.nan),
        entries=np.zeros(n_blocks, dtype=np.int64),
        partners=np.arange(n_blocks, dtype=np.int64),
        costs=np.full(n_blocks, np.inf),
    )
    step = max(1, ENTRIES_PER_CALL * n_blocks // blocks.work)
    for first in range(0, n_blocks, step):
        last = min(first + step, n_blocks)
        _try_merges(blocks, prior, suitors, first, last, int(rng.integers(2**31)))
        pause()
    return suitors.partners, suitors.costs + one_block_fewer(blocks, prior)


@kernel
def _try_merges(
    blocks: Network, prior: Prior, suitors: _Suitors, first: int, last: int, random: int
) -> None:
    """Try partners for a range of blocks, and note each cost for both blocks of the pair."""
    partners, costs, affinities = suitors.partners, suitors.costs, suitors.affinities
    has_table, tries_all = len(affinities.fits) > 0, len(partners) <= ALL_PAIRS_TRIED
    n_attempts = 1 + N_NEAREST_PARTNERS + (1 if has_table else N_BLOCK_WALKS)
    for r in range(first, last):
        suitors.tried_by[r] = r
        for attempt in range(r if tries_all else n_attempts):
            if tries_all:
                s = attempt
            elif attempt == 0:
                s = suitors.alike[r]
            elif attempt <= N_NEAREST_PARTNERS:
                s = _nearest(blocks, suitors, r)
            elif has_table:
                s = _fittest(blocks, suitors, r)
            else:
                s, random = _walk(blocks, suitors, r, random)
            if not _is_open(suitors, r, s) or partners[r] == s:
                continue
            suitors.tried_by[s], random = r, advance(random)
            # A very long row is tried only now and then, or the work would grow as K squared.
            if below(random, len(_entries_of(blocks, s))) > 20 * len(_entries_of(blocks, r)) + 200:
                continue
            cost = merge_cost(blocks, prior, r, s, suitors.alone, suitors.entries)
            if cost < costs[r]:
                partners[r], costs[r] = s, cost
            if cost < costs[s]:
                partners[s], costs[s] = r, cost


@inlined
def _entries_of(blocks: Network, block: int) -> range:
    n_types = len(blocks.reverse_types)
    return range(blocks.indptr[block * n_types], blocks.indptr[(block + 1) * n_types])


@inlined
def _is_open(suitors: _Suitors, r: int, s: int) -> bool:
    """Whether r may merge with s, and has yet to try it."""
    return suitors.tried_by[s] != r and suitors.families[s] == suitors.families[r]


@inlined
def _nearest(blocks: Network, suitors: _Suitors, r: int) -> int:
    """The open block whose links with r stand out most among all that it has."""
    nearest, closest = suitors.alike[r], 0.0
    for entry in _entries_of(blocks, r):
        s, pull = int64(blocks.indices[entry]), float(blocks.counts[entry])
        theirs = _entries_of(blocks, s)
        outer = suitors.running[theirs.stop] - suitors.running[theirs.start]
        if blocks.scores.shape[1]:
            pull = weighted_pull(blocks, pull, blocks.scores[entry, LEVEL])
        if pull > 0 and pull * pull > closest * outer and _is_open(suitors, r, s):
            nearest, closest = s, pull * pull / outer
    return nearest


@inlined
def _fittest(blocks: Network, suitors: _Suitors, r: int) -> int:
    """The block in which the members and links of r would fit best."""
    affinities, n_types = suitors.affinities, len(blocks.reverse_types)
    fit_members(affinities, blocks, r)
    for entry in _entries_of(blocks, r):
        far = blocks.indices[entry] * n_types + reverse_type_at(blocks, r, entry)
        fit_links(affinities, far, blocks.counts[entry], blocks.scores, entry)
    return take_fittest(affinities.fits, suitors.families, r)


@inlined
def _walk(blocks: Network, suitors: _Suitors, r: int, random: int) -> tuple[int, int]:
    """Return a block that shares a neighbour with r, an open one if a few walks find any."""
    own, running, s = _entries_of(blocks, r), suitors.running, suitors.alike[r]
    if not len(own):
        return s, random
    for _ in range(4):
        # The fuller of two cells says more than a stray link.
        random = advance(random)
        entry = _draw_entry(running, own.start, own.stop, random)
        random = advance(random)
        second = _draw_entry(running, own.start, own.stop, random)
        if blocks.counts[second] > blocks.counts[entry]:
            entry = second
        row = blocks.indices[entry] * len(blocks.reverse_types) + reverse_type_at(blocks, r, entry)
        random = advance(random)
        entry = _draw_entry(running, blocks.indptr[row], blocks.indptr[row + 1], random)
        s = int64(blocks.indices[entry])
        if _is_open(suitors, r, s):
            break
    return s, random


@inlined
def _draw_entry(running: np.ndarray, start: int, stop: int, random: int) -> int:
    """Draw an entry in proportion to its links."""
    link = running[start] + below(random, running[stop] - running[start])
    while stop - start > 1:
        middle = (start + stop) >> 1
        start, stop = (middle, stop) if running[middle] <= link else (start, middle)
    return start
