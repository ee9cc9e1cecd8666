"""Proposals to cut blocks in two."""

import numpy as np

from skgranular._inference.labels import cut_in_two
from skgranular._inference.mdl.network import TOTAL, Network


def degree_scores(network: Network, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Score each node by how far its degree is from the line between its block's high and low."""
    roots, counts = (
        np.sqrt(network.half_edges[:, :, TOTAL] / network.sizes[:, None]).T,
        np.bincount(labels),
    )
    roots = np.array(
        [edge_type - (np.bincount(labels, edge_type) / counts)[labels] for edge_type in roots]
    )
    scores = (rng.standard_normal((network.n_types, 1)) * roots).sum(axis=0)
    # With several sides, turn toward the mix of them in which the block varies most.
    for _ in range(3 * (network.n_types > 1)):
        scores = sum(
            edge_type * np.bincount(labels, edge_type * scores)[labels] for edge_type in roots
        )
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
        nodes = rng.permutation(np.flatnonzero(stuck[labels]))
        upper[nodes[np.argsort(labels[nodes], kind="stable")]] = np.arange(len(nodes)) % 2
    return cut_in_two(labels, upper)
