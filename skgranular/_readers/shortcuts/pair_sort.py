"""A shortcut from a long list of unweighted links to a matrix, by one sort of integers.

Sorted by their lower and then their higher end, a link's repeats and its reverse stand together.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import LOOK_AHEAD, kernel, prefetch
from skgranular._readers.shortcuts.threads import side_by_side

LEAST_ROWS = 2**18  # Below this, compiling the shortcut would take longer than it saves.
DIGIT_BITS = 11  # Few enough that the place where each digit is written stays in the cache.


class SortedPairs(NamedTuple):
    """Each key holds a lower end, a higher end, and whether the link ran from the higher."""

    keys: np.ndarray
    degrees: np.ndarray  # (n, 2), distinct links from each node, and distinct neighbours
    n_arcs: int
    n_pairs: int


def sort_pairs(ends: np.ndarray, n: int) -> SortedPairs:
    """Sort the (2, m) row numbers, leaving out self-links."""
    keys = np.empty(ends.shape[1], dtype=np.int64)
    keys = _sort_keys(keys[: _pack(ends[0], ends[1], keys)], n)
    degrees = np.zeros((n, 2), dtype=np.int32)
    _count(keys, degrees)
    return SortedPairs(keys, degrees, int(degrees[:, 0].sum()), int(degrees[:, 1].sum()) // 2)


def pairs_to_matrix(pairs: SortedPairs, directed: bool) -> sp.csr_array:
    """Return how often each link was listed; if undirected, in its commoner direction."""
    degrees = pairs.degrees[:, int(not directed)]
    nnz = pairs.n_arcs if directed else 2 * pairs.n_pairs
    indptr = np.zeros(len(degrees) + 1, dtype=np.int32 if nnz < 2**31 else np.int64)
    np.cumsum(degrees, out=indptr[1:])
    indices = np.empty(nnz, dtype=indptr.dtype)
    repeats = np.empty((2, 2 * (len(pairs.keys) - pairs.n_arcs)), dtype=np.int64)
    n_repeats, counts = side_by_side(
        lambda: _fill(pairs.keys, directed, indptr.copy(), indices, repeats), lambda: np.ones(nnz)
    )
    np.maximum.at(counts, repeats[0, :n_repeats], repeats[1, :n_repeats].astype(np.float64))
    return sp.csr_array((counts, indices, indptr), shape=(len(degrees),) * 2)


def _sort_keys(keys: np.ndarray, n: int) -> np.ndarray:
    """Sort by the digits in use. NumPy's AVX-512 sort takes four times as long on AMD's Zen 4."""
    bits, spare = n.bit_length(), np.empty_like(keys)
    for shift in (*range(0, bits + 1, DIGIT_BITS), *range(32, 32 + bits, DIGIT_BITS)):
        _place_by_digit(keys, shift, np.zeros(2**DIGIT_BITS, dtype=np.int64), spare)
        keys, spare = spare, keys
    return keys


@kernel
def _place_by_digit(keys: np.ndarray, shift: int, cursors: np.ndarray, placed: np.ndarray) -> None:
    mask, start = len(cursors) - 1, 0
    for key in keys:
        cursors[key >> shift & mask] += 1
    for value in range(len(cursors)):
        cursors[value], start = start, start + cursors[value]
    for key in keys:
        digit = key >> shift & mask
        placed[cursors[digit]] = key
        cursors[digit] += 1


@kernel
def _pack(sources: np.ndarray, targets: np.ndarray, keys: np.ndarray) -> int:
    kept = 0
    for row in range(len(keys)):
        source, target = np.int64(sources[row]), np.int64(targets[row])
        keys[kept] = min(source, target) << 32 | max(source, target) << 1 | (source > target)
        kept += source != target
    return kept


@kernel
def _count(keys: np.ndarray, degrees: np.ndarray) -> None:
    previous = -1
    for position, key in enumerate(keys):
        prefetch(degrees, keys[min(position + LOOK_AHEAD, len(keys) - 1)] & 0xFFFFFFFE)
        low, high = key >> 32, key >> 1 & 0x7FFFFFFF
        new_arc, new_pair = key != previous, key >> 1 != previous >> 1
        degrees[low, 0] += new_arc & ~key & 1
        degrees[high, 0] += new_arc & key & 1
        degrees[low, 1] += new_pair
        degrees[high, 1] += new_pair
        previous = key


@kernel
def _fill(
    keys: np.ndarray, directed: bool, cursors: np.ndarray, indices: np.ndarray, repeats: np.ndarray
) -> int:
    """Fill `indices`. List each repeat's entry and count so far, and return how many."""
    previous, run, n_repeats = -1, 0, 0
    for position, key in enumerate(keys):
        soon = keys[min(position + LOOK_AHEAD, len(keys) - 1)] >> 1 & 0x7FFFFFFF
        later = keys[min(position + 2 * LOOK_AHEAD, len(keys) - 1)] >> 1 & 0x7FFFFFFF
        prefetch(indices, cursors[soon])
        prefetch(cursors, later)
        low, high = key >> 32, key >> 1 & 0x7FFFFFFF
        run = run + 1 if key == previous else 1
        is_new = run == 1 if directed else key >> 1 != previous >> 1
        source = low + (high - low) * (key & 1)
        for _ in range(1 if directed else 2):
            target = low + high - source
            if is_new:
                indices[cursors[source]] = target
                cursors[source] += 1
            elif run > 1:
                repeats[0, n_repeats], repeats[1, n_repeats] = cursors[source] - 1, run
                n_repeats += 1
            source = target
        previous = key
    return n_repeats
