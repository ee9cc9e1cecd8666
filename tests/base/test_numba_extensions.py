"""Kernels compute what Python would, whatever is done to compile them quickly."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from skgranular._base.compiled import inlined, kernel, subroutine
from skgranular._base.numba_extensions.by_reference import by_reference


@by_reference
class Table(NamedTuple):
    cells: np.ndarray
    scale: float
    is_doubled: bool


@by_reference
class Book(NamedTuple):
    table: Table
    totals: np.ndarray
    corner: tuple[int, int]


@inlined
def scaled(table, i, j, k):
    return table.cells[i, j, k] * table.scale * (2 if table.is_doubled else 1)


@subroutine
def row_sum(table, i, j):
    total = 0.0
    for k in range(table.cells.shape[2]):
        total += scaled(table, i, j, k)
    return total


@kernel
def add_up(book):
    for i in range(len(book.totals)):
        for j in range(book.totals.shape[1]):
            book.totals[i, j] += row_sum(book.table, i, j)
    return book.totals[-1, -1] + book.totals[book.corner] + book.totals[0][-1]


@pytest.mark.parametrize(
    "cells",
    [
        np.arange(24, dtype=np.uint8).reshape(2, 3, 4),
        np.arange(48.0).reshape(2, 6, 4)[::-1, ::2],
        np.asfortranarray(np.arange(24).reshape(2, 3, 4) % 5 == 0),
    ],
    ids=["contiguous", "strided", "by columns"],
)
def test_a_kernel_reads_and_writes_nested_tuples_as_numpy_does(cells):
    for scale, is_doubled in [(0.5, True), (3.0, False)]:
        book = Book(Table(cells, scale, is_doubled), np.ones((2, 3), dtype=np.float32), (1, 0))
        expected = 1 + cells.sum(axis=2) * scale * (1 + is_doubled)
        references = sys.getrefcount(cells)
        assert add_up(book) == expected[1, 2] + expected[1, 0] + expected[0, 2]
        np.testing.assert_array_equal(book.totals, expected)
        assert sys.getrefcount(cells) == references


def test_checking_bounds_finds_a_negative_index_and_one_past_a_row():
    script = """
import numpy as np
from skgranular._base.compiled import kernel

@kernel
def read(table, row, column):
    return table[row, column]

for place in [(1, 2), (1, -1), (0, 3)]:
    try:
        print(read(np.arange(6).reshape(2, 3), *place))
    except IndexError:
        print("refused")
"""
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["5", "refused", "refused"]
