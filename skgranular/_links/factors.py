"""A fit of low rank to the links, and the ridge regression that it stands for.

Where nodes have many links, every two have neighbours in common, and counts of paths add up the
same evidence many times. A ridge regression of each node's links on all the other nodes' counts
it once (Steck's EASE). Its table is n x n, but the largest singular vectors carry most of it.
"""

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import kernel
from skgranular._base.linear_algebra import damped_svd

# The ranks at which pairs get a feature. Formats up to 3 stop at `LEAST_RANK`.
RANKS = np.array([4, 8, 16, 32, 64, 128, 256])
LEAST_RANK = 32
_RANK_PER_LINK = 8  # for each link of the mean node, so that memory grows with the links
_NODES_PER_RANK = 8  # A rank near the number of nodes would only repeat the links.


def fit_factors(
    adjacency: sp.csr_array, modes: np.ndarray | None, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the (2, n, rank) factors, the ridge's weight on each rank, and (2, n) leverages.

    A node's leverage is how much the regression would rest on the node's own links.
    """
    n = adjacency.shape[0]
    n_fewer = n if modes is None else np.bincount(modes).min()
    wanted = min(_RANK_PER_LINK * adjacency.nnz / n, n_fewer / _NODES_PER_RANK)
    rank = int(RANKS[max(wanted, LEAST_RANK) >= RANKS][-1])
    if modes is not None:  # With both directions, every singular value would come twice.
        is_first = np.append(modes == 0, np.zeros(n - len(modes)))
        adjacency = sp.diags_array(is_first) @ adjacency
    left, values, right, scales = damped_svd(adjacency, rank, rng)
    factors, squares = np.zeros((2, n, rank), dtype=np.float32), np.zeros(rank, dtype=np.float32)
    squares[: len(values)] = values**2
    # What the left-out vectors would add is about the same for all, and is part of the penalty.
    weights = (squares - squares[-1]) / (squares + squares[rank // 2] + 1e-9)
    leverages = np.empty((2, n), dtype=np.float32)
    for side, vectors in enumerate((left, right)):
        leverages[side] = np.einsum("ij,ij,j->i", vectors, vectors, weights[: len(values)])
        vectors *= np.sqrt(values)
        vectors *= scales[side, :, None].astype(np.float32)
        factors[side, :, : len(values)] = vectors
    return factors, weights, leverages


def products(
    factors: np.ndarray, weights: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return (n_ranks + 1, n_pairs) fitted links: up to each of `RANKS`, and under `weights`."""
    found = np.zeros((len(RANKS) + 1, len(sources)), dtype=np.float32)
    factors, weights = (np.require(own, np.float32, ["C", "W"]) for own in (factors, weights))
    _products(factors, weights, np.minimum(RANKS, len(weights)), sources, targets, found)
    return found


@kernel
def _products(
    factors: np.ndarray,
    weights: np.ndarray,
    ranks: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    found: np.ndarray,
) -> None:
    for pair in range(len(sources)):
        left, right = factors[0, sources[pair]], factors[1, targets[pair]]
        plain, weighted, first = 0.0, 0.0, 0
        for place in range(len(ranks)):
            for column in range(first, ranks[place]):
                product = left[column] * right[column]
                plain += product
                weighted += product * weights[column]
            found[place, pair], first = plain, ranks[place]
        found[len(ranks), pair] = weighted
