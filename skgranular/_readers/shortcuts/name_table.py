"""Number the names in a file's cells without making a Python string for each cell."""

import numpy as np

from skgranular._base.compiled import LOOK_AHEAD, kernel, prefetch
from skgranular._readers.text.cells import Rows


class NameTable:
    """A hash table from names to numbers, in order of first appearance.

    A name's key is its value if it is a plain integer, and otherwise a negative hash.
    """

    def __init__(self) -> None:
        self.size = 0
        self._text = np.empty(0, dtype=np.uint8)
        self._slots = np.empty((0, 2), dtype=np.int64)  # a key, and its name's number or -1
        self._names = np.empty((0, 3), dtype=np.int64)  # a key, and its span in the text

    def number(self, rows: Rows, columns: list[int]) -> np.ndarray:
        """Return the (n_rows, n_columns) numbers of the names, adding the new ones."""
        self._text = rows.text
        cells = np.empty((len(rows.lines) * len(columns), 3), dtype=np.int64)
        for place, column in enumerate(columns):
            cells[place :: len(columns), 1:] = rows.spans[column].T
        if (broken := _make_keys(self._text, cells)) >= 0:
            line = rows.lines[broken // len(columns)]
            raise ValueError(f"line {line} has a quoted name that runs on into the next line.")
        return self.add(cells).reshape(-1, len(columns))

    def add(self, cells: np.ndarray) -> np.ndarray:
        """Return the numbers of names given as rows of a key and a span."""
        if self.size + len(cells) > len(self._names):
            known, capacity = self._names[: self.size], 2 << (self.size + len(cells)).bit_length()
            self._slots = np.full((capacity, 2), -1, dtype=np.int64)
            self._names, self.size = np.empty((capacity // 2, 3), dtype=np.int64), 0
            self._insert(known)
        return self._insert(cells)

    def _insert(self, cells: np.ndarray) -> np.ndarray:
        numbers = np.empty(len(cells), dtype=np.int32)
        self.size = _look_up(self._text, cells, self._slots, self._names, self.size, numbers)
        return numbers

    def integers(self) -> np.ndarray | None:
        """Return the names' values, if all are plain integers."""
        keys = self._names[: self.size, 0]
        return keys.copy() if (keys >= 0).all() else None

    def texts(self) -> list[str]:
        """Return the names."""
        _, starts, ends = self._names[: self.size].T
        lengths = ends - starts + 1
        stops = np.cumsum(lengths)
        joined = self._text[np.repeat(ends + 1 - stops, lengths) + np.arange(lengths.sum())]
        joined[stops - 1] = ord("\n")
        return joined.tobytes().decode().split("\n")[:-1]


def number_integers(names: np.ndarray) -> np.ndarray:
    """Replace integer names by numbers, in place, and return the name of each number."""
    table, cells = NameTable(), np.zeros((2**13, 3), dtype=np.int64)
    for start in range(0, len(names), len(cells)):
        part = names[start : start + len(cells)]
        cells[: len(part), 0] = part
        part[:] = table.add(cells[: len(part)])
    values = table.integers()
    assert values is not None
    return values


@kernel
def _make_keys(text: np.ndarray, cells: np.ndarray) -> int:
    """Fill in the keys; return the first cell that holds a line end, or -1."""
    for cell in range(len(cells)):
        start, end = cells[cell, 1], cells[cell, 2]
        # "007" is not 7, and more than 18 digits may overflow.
        plain = end - start <= 18 and (text[start] != 48 or end - start == 1)
        key = 0
        for position in range(start, end):
            digit = text[position] - 48
            plain &= 0 <= digit <= 9
            key = 10 * key + digit
        if not plain:
            for position in range(start, end):
                if text[position] == 10:
                    return cell
                key = (key ^ text[position]) * 1099511628211
            key |= -(2**63)
        cells[cell, 0] = key
    return -1


@kernel
def _look_up(
    text: np.ndarray,
    cells: np.ndarray,
    slots: np.ndarray,
    names: np.ndarray,
    size: int,
    numbers: np.ndarray,
) -> int:
    mask = len(slots) - 1
    for cell in range(len(cells)):
        soon = cells[min(cell + LOOK_AHEAD, len(cells) - 1), 0]
        prefetch(slots, 2 * (((soon * 0x1E3779B97F4A7C15) >> 31) & mask))
        key, start, end = cells[cell, 0], cells[cell, 1], cells[cell, 2]
        slot = ((key * 0x1E3779B97F4A7C15) >> 31) & mask
        while slots[slot, 1] >= 0:
            number = slots[slot, 1]
            same = slots[slot, 0] == key
            if same and key < 0:
                first = names[number, 1]
                same = names[number, 2] - first == end - start
                for offset in range((end - start) * same):
                    same &= text[first + offset] == text[start + offset]
            if same:
                break
            slot = (slot + 1) & mask
        else:
            number = size
            slots[slot, 0], slots[slot, 1] = key, number
            names[number, 0], names[number, 1], names[number, 2] = key, start, end
            size += 1
        numbers[cell] = number
    return size
