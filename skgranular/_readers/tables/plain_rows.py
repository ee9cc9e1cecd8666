"""A shortcut for long edge lists of bare integers, with or without plain weights.

It gives up at the first thing that it does not expect, and the full reader starts over.
"""

import math

import numpy as np

from skgranular._base.compiled import inlined, kernel
from skgranular._readers.shortcuts.threads import side_by_side
from skgranular._readers.tables.links import Links
from skgranular._readers.text.cells import SPACES, start_of_line
from skgranular._readers.text.decimals import FULL_MANTISSA, nearest_float

LEAST_BYTES = 2**22  # Below this, compiling the shortcut would take longer than it saves.
_NEWLINE, _ZERO, _POINT_SIGN = b"\n0."


def read_plain_rows(
    data: bytes, delimiter: str, layout: Links
) -> tuple[np.ndarray, np.ndarray | None] | None:
    """Return the (2, m) integer names and any weights, or None if some row is not plain."""
    if len(data) < LEAST_BYTES or layout.direction or layout.relation or layout.flags:
        return None
    data = data if data.endswith(b"\n") else data + b"\n"
    text = np.frombuffer(data, dtype=np.uint8)[start_of_line(data, layout.first_line) :]
    roles = np.full(layout.width, -1)
    roles[[end.position for end in layout.ends]] = 0, 1
    if layout.weight is not None:
        roles[layout.weight.column.position] = 2
    marks = b" \t" if delimiter == SPACES else 2 * delimiter.encode()
    cut = data.find(b"\n", len(data) - len(text) // 2 - 1) + 1 - (len(data) - len(text))
    n_first, n_second = side_by_side(
        lambda: _count_lines(text[:cut]), lambda: _count_lines(text[cut:])
    )
    ends = np.empty((2, n_first + n_second), dtype=np.int64)
    weights = np.empty(n_first + n_second)  # Pages that are never written cost nothing.

    def scan(part: np.ndarray, row: int) -> bool:
        return _scan(part, marks[0], marks[1], roles, ends, weights, row)

    if not all(side_by_side(lambda: scan(text[:cut], 0), lambda: scan(text[cut:], n_first))):
        return None
    return ends, None if layout.weight is None else weights


@kernel
def _count_lines(text: np.ndarray) -> int:
    """Count the lines that are not empty."""
    count = 0
    for position in range(1, len(text)):
        count += (text[position] == _NEWLINE) & (text[position - 1] != _NEWLINE)
    return count


@kernel
def _scan(
    text: np.ndarray,
    mark: int,
    other_mark: int,
    roles: np.ndarray,
    ends: np.ndarray,
    weights: np.ndarray,
    row: int,
) -> bool:
    """Read rows into `ends` and `weights` from `row` on; return whether all were plain.

    `roles` is 0 and 1 for the ends' columns, and 2 for the weight's.
    """
    position = 0
    while position < len(text):
        if text[position] == _NEWLINE:
            position += 1
            continue
        for column in range(len(roles)):
            start, value, role = position, 0, roles[column]
            while _is_digit(text[position]):
                value = 10 * value + (text[position] - _ZERO)
                position += 1
            if position == start or position - start > 18:
                return False
            if 0 <= role < 2:
                if text[start] == _ZERO and position - start > 1:
                    return False
                ends[role, row] = value
            else:
                power, is_cut = 0, False
                if text[position] == _POINT_SIGN:
                    position += 1
                    while _is_digit(text[position]):
                        if value < FULL_MANTISSA:
                            value, power = 10 * value + (text[position] - _ZERO), power - 1
                        else:
                            is_cut = True
                        position += 1
                if role == 2:
                    weights[row] = nearest_float(value, power, is_cut)
                    if math.isnan(weights[row]):
                        return False
            byte = text[position]
            if column == len(roles) - 1:
                if byte != _NEWLINE:
                    return False
            elif byte != mark and byte != other_mark:
                return False
            position += 1
        row += 1
    return True


@inlined
def _is_digit(byte: int) -> bool:
    return bool(np.uint8(byte - _ZERO) < 10)
