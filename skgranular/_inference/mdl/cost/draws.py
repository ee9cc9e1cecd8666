"""The exact form of `placement` in the corrected model: the nodes draw their partners from urns."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.threads import ONE_THREAD, Team
from skgranular._inference.labels import list_if_new, members_by
from skgranular._inference.logarithms import sum_log_factorials
from skgranular._inference.mdl.network import INNER, TOTAL, Network, prefetch_members


def exact_corrected(
    nodes: Network,
    ranking: np.ndarray,
    labels: np.ndarray,
    blocks: Network,
    team: Team = ONE_THREAD,
) -> float:
    """Return the cost in the corrected model, short of the sum of ln k!.

    `ranking` has the nodes by falling degree: a block's turn comes with its first node, and its
    nodes' turns in that order.
    """
    first_places = np.empty(blocks.n_nodes, dtype=np.int64)
    first_places[labels[ranking[::-1]]] = np.arange(len(ranking))[::-1]
    turns = first_places.argsort().argsort().astype(np.uint32)[labels]
    places, bounds = members_by(turns[ranking])
    members, costs = ranking[places], np.empty(blocks.n_nodes)

    def empty_urns() -> _Urns:
        by_row = np.zeros((5, blocks.n_nodes * blocks.n_types + 1), dtype=np.int64)
        return _Urns(np.zeros(nodes.n_nodes * nodes.n_types, dtype=np.int32), *by_row)

    def draw(urns: _Urns, first: int, last: int) -> None:
        _cost_draws(nodes, turns, members, bounds, first, last, urns, costs)

    team.map(draw, empty_urns, blocks.n_nodes, nodes.work)
    sums = gammaln(blocks.half_edges[:, :, [TOTAL, INNER]] + 1.0).sum(axis=(0, 1))
    return float(costs.sum() + sums[0] - sums[1] - sum_log_factorials(blocks.counts))


class _Urns(NamedTuple):
    """What is left to draw from, for the block whose turn it is. All go by row."""

    left: np.ndarray  # int32 (n * n_types,), each node's unmatched half-edges toward that block
    pool: np.ndarray  # int64 (K * n_types,), their sum in each block
    drawn: np.ndarray  # the partners that the node in hand draws there
    mass: np.ndarray  # the half-edges that those had left
    barred: np.ndarray  # the half-edges of partners that it has drawn by an earlier type
    touched: np.ndarray  # the rows that it draws from


_DONE = -1  # in the first row of `left`, for a node that has had its turn


@kernel
def _cost_draws(
    nodes: Network,
    turns: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    first: int,
    last: int,
    urns: _Urns,
    costs: np.ndarray,
) -> None:
    """Write the cost of the draws of a range of blocks. Blocks are numbered by their `turns`."""
    for block in range(first, last):
        cost, product = 0.0, 1.0
        for place in range(bounds[block], bounds[block + 1]):
            prefetch_members(nodes, members, place, turns, urns.left)
            _fill_urns(nodes, turns, members[place], urns)
        for place in range(bounds[block], bounds[block + 1]):
            prefetch_members(nodes, members, place, turns, urns.left)
            n_touched = _draw_partners(nodes, turns, members[place], urns)
            cost, product = _add_draws(cost, product, urns, n_touched, len(nodes.reverse_types))
        costs[block] = cost + math.log(product)


@inlined
def _fill_urns(nodes: Network, turns: np.ndarray, node: int, urns: _Urns) -> None:
    """Put in the far halves of a node's links."""
    n_types, own = len(nodes.reverse_types), turns[node]
    for edge_type in range(n_types):
        row, reverse = node * n_types + edge_type, nodes.reverse_types[edge_type]
        for entry in range(nodes.indptr[row], nodes.indptr[row + 1]):
            other = nodes.indices[entry]
            if turns[other] >= own:
                urns.left[other * n_types + reverse] += 1
                urns.pool[turns[other] * n_types + reverse] += 1


@inlined
def _draw_partners(nodes: Network, turns: np.ndarray, node: int, urns: _Urns) -> int:
    """Take a node and its partners' half-edges out. Return how many rows it drew from."""
    reverse_types, left, block = nodes.reverse_types, urns.left, turns[node]
    n_types, n_touched = len(reverse_types), 0
    for edge_type in range(n_types):
        urns.pool[block * n_types + edge_type] -= left[node * n_types + edge_type]
    left[node * n_types] = _DONE
    for edge_type in range(n_types):
        row, reverse = node * n_types + edge_type, reverse_types[edge_type]
        for entry in range(nodes.indptr[row], nodes.indptr[row + 1]):
            other = nodes.indices[entry]
            of_block, of_node = int64(turns[other]) * n_types, int64(other) * n_types
            if turns[other] < block or left[of_node] == _DONE:
                continue
            urn, own = of_block + reverse, of_node + reverse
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
