"""The cost of how many links lie inside each block, given its half-edges:

    sum_r BB(x_r | t_r, a, b)

BB is the beta-binomial cost, x_r the inner links, and t_r the most that the half-edges could make.
a and b are chosen among powers of two. While they are held, the incremental form is exact.
"""

import math

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._inference.logarithms import LOG_FACTORIALS, log_factorial
from skgranular._inference.mdl.cost.prior import (
    HalfEdges,
    Hyperparameters,
    Prior,
    borne_by,
    inner_links,
)
from skgranular._inference.mdl.network import INNER, TOTAL, Network

N_INNER_STRENGTHS = 12


def exact(blocks: Network, guess: Hyperparameters) -> tuple[float, int, int]:
    """Return the cost with the best a and b near `guess`, those paid for, and then a and b."""
    n_strengths = min(N_INNER_STRENGTHS, blocks.n_nodes - 1)
    return _climb(blocks, n_strengths, guess.inside, guess.outside, LOG_FACTORIALS)


@inlined
def of_block(prior: Prior, half_edges: HalfEdges) -> float:
    """The part of one block and edge type."""
    inside, outside = prior.hyperparameters.inside, prior.hyperparameters.outside
    links, trials = inner_links(half_edges), _trials(half_edges)
    cost = _beta_binomial(prior.log_factorials, links, trials, inside, outside)
    return borne_by(half_edges, cost)


@inlined
def _trials(half_edges: HalfEdges) -> int:
    if half_edges.size <= 1:
        return 0
    if half_edges.is_mutual:
        return half_edges.total // 2
    return min(half_edges.total, half_edges.reverse_total)


@inlined
def _beta_binomial(table: np.ndarray, links: int, trials: int, inside: int, outside: int) -> float:
    cost = log_factorial(table, links) + log_factorial(table, trials - links)
    cost += log_factorial(table, trials + inside + outside - 1) - log_factorial(table, trials)
    cost -= log_factorial(table, links + inside - 1)
    cost -= log_factorial(table, trials - links + outside - 1)
    return cost + table[inside - 1] + table[outside - 1] - table[inside + outside - 1]


@kernel
def _climb(
    blocks: Network, n_strengths: int, inside: int, outside: int, table: np.ndarray
) -> tuple[float, int, int]:
    """Halve or double either prior count for as long as that pays."""
    most = 1 << (n_strengths - 1)
    best, inside, outside = np.inf, min(inside, most), min(outside, most)
    while True:
        old_inside, old_outside = inside, outside
        for b in (old_outside // 2, old_outside, old_outside * 2):
            for a in (old_inside // 2, old_inside, old_inside * 2):
                if min(a, b) < 1 or max(a, b) > most:
                    continue
                cost, n_trials = _cost_at(blocks, a, b, table)
                if not n_trials:
                    return 0.0, a, b
                if cost < best - 1e-6:
                    best, inside, outside = cost, a, b
        if inside == old_inside and outside == old_outside:
            return best + 2 * math.log(n_strengths), inside, outside


@inlined
def _cost_at(blocks: Network, inside: int, outside: int, table: np.ndarray) -> tuple[float, int]:
    """The cost, and the trials of all the blocks."""
    sums, cost, n_trials = blocks.half_edges, 0.0, 0
    for edge_type, reverse in enumerate(blocks.reverse_types):
        if edge_type > reverse:
            continue
        for r in range(len(blocks.sizes)):
            total, inner = sums[r, edge_type, TOTAL], sums[r, edge_type, INNER]
            own = HalfEdges(
                blocks.sizes[r], total, sums[r, reverse, TOTAL], inner, 0, edge_type == reverse
            )
            cost += _beta_binomial(table, inner_links(own), _trials(own), inside, outside)
            n_trials += _trials(own)
    return cost, n_trials
