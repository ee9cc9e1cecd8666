"""The cost of which pairs are linked, once the counts between blocks are known.

In the plain model the blocks' half-edges e_r are sent, and every placing of a cell is as likely:

    sum_types ln C(e + K - 1, K - 1) + sum_cells ln C(pairs, e_rs)

In the corrected one each block deals its half-edges out, and the nodes then draw their partners:

    sum_r ( ln e_r! - ln (inner half-edges)! - sum_s ln e_rs! ) - sum_i ln k_i! + sum_draws ln pool

Neither lets a pair link twice or a node link with itself. The incremental forms are the limit of
both for sparse cells, without the ln e_rs! that cancels against `between_blocks`. What ruling out
repeats saves is then added: exactly in the plain model, and for merges roughly in the corrected.
"""

import math

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.logarithms import (
    LN2,
    LOG_FACTORIALS,
    log_binomial,
    log_factorial,
    log_rising,
    sum_log_factorials,
)
from skgranular._inference.mdl.cost.prior import HalfEdges, Prior, borne_by, inner_links
from skgranular._inference.mdl.network import INNER, TOTAL, Network


def exact_plain(blocks: Network) -> float:
    """Return the cost in the plain model."""
    cost = _plain_cost(blocks, np.zeros(blocks.n_nodes, dtype=np.int64), LOG_FACTORIALS)
    for totals in blocks.half_edges[:, :, TOTAL].T:
        n_blocks = int((blocks.modes == blocks.modes[totals.argmax()]).sum())
        cost += log_binomial(int(totals.sum()) + n_blocks - 1, n_blocks - 1)
    return cost


@kernel
def _plain_cost(blocks: Network, taken: np.ndarray, table: np.ndarray) -> float:
    """`taken` holds the pairs that earlier edge types have used, toward each other block."""
    sizes, n_types, cost = blocks.sizes, len(blocks.reverse_types), 0.0
    for r in range(len(sizes)):
        free = sizes[r] * (sizes[r] - 1) // 2
        for edge_type, reverse in enumerate(blocks.reverse_types):
            if edge_type > reverse:
                continue
            links = blocks.half_edges[r, edge_type, INNER]
            if edge_type == reverse:
                links //= 2
            else:
                cost += links * LN2  # for its direction
            free -= links
            cost += log_rising(free + 1.0, links) - log_factorial(table, links)
        entries = range(blocks.indptr[r * n_types], blocks.indptr[(r + 1) * n_types])
        for entry in entries:
            s, links = int64(blocks.indices[entry]), int64(blocks.counts[entry])
            if s > r:
                taken[s] += links
                cost += log_rising(sizes[r] * sizes[s] - taken[s] + 1.0, links)
                cost -= log_factorial(table, links)
        for entry in entries:
            taken[blocks.indices[entry]] = 0
    return cost


@inlined
def of_block(prior: Prior, half_edges: HalfEdges) -> float:
    """The part of one block and edge type."""
    if prior.corrected:
        cost = log_factorial(prior.log_factorials, half_edges.total)
    else:
        cost = half_edges.total * math.log(max(half_edges.size, 1))
    links = inner_links(half_edges)
    if not links:
        return cost
    per_link = math.log(1 - _chance_of_self_link(prior, half_edges))
    if half_edges.is_mutual:
        per_link -= LN2
    inner = links * per_link - log_factorial(prior.log_factorials, links)
    if prior.simple and not prior.corrected:
        inner += of_plain_repeats(prior, links, half_edges.size * (half_edges.size - 1) // 2)
    return cost + borne_by(half_edges, inner)


@inlined
def _chance_of_self_link(prior: Prior, half_edges: HalfEdges) -> float:
    if prior.corrected:
        return half_edges.self_pairs / (half_edges.total * half_edges.reverse_total)
    return 1 / half_edges.size


@inlined
def of_plain_repeats(prior: Prior, links: int, pairs: int) -> float:
    """What ruling out repeats changes in a cell of the plain model: sum_i ln(1 - i / pairs)."""
    table = prior.log_factorials
    if links < 2:
        return 0.0
    if pairs < len(table):
        every, fewer = table[pairs], table[pairs - 1]
        return every - table[pairs - links] - links * (every - fewer)
    share = (links - 1) / pairs
    if share < 0.05:  # The series spares a logarithm.
        return -links * share * (0.5 + share / 6)
    return -(pairs - links + 0.5) * math.log(1 - links / (pairs + 0.5)) - links


@inlined
def crowding(prior: Prior, total: int, repeat_pairs: int) -> float:
    """A block's factor in the chance that two links of a cell would join the same pair."""
    if not (prior.simple and prior.corrected):
        return 0.0
    total = max(total, 1)
    same_member = repeat_pairs / total**2
    # Half-edges are dealt out first, and no partner is dealt two for one member.
    return same_member * (1 - same_member - 1 / total)


@inlined
def of_repeats(links: float, density: float, pairs: float) -> float:
    """About what ruling out repeats changes in a cell of the corrected model.

    The `density` that links meet exceeds the share of linked pairs where a few members have many
    links. Those are few of the cell's, so the excess saves less.
    """
    if density < 1e-3:  # Most cells of a large graph, which are then spared the divisions.
        return -links * density / 2
    even = min(density, links / pairs)
    return -links * (even * (1 + even * even) + (density - even) / (1 + density)) / 2


@inlined
def of_inner_repeats(prior: Prior, half_edges: HalfEdges, both_crowdings: float) -> float:
    """`of_repeats` inside a block."""
    inner, size = half_edges.inner, half_edges.size
    if not inner:
        return 0.0
    density = inner * both_crowdings / (1 - _chance_of_self_link(prior, half_edges))
    return of_repeats(inner / 2, density, (size * size - size) / 2)


def of_one_block_fewer(blocks: Network, prior: Prior) -> float:
    """Return the change that any merge makes to the cost of the blocks' half-edges."""
    if prior.corrected or blocks.complete or len(prior.densities):
        return 0.0
    return -float(np.log1p(blocks.half_edges[:, :, TOTAL].sum(axis=0) / blocks.n_nodes).sum())


def affinities(blocks: Network, prior: Prior) -> np.ndarray:
    """Return the (K,) log-likelihood of a member without links in each block."""
    if prior.corrected or blocks.complete:
        return np.zeros(blocks.n_nodes)
    return -blocks.half_edges[:, :, TOTAL].sum(axis=1) / blocks.sizes


def sparse_corrected(blocks: Network) -> float:
    """Return the corrected model's cost as if pairs could link twice, short of the sum of ln k!."""
    totals, inner = blocks.half_edges[:, :, TOTAL], blocks.half_edges[:, :, INNER]
    is_mutual = blocks.reverse_types == np.arange(blocks.n_types)
    cost = sum_log_factorials(totals) - sum_log_factorials(blocks.counts) / 2
    cost -= sum_log_factorials(inner[:, is_mutual] // 2) + LN2 * inner[:, is_mutual].sum() / 2
    return float(cost - sum_log_factorials(inner[:, ~is_mutual]) / 2)
