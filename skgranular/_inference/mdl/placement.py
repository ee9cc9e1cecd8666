"""The cost of which pairs are linked, once the counts between blocks are known.

Neither code lets a pair link twice or a node link with itself, so dense blocks and hubs are
charged only for graphs that can occur.
"""

import math

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import members_by
from skgranular._inference.mdl.network import ALL, INNER, Network, prefetch_members
from skgranular._inference.tables import LOG_FACTORIALS, log_factorial, log_rising


def plain_cost(blocks: Network) -> float:
    """Return the cost when every way to place the links of each pair of blocks is as likely."""
    return _plain_cost(blocks, np.zeros(blocks.n_units, dtype=np.int64), LOG_FACTORIALS)


@kernel
def _plain_cost(blocks: Network, taken: np.ndarray, table: np.ndarray) -> float:
    indptr, indices, counts, _, sizes, ends, _, _, _, mates, _ = blocks
    n_sides, cost = len(mates), 0.0
    for r in range(len(sizes)):
        free = sizes[r] * (sizes[r] - 1) // 2
        for side in range(n_sides):
            if side <= mates[side]:
                links = ends[r, side, INNER] // (1 + (side == mates[side]))
                free -= links
                cost += log_rising(free + 1.0, links) - log_factorial(table, links)
                cost += links * math.log(2) * (side != mates[side])
        entries = range(indptr[r * n_sides], indptr[(r + 1) * n_sides])
        for entry in entries:
            s, links = int64(indices[entry]), int64(counts[entry])
            if s > r:
                taken[s] += links
                cost += log_rising(sizes[r] * sizes[s] - taken[s] + 1.0, links)
                cost -= log_factorial(table, links)
        for entry in entries:
            taken[indices[entry]] = 0
    return cost


def corrected_cost(
    nodes: Network, ranking: np.ndarray, labels: np.ndarray, blocks: Network
) -> float:
    """Return the cost given the degrees, short of the sum of -ln k! over the nodes' sides.

    Each block deals its ends out to the blocks that it links with. Then the nodes in turn draw
    their partners, without repeats, by the ends that those have left. `ranking` has the nodes by
    falling degree: a block's turn comes with its first node, and its nodes' turns in that order.
    """
    places, bounds = members_by(labels[ranking])
    n_rows = blocks.n_units * blocks.n_sides
    return _corrected_cost(
        nodes.indptr,
        nodes.indices,
        labels.copy(),
        ranking[places],
        bounds,
        np.argsort(places[bounds[:-1]]),
        blocks,
        np.zeros(nodes.n_units * nodes.n_sides, dtype=np.int32),
        np.zeros((4, n_rows), dtype=np.int64),
        np.empty(n_rows + 1, dtype=np.int64),
        LOG_FACTORIALS,
    )


_DONE = np.uint32(2**32 - 1)


@kernel
def _corrected_cost(
    indptr: np.ndarray,
    indices: np.ndarray,
    labels: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    turns: np.ndarray,
    blocks: Network,
    left: np.ndarray,
    sums: np.ndarray,
    touched: np.ndarray,
    table: np.ndarray,
) -> float:
    """`left` holds each node's unmatched ends toward the block whose turn it is."""
    mates, ends = blocks.mates, blocks.ends
    pool, drawn, mass, barred = sums[0], sums[1], sums[2], sums[3]
    n_sides, cost, product = len(mates), 0.0, 1.0
    for count in blocks.counts:
        cost -= log_factorial(table, int64(count))
    for r in turns:
        for side in range(n_sides):
            cost += log_factorial(table, ends[r, side, ALL])
            cost -= log_factorial(table, ends[r, side, INNER])
        for place in range(bounds[r], bounds[r + 1]):
            prefetch_members(indptr, indices, n_sides, members, place, labels, left)
            for side in range(n_sides):
                row = members[place] * n_sides + side
                for entry in range(indptr[row], indptr[row + 1]):
                    other = indices[np.uint64(entry)]
                    if labels[other] != _DONE:
                        left[np.uint64(other * n_sides + mates[side])] += 1
                        pool[np.uint64(labels[other] * n_sides + mates[side])] += 1
        for place in range(bounds[r], bounds[r + 1]):
            prefetch_members(indptr, indices, n_sides, members, place, labels, left)
            node, n_touched = members[place], 0
            labels[node] = _DONE
            for side in range(n_sides):
                pool[r * n_sides + side] -= left[node * n_sides + side]
                left[node * n_sides + side] = 0
            for side in range(n_sides):
                row = node * n_sides + side
                for entry in range(indptr[row], indptr[row + 1]):
                    other = indices[np.uint64(entry)]
                    if labels[other] != _DONE:
                        first, own = int64(labels[other]) * n_sides, int64(other) * n_sides
                        channel = np.uint64(first + mates[side])
                        touched[np.uint64(n_touched)] = channel
                        n_touched += drawn[channel] == 0
                        drawn[channel] += 1
                        mass[channel] += left[np.uint64(own + mates[side])]
                        left[np.uint64(own + mates[side])] -= 1
                        for later in range(side + 1, n_sides):
                            barred[first + mates[later]] += left[own + mates[later]]
            for k in range(n_touched):
                at = touched[k]
                cost, product = _add_draws(
                    cost, product, pool[at] - barred[at], mass[at], drawn[at]
                )
                pool[at] -= drawn[at]
                drawn[at] = mass[at] = 0
            for k in range(n_touched * (n_sides > 1)):
                for side in range(n_sides):
                    barred[touched[k] // n_sides * n_sides + side] = 0
    return cost + math.log(product)


@inlined
def _add_draws(
    total: float, product: float, pool: int, mass: int, count: int
) -> tuple[float, float]:
    """Add the draws' denominators. By Jensen's inequality, each may remove the mean of `mass`."""
    step = mass / count
    for draw in range(count):
        product *= pool - draw * step
        if product > 1e250:
            total, product = total + math.log(product), 1.0
    return total, product
