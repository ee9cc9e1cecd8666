"""How many held-out links are among the recommended ones, and how near the top."""

import numpy as np


def score_lists(
    held_out: np.ndarray, positions: np.ndarray, targets: np.ndarray, top: int
) -> dict[str, float]:
    """Return the mean recall and NDCG over the sources.

    `held_out` has distinct rows of a source's position, from 0 without gaps, and a target.
    `positions` and `targets` are the recommendations, by source and likeliest first.
    """
    n_held_out = np.bincount(held_out[:, 0])
    width = np.int64(max(held_out[:, 1].max(), targets.max(initial=0))) + 1
    is_hit = np.isin(positions * width + targets, held_out[:, 0] * width + held_out[:, 1])
    ranks = np.arange(len(positions)) - np.searchsorted(positions, positions)
    gains = 1 / np.log2(2 + np.arange(max(n_held_out.max(), ranks.max(initial=0) + 1)))
    recalls = np.bincount(positions, is_hit, len(n_held_out)) / n_held_out
    gained = np.bincount(positions, is_hit * gains[ranks], len(n_held_out))
    ideal = np.cumsum(gains)[np.minimum(n_held_out, top) - 1]
    return {"recall": float(recalls.mean()), "ndcg": float((gained / ideal).mean())}
