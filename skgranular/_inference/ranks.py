"""Weights as ranks, which have no unit and no family, and the part of them that nodes explain."""

import numpy as np
from scipy.special import ndtri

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
