"""Small, tightly linked groups inside blocks. A clique can change blocks only as a whole."""

import numpy as np

from skgranular._base.compiled import kernel
from skgranular._inference.network import Network, compact, weight_at


def tight_groups(network: Network, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Let each unit in turn join the group in its own block that it is most linked to."""
    groups = np.arange(network.n_units, dtype=np.uint32)
    ends = network.degrees.sum(axis=1).astype(np.float64)
    block_ends = np.bincount(labels, ends)
    tally = np.zeros(network.n_units)
    order = rng.permutation(network.n_units)
    _join_groups(network, labels, order, ends, ends.copy(), block_ends, tally, groups)
    return compact(groups)


@kernel
def _join_groups(
    network: Network,
    labels: np.ndarray,
    order: np.ndarray,
    ends: np.ndarray,
    group_ends: np.ndarray,
    block_ends: np.ndarray,
    tally: np.ndarray,
    groups: np.ndarray,
) -> None:
    indptr, indices, weights, _, _, degrees = network
    n_sides = degrees.shape[1]
    for unit in order:
        start, stop = indptr[unit * n_sides], indptr[(unit + 1) * n_sides]
        for entry in range(start, stop):
            if labels[indices[entry]] == labels[unit]:
                tally[groups[indices[entry]]] += weight_at(weights, entry)
        choice = groups[unit]
        group_ends[choice] -= ends[unit]
        by_chance = ends[unit] / block_ends[labels[unit]]
        best = tally[choice] - by_chance * group_ends[choice]
        for entry in range(start, stop):
            group = groups[indices[entry]]
            if tally[group]:
                excess = tally[group] - by_chance * group_ends[group]
                if excess > best:
                    choice, best = group, excess
                tally[group] = 0
        groups[unit] = choice
        group_ends[choice] += ends[unit]
