"""The head of a file as a table: where its labels are, and which columns hold its values."""

import math
from itertools import pairwise

import numpy as np

from skgranular._readers.columns.column import SPARSE, counts_up
from skgranular._readers.listing import Request
from skgranular._readers.tables.sheet import commented_header, count_titles
from skgranular._readers.text import words
from skgranular._readers.text.head import Head, Row
from skgranular._readers.text.numbers import is_missing_mark, is_number, parse_number

_TICKS = {"x", "X", "\u2713", "\u2714", "*", "+"}


class Grid:
    """How a head would be laid out, if it were a table. Columns count from the file's first."""

    def __init__(self, head: Head, request: Request) -> None:
        self.titles, rows, margin = _crop(head, request)
        top, *below = [row.cells[margin:] for row in rows]
        if _lacks_corner(top, below):
            top = ["", *top]

        side = _matching_side(top, below)
        self.same_labels = side is not None and request.header is not False
        if side is None and _has_side(top, below, head.complete):
            side = int(_has_index_before_ids(top, below))
        has_top = request.header
        if has_top is None:
            has_top = self.same_labels or _has_top(top, below, side is not None, head.complete)
        body = below if has_top else [rows[0].cells[margin:], *below]
        self.top = Row(rows[0].line, [""] * margin + top) if has_top else None
        self.first_line = rows[has_top].line if body else 0
        self.marks = _marks(body, side)

        first = 0 if side is None else side + 1
        width = len(top) if has_top else max(map(len, body))
        asides = self._asides(top, body, side) if has_top and side is not None else []
        self.has_second_side = first in asides
        if self.has_second_side and not self.same_labels:
            # Of "family,species", the labels are those that tell the rows apart.
            leading = [0, *(c for place, c in enumerate(asides, 1) if c == place)]
            side = max(leading, key=lambda c: sum(not is_number(x) for x in set(_column(body, c))))
        self.has_distinct_side = len(set(labels := _column(body, side or 0))) == len(labels)
        self.first = margin + first
        self.side = None if side is None else margin + side
        self.asides = sorted({margin + c for c in (*range(first), *asides)} - {self.side})

        kept = sorted(set(range(first, width)) - set(asides))
        self.numbers = self._numbers(body, kept)
        self.is_binary = self.numbers is not None and bool(np.isin(self.numbers, (0, 1)).all())
        self.is_square = len(body) == len(kept) if head.complete else len(kept) >= len(body)

    def value_of(self, cell: str) -> float | None:
        """Return the value of a cell that is no number: NaN if missing, None if it is text."""
        if cell.strip("-\u2013\u2014.") == "":  # as printed tables show a zero
            return 0.0
        return self.marks.get(cell, math.nan if is_missing_mark(cell) else None)

    def _asides(self, top: list[str], body: list[list[str]], side: int) -> list[int]:
        """Return the columns after the side that hold remarks: those of text, which are no node."""
        nodes, asides = set(map(words.label_key, _column(body, side))), []
        for column in range(side + 1, len(top)):
            if words.label_key(top[column]) not in nodes:
                cells = _column(body, column)
                n_texts = self._count_texts(cells)
                named = words.plain(top[column]) in words.REMARKS
                if 2 * n_texts > len(cells) or (named and (n_texts or not cells)):
                    asides.append(column)
        return asides

    def _count_texts(self, cells: list[str]) -> int:
        texts = {cell for cell in set(cells) if not _is_value(cell) and cell not in self.marks}
        return sum(map(cells.count, texts))

    def _numbers(self, body: list[list[str]], kept: list[int]) -> np.ndarray | None:
        """Return the head's values, or None if there are none, or a column of text is among them.

        A stray word leaves it a table, so that reading it names the cell.
        """
        numbers = np.zeros((len(body), len(kept)))
        for place, column in enumerate(kept):
            cells = [row[column] if column < len(row) else "" for row in body]
            if self._count_texts(cells) > (len(cells) // 3 if len(kept) > 2 else 0):
                return None
            numbers[:, place] = [parse_number(cell) or self.marks.get(cell, 0) for cell in cells]
        return np.nan_to_num(numbers, posinf=0, neginf=0) if numbers.size else None


def _crop(head: Head, request: Request) -> tuple[list[Row], list[Row], int]:
    """Return the titles above a table, its rows, and how many empty columns are to its left."""
    # A row with one number is a row of a sparse table, not a title.
    titled = not is_number(head.rows[0].cells[-1]) and len(head.rows) > 1
    titles = head.rows[: count_titles(head.rows)] if titled else []
    rows = head.rows[len(titles) :]
    if all(map(_is_value, rows[0].cells[1:])) and (hidden := commented_header(head, request)):
        rows = [hidden, *rows]
    margin = min(next((c for c, cell in enumerate(row.cells) if cell), 0) for row in rows)
    if margin and not request.header and all(all(map(_is_value, row.cells)) for row in rows):
        margin *= counts_up(rows[0].cells[margin + 1 :])  # Or else the blanks are zeros.
    return titles, rows, margin


def _is_value(cell: str) -> bool:
    return not cell or is_number(cell) or is_missing_mark(cell)


def _column(rows: list[list[str]], column: int) -> list[str]:
    return [cells[column] for cells in rows if any(cells[column : column + 1])]


def _marks(body: list[list[str]], side: int | None) -> dict[str, float]:
    """Return the value of a tick that stands for every link, or of a word on the whole diagonal."""
    rows = [cells[0 if side is None else side + 1 :] for cells in body]
    used = {cell for cells in rows for cell in cells} - {"", "0"}
    if len(used) == 1 and used <= _TICKS and any(len(cells) > 2 for cells in rows):
        return {used.pop(): 1.0}
    diagonal = [cells[i] for i, cells in enumerate(rows) if i < len(cells)]
    if (
        len(diagonal) > 2
        and len(set(diagonal[:-1])) == 1
        and not _is_value(diagonal[0])
        and diagonal[0] not in rows[0][1:]
    ):
        return {diagonal[0]: math.nan}
    return {}


def _lacks_corner(top: list[str], below: list[list[str]]) -> bool:
    """Whether the top row starts above the first values, as in R's files and aligned text."""
    widths = set(map(len, below))
    if max(widths, default=0) != len(top) + 1 or not top[0]:
        return False
    side = [cells[0] for cells in below]
    listed = len(set(top)) == len(top) > 1 and len(set(side)) == len(side) and set(side) <= set(top)
    return listed or (len(widths) == 1 and not all(map(_is_value, top)))


def _matching_side(top: list[str], below: list[list[str]]) -> int | None:
    """Return the column whose labels are, or mostly are, those over the columns of values."""
    if not top or (top[0] and _is_value(top[0])):
        return None
    for column in range(min(3, len(top) - 2)):
        labels = top[column + 1 :]
        place = {words.label_key(label): c for c, label in enumerate(labels, column + 1) if label}
        rows = [cells for cells in below if cells[column:]]
        side = [words.label_key(cells[column]) for cells in rows]
        found = [place[label] for label in side if label in place]
        # A few numbers match by chance, so all of them must; many leave room for a total.
        numeric, many = all(map(_is_value, labels)), len(found) > 4 and not is_number(top[column])
        missed = max(len(side) - len(found) - 2 * many, len(labels) - len(place))
        enough = len(found) > 0 >= missed if numeric else 2 * len(found) > len(side)
        distinct = len({cells[column] for cells in rows}) == len(rows)
        if enough and distinct and (column == 0 or many or (len(found) > 2 and not numeric)):
            cells = [cell for c in found[:10] for cell in _column(rows, c)]
            if 2 * sum(_is_value(cell) or cell in _TICKS for cell in cells) >= len(cells):
                return column
    return None


def _has_side(top: list[str], below: list[list[str]], complete: bool) -> bool:
    side = _column(below, 0)
    if not all(_is_value(cell) or cell in _TICKS for cell in side):
        return True
    if not top[0] and all(top[1:]) and not all(map(_is_value, top)):
        return bool(side)
    # Ids that are numbers: one in each row, under a corner that is blank or unlike a node's name.
    if not all(map(str.isdecimal, side)) or len(set(side)) < max(len(below), 1):
        return False
    if not top[0]:
        return len(set(top)) == len(top) > 2
    if not _is_value(top[0]) and len(top) > 5 and _are_numbered(top[1:]):
        return True
    n_cells = len(below) * (len(top) - 1)
    n_links = sum(bool(parse_number(cell)) for cells in below for cell in cells[1:])
    if is_number(top[0]) or len(top) < 4 or n_links > (1 - SPARSE) * n_cells:
        return False
    if words.says(top[0], ("id", "index")):
        return True
    # Otherwise this may be the first column of a square table, which begins with its diagonal.
    if complete and len(below) == len(top):
        largest = max((parse_number(cell) or 0 for cells in below for cell in cells[1:]), default=0)
        starts_apart = side[0] != "0" or len(side) > 5
        return starts_apart and (_ascends(side) or min(map(float, side)) > largest)
    return len(below) > 2 and (complete or len(below) > len(top) or _ascends(side))


def _has_top(top: list[str], below: list[list[str]], has_side: bool, complete: bool) -> bool:
    labels = top[has_side:]
    if not all(_is_value(cell) or cell in _TICKS for cell in labels) or (has_side and not top[0]):
        return True
    if not has_side:
        if not complete:
            return counts_up(top) and len(top) > 4
        return len(below) == len(top) > 2 and (
            counts_up(top) or (len(top) > 4 and _are_numbered(top))
        )
    # Years or plots by number, unless the table needs this row to be square.
    needed = len(below) + 1 == len(labels) if complete else len(labels) < 5
    return _are_numbered(labels) and not needed


def _has_index_before_ids(top: list[str], below: list[list[str]]) -> bool:
    """Whether the rows' numbers stand before a column of ids that are numbers too."""
    ids = _column(below, 1)
    listed = len(ids) == len(below) > 4 and all(map(str.isdecimal, ids)) and _ascends(ids)
    return listed and len(top) > 5 and not _is_value(top[1]) and counts_up(_column(below, 0))


def _are_numbered(labels: list[str]) -> bool:
    rising = len(labels) > 2 and all(map(str.isdecimal, labels)) and _ascends(labels)
    return rising and (labels[0] != "0" or counts_up(labels))


def _ascends(cells: list[str]) -> bool:
    return all((len(a), a) < (len(b), b) for a, b in pairwise(cells))
