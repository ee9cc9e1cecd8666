"""Sparse (K, K) tables, as there may be tens of thousands of blocks."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._blocking.counts import possible_at


class Cells(NamedTuple):
    """The cells of a (K, K) table that are not zero, row by row."""

    n_blocks: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, matrix: Any) -> "Cells":
        """Return the cells of a dense or sparse square matrix."""
        if isinstance(matrix, Cells):
            return matrix
        table = sp.csr_array(matrix, copy=True)
        table.sum_duplicates()
        table.eliminate_zeros()
        rows = np.repeat(
            np.arange(table.shape[0], dtype=table.indices.dtype), np.diff(table.indptr)
        )
        return cls(table.shape[0], rows, table.indices, table.data)

    @property
    def inside(self) -> np.ndarray:
        """Whether each cell is on the diagonal."""
        return self.rows == self.columns

    def holding(self, values: np.ndarray) -> "Cells":
        """Return the same cells with other values."""
        return self._replace(values=values)

    def where(self, chosen: np.ndarray) -> "Cells":
        return Cells(self.n_blocks, self.rows[chosen], self.columns[chosen], self.values[chosen])

    def transposed(self) -> "Cells":
        return Cells.of(self.sparse().T)

    def keys(self) -> np.ndarray:
        """Return each cell's position in the flattened table."""
        return self.rows.astype(np.int64) * self.n_blocks + self.columns

    def at(self, rows: Any, columns: Any) -> np.ndarray:
        """Return the values at the given places, which need not be among the cells."""
        wanted = np.asarray(rows, dtype=np.int64) * self.n_blocks + np.asarray(columns, np.int64)
        if not len(self.values):
            return np.zeros(wanted.shape, self.values.dtype)
        keys = self.keys()
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return self.values[places] * (keys[places] == wanted)

    def diagonal(self) -> np.ndarray:
        diagonal, inside = np.zeros(self.n_blocks, self.values.dtype), self.inside
        diagonal[self.rows[inside]] = self.values[inside]
        return diagonal

    def row_sums(self) -> np.ndarray:
        return np.bincount(self.rows, self.values, self.n_blocks)

    def column_sums(self) -> np.ndarray:
        return np.bincount(self.columns, self.values, self.n_blocks)

    def largest_in_rows(self) -> np.ndarray:
        """Return the column of each row's largest cell, or -1 if it has none."""
        order, largest = np.lexsort((-self.values, self.rows)), np.full(self.n_blocks, -1)
        rows, firsts = np.unique(self.rows[order], return_index=True)
        largest[rows] = self.columns[order[firsts]]
        return largest

    def possible(self, sizes: np.ndarray) -> np.ndarray:
        """Return each cell's ordered pairs of distinct nodes."""
        return possible_at(sizes, self.rows, self.columns)

    def per_pair(self, sizes: np.ndarray) -> "Cells":
        """Return each value over its cell's pairs, which turns links into couplings."""
        return self.holding(self.values / np.maximum(self.possible(sizes), 1))

    def sparse(self) -> sp.csr_array:
        return sp.csr_array((self.values, (self.rows, self.columns)), (self.n_blocks,) * 2)

    def dense(self) -> np.ndarray:
        table = np.zeros((self.n_blocks, self.n_blocks), self.values.dtype)
        table[self.rows, self.columns] = self.values
        return table

    def as_dict(self) -> dict[tuple[int, int], Any]:
        places = zip(self.rows.tolist(), self.columns.tolist(), strict=True)
        return dict(zip(places, self.values.tolist(), strict=True))


class CellFinder:
    """Finds a few cells at a time, where a dict of millions would take gigabytes."""

    def __init__(self, cells: Cells) -> None:
        self._n_blocks, self._keys = cells.n_blocks, np.append(cells.keys(), cells.n_blocks**2)

    def places(self, pairs: Iterable[tuple[int, int]]) -> np.ndarray:
        """Return the positions among the cells of those pairs of blocks that have one."""
        wanted = np.array([int(r) * self._n_blocks + int(s) for r, s in pairs], dtype=np.int64)
        places = self._keys.searchsorted(wanted)
        return places[self._keys[places] == wanted]
