"""A shortcut for long edge lists of bare integers, with or without plain weights.

It gives up at the first thing that it does not expect, and the full reader starts over.
"""

import numpy as np

from skgranular._base.compiled import kernel
from skgranular._readers.shortcuts.threads import side_by_side
from skgranular._readers.tables.links import Links
from skgranular._readers.text.cells import SPACES, start_of_line

LEAST_BYTES = 2**22  # Below this, compiling the shortcut would take longer than it saves.


def read_plain_rows(
    data: bytes, delimiter: str, layout: Links
) -> tuple[np.ndarray, np.ndarray | None] | None:
    """Return the (2, m) integer names and any weights, or None if some row is not plain."""
    if len(data) < LEAST_BYTES or layout.direction is not None or layout.relation is not None:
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
        count += (text[np.uint64(position)] == 10) & (text[np.uint64(position - 1)] != 10)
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
    one, position = np.uint64(1), np.uint64(0)
    while position < len(text):
        if text[position] == 10:
            position += one
            continue
        for column in range(len(roles)):
            start, value, role = position, 0, roles[column]
            while np.uint8(text[position] - 48) < 10:
                value = 10 * value + (text[position] - 48)
                position += one
            scale = 1.0
            if position == start:
                return False
            if 0 <= role < 2:
                if position - start > 18 or (text[start] == 48 and position - start > 1):
                    return False
                ends[role, row] = value
            else:
                weight = float(value)
                if position - start > 18:
                    return False
                if text[position] == 46:
                    position += one
                    while np.uint8(text[position] - 48) < 10 and scale < 1e22:
                        weight, scale = 10 * weight + (text[position] - 48), 10 * scale
                        position += one
                if role == 2:
                    weights[row] = weight / scale
            byte = text[position]
            if byte != 10 if column == len(roles) - 1 else byte != mark and byte != other_mark:
                return False
            position += one
        row += 1
    return True
