"""Weights on scales that have no unit and no heavy tail. All but the last go by rank.

| Scale              | For                                                      |
|--------------------|----------------------------------------------------------|
| normal scores      | the models, in which the parts of a weight add up        |
| exponential scores | patterns, which count a heavy link as several light ones |
| mid-ranks          | typical weights in words, and shades in pictures         |
| tempered           | features, which must also place a weight never seen      |
"""

import numpy as np
import scipy.sparse as sp
from scipy.special import ndtri

from skgranular._graph.matrix import with_data

# Weights this close are tied, so that rounding in a change of unit cannot part them.
_ROUNDING = 1e-9


def weight_levels(weights: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort weights into about `most` levels of equal size; return the cuts and each one's level.

    Ties share a level, and weights of opposite signs never do.
    """
    ordered = np.sort(weights)
    gaps = 1 + np.flatnonzero(np.diff(ordered) > _ROUNDING * np.abs(ordered[1:]))
    if len(gaps) >= most:
        wanted = np.append(np.arange(1, most) * (len(ordered) / most), np.searchsorted(ordered, 0))
        wanted = wanted[(wanted > 0) & (wanted < len(ordered))]
        above = np.searchsorted(gaps, wanted).clip(1, len(gaps) - 1)
        gaps = np.unique(gaps[above - (wanted - gaps[above - 1] < gaps[above] - wanted)])
    lower, upper = ordered[gaps - 1], ordered[gaps]
    cuts = np.where((lower < 0) & (upper > 0), 0.0, lower / 2 + upper / 2)
    return cuts, np.searchsorted(cuts, weights)


def normal_scores(shares: np.ndarray) -> np.ndarray:
    """Return the mean of a standard normal in each level, whose shares are on the last axis."""
    shares = shares / np.maximum(shares.sum(axis=-1, keepdims=True), 1e-300)
    heights = np.exp(-(ndtri(np.cumsum(shares, axis=-1).clip(0, 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
    heights[..., -1] = 0
    scores = -np.diff(heights, axis=-1, prepend=0) / np.maximum(shares, 1e-9)
    return np.where(shares > 1e-9, scores, 0.0)


def score_levels(weights: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the cuts between about `most` levels, their normal scores, and each weight's."""
    cuts, levels = weight_levels(weights, most)
    scores = normal_scores(np.bincount(levels, minlength=len(cuts) + 1))
    return cuts, scores, scores[levels]


def mid_ranks(weights: np.ndarray) -> np.ndarray:
    """Return each weight's rank from 1. Ties share their mean."""
    return _mean_over_ties(np.arange(1.0, len(weights) + 1), weights)


def exponential_scores(weights: np.ndarray) -> np.ndarray:
    """Return how many links each weight counts for: 1 on average, and 0 if it is negative.

    A positive weight counts as the draw of the same rank from an exponential law would, on
    average. So the unit cannot matter, nor one huge weight decide.
    """
    scores, positive = np.zeros(len(weights)), weights > 0
    if n := len(own := weights[positive]):
        by_rank = np.cumsum(1 / np.arange(n, 0, -1)) if np.ptp(own) else np.ones(n)
        scores[positive] = _mean_over_ties(by_rank, own) * len(weights) / n
    return scores


def _mean_over_ties(by_rank: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give each weight the mean of `by_rank` over the ranks that it shares."""
    order, means = np.argsort(weights), np.empty(len(weights))
    firsts = np.flatnonzero(np.diff(weights[order], prepend=-np.inf))
    counts = np.diff(firsts, append=len(weights))
    if len(firsts):
        means[order] = (np.add.reduceat(by_rank, firsts) / counts).repeat(counts)
    return means


def tempered(matrix: sp.csr_array, unit: float) -> sp.csr_array:
    """Put weights on a logarithmic scale, with their signs, on which `unit` is 1."""
    return with_data(matrix, np.sign(matrix.data) * np.log2(1 + abs(matrix.data) / unit))


def node_effects(nodes: np.ndarray, values: np.ndarray, n: int) -> tuple[np.ndarray, float]:
    """Return each node's mean value, shrunk as far as it may be noise, and the true variance."""
    counts, sums = np.bincount(nodes, None, n), np.bincount(nodes, values, n)
    used = np.count_nonzero(counts)
    if len(values) <= used:
        return np.zeros(n), 0.0
    explained = (sums**2 / np.maximum(counts, 1)).sum()
    noise = max(((values**2).sum() - explained) / (len(values) - used), 1e-12)
    variance = max(explained - used * noise, 0.0) / len(values)
    return sums * variance / (counts * variance + noise), variance


def has_node_effects(nodes: np.ndarray, values: np.ndarray, n: int) -> bool:
    """Return whether the nodes' mean values differ by three standard errors more than chance."""
    error = values.var() * np.sqrt(2 * np.count_nonzero(np.bincount(nodes))) / len(nodes)
    return bool(node_effects(nodes, values - values.mean(), n)[1] > 3 * error + 1e-12)
