"""The first rows of a delimited file, and the delimiter that they show."""

import re
from typing import NamedTuple

from skgranular._readers.text.cells import SPACES, split_rows
from skgranular._readers.text.column_names import named_ends
from skgranular._readers.text.numbers import parse_number

_HEAD_ROWS = 200
_HEAD_BYTES = 2**17
_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(rb'\A"?sep=([\t -~])"?[\t;, ]*$', re.IGNORECASE | re.MULTILINE)
_NETWORKX_ROW = re.compile(
    rb"^(\S+[ \t]\S+)[ \t]\{(?:.*?'weight': (?:np\.\w+\()?([^,})]+))?.*\}$", re.MULTILINE
)


class Row(NamedTuple):
    """A row's cells, without the empty ones at its end."""

    line: int
    cells: list[str]


class Head(NamedTuple):
    """The start of a file."""

    data: bytes  # the whole file
    delimiter: str
    rows: list[Row]
    comments: list[Row]  # those above the first row, each as one cell
    complete: bool  # whether `rows` holds every row


def read_head(data: bytes) -> Head:
    """Return the head under the delimiter that the file declares, or else that fits it best."""
    if declared := _SEP_LINE.match(data):
        return _head(data, declared[1].decode(), first_line=2)
    spaced = _head(data, SPACES, lenient=True)
    if spaced.rows and all(row.cells[2:3] and row.cells[2][:1] == "{" for row in spaced.rows):
        # networkx.write_edgelist ends each row with a dict of attributes.
        return _head(_NETWORKX_ROW.sub(lambda row: row[1] + b" " + (row[2] or b"1"), data), SPACES)
    heads = [_head(data, d, lenient=True) for d in _DELIMITERS if d.encode() in data[:_HEAD_BYTES]]
    named = [h for h in (*heads, spaced) if any(named_ends(row.cells) for row in h.rows[:20])]
    best = max(named or heads or [spaced], key=_regularity)
    if _regularity(best) < 0.5 <= _regularity(spaced) or (
        _is_spaced(spaced, best) and (spaced in named or not named)
    ):
        best = spaced
    return _head(data, best.delimiter)


def is_number(cell: str) -> bool:
    """Whether a cell spells a number."""
    return parse_number(cell) is not None


def _head(data: bytes, delimiter: str, first_line: int = 1, lenient: bool = False) -> Head:
    end = _HEAD_BYTES
    for _ in range(4):  # Even a wide table shows a few rows.
        end = data.find(b"\n", end) + 1 or len(data)
    while data.count(b'"', 0, end) % 2 and end < min(len(data), 2 * _HEAD_BYTES):
        end = data.find(b"\n", end) + 1 or len(data)
    text, marks = data[:end], b" \t" if delimiter == SPACES else delimiter.encode()
    width = 1 + max(len(line) - len(line.translate(None, marks)) for line in text.split(b"\n"))
    head = Head(data, delimiter, [], [], end == len(data))
    try:
        for rows in split_rows(text, delimiter, width, first_line):
            for row, line in enumerate(rows.lines.tolist()):
                if len(head.rows) == _HEAD_ROWS:
                    return head._replace(complete=False)
                if rows.counts[row]:
                    head.rows.append(Row(line, rows.cells(row)[: rows.filled[row]]))
                elif not head.rows:
                    head.comments.append(Row(line, [rows.cell(row, 0)]))
    except ValueError:
        if not lenient:
            raise
    if not head.rows and not head.complete and not lenient:
        raise ValueError(f"its first {end:,} bytes hold only comments and empty rows.")
    return head


def _regularity(head: Head) -> float:
    """The share of rows that are cut in two or more, with no other delimiter left at the cuts."""
    good = [
        len(row.cells)
        for row in head.rows
        if len(row.cells) > 1 and not row.cells[0].endswith((",", ";"))
    ]
    return len(good) / max(len(head.rows), 1)


def _is_spaced(spaced: Head, rival: Head) -> bool:
    """Whether spaces delimit the file, though it also holds tabs or decimal commas."""
    widths = {len(row.cells) for row in spaced.rows}
    if len(widths) != 1 or min(widths) < 2:
        return False
    if rival.delimiter == "\t":
        by_tabs = {len(row.cells) for row in rival.rows}
        numeric = all(is_number(cell) for row in spaced.rows for cell in row.cells)
        return numeric or by_tabs == widths | {1}
    marked = [
        (i, c) for row in spaced.rows for i, c in enumerate(row.cells) if rival.delimiter in c
    ]
    return all(column > 1 and is_number(cell) for column, cell in marked)
