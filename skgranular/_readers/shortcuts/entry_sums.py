"""From a list of weighted entries to a matrix of their sums."""

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import kernel
from skgranular._base.numba_extensions.prefetch import LOOK_AHEAD, prefetch

LEAST_ENTRIES = 2**20  # Below this, SciPy's own conversion does not wait for memory.


def sum_entries(
    chosen: np.ndarray, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, n: int
) -> sp.csr_array:
    """Return the (n, n) matrix of the entries in the mask `chosen`, with repeats added up."""
    count = np.count_nonzero(chosen)
    if not LEAST_ENTRIES <= count < 2**31:
        return sp.csr_array((weights[chosen], (rows[chosen], columns[chosen])), shape=(n, n))
    indptr = np.zeros(n + 2, dtype=np.int32)
    indices, data = np.empty(count, dtype=np.int32), np.empty(count)
    _place_by_row(chosen, rows, columns, weights, indptr, indices, data)
    matrix = sp.csr_array((data, indices, indptr[:-1]), shape=(n, n))
    matrix.sum_duplicates()
    return matrix


@kernel
def _place_by_row(
    chosen: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
) -> None:
    """Sort by counting. A row's cursor runs from its start to its end, where `indptr` needs it."""
    counts, cursors, last = indptr[2:], indptr[1:], len(rows) - 1
    for entry in range(len(rows)):
        prefetch(counts, rows[min(entry + LOOK_AHEAD, last)])
        counts[rows[entry]] += chosen[entry]
    for row in range(1, len(counts)):
        counts[row] += counts[row - 1]
    for entry in range(len(rows)):
        prefetch(cursors, rows[min(entry + 2 * LOOK_AHEAD, last)])
        soon = cursors[rows[min(entry + LOOK_AHEAD, last)]]
        prefetch(indices, soon)
        prefetch(data, soon)
        if chosen[entry]:
            place = cursors[rows[entry]]
            indices[place], data[place] = columns[entry], weights[entry]
            cursors[rows[entry]] += 1
