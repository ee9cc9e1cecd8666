"""Proposals to cut blocks in two."""

import numpy as np

from skgranular._inference.network import Network, compact


def degree_scores(network: Network, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Score each unit by how far its degree is from its block's usual one."""
    mix = rng.standard_normal(network.n_sides)
    scores = (np.sqrt(network.degrees / network.sizes[:, None]) * mix).sum(axis=1)
    return scores - (np.bincount(labels, scores) / np.bincount(labels))[labels]


def split_labels(
    labels: np.ndarray, scores: np.ndarray, most: int, rng: np.random.Generator
) -> np.ndarray:
    """Cut up to `most` blocks, drawn at random, by the sign of the scores.

    A block whose scores all have one sign is halved at random, so every chosen block does split.
    """
    counts = np.bincount(labels)
    divisible = np.flatnonzero(counts > 1)
    chosen = np.zeros(len(counts), dtype=bool)
    chosen[rng.permutation(divisible)[:most]] = True
    upper = (scores > 0) & chosen[labels]
    n_upper = np.bincount(labels, upper)
    stuck = chosen & ((n_upper == 0) | (n_upper == counts))
    if stuck.any():
        units = rng.permutation(np.flatnonzero(stuck[labels]))
        upper[units[np.argsort(labels[units], kind="stable")]] = np.arange(len(units)) % 2
    return compact(2 * labels + upper)
