"""The first rows of a delimited file, and the delimiter that they show."""

import re
from typing import NamedTuple

from skgranular._readers.text.cells import SPACES, split_rows, start_of_line, widest_row
from skgranular._readers.text.numbers import is_number
from skgranular._readers.text.words import named_ends, opposed_ends

_HEAD_ROWS = 200
_HEAD_BYTES = 2**17
_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(rb'\A"?sep=([\t -~])"?[\t;, ]*$', re.IGNORECASE | re.MULTILINE)
# networkx writes a tuple as a name without quotes, and a link's attributes as a dict.
_TUPLE = rb"\((?:[^()\n\"]|\([^()\n\"]*\))*\)"
_TUPLE_ENDS = re.compile(rb"%s([ \t,;])%s" % (_TUPLE, _TUPLE))
_TUPLE_CELL = re.compile(rb"(?<![^ \t,;\n])%s(?![^ \t,;\n])" % _TUPLE)
_DOUBLE_COLONS = re.compile(r"\d+(::[\d.]+)+")  # MovieLens
_SPACED_ENDS = rb'^((?:"[^"\n]*"|\S+)[ \t](?:"[^"\n]*"|\S+))[ \t]'
_DICT = rb'\{(?:.*?%s: (?:np\.\w+\()?([^,})]+))?.*\}"?$'
_DICT_AFTER = re.compile(rb"""[^{\n]*([\t,;|])"?\{(?:'.*)?\}"?(?:\n|\Z)""")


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
    names: tuple[str, ...] = ()  # the columns' names, where the rows themselves give them


def read_head(data: bytes, weight: object = None) -> Head:
    """Return the head under the delimiter that the file declares, or else that fits it best.

    Where rows end in a dict, `weight` may name the key to read.
    """
    if _SEP_LINE.match(data):
        return read_plain_head(data)
    spaced = _head(data, SPACES, lenient=True)
    tuples = spaced.rows and _TUPLE_ENDS.match(data, start_of_line(data, spaced.rows[0].line))
    if tuples:
        data = _TUPLE_CELL.sub(rb'"\g<0>"', data)
        spaced = _head(data, SPACES, lenient=True)
    if spaced.rows and all(row.cells[2:3] and row.cells[2][:1] == "{" for row in spaced.rows):
        return _head_of_dicts(data, weight if isinstance(weight, str) else "weight")
    if dicts := _DICT_AFTER.match(
        data, start_of_line(data, spaced.rows[0].line if spaced.rows else 1)
    ):
        key = weight if isinstance(weight, str) else "weight"
        return _head_of_dicts(data, key, dicts[1].decode())
    if tuples:
        return _head(data, tuples[1].decode())
    if spaced.rows and all(_DOUBLE_COLONS.fullmatch(" ".join(row.cells)) for row in spaced.rows):
        return _head(data.replace(b"::", b"\t"), "\t")
    return read_plain_head(data, spaced)


def read_plain_head(data: bytes, spaced: Head | None = None) -> Head:
    """Like `read_head`, for cells that hold no Python. `spaced` is the head as spaces cut it."""
    if declared := _SEP_LINE.match(data):
        return _head(data, declared[1].decode(), first_line=2)
    spaced = spaced or _head(data, SPACES, lenient=True)
    heads = [_head(data, d, lenient=True) for d in _DELIMITERS if d.encode() in data[:_HEAD_BYTES]]
    named = [head for head in (*heads, spaced) if _names_its_ends(head)]
    best = max(named or heads or [spaced], key=_regularity)
    if _regularity(best) < 0.5 <= _regularity(spaced) or (
        _is_spaced(spaced, best) and (spaced in named or not named)
    ):
        best = spaced
    return _head(data, best.delimiter)


def _names_its_ends(head: Head) -> bool:
    """Whether a row names the ends, and is not a title or header cut into more words than cells."""
    width = max((len(row.cells) for row in head.rows[-20:][1:]), default=0)
    for _, cells in head.rows[:20]:
        fits = head.delimiter != SPACES or len(cells) <= width or not width
        if fits and (named_ends(cells) or any(opposed_ends(cells, loosely=False))):
            return True
    return False


def _head_of_dicts(data: bytes, weight: str, delimiter: str = SPACES) -> Head:
    """Return a head with a column for each key of the dicts; only the weight's is filled."""
    keys = [key.decode() for key in re.findall(rb"[{ ]'(\w+)': ", data[:_HEAD_BYTES])]
    mark, ends = b" ", _SPACED_ENDS
    if delimiter != SPACES:
        mark, ends = delimiter.encode(), rb"^([^{\n]*)%s\"?" % re.escape(delimiter.encode())
    rows = re.compile(ends + _DICT % re.escape(f"'{weight}'".encode()), re.MULTILINE)
    if weight in keys or f"'{weight}':".encode() in data:
        data, keys = rows.sub(lambda row: row[1] + mark + (row[2] or b"1"), data), [weight, *keys]
    else:
        data = rows.sub(rb"\1", data)
    return _head(data, delimiter)._replace(names=("source", "target", *dict.fromkeys(keys)))


def _head(data: bytes, delimiter: str, first_line: int = 1, lenient: bool = False) -> Head:
    end = _HEAD_BYTES
    for _ in range(4):  # Even a wide table shows a few rows.
        end = data.find(b"\n", end) + 1 or len(data)
    while data.count(b'"', 0, end) % 2 and end < min(len(data), 2 * _HEAD_BYTES):
        end = data.find(b"\n", end) + 1 or len(data)
    text = data[:end]
    width = widest_row(text, delimiter)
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
