"""The rival of `LinkPredictor`: boosted trees on ordinary features of an undirected graph.

It follows the idea of Ghasemian and others (PNAS 117, 23393), and holds n x n matrices.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import eigsh
from sklearn.ensemble import HistGradientBoostingClassifier

Scorer = Callable[[np.ndarray], np.ndarray]


def describe(adjacency: sp.csr_array) -> Scorer:
    """Return the function from (n_pairs, 2) pairs to their features."""
    n, dense = adjacency.shape[0], adjacency.toarray().astype(np.float32)
    degrees = dense.sum(axis=1)
    safe = np.maximum(degrees, 1)
    common = adjacency @ dense
    tables = [
        common,
        common / np.maximum(degrees[:, None] + degrees - common, 1),
        adjacency @ (dense / np.log(safe + 1)[:, None]),
        adjacency @ (dense / safe[:, None]),
        adjacency @ common,
        shortest_path(adjacency, unweighted=True).clip(max=n),
    ]
    for onward in (0.5, 0.85):
        visits = np.linalg.inv(np.eye(n, dtype=np.float32) - onward * dense / safe[:, None])
        tables.append(visits + visits.T)
    values, vectors = eigsh(adjacency, min(32, n - 2), v0=np.ones(n), tol=1e-4)
    for rank in (8, 32):
        kept = np.argsort(-abs(values))[:rank]
        tables.append(vectors[:, kept] * values[kept] @ vectors[:, kept].T)
    triangles = (common * dense).sum(axis=1) / 2
    _, components = connected_components(adjacency)
    nodes = np.column_stack(
        [
            degrees,
            triangles,
            2 * triangles / np.maximum(degrees * (degrees - 1), 1),
            adjacency @ degrees / safe,
            abs(vectors[:, values.argmax()]),
            np.bincount(components)[components],
        ]
    )

    def features(pairs: np.ndarray) -> np.ndarray:
        first, second = pairs.T
        lesser = np.where(degrees[first] <= degrees[second], first, second)
        columns = [table[first, second] for table in tables]
        return np.column_stack([*columns, nodes[lesser], nodes[first + second - lesser]])

    return features


def fit_stack(adjacency: sp.csr_array, open_pairs: np.ndarray, seed: int) -> Scorer:
    """Learn from four hidden tenths of the links, each against 30 times as many `open_pairs`."""
    rng = np.random.default_rng(seed)
    links = np.column_stack(sp.triu(adjacency).nonzero())
    folds, examples, classes = rng.permutation(len(links)) % 10, [], []
    for fold in range(4):
        hidden, kept = links[folds == fold], links[folds != fold]
        visible = sp.csr_array((np.ones(len(kept)), tuple(kept.T)), shape=adjacency.shape)
        pairs = np.vstack([hidden, rng.choice(open_pairs, 30 * len(hidden))])
        examples.append(describe(visible + visible.T)(pairs))
        classes.append(np.arange(len(pairs)) < len(hidden))
    trees = HistGradientBoostingClassifier(
        learning_rate=0.04,
        max_iter=150,
        max_leaf_nodes=12,
        min_samples_leaf=40,
        l2_regularization=5,
        max_features=0.4,
        random_state=seed,
    )
    trees.fit(np.vstack(examples), np.concatenate(classes))
    features = describe(adjacency)
    return lambda pairs: trees.decision_function(features(pairs))
