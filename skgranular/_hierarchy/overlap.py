"""Groups that may share nodes, found from the main layer's blocks."""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.fitted import FittedBlocks
from skgranular._graph.matrix import entries_at, membership
from skgranular._inference.overlap.blends import Blend, find_blends
from skgranular._inference.overlap.ends import Ends, list_ends
from skgranular._inference.overlap.members import MOST_GROUPS, find_members

_FINER = 1.25  # times the main layer's blocks


def find_overlap(
    fitted: FittedBlocks,
    main: np.ndarray,
    cut: Callable[[int], np.ndarray],
    n_groups: int | None,
    is_asked_for: bool,
) -> sp.csr_array:
    """Return the nodes' shares in the groups. Blocks that were asked for all stay groups."""
    links = fitted.model.weighted_adjacency()
    if not links.nnz or n_groups == 1:
        return membership(main if n_groups is None else cut(n_groups)).astype(float)
    ends = list_ends(links, fitted.directed, fitted.channels)
    if is_asked_for:
        shares = _in_all_blocks(ends, main)
    else:
        shares = _in_pure_blocks(ends, *_start(ends, main, cut, fitted.model.n_blocks))
    if n_groups is None or n_groups == shares.shape[1]:
        return shares
    return _in_all_blocks(ends, cut(n_groups))


def _start(
    ends: Ends, main: np.ndarray, cut: Callable[[int], np.ndarray], n_finest: int
) -> tuple[np.ndarray, dict[int, Blend]]:
    """Return the blocks to start from, and the blends among them.

    Shared nodes tie groups together, so the main layer may have joined a few. That shows in a finer
    cut which has more groups, and then runs out of them: most of its new blocks are blends.
    """
    n_blocks, blends = int(main.max()) + 1, find_blends(ends, main)
    n_added = min(math.ceil(_FINER * n_blocks), n_finest) - n_blocks
    if n_added > 2:
        finer = cut(n_blocks + n_added)
        of_finer = find_blends(ends, finer)
        if n_added / 2 < len(of_finer) - len(blends) < n_added:
            return finer, of_finer
    return main, blends


def _in_pure_blocks(ends: Ends, labels: np.ndarray, blends: dict[int, Blend]) -> sp.csr_array:
    """Return the shares in the blocks that are neither blends nor left by most of their nodes."""
    shares = find_members(ends, labels, blends)
    is_left = _kept_by_blocks(shares, labels) < 0.5
    if is_left.sum() > len(blends) and not is_left.all():
        # Such a block held the nodes of many small overlaps, which no one blend describes.
        went = (membership(labels).T @ shares @ sp.diags_array(1.0 * ~is_left)).tocsr()
        went.eliminate_zeros()
        for block in np.flatnonzero(is_left & (np.diff(went.indptr) > 0)).tolist():
            row = slice(*went.indptr[block : block + 2])
            largest = np.argsort(-went.data[row])[:MOST_GROUPS]
            amounts = went.data[row][largest]
            blends[block] = Blend(went.indices[row][largest], amounts / amounts.sum())
        shares = find_members(ends, labels, blends)
    return shares[:, np.unique(shares.indices)].sorted_indices()


def _in_all_blocks(ends: Ends, labels: np.ndarray) -> sp.csr_array:
    """Return the shares in all the blocks. One that every node would leave keeps its own."""
    shares = find_members(ends, labels, {})
    is_held = (_kept_by_blocks(shares, labels) == 0)[labels]
    held = sp.diags_array(1.0 * is_held) @ membership(labels)
    return sp.csr_array(sp.diags_array(1.0 * ~is_held) @ shares + held).sorted_indices()


def _kept_by_blocks(shares: sp.csr_array, labels: np.ndarray) -> np.ndarray:
    """Return the share of each block's nodes that are members of it."""
    stays = entries_at(shares, np.arange(len(labels)), labels) > 0
    return np.bincount(labels, stays) / np.bincount(labels)
