"""Work out which columns of an edge list hold what, and on which line its links begin."""

import re
from collections import Counter
from typing import NamedTuple

from skgranular._readers.listing import Request
from skgranular._readers.text.cells import SPACES
from skgranular._readers.text.column_names import (
    lacks_an_end,
    may_be_weight,
    named_ends,
    numbered_ends,
    plain,
    weight_column,
)
from skgranular._readers.text.head import Head, Row, is_number

DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_MOST_TITLE_ROWS = 20


class Layout(NamedTuple):
    """The columns of an edge list."""

    first_line: int
    width: int
    has_header: bool
    source: int
    target: int
    weight: int | None
    direction: int | None


def find_layout(head: Head, request: Request) -> Layout:
    """Return the layout, and note the titles and columns that it leaves out."""
    position = find_header(head.rows, request.header)
    if position is None:
        body = head.rows
        header = _commented_header(head)
    else:
        body, header = head.rows[position + 1 :], head.rows[position].cells
        note_titles(head.rows[:position], head.rows[position], request)
    if not body:
        raise ValueError("it lists no links.")
    if header is None:
        return _without_header(body, head.delimiter, request)

    margin = _margin([header, *(row.cells for row in body)])
    ends = named_ends(header) or numbered_ends(header)
    if ends is None:
        named = [c for c, name in enumerate(header) if name and plain(name) not in ("id", "index")]
        named = [column for column in named if column != weight_column(header)]
        ends = (named[0], named[1]) if len(named) > 1 else (margin, margin + 1)
        if lacks_an_end([name for column, name in enumerate(header) if column in ends]):
            raise ValueError(f"its header names only one end of a link: {header}.")
        request.notes.append(f"Its links' ends are columns {ends[0] + 1} and {ends[1] + 1}.")
    if all(
        len(row.cells) == len(header) + 1 and row.cells[0] == str(i + 1)
        for i, row in enumerate(body)
    ):
        header, ends = ["", *header], (ends[0] + 1, ends[1] + 1)  # R writes unnamed row numbers.
    others = [column for column, name in enumerate(header) if name and column not in ends]
    weight = weight_column(header)
    if weight not in others:
        numeric = [c for c in others if may_be_weight(header[c]) and _is_numeric(body, c)]
        weight = numeric[0] if len(numeric) == 1 else None
        if len(numeric) > 1 and request.binarize is not None:
            raise ValueError("several columns could be the weight; name one of them 'weight'.")
    direction = next((c for c in others if _holds_directions(body, c)), None)
    if unused := [repr(header[c]) for c in others if c not in (weight, direction)]:
        request.notes.append(f"Columns not used: {', '.join(unused)}.")
    return Layout(body[0].line, max(len(header), ends[1] + 1), True, *ends, weight, direction)


def find_header(rows: list[Row], stated: bool | None) -> int | None:
    """Return the position of the header among the rows, if there is one."""
    if stated is False:
        return None
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if ends := named_ends(row.cells):
            # In a network of words, "from" and "to" are nodes like any others.
            others = rows[:position] + rows[position + 1 :]
            cells = {cell for other in others if other.cells != row.cells for cell in other.cells}
            if stated or position == 0 or cells.isdisjoint(row.cells[end] for end in ends):
                return position
    position = count_titles(rows)
    if position < len(rows) and (stated or _is_header(rows[position].cells, rows[position + 1 :])):
        return position
    return None


def count_titles(rows: list[Row]) -> int:
    """Return how many rows at the top hold a single cell, as a title does."""
    return next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)


def note_titles(titles: list[Row], header: Row, request: Request) -> None:
    """Say which rows were skipped, and warn of any that is as wide as a link."""
    for line, cells in titles:
        remarks = request.doubts if len(cells) == len(header.cells) else request.notes
        remarks.append(f"Line {line}, above the header, was skipped as a title: {cells[0]!r}.")


def _is_header(cells: list[str], body: list[Row]) -> bool:
    """Whether a row without known names for the ends differs from the rows below it."""
    if not body or any(map(is_number, cells)):
        return False
    below = {cell for row in body for cell in row.cells}
    if not below.isdisjoint(filter(None, cells)):
        return False
    if any(name and _is_numeric(body, column) for column, name in enumerate(cells)):
        return True
    if ends := numbered_ends(cells):
        # "node1,node2" is a link when the other nodes are named that way too.
        stem = cells[ends[0]][:-1]
        return not any(re.fullmatch(re.escape(stem) + r"(\d+|.)", cell) for cell in below)
    return False


def _commented_header(head: Head) -> list[str] | None:
    for _, (comment,) in reversed(head.comments):
        text = comment.lstrip("#% ")
        cells = text.split() if head.delimiter == SPACES else text.split(head.delimiter)
        if head.rows and len(cells) == len(head.rows[0].cells) and named_ends(cells):
            return [cell.strip() for cell in cells]
    return None


def _without_header(body: list[Row], delimiter: str, request: Request) -> Layout:
    margin = _margin([row.cells for row in body])
    widths = Counter(len(row.cells) for row in body)
    width = max(margin + 2, widths.most_common(1)[0][0])
    used = [c for c in range(margin, width) if any(_column(body, c))] if delimiter == "\t" else []
    source, target, third = (*used, width)[:3] if len(used) > 1 else range(margin, margin + 3)
    weight = direction = None
    if third < width and _holds_directions(body, third):
        direction = third
    elif third < width and any(map(is_number, _column(body, third))):
        weight = third
    elif third < width:
        nodes = set(_column(body, source))
        if delimiter == SPACES or (
            nodes & set(_column(body, third)) and nodes.isdisjoint(_column(body, target))
        ):
            raise ValueError(
                f"line {body[0].line} has {width - margin} cells of text, and no header says which "
                "are the link's ends. Add a header with 'source' and 'target', and quote any "
                "name that holds a space."
            )
    if width > third + (weight is not None or direction is not None):
        request.notes.append("Its columns after the link's ends and weight were not used.")
    return Layout(body[0].line, width, False, source, target, weight, direction)


def _margin(rows: list[list[str]]) -> int:
    """Return how many columns at the left are empty throughout."""
    return min(next(column for column, cell in enumerate(cells) if cell) for cells in rows)


def _column(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if any(row.cells[column : column + 1])]


def _is_numeric(rows: list[Row], column: int) -> bool:
    cells = _column(rows, column)
    return bool(cells) and all(map(is_number, cells))


def _holds_directions(rows: list[Row], column: int) -> bool:
    return any(cell.lower() in DIRECTIONS for cell in _column(rows, column))
