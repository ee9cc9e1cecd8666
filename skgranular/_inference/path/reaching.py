"""The partition with one given number of blocks."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from skgranular._base.parallel import Monitor
from skgranular._inference.labels import compact, crossed
from skgranular._inference.mdl.network import TOTAL
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.mdl.search.state import SearchState
from skgranular._inference.mdl.search.steps import one_round
from skgranular._inference.path.shares import modularity
from skgranular._inference.path.walk import Path
from skgranular._inference.problem import Settings

_SPECK = 0.25  # Whoever asks for a number of blocks wants none spent on a far smaller one.
_N_ROUNDS = 3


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
    partition = path.settle(partition)
    has_sparse_links = len(partition.blocks.indices) and not path.network.complete
    if not (has_sparse_links and path.may_move and path.is_small):
        return partition
    evened = _evened(path, partition)
    return evened if pieces is None or _respects(evened.labels, pieces) else partition


def _evened(path: Path, partition: Partition) -> Partition:
    """Let the search trade merges for cuts, as the path is greedy and spares small groups.

    The search likes even sizes. Its result stands only if it has more modularity, and does not get
    that by slicing a group that was nearly cut off from the rest.
    """
    exactly, whole = Settings(partition.n_blocks, partition.n_blocks), path.state.coarsest.blocks
    state = SearchState(partition.objective, exactly, path.state.rng, Monitor(), whole)
    state.record(partition)
    for _ in range(_N_ROUNDS):
        with state.round():
            one_round(state)
    (before, old_limit), (after, limit) = modularity(partition), modularity(state.best)
    is_tight = (limit - after) * old_limit <= 2 * (old_limit - before) * limit
    return state.best if after > before and is_tight else partition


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
