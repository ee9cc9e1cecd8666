"""The partition with one given number of blocks."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from skgranular._inference.labels import compact, crossed
from skgranular._inference.mdl.network import TOTAL
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.path.walk import Path

_SPECK = 0.25  # Whoever asks for a number of blocks wants none spent on a far smaller one.


def reach(path: Path, partition: Partition, n_blocks: int) -> Partition:
    """Follow the path from a partition to so many blocks. Too few are first cut in two."""
    pieces = _pieces_to_respect(path, n_blocks)
    if pieces is not None and not _respects(partition.labels, pieces):
        partition = path.start(crossed(partition.labels, pieces))
    if partition.n_blocks == n_blocks:
        return partition
    while partition.n_blocks < n_blocks:
        partition = path.settle(path.state.split(partition), 2)
    for respected in (pieces, None):
        if partition.n_blocks > n_blocks:
            for step in path.steps(partition, n_blocks, _SPECK, respected):
                partition = step.partition
    return path.settle(partition)


def _respects(labels: np.ndarray, pieces: np.ndarray) -> bool:
    """Whether no block joins two pieces, or else no piece is split."""
    return crossed(labels, pieces).max() in (labels.max(), pieces.max())


def _pieces_to_respect(path: Path, n_blocks: int) -> np.ndarray | None:
    """Label the nodes by the components of the finest blocks' graph, which are joined last.

    A graph with more components than blocks, some too small for a block of their own, has none: to
    keep such crumbs apart, a cut would have to leave its giant component whole.
    """
    if path.n_components < 2:
        return None
    blocks = path.first.blocks
    entries = blocks.counts, blocks.indices, blocks.indptr[:: blocks.n_types].copy()
    pieces = connected_components(sp.csr_array(entries, (blocks.n_nodes,) * 2), directed=False)[1]
    ends = blocks.half_edges[:, :, TOTAL].sum(axis=1)
    pieces = compact(np.where(ends > 0, pieces, np.bincount(pieces, ends).argmax()))
    if path.n_components > max(n_blocks, pieces.max() + 1):
        return None
    return pieces[path.first.labels]
