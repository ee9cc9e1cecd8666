"""Kernels compute what Python would, whatever is done to compile them quickly."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from skgranular._base import compiled
from skgranular._base.compiled import inlined, kernel, subroutine


class Table(NamedTuple):
    cells: np.ndarray
    scale: float
    is_doubled: bool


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


@pytest.mark.skipif(compiled._PRIVATE is None, reason="numba itself counts from the end")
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


@pytest.mark.skipif("SKGRANULAR_REQUIRE_DATA" not in os.environ, reason="only CI's numba is known")
def test_the_private_steps_are_in_use_under_a_tested_version():
    is_tested = numba.__version__.rpartition(".")[0] in compiled.TESTED_VERSIONS
    assert (compiled._PRIVATE is not None) == (
        is_tested and not os.getenv("SKGRANULAR_PLAIN_NUMBA")
    )


SMALL_FIT = """
import io
from skgranular import GranularBlocking, read_graph
rows = [f"n{i} n{j} 1.5" for i in range(16) for j in range(i) if i // 8 == j // 8 or i == j + 8]
model = GranularBlocking(n_init=1, random_state=0).fit(read_graph(io.StringIO("\\n".join(rows))))
print(model.labels_, round(model.cost_, 6))
"""


def printed_by(script, **settings):
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.check_output(command, env=os.environ | settings, text=True)


@pytest.mark.thorough
def test_kernels_give_the_same_as_python():
    assert printed_by(SMALL_FIT, NUMBA_DISABLE_JIT="1") == printed_by(SMALL_FIT)


@pytest.mark.parametrize(
    "change",
    ["numba.__version__ = '9.1.0'", "import numba.core.typed_passes as p; del p.NativeLowering"],
)
def test_another_numba_gets_only_its_public_api(change):
    script = f"""
import numba, numpy, sys
{change}
from skgranular._base import compiled

@compiled.kernel
def read(items):
    compiled.prefetch(items, 9)
    return items[1]

print(compiled._PRIVATE, read(numpy.arange(3)))
"""
    assert printed_by(script) == "None 1\n"
