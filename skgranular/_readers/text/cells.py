"""Cut delimited text into rows and cells, in compiled code, a chunk at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, kernel

SPACES = " "  # As a delimiter: any run of spaces and tabs.
_CELLS_PER_CHUNK = 2**17
_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH, _PERCENT = b'\t\n "#%'


class Rows(NamedTuple):
    """Consecutive rows that are not empty. Cells are stripped of padding and quotes."""

    text: np.ndarray  # uint8
    spans: np.ndarray  # (width, 2, n_rows), where each cell starts and ends in `text`
    counts: np.ndarray  # cells in the row, the empty ones too; 0 for a comment, which is cell 0
    filled: np.ndarray  # cells up to the last one that is not empty
    lines: np.ndarray

    def cell(self, row: int, column: int) -> str:
        start, end = self.spans[column, :, row]
        return self.text[start:end].tobytes().decode(errors="replace")

    def cells(self, row: int) -> list[str]:
        text, spans = self.text.data, self.spans[: self.counts[row], :, row].tolist()
        return [str(text[start:end], "utf-8", "replace") for start, end in spans]

    def is_empty(self, column: int) -> np.ndarray:
        return self.spans[column, 0] == self.spans[column, 1]

    def select(self, chosen: np.ndarray) -> "Rows":
        if chosen.all():
            return self
        return Rows(self.text, *(np.ascontiguousarray(a[..., chosen]) for a in self[1:]))


def start_of_line(data: bytes, line: int) -> int:
    """Return the position at which a line begins."""
    start = 0
    for _ in range(line - 1):
        start = data.find(b"\n", start) + 1 or len(data)
    return start


def widest_row(text: bytes, delimiter: str) -> int:
    """Return a number of cells that no line exceeds."""
    marks = b" \t" if delimiter == SPACES else delimiter.encode()
    return 1 + max(len(line) - len(line.translate(None, marks)) for line in text.split(b"\n"))


def split_rows(
    data: bytes, delimiter: str, width: int, first_line: int = 1, has_comments: bool = True
) -> Iterator[Rows]:
    """Yield the first `width` cells of each row from `first_line` on."""
    start = start_of_line(data, first_line)
    # A copy, in which quotes are undone; the last line end stops every scan.
    text = np.append(np.frombuffer(data, dtype=np.uint8)[start:], np.uint8(_NEWLINE))
    cursor = np.array([0, first_line])
    room = max(1, min(_CELLS_PER_CHUNK // width, len(text)))
    while cursor[0] < len(text):
        counts, filled, lines = np.empty((3, room), dtype=np.int64)
        rows = Rows(text, np.zeros((width, 2, room), dtype=np.int64), counts, filled, lines)
        n_rows = _split(rows, ord(delimiter), has_comments, cursor)
        if n_rows < 0:
            raise ValueError(f"line {cursor[1]} opens a quote that is never properly closed.")
        yield rows.select(np.arange(room) < n_rows)


@inlined
def _padding_at(text: np.ndarray, position: int, delimiter: int) -> int:
    """The bytes of a space, a tab that does not delimit, or a no-break space."""
    byte = text[position]
    if byte == _SPACE or (byte == _TAB and delimiter != _TAB):
        return 1
    return 2 if byte == 0xC2 and text[position + 1] == 0xA0 else 0


@inlined
def _skip_padding(text: np.ndarray, position: int, delimiter: int) -> int:
    while _padding_at(text, position, delimiter):
        position += _padding_at(text, position, delimiter)
    return position


@inlined
def _ends_cell(byte: int, delimiter: int) -> bool:
    return (byte == _NEWLINE) | (byte == delimiter) | ((byte == _TAB) & (delimiter == _SPACE))


@kernel
def _split(rows: Rows, delimiter: int, has_comments: bool, cursor: np.ndarray) -> int:
    """Fill `rows` from the position and line in `cursor`; return how many, or -1 at a bad quote."""
    text, spans, counts, filled, lines = rows
    position, line, row = cursor[0], cursor[1], 0
    while position < len(text) and row < len(counts):
        position = _skip_padding(text, position, delimiter)
        count = used = 0
        lines[row] = line
        if has_comments and (text[position] == _HASH or text[position] == _PERCENT):
            spans[0, 0, row], used = position, 1
            while text[position] != _NEWLINE:
                position += 1
            spans[0, 1, row] = position
        while count or text[position] != _NEWLINE:
            start, end = position, -1
            if text[position] == _QUOTE:
                close, breaks = position + 1, 0
                while close < len(text) and (text[close] != _QUOTE or text[close + 1] == _QUOTE):
                    breaks += text[close] == _NEWLINE
                    close += 1 + (text[close] == _QUOTE)
                closed = close < len(text) and (
                    _ends_cell(text[close + 1], delimiter)
                    or _ends_cell(text[_skip_padding(text, close + 1, delimiter)], delimiter)
                )
                if closed:
                    position = start = end = _skip_padding(text, start + 1, delimiter)
                    while position < close:
                        text[end] = text[position]
                        position += 1 + (text[position] == _QUOTE)
                        end += 1
                    position, line = close + 1, line + breaks
                elif breaks:  # Otherwise the quotes are part of the name.
                    cursor[1] = line
                    return -1
            while not _ends_cell(text[position], delimiter):
                position += 1
            end = position if end < 0 else end
            while end > start:
                if _padding_at(text, end - 1, delimiter) == 1:
                    end -= 1
                elif end - start > 1 and _padding_at(text, end - 2, delimiter) == 2:
                    end -= 2
                else:
                    break
            if count < len(spans):
                spans[count, 0, row], spans[count, 1, row] = start, end
            count += 1
            used = count if end > start else used
            if text[position] == _NEWLINE:
                break
            position = _skip_padding(text, position + 1, delimiter)
            if delimiter == _SPACE and text[position] == _NEWLINE:
                break
        counts[row], filled[row] = count, used
        row += used > 0
        position, line = position + 1, line + 1
    cursor[0], cursor[1] = position, line
    return row
