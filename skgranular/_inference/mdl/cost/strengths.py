"""From weights to scores that say how heavy each link is, for two nodes as strong as its own.

Weights count by their level among a few of equal size, so the unit and the family do not matter.
A link's context is the sum of its nodes' strengths, and stronger contexts have higher levels in
whatever way the data show. The score is the level's mean normal score in its context.
"""

import math

import numpy as np
import scipy.sparse as sp
from scipy.optimize import isotonic_regression
from scipy.special import gammaln

from skgranular._graph.ranks import (
    has_node_effects,
    node_effects,
    normal_scores,
    score_levels,
    weight_levels,
)

N_LEVELS = 24
LINKS_PER_CONTEXT, MOST_CONTEXTS = 100, 256
LEAST_SLOPE = 0.4
MOST_BITS = 10  # of a node's strength
_FINE_LEVELS = 256  # Strengths are fitted to finer ranks than are described.


def score_weights(
    adjacency: sp.csr_array, directed: bool, any_strengths: bool = False
) -> tuple[np.ndarray | None, float]:
    """Return each entry's score, and the cost of the levels if the blocks do not matter.

    There are no scores if all the weights are equal. Strengths that may be only sampling error
    would blur what the weights say of the blocks, and are left out unless `any_strengths`.
    """
    n, entries = adjacency.shape[0], adjacency.tocoo()
    once = slice(None) if directed else entries.row < entries.col
    weights, ends = entries.data[once], np.stack([entries.row[once], entries.col[once]])
    cuts, levels = weight_levels(weights, N_LEVELS)
    cost = math.log(N_LEVELS + 1)
    if not len(cuts):
        return None, cost
    # A directed graph's nodes have one strength as sources, and another as targets.
    ends = ends.astype(np.int64) + np.array([[0], [n * directed]])
    values = score_levels(weights, _FINE_LEVELS)[2]
    strengths, bits = np.zeros(n * (1 + directed), dtype=np.int64), 0
    if any_strengths or has_node_effects(ends.ravel(), np.tile(values, 2), len(strengths)):
        strengths, bits = _fit_strengths(ends, values, len(strengths))
    cost += math.log(MOST_BITS + 1) + len(strengths) * bits * math.log(2)

    bounds, contexts = _contexts(strengths[ends].sum(axis=0))
    shape = len(bounds) + 1, len(cuts) + 1
    table = np.bincount(contexts * shape[1] + levels, None, shape[0] * shape[1]).reshape(shape)
    sizes, shares = table.sum(axis=1), _ordered_shares(table)
    cost += (gammaln(sizes + shape[1]) - gammaln(sizes + 1) - gammaln(shape[1])).sum()
    cost -= (table * np.log(np.where(table > 0, shares, 1))).sum()

    scores = normal_scores(shares)
    # By Hoeffding's lemma, scores that span less than 2 can be stretched that far.
    spans = np.ptp(scores, axis=1, keepdims=True)
    scores /= np.where(spans > 0, np.minimum(spans / 2, 1), 1)
    index = strengths[entries.row] + strengths[entries.col + n * directed]
    return scores[np.searchsorted(bounds, index), np.searchsorted(cuts, entries.data)], float(cost)


def _fit_strengths(ends: np.ndarray, values: np.ndarray, n: int) -> tuple[np.ndarray, int]:
    """Return whole strengths whose sums the values rise with, and the bits that each takes."""
    strengths, left, nodes = np.zeros(n), values, ends.ravel()
    for _ in range(int(np.clip(2 * 10**6 // len(values), 6, 30))):
        fitted, variance = node_effects(nodes, (strengths[ends] + left).ravel(), n)
        if not variance:
            return np.zeros(n, dtype=np.int64), 0
        # Both ends of a link move at once, so a whole step would overshoot.
        before, strengths = strengths, 0.3 * strengths + 0.7 * (fitted - fitted.mean())
        index = strengths[ends[0]] + strengths[ends[1]]
        left = values - _rising_fit(index, values)
        # The fit would make up for any shrinking, which could then go on without end.
        strengths *= max((index * values).mean() / (index.var() + 1e-300), 1e-3)
        error = math.sqrt(left.var() * n / len(nodes)) + 1e-9
        if (strengths - before).std() < 0.1 * error:
            break
    strengths -= strengths.min()
    bits = min(int(4 * strengths.max() / error).bit_length(), MOST_BITS)
    return np.rint(strengths * (2**bits - 1) / (strengths.max() + 1e-300)).astype(np.int64), bits


def _rising_fit(index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the values as a rising function of the index, which is straight between knots."""
    n_knots = int(np.clip(len(index) // (2 * LINKS_PER_CONTEXT), 2, 64))
    bins = ((index - index.min()) * (n_knots / (np.ptp(index) + 1e-9))).astype(np.int64)
    counts = np.bincount(bins)
    x, y = (
        np.bincount(bins, column)[counts > 0] / counts[counts > 0] for column in (index, values)
    )
    # Where the fit is flat, nothing would hold a strength back from drifting.
    excess = isotonic_regression(y - LEAST_SLOPE * x, weights=counts[counts > 0]).x
    return np.interp(index, x, excess) + LEAST_SLOPE * index


def _contexts(index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut whole numbers into runs of about equal size; return the runs' ends and each one's run."""
    n_contexts = int(np.clip(len(index) // LINKS_PER_CONTEXT, 4, MOST_CONTEXTS))
    wanted = np.arange(1, n_contexts) * (len(index) / n_contexts)
    bounds = np.unique(np.searchsorted(np.cumsum(np.bincount(index)), wanted))
    bounds = bounds[bounds < index.max()]
    return bounds, np.searchsorted(bounds, index)


def _ordered_shares(table: np.ndarray) -> np.ndarray:
    """Return each context's shares of the levels, such that no stronger context is lighter."""
    sizes = table.sum(axis=1)
    below = np.cumsum(table, axis=1) / sizes[:, None]
    fits = [isotonic_regression(column, weights=sizes, increasing=False).x for column in below.T]
    return np.diff(np.column_stack(fits), axis=1, prepend=0).clip(0)
