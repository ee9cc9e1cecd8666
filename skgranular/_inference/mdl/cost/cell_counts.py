"""The counts between blocks while nodes move: a full table if small, and else a hash table."""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.mdl.network import CONTRAST, Network

_EMPTY = 0  # No cell has this key, as a cell joins two different blocks.
_SPARE_SLOTS = 2**14  # for the cells that moves open
_FULL_PER_SLOT = 8  # A full table needs no keys and no probing, so it may be this much larger.
_FIBONACCI = np.uint64(0x9E3779B97F4A7C15)


class CellCounts(NamedTuple):
    """A cell is named by the rows of its two sides, each ``block * n_types + edge_type``."""

    n_rows: int
    keys: np.ndarray  # int64, a power of two of them; empty for a full table
    counts: np.ndarray  # int32
    scores: np.ndarray  # float64 (n_slots, n_scores), as seen from the lower row
    n_taken: np.ndarray  # int64 (1,), the slots that have a key


def count_cells(blocks: Network, most_links: int) -> CellCounts:
    """Return the blocks' cells, with room for some new ones."""
    n_rows = len(blocks.indptr) - 1
    n_slots = 1 << int(1.5 * len(blocks.indices) + min(most_links, _SPARE_SLOTS)).bit_length()
    n_keys = n_slots
    if n_rows**2 <= _FULL_PER_SLOT * n_slots:
        n_keys, n_slots = 0, n_rows**2
    cells = CellCounts(
        n_rows,
        np.zeros(n_keys, dtype=np.int64),
        np.zeros(n_slots, dtype=np.int32),
        np.zeros((n_slots, blocks.scores.shape[1])),
        np.zeros(1, dtype=np.int64),
    )
    _add_all(blocks, cells)
    return cells


@kernel
def _add_all(blocks: Network, cells: CellCounts) -> None:
    n_types = len(blocks.reverse_types)
    for near in range(cells.n_rows):
        reverse = blocks.reverse_types[near % n_types]
        for entry in range(blocks.indptr[near], blocks.indptr[near + 1]):
            far = blocks.indices[entry] * n_types + reverse
            if near < far:
                add_to_cell(cells, near, far, 1, int64(blocks.counts[entry]), blocks.scores[entry])


@inlined
def _key(cells: CellCounts, near: int, far: int) -> int:
    return min(near, far) * cells.n_rows + max(near, far)


@inlined
def find_slot(cells: CellCounts, near: int, far: int) -> int:
    """The slot that holds the cell, or the empty one that would."""
    keys, key = cells.keys, _key(cells, near, far)
    if not len(keys):
        return key
    mask = len(keys) - 1
    slot = int64(np.uint64(key) * _FIBONACCI >> np.uint64(32)) & mask
    while keys[slot] != key and keys[slot] != _EMPTY:
        slot = (slot + 1) & mask
    return slot


@inlined
def count_in(cells: CellCounts, near: int, far: int) -> int:
    """The links in a cell."""
    return int64(cells.counts[find_slot(cells, near, far)])


@inlined
def has_room(cells: CellCounts, n_new: int) -> bool:
    """Whether so many new cells would leave a quarter of a hash table empty."""
    return not len(cells.keys) or 4 * (cells.n_taken[0] + n_new) <= 3 * len(cells.keys)


@inlined
def add_to_cell(
    cells: CellCounts, near: int, far: int, sign: int, count: int, scores: np.ndarray
) -> None:
    """Add links and their scores, as seen from row `near`; or with a negative sign remove them."""
    slot = find_slot(cells, near, far)
    if len(cells.keys) and cells.keys[slot] == _EMPTY:
        cells.keys[slot] = _key(cells, near, far)
        cells.n_taken[0] += 1
    cells.counts[slot] += sign * count
    for column in range(len(scores)):
        if column == CONTRAST and near > far:
            cells.scores[slot, column] -= sign * scores[column]
        else:
            cells.scores[slot, column] += sign * scores[column]
