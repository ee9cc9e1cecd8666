"""The cost of which pairs are linked, once the counts between blocks are known.

In the plain model the blocks' half-edges e_r are sent, and every placing of a cell is as likely:

    sum_types ln C(e + K - 1, K - 1) + sum_cells ln C(pairs, e_rs)

In the corrected one each block deals its half-edges out, and the nodes then draw their partners:

    sum_r ( ln e_r! - ln (inner half-edges)! - sum_s ln e_rs! ) - sum_i ln k_i! + sum_draws ln pool

Neither lets a pair link twice or a node link with itself. The incremental forms are the limit of
both for sparse cells, without the ln e_rs! that cancels against `between_blocks`. Merges add an
estimate of what ruling out repeats saves.
"""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import list_if_new, members_by
from skgranular._inference.logarithms import (
    LN2,
    LOG_FACTORIALS,
    log_binomial,
    log_factorial,
    log_rising,
)
from skgranular._inference.mdl.cost.prior import HalfEdges, Prior, borne_by, inner_links
from skgranular._inference.mdl.network import INNER, TOTAL, Network, prefetch_members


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


def exact_corrected(
    nodes: Network, ranking: np.ndarray, labels: np.ndarray, blocks: Network
) -> float:
    """Return the cost in the corrected model, short of the sum of ln k!.

    `ranking` has the nodes by falling degree: a block's turn comes with its first node, and its
    nodes' turns in that order.
    """
    places, bounds = members_by(labels[ranking])
    n_rows = blocks.n_nodes * blocks.n_types
    urns = _Urns(
        labels.copy(),
        np.zeros(nodes.n_nodes * nodes.n_types, dtype=np.int32),
        *np.zeros((5, n_rows + 1), dtype=np.int64),
    )
    turns = np.argsort(places[bounds[:-1]])
    return _corrected_cost(nodes, blocks, ranking[places], bounds, turns, urns, LOG_FACTORIALS)


class _Urns(NamedTuple):
    """What is left to draw from, for the block whose turn it is. All but `labels` go by row."""

    labels: np.ndarray  # uint32 (n,), or `_DONE` once a node has had its turn
    left: np.ndarray  # int32 (n * n_types,), each node's unmatched half-edges toward that block
    pool: np.ndarray  # int64 (K * n_types,), their sum in each block
    drawn: np.ndarray  # the partners that the node in hand draws there
    mass: np.ndarray  # the half-edges that those had left
    barred: np.ndarray  # the half-edges of partners that it has drawn by an earlier type
    touched: np.ndarray  # the rows that it draws from


_DONE = np.uint32(2**32 - 1)


@kernel
def _corrected_cost(
    nodes: Network,
    blocks: Network,
    members: np.ndarray,
    bounds: np.ndarray,
    turns: np.ndarray,
    urns: _Urns,
    table: np.ndarray,
) -> float:
    cost, product = 0.0, 1.0
    for count in blocks.counts:
        cost -= log_factorial(table, int64(count))
    for r in turns:
        for edge_type in range(len(blocks.reverse_types)):
            cost += log_factorial(table, blocks.half_edges[r, edge_type, TOTAL])
            cost -= log_factorial(table, blocks.half_edges[r, edge_type, INNER])
        for place in range(bounds[r], bounds[r + 1]):
            prefetch_members(nodes, members, place, urns.labels, urns.left)
            _fill_urns(nodes, members[place], urns)
        for place in range(bounds[r], bounds[r + 1]):
            prefetch_members(nodes, members, place, urns.labels, urns.left)
            n_touched = _draw_partners(nodes, members[place], r, urns)
            cost, product = _add_draws(cost, product, urns, n_touched, len(nodes.reverse_types))
    return cost + math.log(product)


@inlined
def _fill_urns(nodes: Network, node: int, urns: _Urns) -> None:
    """Put in the far halves of a node's links."""
    n_types = len(nodes.reverse_types)
    for edge_type in range(n_types):
        row, reverse = node * n_types + edge_type, nodes.reverse_types[edge_type]
        for entry in range(nodes.indptr[row], nodes.indptr[row + 1]):
            other = nodes.indices[np.uint64(entry)]
            if urns.labels[other] != _DONE:
                urns.left[np.uint64(other * n_types + reverse)] += 1
                urns.pool[np.uint64(urns.labels[other] * n_types + reverse)] += 1


