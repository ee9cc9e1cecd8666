"""The counts between blocks while units move: a full table if small, and else a hash table."""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._inference.mdl.network import CONTRAST, Network

_EMPTY = 0  # No cell has this key, as a cell joins two different blocks.


class Cells(NamedTuple):
    """A cell is named by the rows of its two ends, each ``block * n_sides + side``."""

    keys: np.ndarray  # int64, a power of two of them; empty for a full table
    counts: np.ndarray  # int32
    scores: np.ndarray  # float64 (n_slots, n_scores), as seen from the lower row


def empty_cells(blocks: Network, most_links: int) -> Cells:
    """Return room for the blocks' cells, and for some new ones."""
    n_slots = 1 << int(1.5 * len(blocks.indices) + min(most_links, 2**14)).bit_length()
    full = (len(blocks.indptr) - 1) ** 2
    keys = np.zeros(0 if full <= 8 * n_slots else n_slots, dtype=np.int64)
    n_slots = len(keys) or full
    return Cells(
        keys, np.zeros(n_slots, dtype=np.int32), np.zeros((n_slots, blocks.scores.shape[1]))
    )


@inlined
def cell_key(n_rows: int, row: int, other: int) -> int:
    return min(row, other) * n_rows + max(row, other)


@inlined
def find_slot(keys: np.ndarray, key: int) -> int:
    """The slot that holds the cell, or the empty one that would."""
    if not len(keys):
        return key
    mask = len(keys) - 1
    slot = int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
    while keys[np.uint64(slot)] != key and keys[np.uint64(slot)] != _EMPTY:
        slot = (slot + 1) & mask
    return slot


@inlined
def add_to_cell(
    keys: np.ndarray,
    counts: np.ndarray,
    scores: np.ndarray,
    n_rows: int,
    row: int,
    other: int,
    sign: int,
    count: int,
    added: np.ndarray,
    at: int,
) -> int:
    """Add links, with the scores in row `at` of `added`. Return how many slots that took."""
    key = cell_key(n_rows, row, other)
    slot, taken = find_slot(keys, key), 0
    if len(keys):
        taken, keys[slot] = int64(keys[slot] == _EMPTY), key
    counts[slot] += sign * count
    for column in range(scores.shape[1]):
        turned = column == CONTRAST and row > other
        scores[slot, column] += (-sign if turned else sign) * added[at, column]
    return taken
