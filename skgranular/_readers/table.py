"""Read an adjacency table, and tell one from an edge list."""

import numpy as np

from skgranular._graph.names import as_names, find_rows, first_repeat
from skgranular._readers.edge_list import stated_kind
from skgranular._readers.listing import Listing, Request, on_lines, two_mode
from skgranular._readers.text.cells import split_rows
from skgranular._readers.text.column_names import named_ends
from skgranular._readers.text.head import Head, Row, is_number
from skgranular._readers.text.layout import count_titles, note_titles
from skgranular._readers.text.numbers import NumberReader, parse_number


class Shape:
    """How a head would be laid out, if it were a table."""

    def __init__(self, head: Head, header: bool | None) -> None:
        # A row with one number is a row of a sparse table, not a title.
        titled = head.rows and not is_number(head.rows[0].cells[-1]) and len(head.rows) > 1
        self.titles = head.rows[: count_titles(head.rows)] if titled else []
        rows = head.rows[len(self.titles) :]
        self.margin = min(next(c for c, cell in enumerate(r.cells) if cell) for r in rows)
        if all(_is_value(cell) for row in rows for cell in row.cells) and header is not True:
            self.margin *= self.margin > 0 and _counts_up(rows[0].cells[self.margin + 1 :])
        top, *below = [row.cells[self.margin :] for row in rows]
        side = [cells[0] for cells in below]
        self.width = max(map(len, [top, *below]))

        # R and most aligned text leave the corner out.
        cornerless = bool(below) and len(top) == self.width - 1 and _agree(top, side)
        cornerless |= (
            not all(map(_is_value, top)) and bool(top[0]) and {len(top) + 1} == set(map(len, below))
        )
        self.same_labels = (
            _agree(top, side) if cornerless else (not is_number(top[0]) and _agree(top[1:], side))
        )
        self.has_side = self.same_labels or cornerless or not all(map(_is_value, side))
        numbered = _counts_up(top) and (
            len(below) == len(top) > 2 if head.complete else len(top) > 4
        )
        has_top = self.same_labels or numbered or not all(map(_is_value, top[self.has_side :]))
        has_top |= self.has_side and not top[0]
        self.top: Row | None = None
        if has_top if header is None else header:
            self.top = Row(rows[0].line, top[self.has_side and not cornerless :])
        self.blank_corner = self.top is not None and self.has_side and (cornerless or not top[0])
        self.body = [Row(r.line, r.cells[self.margin :]) for r in rows[self.top is not None :]]
        self.values = [row.cells[self.has_side :] for row in self.body]


def _is_value(cell: str) -> bool:
    return not cell or is_number(cell)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _agree(top: list[str], side: list[str]) -> bool:
    """Whether the labels down the side are distinct, and are among those along the top."""
    distinct = len(set(top)) == len(top) > 1 and len(set(side)) == len(side) > 0
    return distinct and all(top) and set(side) <= set(top)


def is_table(head: Head, request: Request) -> bool:
    """Whether a delimited file is an adjacency table. Raises if it could well be either."""
    if stated_kind(head) or not head.rows:
        return False
    shape = Shape(head, request.header)
    values, n_columns = shape.values, shape.width - shape.has_side
    if not values:
        return False
    if shape.same_labels and any(all(map(_is_value, row)) for row in values):
        return True
    if any(named_ends(row.cells) for row in head.rows[:20]):
        return False
    if not all(_is_value(cell) for row in values for cell in row):
        return False
    numbers = np.zeros((len(values), n_columns))
    for row, cells in zip(numbers, values, strict=True):
        row[: len(cells)] = [parse_number(cell) or 0 for cell in cells]
    # An edge list would have names in these columns.
    ends = numbers[:, : 2 - shape.has_side]
    unlike_names = bool(np.isin(ends, (0, 1)).all() or (ends % 1).any())
    side = [row.cells[0] for row in shape.body]
    if shape.has_side and len(set(side)) < len(side):
        return False

    square = len(values) == n_columns if head.complete else n_columns >= len(values)
    if square and n_columns > 4:
        return True
    if square and n_columns > 2 and (unlike_names or not numbers.diagonal().any()):
        return True
    if square and n_columns == 2 and not shape.has_side and shape.top is None:
        return bool(np.isin(numbers, (0, 1)).all())
    if shape.blank_corner and n_columns > 1:
        return True
    unlike_list = unlike_names and len(values) > 2 and shape.width > 2
    if n_columns > 4 or (n_columns == 4 and square) or unlike_list:
        if shape.top is not None and not shape.has_side and not unlike_names and not square:
            return False
        raise ValueError(
            f"from line {shape.body[0].line} it could be an edge list, a two-mode table, or an "
            "adjacency table that is not square. Name the format: 'edgelist' or 'adjacency'."
        )
    return False


