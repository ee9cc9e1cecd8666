"""Small, tightly linked groups: a start from many blocks, and units for a clique to move as.

The cost is that of groups with inner links of their own and chance links between them, which needs
no counts between groups. So it can start from single nodes.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.labels import compact, cut_in_two
from skgranular._inference.mdl.network import (
    ALL,
    INNER,
    LEVEL,
    PRECISION,
    Network,
    contract,
    count_at,
)
from skgranular._inference.tables import LOG_FACTORIALS, log_factorial

_SIZE, _ENDS, _INNER = range(3)


def tight_groups(
    network: Network,
    labels: np.ndarray,
    n_sweeps: int,
    rng: np.random.Generator,
    groups: np.ndarray | None = None,
    pause: Callable[[], None] = lambda: None,
) -> np.ndarray:
    """Let each unit join the group that suits it best, among units with its own label."""
    n_units = network.n_units
    ends = network.ends[:, :, :2].sum(axis=1)
    units = np.column_stack([network.sizes, ends[:, ALL], ends[:, INNER] // 2])
    if groups is None:
        groups, sums = np.arange(n_units, dtype=np.uint32), units.copy()
    else:
        groups, blocks = groups.copy(), contract(network, groups)
        ends = blocks.ends[:, :, :2].sum(axis=1)
        sums = np.column_stack([blocks.sizes, ends[:, ALL], ends[:, INNER] // 2])
    tally, touched = np.zeros(len(sums), dtype=np.int64), np.empty(len(sums) + 1, dtype=np.uint32)
    awake = np.ones(n_units, dtype=np.bool_)
    # Runs of neighbouring units keep the memory that they read close together.
    run = 1 + n_units // 4096
    order = (rng.permutation(-(-n_units // run))[:, None] * run + np.arange(run)).ravel()
    order = order[order < n_units].astype(np.int64)
    for _ in range(n_sweeps):
        moved = _join_groups(
            network, labels, order, units, sums, tally, touched, awake, LOG_FACTORIALS, groups
        )
        if moved <= n_units // 200:
            break
        pause()
    return compact(groups)


def small_groups(
    network: Network, rng: np.random.Generator, pause: Callable[[], None]
) -> np.ndarray:
    """Join units into groups, and those into larger ones, for as long as that pays.

    Units without links make one group, and no group is in both modes.
    """
    anywhere = np.empty(0, dtype=np.uint32)
    labels = tight_groups(network, anywhere, 10, rng, None, pause)
    for _ in range(20):
        blocks = contract(network, labels)
        joined = tight_groups(blocks, anywhere, 6, rng, None, pause)
        labels = tight_groups(network, anywhere, 4, rng, joined[labels], pause)
        if labels.max() >= 0.95 * blocks.n_units - 1:
            break
    linked = network.ends[:, :, ALL].any(axis=1)
    return cut_in_two((labels + 1) * linked, network.modes)


def heavy_links(network: Network) -> Network:
    """Return the network of the links that are heaviest for their nodes: about 24 for each."""
    heaviness = network.scores[:, LEVEL] / np.sqrt(network.scores[:, PRECISION])
    share = min(24 * network.n_units / len(heaviness), 1 / 3)
    kept = heaviness >= np.quantile(heaviness, 1 - share)
    indptr, ends = np.append(0, kept.cumsum(dtype=np.int64))[network.indptr], 0 * network.ends
    ends[:, :, ALL] = np.diff(indptr).reshape(network.n_units, -1)
    return network._replace(
        indptr=indptr,
        indices=network.indices[kept],
        counts=network.counts[:0],
        scores=network.scores[kept],
        ends=ends,
    )


def standing_out(labels: np.ndarray, groups: Network) -> np.ndarray:
    """Keep the groups whose inner links pay for naming their members, and pool all the others."""
    ends, sizes = groups.ends.sum(axis=1), groups.sizes
    inner, outer = ends[:, INNER] / 2, ends[:, ALL] - ends[:, INNER]
    saved = inner * np.log(2.0 * ends[:, ALL].sum() + 1) + gammaln(inner + 1) + gammaln(outer + 1)
    saved += gammaln(sizes + 1) - gammaln(ends[:, ALL] + 1) - (sizes + 1) * np.log(sizes.sum())
    return cut_in_two((saved > 0) * np.arange(1, len(sizes) + 1), groups.modes)[labels]


@kernel
def _join_groups(
    network: Network,
    labels: np.ndarray,
    order: np.ndarray,
    units: np.ndarray,
    sums: np.ndarray,
    tally: np.ndarray,
    touched: np.ndarray,
    awake: np.ndarray,
    table: np.ndarray,
    groups: np.ndarray,
) -> int:
    indptr, indices = network.indptr, network.indices
    counts, n_sides = network.counts, len(network.mates)
    outer, moved = 0, 0
    for group in range(len(sums)):
        outer += sums[group, _ENDS] - 2 * sums[group, _INNER]
    per_link = math.log(outer + 2)
    for unit in order:
        if not awake[unit]:
            continue
        awake[unit], own = False, groups[unit]
        start, stop = indptr[unit * n_sides], indptr[(unit + 1) * n_sides]
        touched[0], tally[own], n_touched = own, 1, 1
        for entry in range(start, stop):
            prefetch(groups, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
            other = indices[np.uint64(entry)]
            if not len(labels) or labels[other] == labels[unit]:
                touched[np.uint64(n_touched)] = groups[other]
                prefetch(sums, 3 * int64(groups[other]))
                n_touched += tally[groups[other]] == 0
                tally[groups[other]] += count_at(counts, entry)
        tally[own] -= 1
        size, ends, inner = units[unit, _SIZE], units[unit, _ENDS], units[unit, _INNER]
        choice, best, home = own, np.inf, tally[own]
        sums[own, _SIZE] -= size
        sums[own, _ENDS] -= ends
        sums[own, _INNER] -= inner + home
        links = home
        for k in range(n_touched):
            group = touched[k]
            count, tally[group] = tally[group], 0
            if 3 * count < home:
                continue
            before = sums[group, _SIZE], sums[group, _ENDS], sums[group, _INNER]
            cost = _group_cost(table, before[0] + size, before[1] + ends, before[2] + inner + count)
            cost -= _group_cost(table, *before) + count * per_link
            if cost < best - 1e-9:
                choice, best, links = group, cost, count
        sums[choice, _SIZE] += size
        sums[choice, _ENDS] += ends
        sums[choice, _INNER] += inner + links
        if choice != own:
            groups[unit], outer, moved = choice, outer + 2 * (home - links), moved + 1
            per_link = math.log(outer + 2)
            for entry in range(start, stop):
                awake[indices[np.uint64(entry)]] = True
    return moved


@inlined
def _group_cost(table: np.ndarray, size: int, ends: int, inner: int) -> float:
    cost = log_factorial(table, ends) - log_factorial(table, ends - 2 * inner)
    cost -= log_factorial(table, inner) + inner * math.log(2) + log_factorial(table, size)
    return cost + log_factorial(table, (ends >> 1) + 1) - log_factorial(table, ends >> 1)
