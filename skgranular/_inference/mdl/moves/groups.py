"""Small, tightly linked groups: a start from many blocks, and nodes for a clique to move as.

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
from skgranular._inference.logarithms import LOG_FACTORIALS, log_factorial
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.network import INNER, LEVEL, PRECISION, TOTAL, Network, count_at

_SIZE, _HALF_EDGES, _INNER_LINKS = range(3)


def tight_groups(
    network: Network,
    labels: np.ndarray,
    n_sweeps: int,
    rng: np.random.Generator,
    groups: np.ndarray | None = None,
    pause: Callable[[], None] = lambda: None,
) -> np.ndarray:
    """Let each node join the group that suits it best, among nodes with its own label."""
    n_nodes = network.n_nodes
    half_edges = network.half_edges[:, :, :2].sum(axis=1)
    nodes = np.column_stack([network.sizes, half_edges[:, TOTAL], half_edges[:, INNER] // 2])
    if groups is None:
        groups, sums = np.arange(n_nodes, dtype=np.uint32), nodes.copy()
    else:
        groups, blocks = groups.copy(), contract(network, groups)
        half_edges = blocks.half_edges[:, :, :2].sum(axis=1)
        sums = np.column_stack([blocks.sizes, half_edges[:, TOTAL], half_edges[:, INNER] // 2])
    tally, touched = np.zeros(len(sums), dtype=np.int64), np.empty(len(sums) + 1, dtype=np.uint32)
    awake = np.ones(n_nodes, dtype=np.bool_)
    # Runs of neighbouring nodes keep the memory that they read close together.
    run = 1 + n_nodes // 4096
    order = (rng.permutation(-(-n_nodes // run))[:, None] * run + np.arange(run)).ravel()
    order = order[order < n_nodes].astype(np.int64)
    for _ in range(n_sweeps):
        moved = _join_groups(
            network, labels, order, nodes, sums, tally, touched, awake, LOG_FACTORIALS, groups
        )
        if moved <= n_nodes // 200:
            break
        pause()
    return compact(groups)


def small_groups(
    network: Network, rng: np.random.Generator, pause: Callable[[], None]
) -> np.ndarray:
    """Join nodes into groups, and those into larger ones, for as long as that pays.

    Units without links make one group, and no group is in both modes.
    """
    anywhere = np.empty(0, dtype=np.uint32)
    labels = tight_groups(network, anywhere, 10, rng, None, pause)
    for _ in range(20):
        blocks = contract(network, labels)
        joined = tight_groups(blocks, anywhere, 6, rng, None, pause)
        labels = tight_groups(network, anywhere, 4, rng, joined[labels], pause)
        if labels.max() >= 0.95 * blocks.n_nodes - 1:
            break
    linked = network.half_edges[:, :, TOTAL].any(axis=1)
    return cut_in_two((labels + 1) * linked, network.modes)


def heavy_links(network: Network) -> Network:
    """Return the network of the links that are heaviest for their nodes: about 24 for each."""
    heaviness = network.scores[:, LEVEL] / np.sqrt(network.scores[:, PRECISION])
    share = min(24 * network.n_nodes / len(heaviness), 1 / 3)
    kept = heaviness >= np.quantile(heaviness, 1 - share)
    indptr, half_edges = (
        np.append(0, kept.cumsum(dtype=np.int64))[network.indptr],
        0 * network.half_edges,
    )
    half_edges[:, :, TOTAL] = np.diff(indptr).reshape(network.n_nodes, -1)
    return network._replace(
        indptr=indptr,
        indices=network.indices[kept],
        counts=network.counts[:0],
        scores=network.scores[kept],
        half_edges=half_edges,
    )


def standing_out(labels: np.ndarray, groups: Network) -> np.ndarray:
    """Keep the groups whose inner links pay for naming their members, and pool all the others."""
    half_edges, sizes = groups.half_edges.sum(axis=1), groups.sizes
    inner, outer = half_edges[:, INNER] / 2, half_edges[:, TOTAL] - half_edges[:, INNER]
    saved = (
        inner * np.log(2.0 * half_edges[:, TOTAL].sum() + 1)
        + gammaln(inner + 1)
        + gammaln(outer + 1)
    )
    saved += (
        gammaln(sizes + 1) - gammaln(half_edges[:, TOTAL] + 1) - (sizes + 1) * np.log(sizes.sum())
    )
    return cut_in_two((saved > 0) * np.arange(1, len(sizes) + 1), groups.modes)[labels]


@kernel
def _join_groups(
    network: Network,
    labels: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    sums: np.ndarray,
    tally: np.ndarray,
    touched: np.ndarray,
    awake: np.ndarray,
    log_factorials: np.ndarray,
    groups: np.ndarray,
) -> int:
    indptr, indices = network.indptr, network.indices
    counts, n_types = network.counts, len(network.reverse_types)
    outer, moved = 0, 0
    for group in range(len(sums)):
        outer += sums[group, _HALF_EDGES] - 2 * sums[group, _INNER_LINKS]
    per_link = math.log(outer + 2)
    for node in order:
        if not awake[node]:
            continue
        awake[node], own = False, groups[node]
        start, stop = indptr[node * n_types], indptr[(node + 1) * n_types]
        touched[0], tally[own], n_touched = own, 1, 1
        for entry in range(start, stop):
            prefetch(groups, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
            other = indices[np.uint64(entry)]
            if not len(labels) or labels[other] == labels[node]:
                touched[np.uint64(n_touched)] = groups[other]
                prefetch(sums, 3 * int64(groups[other]))
                n_touched += tally[groups[other]] == 0
                tally[groups[other]] += count_at(counts, entry)
        tally[own] -= 1
        size, half_edges, inner = (
            nodes[node, _SIZE],
            nodes[node, _HALF_EDGES],
            nodes[node, _INNER_LINKS],
        )
        choice, best, home = own, np.inf, tally[own]
        sums[own, _SIZE] -= size
        sums[own, _HALF_EDGES] -= half_edges
        sums[own, _INNER_LINKS] -= inner + home
        links = home
        for k in range(n_touched):
            group = touched[k]
            count, tally[group] = tally[group], 0
            if 3 * count < home:
                continue
            before = sums[group, _SIZE], sums[group, _HALF_EDGES], sums[group, _INNER_LINKS]
            cost = _group_cost(
                log_factorials, before[0] + size, before[1] + half_edges, before[2] + inner + count
            )
            cost -= _group_cost(log_factorials, *before) + count * per_link
            if cost < best - 1e-9:
                choice, best, links = group, cost, count
        sums[choice, _SIZE] += size
        sums[choice, _HALF_EDGES] += half_edges
        sums[choice, _INNER_LINKS] += inner + links
        if choice != own:
            groups[node], outer, moved = choice, outer + 2 * (home - links), moved + 1
            per_link = math.log(outer + 2)
            for entry in range(start, stop):
                awake[indices[np.uint64(entry)]] = True
    return moved


@inlined
def _group_cost(log_factorials: np.ndarray, size: int, half_edges: int, inner: int) -> float:
    cost = log_factorial(log_factorials, half_edges) - log_factorial(
        log_factorials, half_edges - 2 * inner
    )
    cost -= (
        log_factorial(log_factorials, inner)
        + inner * math.log(2)
        + log_factorial(log_factorials, size)
    )
    return (
        cost
        + log_factorial(log_factorials, (half_edges >> 1) + 1)
        - log_factorial(log_factorials, half_edges >> 1)
    )
