"""Find each block a partner to merge with, and choose a round of the cheapest merges."""

import math
from collections.abc import Callable

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import compact
from skgranular._inference.mdl.affinities import (
    Affinities,
    find_affinities,
    fit_links,
    fit_members,
    take_fittest,
)
from skgranular._inference.mdl.merge_costs import between_cost, own_cost, rows_cost
from skgranular._inference.mdl.network import (
    ALL,
    INNER,
    LEVEL,
    Network,
)
from skgranular._inference.mdl.prior import Prior
from skgranular._inference.tables import (
    LOG_FACTORIALS,
    advance,
    below,
)

FEW_BLOCKS = 12  # Up to this many, every pair is tried.
N_NEAREST = 2
N_FITTEST = 1
N_WALKS = 5  # in place of the fittest, among too many blocks
ENTRIES_PER_CALL = 10**6  # Python, and so Ctrl-C, gets a turn after this many.


def best_merges(
    blocks: Network,
    prior: Prior,
    simple: bool,
    rng: np.random.Generator,
    pause: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each block's best partner among those tried, and the change in cost from merging.

    Partners have the same parent and mode. `simple` says that no pair of members links twice.
    """
    n_blocks, n_nodes = blocks.n_units, int(blocks.sizes.sum())
    partners, costs = np.arange(n_blocks, dtype=np.int64), np.full(n_blocks, np.inf)
    families = 2 * prior.parents.astype(np.int64) + blocks.modes
    # A block with few links to go by is tried with the next that is like it.
    ends = blocks.ends.sum(axis=1)
    order = np.lexsort((ends[:, ALL] / blocks.sizes, ends[:, ALL] > ends[:, INNER], families))
    alike = np.empty_like(partners)
    alike[order[:-1]], alike[order[-1]] = order[1:], order[-2]
    running = np.zeros(len(blocks.counts) + 1, dtype=np.int64)
    np.cumsum(blocks.counts, out=running[1:])
    places = np.zeros(len(blocks.indptr) - 1, dtype=np.int64)
    alone, tried = np.full(n_blocks, np.nan), np.full(n_blocks, -1, dtype=np.int64)
    affinities = find_affinities(blocks, prior, 0 if n_blocks <= FEW_BLOCKS else 4 * blocks.work)
    step = max(1, ENTRIES_PER_CALL * n_blocks // blocks.work)
    for first in range(0, n_blocks, step):
        _try_merges(
            blocks, prior, affinities, simple, families, alike, running, places, alone, tried,
            first, min(first + step, n_blocks), int(rng.integers(2**31)), LOG_FACTORIALS,
            partners, costs,
        )  # fmt: skip
        pause()
    saving = math.log((n_nodes - n_blocks + 1) / (n_blocks - 1) ** 2 * (n_blocks + 1) / n_blocks)
    saving *= prior.terms.granularity
    if not (prior.terms.corrected or blocks.complete):
        saving += np.log1p(blocks.ends[:, :, ALL].sum(axis=0) / n_blocks).sum()
    return partners, costs - saving


def pair_off(
    partners: np.ndarray, costs: np.ndarray, sizes: np.ndarray, at_least: int, at_most: int
) -> np.ndarray:
    """Choose merges, cheapest first: those that pay, but within the given numbers.

    Returns each block's new label. A cost holds only while both blocks
    are about as they were, so a block takes one partner or several small ones, and more only to
    reach `at_least`.
    """
    hosts = np.arange(len(partners), dtype=np.int64)
    order = np.argsort(costs, kind="stable")[: 2 * at_most]
    _pair_off(order, partners, costs, sizes, at_least, at_most, 0 * sizes, hosts)
    return compact(hosts)


@kernel
def _pair_off(
    order: np.ndarray,
    partners: np.ndarray,
    costs: np.ndarray,
    sizes: np.ndarray,
    at_least: int,
    at_most: int,
    taken_in: np.ndarray,
    hosts: np.ndarray,
) -> None:
    done = 0
    for turn in range(2):
        for r in order:
            needed = done < at_least and costs[r] < np.inf
            if done == at_most or not (needed or (costs[r] < 0 and not turn)):
                break
            s = partners[r]
            guest, host = (r, s) if sizes[r] <= sizes[s] else (s, r)
            fits = not taken_in[host] or 4 * (taken_in[host] + sizes[guest]) <= sizes[host]
            if turn and 4 * done < at_least:
                guest, host, fits = r, hosts[s], True
            if (
                fits
                and hosts[guest] == guest
                and not taken_in[guest]
                and hosts[host] == host != guest
            ):
                hosts[guest] = host
                taken_in[host] += sizes[guest]
                done += 1


@kernel
def _try_merges(
    blocks: Network,
    prior: Prior,
    affinities: Affinities,
    simple: bool,
    families: np.ndarray,
    alike: np.ndarray,
    running: np.ndarray,
    places: np.ndarray,
    alone: np.ndarray,
    tried: np.ndarray,
    first: int,
    last: int,
    random: int,
    table: np.ndarray,
    partners: np.ndarray,
    costs: np.ndarray,
) -> None:
    indptr, indices, counts, mates = blocks.indptr, blocks.indices, blocks.counts, blocks.mates
    n_blocks, n_sides = len(partners), len(mates)
    n_attempts = 1 + N_NEAREST + (N_FITTEST if len(affinities.fits) else N_WALKS)
    for r in range(first, last):
        start, stop = indptr[r * n_sides], indptr[(r + 1) * n_sides]
        tried[r] = r
        if len(affinities.fits):
            fit_members(affinities, blocks, r)
            for side in range(n_sides):
                for entry in range(indptr[r * n_sides + side], indptr[r * n_sides + side + 1]):
                    far = indices[entry] * n_sides + mates[side]
                    fit_links(affinities, far, counts[entry], blocks.scores, entry)
        for attempt in range(r if n_blocks <= FEW_BLOCKS else n_attempts):
            s = alike[r]
            if n_blocks <= FEW_BLOCKS:
                s = attempt
            elif 0 < attempt <= N_NEAREST:
                closest = 0.0
                for entry in range(start, stop):
                    t = int64(indices[entry])
                    outer = running[indptr[(t + 1) * n_sides]] - running[indptr[t * n_sides]]
                    pull = float(counts[entry])
                    if blocks.scores.shape[1]:
                        pull = pull * (not blocks.complete) + 4 * blocks.scores[entry, LEVEL]
                    if (
                        pull * abs(pull) > closest * outer
                        and tried[t] != r
                        and families[t] == families[r]
                    ):
                        s, closest = t, pull * pull / outer
            elif attempt and len(affinities.fits):
                s = take_fittest(affinities.fits, families, r)
            elif attempt and stop > start:
                for _ in range(4):
                    random = advance(random)
                    entry, side = _draw_entry(running, start, stop, random), 0
                    random = advance(random)
                    rival = _draw_entry(running, start, stop, random)
                    entry = rival if counts[rival] > counts[entry] else entry
                    while indptr[r * n_sides + side + 1] <= entry:
                        side += 1
                    row = indices[entry] * n_sides + mates[side]
                    random = advance(random)
                    s = int64(indices[_draw_entry(running, indptr[row], indptr[row + 1], random)])
                    if tried[s] != r and families[s] == families[r]:
                        break
            if tried[s] == r or families[s] != families[r] or partners[r] == s:
                continue
            tried[s], random = r, advance(random)
            # A very long row is tried only now and then, or the work would grow as K squared.
            length = indptr[(s + 1) * n_sides] - indptr[s * n_sides]
            if below(random, length) > 20 * (stop - start) + 200:
                continue
            cost = between_cost(blocks, prior, simple, r, s, table)
            for step in range(3):  # each block alone, and then both
                one, other = s if step == 1 else r, s if step == 2 else -1
                if step == 2 or math.isnan(alone[one]):
                    own = own_cost(blocks, prior, simple, one, other, table)
                    own += rows_cost(blocks, prior, simple, one, other, places)
                    if step == 2:
                        cost += own - alone[r] - alone[s]
                    else:
                        alone[one] = own
            if cost < costs[r]:
                partners[r], costs[r] = s, cost
            if cost < costs[s]:
                partners[s], costs[s] = r, cost


@inlined
def _draw_entry(running: np.ndarray, start: int, stop: int, random: int) -> int:
    """Draw an entry in proportion to its links."""
    link = running[start] + below(random, running[stop] - running[start])
    while stop - start > 1:
        middle = (start + stop) >> 1
        start, stop = (middle, stop) if running[middle] <= link else (start, middle)
    return start
