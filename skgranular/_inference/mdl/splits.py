"""Proposals to cut blocks in two."""

import numpy as np

from skgranular._inference.labels import cut_in_two
from skgranular._inference.mdl.network import ALL, Network


def degree_scores(network: Network, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Score each unit by how far its degree is from the line between its block's high and low."""
    roots, counts = np.sqrt(network.ends[:, :, ALL] / network.sizes[:, None]).T, np.bincount(labels)
    roots = np.array([side - (np.bincount(labels, side) / counts)[labels] for side in roots])
    scores = (rng.standard_normal((network.n_sides, 1)) * roots).sum(axis=0)
    # With several sides, turn toward the mix of them in which the block varies most.
    for _ in range(3 * (network.n_sides > 1)):
        scores = sum(side * np.bincount(labels, side * scores)[labels] for side in roots)
    n_halves = 2 * int(labels.max()) + 2
    for _ in range(3):
        halves = 2 * labels + (scores > 0)
        means = np.bincount(halves, scores, n_halves) / np.bincount(halves, None, n_halves).clip(1)
        scores -= (means[::2] + means[1::2])[labels] / 2
    return scores


def split_labels(labels: np.ndarray, scores: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cut the blocks by the sign of the scores, or at random where those all have one sign."""
    counts, upper = np.bincount(labels), scores > 0
    n_upper = np.bincount(labels, upper)
    stuck = (counts > 1) & ((n_upper == 0) | (n_upper == counts))
    if stuck.any():
        units = rng.permutation(np.flatnonzero(stuck[labels]))
        upper[units[np.argsort(labels[units], kind="stable")]] = np.arange(len(units)) % 2
    return cut_in_two(labels, upper)
