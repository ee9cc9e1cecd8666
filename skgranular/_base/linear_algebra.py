"""Products of a graph with wide tables, and the singular vectors that they lead to.

SciPy's product waits for each row of the table in turn, and scikit-learn's `randomized_svd` takes
no other. On a large graph these are over twice as fast.
"""

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import int64, kernel, prefetch

N_SPARE, N_PASSES = 10, 5  # of the subspace iteration
_FLOATS_PER_LINE, _ROWS_AHEAD = 16, 8


def csr_arrays(matrix: sp.csr_array, dtype: type) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a matrix's arrays for a kernel. One type for each keeps to one compilation."""
    return (
        np.require(matrix.indptr, np.int64, ["C", "W"]),
        np.require(matrix.indices, np.int32, ["C", "W"]),
        np.require(matrix.data, dtype, ["C", "W"]),
    )


def times(matrix: sp.csr_array, table: np.ndarray) -> np.ndarray:
    """Return ``matrix @ table`` in single precision."""
    product = np.zeros((matrix.shape[0], table.shape[1]), dtype=np.float32)
    rows = np.require(table, np.float32, ["C", "W"])
    _add_product(*csr_arrays(matrix, np.float32), rows, product)
    return product


@kernel
def _add_product(
    indptr: np.ndarray, indices: np.ndarray, data: np.ndarray, table: np.ndarray, out: np.ndarray
) -> None:
    width = table.shape[1]
    for row in range(len(out)):
        for entry in range(indptr[row], indptr[row + 1]):
            coming = int64(indices[min(entry + _ROWS_AHEAD, len(indices) - 1)])
            for column in range(0, width, _FLOATS_PER_LINE):
                prefetch(table, coming * width + column)
            value, other = data[entry], indices[entry]
            for column in range(width):
                out[row, column] += value * table[other, column]


def damped_svd(
    matrix: sp.csr_array, rank: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Factor a square matrix with its degrees damped, so that neither hubs nor twigs take it over.

    Returns the left vectors, the values, the right vectors, and the (2, n) scales by which the
    rows and the columns were divided. A value of zero has vectors of zeros.
    """
    n, degrees = matrix.shape[0], np.stack([abs(matrix).sum(axis=axis) for axis in (1, 0)])
    scales = np.sqrt(degrees + (degrees[0].sum() + 1) / n)
    damped = sp.diags_array(1 / scales[0]) @ matrix @ sp.diags_array(1 / scales[1])
    forth, back = (sp.csr_array(m, dtype=np.float32) for m in (damped, damped.T))
    right = rng.standard_normal((n, min(rank + N_SPARE, n)), dtype=np.float32)
    for _ in range(N_PASSES + 1):
        left = _orthonormal(times(forth, right))[0]
        right, values, turn = _orthonormal(times(back, left))
    return left @ turn[:, :rank], values[:rank], np.ascontiguousarray(right[:, :rank]), scales


def _orthonormal(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the SVD of a tall table, with zeros for what single precision cannot tell from 0."""
    gram = np.zeros((table.shape[1],) * 2)
    for first in range(0, len(table), 4096):
        rows = table[first : first + 4096].astype(np.float64)
        gram += rows.T @ rows
    squares, turn = (part[..., ::-1] for part in np.linalg.eigh(gram))
    values = np.sqrt(squares * (squares > 1e-8 * abs(squares[0])))
    turn = (turn * (values > 0)).astype(np.float32)
    values = values.astype(np.float32)
    return table @ (turn / np.where(values > 0, values, 1)), values, turn
