"""Who has been in each group, and which of those groups a snapshot's blocks are."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from skgranular._graph.matrix import membership, with_data

_FADING = 0.8  # of a node's earlier groups, each time that it is seen
_MOST_KEPT = 8  # groups for each node, so that a long series does not slow down
# A node that is there at only one of two times says this much against a match.
ONE_SIDED = 0.25
ALIKE = 0.4  # the least correlation between a block and the group whose number it takes
_STAYING = 0.05  # added to that for a group that was there last time, to settle near ties


def remember(memory: sp.csr_array, nodes: np.ndarray, groups: np.ndarray) -> sp.csr_array:
    """Return the (nodes, groups) counts of who was where, with some nodes seen once more."""
    shape = memory.shape[0], max(memory.shape[1], int(groups.max(initial=0)) + 1)
    earlier = memory.tocoo()
    counts = earlier.data * np.where(np.isin(earlier.row, nodes), _FADING, 1.0)
    cells = np.append(earlier.row, nodes), np.append(earlier.col, groups)
    memory = sp.csr_array((np.append(counts, np.ones(len(nodes))), cells), shape)
    for node in np.flatnonzero(np.diff(memory.indptr) > _MOST_KEPT).tolist():
        own = memory.data[memory.indptr[node] : memory.indptr[node + 1]]
        own[own.argmin()] = 0
    memory.eliminate_zeros()
    return memory


def match_blocks(
    memory: sp.csr_array, nodes: np.ndarray, blocks: np.ndarray, current: np.ndarray
) -> np.ndarray:
    """Return the earlier group that each block of some nodes is, or -1. None is taken twice."""
    n_blocks, n_groups = int(blocks.max()) + 1, memory.shape[1]
    present, members = memory[nodes], membership(blocks).T
    is_known = np.diff(present.indptr) > 0
    shared = (members @ present).tocoo()
    sizes = members @ np.where(is_known, 1.0, ONE_SIDED)
    squares = (1 - ONE_SIDED) * _squares(present) + ONE_SIDED * _squares(memory)
    by_chance = (members @ (1.0 * is_known))[shared.row] * present.sum(axis=0)[shared.col]
    scale = np.sqrt(sizes[shared.row] * squares[shared.col])
    cosines, by_chance = shared.data / scale, by_chance / max(is_known.sum(), 1) / scale
    # A group of everybody is alike only by chance, and is still the same group.
    likeness = (cosines - by_chance.clip(max=0.6)) / (1 - by_chance.clip(max=0.6))
    is_alike = likeness >= ALIKE
    gains = (likeness + _STAYING * np.isin(shared.col, current))[is_alike]
    options = sp.csr_array(
        (1 + gains, (shared.row[is_alike], shared.col[is_alike])), (n_blocks, n_groups)
    )
    # Each block may also take a column of its own, which gains nothing.
    options = sp.csr_array(sp.hstack([options, sp.eye_array(n_blocks)]))
    options.indices, options.indptr = (
        options.indices.astype(np.int32),
        options.indptr.astype(np.int32),
    )
    groups = min_weight_full_bipartite_matching(options, maximize=True)[1]
    return np.where(groups < n_groups, groups, -1)


def _squares(counts: sp.csr_array) -> np.ndarray:
    return with_data(counts, counts.data**2).sum(axis=0)