@inlined
def _draw_partners(nodes: Network, node: int, block: int, urns: _Urns) -> int:
    """Take a node and its partners' half-edges out. Return how many rows it drew from."""
    reverse_types, left = nodes.reverse_types, urns.left
    n_types, n_touched = len(reverse_types), 0
    urns.labels[node] = _DONE
    for edge_type in range(n_types):
        urns.pool[block * n_types + edge_type] -= left[node * n_types + edge_type]
        left[node * n_types + edge_type] = 0
    for edge_type in range(n_types):
        row, reverse = node * n_types + edge_type, reverse_types[edge_type]
        for entry in range(nodes.indptr[row], nodes.indptr[row + 1]):
            other = nodes.indices[np.uint64(entry)]
            if urns.labels[other] == _DONE:
                continue
            of_block, of_node = int64(urns.labels[other]) * n_types, int64(other) * n_types
            urn, own = np.uint64(of_block + reverse), np.uint64(of_node + reverse)
            n_touched = list_if_new(
                urns.touched, n_touched, of_block + reverse, urns.drawn[urn] == 0
            )
            urns.drawn[urn] += 1
            urns.mass[urn] += left[own]
            left[own] -= 1
            for later in range(edge_type + 1, n_types):
                urns.barred[of_block + reverse_types[later]] += left[of_node + reverse_types[later]]
    return n_touched


@inlined
def _add_draws(
    total: float, product: float, urns: _Urns, n_touched: int, n_types: int
) -> tuple[float, float]:
    """Add the draws' denominators to total + ln(product).

    By Jensen's inequality, each draw may remove the mean of what the partners had left.
    """
    for urn in urns.touched[:n_touched]:
        pool, step = urns.pool[urn] - urns.barred[urn], urns.mass[urn] / urns.drawn[urn]
        for draw in range(urns.drawn[urn]):
            product *= pool - draw * step
            if product > 1e250:
                total, product = total + math.log(product), 1.0
        urns.pool[urn] -= urns.drawn[urn]
        urns.drawn[urn] = urns.mass[urn] = 0
    if n_types > 1:
        for urn in urns.touched[:n_touched]:
            for edge_type in range(n_types):
                urns.barred[urn - urn % n_types + edge_type] = 0
    return total, product


@inlined
def of_block(prior: Prior, half_edges: HalfEdges) -> float:
    """The part of one block and edge type, where links are sparse."""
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
    return cost + borne_by(half_edges, inner)


@inlined
def _chance_of_self_link(prior: Prior, half_edges: HalfEdges) -> float:
    if prior.corrected:
        return half_edges.self_pairs / (half_edges.total * half_edges.reverse_total)
    return 1 / half_edges.size


@inlined
def crowding(prior: Prior, size: int, total: int, repeat_pairs: int) -> float:
    """A block's factor in the chance that two links of a cell would join the same pair."""
    if not prior.simple:
        return 0.0
    if not prior.corrected:
        return 1 / size
    total = max(total, 1)
    same_member = repeat_pairs / total**2
    # Half-edges are dealt out first, and no partner is dealt two for one member.
    return same_member * (1 - same_member - 1 / total)


@inlined
def of_repeats(links: float, density: float, share_linked: float) -> float:
    """About what ruling out repeated links changes in a cell.

    The `density` that links meet exceeds the share of linked pairs where a few members have many
    links. Those are few of the cell's, so the excess saves less.
    """
    even = min(density, share_linked)
    return -links * (even * (1 + even * even) + (density - even) / (1 + density)) / 2


@inlined
def of_inner_repeats(prior: Prior, half_edges: HalfEdges, both_crowdings: float) -> float:
    """`of_repeats` inside a block."""
    inner, size = half_edges.inner, half_edges.size
    if not inner:
        return 0.0
    density = inner * both_crowdings / (1 - _chance_of_self_link(prior, half_edges))
    return of_repeats(inner / 2, density, inner / (size * size - size))


def of_one_block_fewer(blocks: Network, prior: Prior) -> float:
    """Return the change that any merge makes to the cost of the blocks' half-edges."""
    if prior.corrected or blocks.complete:
        return 0.0
    return -float(np.log1p(blocks.half_edges[:, :, TOTAL].sum(axis=0) / blocks.n_nodes).sum())


def affinities(blocks: Network, prior: Prior) -> np.ndarray:
    """Return the (K,) log-likelihood of a member without links in each block."""
    if prior.corrected or blocks.complete:
        return np.zeros(blocks.n_nodes)
    return -blocks.half_edges[:, :, TOTAL].sum(axis=1) / blocks.sizes
