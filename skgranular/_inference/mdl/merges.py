"""The cost of merging two blocks, and rounds of the cheapest merges."""

import math
from collections.abc import Callable

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import compact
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
    LOG_FACTORIALS,
    add_log_rising,
    advance,
    below,
    log_factorial,
    log_rising,
)

FEW_BLOCKS = 24  # Up to this many, every pair is tried.
N_NEAREST = 2
N_WALKS = 5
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
    step = max(1, ENTRIES_PER_CALL * n_blocks // blocks.work)
    for first in range(0, n_blocks, step):
        _try_merges(
            blocks, prior, simple, families, alike, running, places, alone, tried, first,
            min(first + step, n_blocks), int(rng.integers(2**31)), LOG_FACTORIALS, partners, costs,
        )  # fmt: skip
        pause()
    saving = math.log((n_nodes - n_blocks + 1) / (n_blocks - 1) ** 2 * (n_blocks + 1) / n_blocks)
    saving *= prior.terms.granularity
    if not prior.terms.corrected:
        saving += np.log1p(blocks.ends[:, :, ALL].sum(axis=0) / n_blocks).sum()
    return partners, costs - saving


def pair_off(
    partners: np.ndarray, costs: np.ndarray, sizes: np.ndarray, at_least: int, at_most: int
) -> tuple[np.ndarray, int]:
    """Choose merges, cheapest first: those that pay, but within the given numbers.

    Returns each block's new label, and the number of merges. A cost holds only while both blocks
    are about as they were, so a block takes one partner or several small ones, and more only to
    reach `at_least`.
    """
    hosts = np.arange(len(partners), dtype=np.int64)
    order = np.argsort(costs, kind="stable")[: 2 * at_most]
    done = _pair_off(order, partners, costs, sizes, at_least, at_most, 0 * sizes, hosts)
    return compact(hosts), done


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
) -> int:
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
    return done


@kernel
def _try_merges(
    blocks: Network,
    prior: Prior,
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
    for r in range(first, last):
        start, stop = indptr[r * n_sides], indptr[(r + 1) * n_sides]
        tried[r] = r
        for attempt in range(r if n_blocks <= FEW_BLOCKS else 1 + N_NEAREST + N_WALKS):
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
                        pull += 4 * blocks.scores[entry, LEVEL]
                    if (
                        pull * abs(pull) > closest * outer
                        and tried[t] != r
                        and families[t] == families[r]
                    ):
                        s, closest = t, pull * pull / outer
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
            cost = _between_cost(blocks, prior, simple, r, s, table)
            for step in range(3):  # each block alone, and then both
                one, other = s if step == 1 else r, s if step == 2 else -1
                if step == 2 or math.isnan(alone[one]):
                    own = _own_cost(blocks, prior, simple, one, other, table)
                    own += _rows_cost(blocks, prior, simple, one, other, places, table)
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


@inlined
def _total(ends: np.ndarray, r: int, s: int, side: int, column: int) -> int:
    """The sum over block r and, unless it is below 0, block s."""
    return ends[r, side, column] + (ends[s, side, column] if s >= 0 else 0)


@inlined
def _outer(ends: np.ndarray, r: int, s: int, side: int) -> int:
    return _total(ends, r, s, side, ALL) - _total(ends, r, s, side, INNER)


@inlined
def _crowding(blocks: Network, corrected: bool, r: int, s: int, side: int) -> float:
    """The chance that two of the ends on a side are at one member."""
    if corrected:
        return (
            _total(blocks.ends, r, s, side, TWICE)
            / max(_total(blocks.ends, r, s, side, ALL), 1) ** 2
        )
    return 1 / (blocks.sizes[r] + (blocks.sizes[s] if s >= 0 else 0))


@inlined
def _no_repeats(links: float, density: float) -> float:
    """About what `placement` saves on a cell by ruling out repeated links."""
    return links * min(density * (1 + density * density) / 2, 1.0)


@inlined
def _entry_to(blocks: Network, r: int, side: int, s: int) -> int:
    row = r * len(blocks.mates) + side
    for entry in range(blocks.indptr[row], blocks.indptr[row + 1] * (s >= 0)):
        if blocks.indices[entry] == s:
            return entry
    return -1


@inlined
def _own_cost(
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
        here, there = _total(ends, r, s, side, ALL), _total(ends, r, s, mate, ALL)
        self_pairs = _total(ends, r, s, side, SELF)
        cost += side_cost(
            table, terms, terms.granularity, size, here, there, inner, self_pairs, side == mate
        )
        if simple and inner:
            alone = self_pairs / (here * there) if terms.corrected else 1 / size
            density = inner * _crowding(blocks, terms.corrected, r, s, side) / (1 - alone)
            cost -= _no_repeats(inner / 2, density * _crowding(blocks, terms.corrected, r, s, mate))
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
    blocks: Network,
    prior: Prior,
    first: int,
    second: int,
    count: int,
    crowding: float,
    table: np.ndarray,
) -> float:
    """The cost of a cell made of one or two entries, short of its rising factorial."""
    scores, tilts = blocks.scores, prior.tilts
    cost = (prior.terms.granularity - 1) * log_factorial(table, count)
    cost -= _no_repeats(float(count), count * crowding)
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
def _rows_cost(
    blocks: Network,
    prior: Prior,
    simple: bool,
    r: int,
    s: int,
    places: np.ndarray,
    table: np.ndarray,
) -> float:
    """The cost of the cells of block r, or of r and s as one, whose prior counts add up."""
    indptr, indices, counts, ends, mates = (
        blocks.indptr,
        blocks.indices,
        blocks.counts,
        blocks.ends,
        blocks.mates,
    )
    corrected, parents = prior.terms.corrected, prior.parents
    n_sides, cost, total, product = len(mates), 0.0, 0.0, 1.0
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
                cost += _cell_cost(blocks, prior, entry, twin, count, crowded, table)
    return cost - prior.terms.granularity * (total + math.log(product))


@inlined
def _between_cost(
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
        cost += terms.granularity * (code - log_rising(mean, count))
        if count:
            crowding = _crowding(blocks, terms.corrected, r, -1, side) * simple
            crowding *= _crowding(blocks, terms.corrected, s, -1, mate)
            cost += _cell_cost(blocks, prior, entry, -1, count, crowding, table)
    return cost
