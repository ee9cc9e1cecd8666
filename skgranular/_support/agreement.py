"""How far two fits of one graph agree in their blocks, patterns and nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._hierarchy.layer import Layer
from skgranular._patterns.pattern import Pattern, member_labels

# The Jaccard index from which two patterns of one kind are the same. It is above one half, so that
# a pattern that only just comes back, and under another seed might not, is not called firm.
SAME = 0.6

Analysis = tuple[list[Layer], list[Pattern]]


class Agreement(NamedTuple):
    """How far one repeat agrees with the result."""

    blocks: np.ndarray  # the best Jaccard index of each block of every layer
    patterns: np.ndarray  # whether each came back
    nodes: np.ndarray
    judged: np.ndarray  # (n,), whether the node had a link left to be placed by


def compare(found: Analysis, repeated: Analysis, judged: np.ndarray) -> Agreement:
    """Return how far two analyses agree. Blocks are compared on the nodes that are `judged`."""
    (layers, patterns), (new_layers, new_patterns) = found, repeated
    came_back = np.zeros(len(patterns))
    for kind in {p.kind for p in patterns} & {p.kind for p in new_patterns}:
        own = [number for number, pattern in enumerate(patterns) if pattern.kind == kind]
        these = _of_patterns([patterns[number] for number in own])
        those = _of_patterns([pattern for pattern in new_patterns if pattern.kind == kind])
        came_back[own] = _best_jaccard(these, those) >= SAME

    old, new = (
        _membership(
            [np.where(judged, layer.labels, -1) for layer in own], [layer.n_blocks for layer in own]
        )
        for own in (layers, new_layers)
    )
    blocks = _best_jaccard(*(_Sets(sp.eye_array(m.shape[0], format="csr"), m) for m in (old, new)))
    nodes = np.zeros(len(judged))
    if judged.any():
        shared = old[: layers[0].n_blocks] @ new[: new_layers[0].n_blocks].T
        nodes[judged] = _node_agreement(
            shared, layers[0].labels[judged], new_layers[0].labels[judged]
        )
    return Agreement(blocks, came_back, nodes, judged)


class _Sets(NamedTuple):
    """Sets of nodes, as two tables of 0 and 1, which stay sparse where their product may not."""

    blocks: sp.csr_array  # (sets, blocks)
    members: sp.csr_array  # (blocks, n)


def _membership(partitions: Sequence[np.ndarray], counts: Sequence[int]) -> sp.csr_array:
    """Return a row for each block of every partition. Nodes with a negative label are in none."""
    tables = []
    for labels, count in zip(partitions, counts, strict=True):
        nodes = np.flatnonzero(labels >= 0)
        tables.append(
            sp.csr_array((np.ones(len(nodes)), (labels[nodes], nodes)), (count, len(labels)))
        )
    return sp.csr_array(sp.vstack(tables))


def _of_patterns(patterns: Sequence[Pattern]) -> _Sets:
    """Return the nodes of patterns of one kind."""
    # Patterns of one layer and relation share their labels.
    partitions = {id(member_labels(pattern)): member_labels(pattern) for pattern in patterns}
    counts = [int(labels.max()) + 1 for labels in partitions.values()]
    firsts = dict(zip(partitions, np.cumsum([0, *counts[:-1]]).tolist(), strict=True))
    blocks = [firsts[id(member_labels(one))] + block for one in patterns for block in one.blocks]
    starts = np.cumsum([0, *(len(pattern.blocks) for pattern in patterns)])
    table = sp.csr_array((np.ones(len(blocks)), blocks, starts), (len(patterns), sum(counts)))
    return _Sets(table, _membership(list(partitions.values()), counts))


def _best_jaccard(these: _Sets, those: _Sets) -> np.ndarray:
    """Return how well the likest of `those` sets matches each of `these`."""
    sizes, new_sizes = (sets.blocks @ sets.members.sum(axis=1) for sets in (these, those))
    best, overlaps = np.zeros(len(sizes)), these.members @ those.members.T @ those.blocks.T
    for first in range(0, len(best), 500):  # Patterns may all overlap, which would be dense.
        common = (these.blocks[first : first + 500] @ overlaps).tocoo()
        rows = first + common.row
        np.maximum.at(best, rows, common.data / (sizes[rows] + new_sizes[common.col] - common.data))
    return best


def _node_agreement(shared: sp.csr_array, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return the Jaccard index of each node's two blocks, or -1 if it went over to another.

    A node that goes over as often as it stays then has no support, however stable its blocks are.
    """
    common = shared[old, new]
    index = common / (shared.sum(axis=1)[old] + shared.sum(axis=0)[new] - common)
    went_over = (common < shared.max(axis=1).toarray().ravel()[old]) & (
        common < shared.max(axis=0).toarray().ravel()[new]
    )
    return np.where(went_over, -1.0, index)