def read_table(head: Head, request: Request, guessed: bool = False) -> Listing:
    """Return the entries of a table. If its axes are different nodes, it is two-mode.

    A table whose format was `guessed` must show that by its labels, or else be square.
    """
    if not head.rows:
        raise ValueError("it holds no table.")
    shape = Shape(head, request.header)
    if not shape.body:
        raise ValueError("its table has no rows.")
    note_titles(shape.titles, shape.top or shape.body[0], request)
    first = shape.margin + shape.has_side
    start = shape.body[0].line
    if shape.top is not None:
        n_columns = len(shape.top.cells)
    else:
        every = split_rows(head.data, head.delimiter, 1, start)
        n_columns = max(int(rows.filled.max(initial=0)) for rows in every) - first
    if n_columns < 1:
        raise ValueError(f"line {start} has no numbers, so it is not a row of a table.")

    numbers = NumberReader()
    labels: list[str] = []
    lines: list[int] = []
    ends, weights = [], []
    for rows in split_rows(head.data, head.delimiter, first + n_columns, start):
        rows = rows.select(rows.counts > 0)
        wrong = (rows.counts < first + n_columns) | (rows.filled > first + n_columns)
        if wrong.any():
            raise ValueError(
                f"line {rows.lines[wrong.argmax()]} has {rows.counts[wrong.argmax()] - first} "
                f"values, but the table has {n_columns} columns."
            )
        values = np.nan_to_num(numbers.read(rows, slice(first, first + n_columns)), posinf=np.inf)
        ends.append(np.argwhere(values).T + np.array([[len(lines)], [0]]))
        weights.append(values[values != 0])
        labels += [rows.cell(row, shape.margin) for row in range(len(values)) if shape.has_side]
        lines += rows.lines.tolist()
    if request.binarize is not None:
        numbers.require_plain_marks()
    listing = Listing(
        np.arange(len(lines)), np.hstack(ends), np.concatenate(weights), is_matrix=True
    )
    listing.place_of = on_lines(np.array(lines)[listing.ends[0]])
    if guessed and len(lines) != n_columns and not (labels and shape.top):
        raise ValueError(
            f"its table ends on line {lines[-1]} with {len(lines)} rows, but has {n_columns} "
            "columns. Name the format 'adjacency' if it is two-mode."
        )
    return _name_nodes(listing, labels, lines, shape.top, n_columns, request)


def _name_nodes(
    listing: Listing,
    side: list[str],
    lines: list[int],
    top: Row | None,
    n_columns: int,
    request: Request,
) -> Listing:
    top_line, columns = top or (0, [])
    if side and columns == [f"V{i + 1}" for i in range(len(side))]:  # R's names for unnamed ones
        columns = []
    for labels, places in ((side, lines), (columns, [top_line] * n_columns)):
        for label in map(str, first_repeat(as_names(labels)) or [x for x in labels if not x]):
            line = places[len(labels) - 1 - labels[::-1].index(label)]
            raise ValueError(f"line {line} has the label {label!r}, which is empty or repeated.")
    if side and columns and not set(side).isdisjoint(columns):
        order = find_rows(as_names(side), as_names(columns))
        if strays := sorted(set(side) ^ set(columns)):
            line = lines[side.index(strays[0])] if strays[0] in side else top_line
            raise ValueError(
                f"line {line} has the label {strays[0]!r}, which is on only one axis of the table."
            )
        listing.names, listing.ends[1] = as_names(side), order[listing.ends[1]]
    elif len(lines) == n_columns and not (side and columns):
        listing.names = as_names(side or columns or range(n_columns))
    else:
        remarks = request.doubts if len(lines) == n_columns else request.notes
        remarks.append("Its rows and columns are different nodes, so it was read as two-mode.")
        return two_mode(
            listing, side or range(len(lines)), columns or range(len(lines), len(lines) + n_columns)
        )
    return listing
