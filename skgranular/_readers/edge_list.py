"""Read a list of links, one in each row."""

import re

import numpy as np

from skgranular._readers.cells import SPACES, Rows, split_rows
from skgranular._readers.head import Head
from skgranular._readers.layout import DIRECTIONS, Layout, find_layout
from skgranular._readers.limits import check_declared_nodes
from skgranular._readers.listing import Listing, Request, on_lines, two_mode
from skgranular._readers.name_table import NameTable
from skgranular._readers.numbers import NumberReader

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_SIZES = re.compile(r"%\s*\d+\s+(\d+)\s+(\d+)\s*")
_SNAP = re.compile(r"[#%]\s*(?:an? )?(un)?directed\b(?!\s*[:=])", re.IGNORECASE)


def stated_kind(head: Head) -> str | None:
    """Return "sym", "asym" or "bip" if a KONECT or SNAP comment states it."""
    for _, (comment,) in head.comments:
        if konect := _KONECT.match(comment):
            return konect[1]
        if snap := _SNAP.match(comment):
            return "sym" if snap[1] else "asym"
    return None


def read_edge_list(head: Head, request: Request) -> Listing:
    """Return the links, with the names as text: in numeric order if all are plain integers."""
    layout, kind = find_layout(head, request), stated_kind(head)
    tables = [NameTable() for _ in range(2 if kind == "bip" else 1)]
    numbers = NumberReader()
    ends, weights, one_way, lines = [], [], [], []
    hidden = [line for line, (text,) in head.comments if _looks_like_link(text, head, layout)]
    hidden = [line for line in hidden if not layout.has_header]
    for rows in split_rows(head.data, head.delimiter, layout.width, _after_header(head, layout)):
        for row in np.flatnonzero(rows.counts == 0).tolist():
            if _looks_like_link(rows.cell(row, 0), head, layout):
                hidden.append(int(rows.lines[row]))
        rows = rows.select(rows.counts > 0)
        _check_rows(rows, layout, head.delimiter)
        columns = (
            [[layout.source], [layout.target]]
            if kind == "bip"
            else [[layout.source, layout.target]]
        )
        ends.append(np.hstack([t.number(rows, c) for t, c in zip(tables, columns, strict=True)]).T)
        if layout.weight is not None:
            weights.append(numbers.read(rows, slice(layout.weight, layout.weight + 1))[:, 0])
            lines.append(rows.lines)
        if layout.direction is not None:
            one_way.append(_directions(rows, layout.direction))

    listing = Listing(
        np.empty(0),
        np.concatenate(ends, axis=1, out=np.empty((2, sum(e.shape[1] for e in ends)), np.int32)),
    )
    listing.one_way = (
        np.concatenate(one_way) if one_way else {"sym": False, "asym": True}.get(kind or "")
    )
    if weights:
        listing.weights, listing.place_of = np.concatenate(weights), on_lines(np.concatenate(lines))
        _fill_blanks(listing.weights, listing, request)
        if request.binarize is not None:
            numbers.require_plain_marks()
    if hidden:
        request.doubts.append(
            f"{len(hidden)} row(s), the first on line {hidden[0]}, begin with # or % and were "
            "skipped as comments. Quote a name that begins so."
        )
    if not layout.has_header and request.header is None and tables[0].integers() is None:
        _doubt_first_row(listing.ends, layout, request)
    sides = [listing.ends[:1], listing.ends[1:]] if kind == "bip" else [listing.ends]
    declared = _declared_sizes(head) if kind else (0, 0)
    names = [_ordered_names(*found) for found in zip(tables, sides, declared, strict=False)]
    if kind == "bip":
        return two_mode(listing, *names)
    listing.names = np.array(names[0], dtype=object)
    return listing


def _after_header(head: Head, layout: Layout) -> int:
    """Return the line after the last row above the links, so that comments between are seen."""
    above = [row for row in head.rows if row.line < layout.first_line]
    if not above:
        return layout.first_line
    return above[-1].line + 1 + sum(cell.count("\n") for cell in above[-1].cells)


def _check_rows(rows: Rows, layout: Layout, delimiter: str) -> None:
    used = [column for column in layout[3:] if column is not None]
    needed = layout.width if delimiter == SPACES else max(used) + 1
    endless = rows.is_empty(layout.source) | rows.is_empty(layout.target)
    wrong = endless | (rows.counts < needed) | (rows.filled > layout.width)
    if not wrong.any():
        return
    row = int(wrong.argmax())
    place = f"line {rows.lines[row]}"
    if endless[row]:
        raise ValueError(f"{place} does not have both ends of a link: {rows.cells(row)}.")
    found = rows.filled[row] if rows.filled[row] > layout.width else rows.counts[row]
    raise ValueError(
        f"{place} has {found} cells where {layout.width} are expected. Each row is one link, "
        "and a name that holds the delimiter needs quotes."
    )


def _directions(rows: Rows, column: int) -> np.ndarray:
    table = NameTable()
    numbers = table.number(rows, [column])[:, 0]
    meanings = [DIRECTIONS.get(word.lower()) for word in table.texts()]
    if None in meanings:
        row = int((numbers == meanings.index(None)).argmax())
        raise ValueError(
            f"line {rows.lines[row]} has the type {rows.cell(row, column)!r}, where 'Directed' "
            "or 'Undirected' is expected."
        )
    return np.array(meanings, dtype=bool)[numbers]


def _looks_like_link(comment: str, head: Head, layout: Layout) -> bool:
    cells = comment.split(None if head.delimiter == SPACES else head.delimiter)
    return len(cells) == layout.width and comment[1:2].isalnum() and not _KONECT.match(comment)


def _fill_blanks(weights: np.ndarray, listing: Listing, request: Request) -> None:
    blank = np.isnan(weights)
    if blank.any():
        weights[blank] = 1
        request.doubts.append(
            f"{blank.sum():,} row(s), the first on {listing.place_of(int(blank.argmax()))}, have "
            "no weight and were given 1."
        )


def _doubt_first_row(ends: np.ndarray, layout: Layout, request: Request) -> None:
    """Warn when the first row's names occur nowhere else, though most names do."""
    counts = np.bincount(ends.ravel())
    if (counts[ends[:, 0]] == 1).all() and (counts > 1).mean() >= 0.5:
        request.doubts.append(
            f"Line {layout.first_line} was read as a link, but its names occur nowhere else. If "
            "it is a header, say so with header=True."
        )


def _declared_sizes(head: Head) -> tuple[int, int]:
    """Return KONECT's counts of nodes, which include the isolated ones."""
    for line, (comment,) in head.comments:
        if sizes := _KONECT_SIZES.fullmatch(comment):
            check_declared_nodes(max(int(sizes[1]), int(sizes[2])), len(head.data), f"line {line}")
            return int(sizes[1]), int(sizes[2])
    return 0, 0


def _ordered_names(table: NameTable, ends: np.ndarray, declared: int) -> list[str]:
    """Return the names; if they are integers, sort them and renumber `ends` in place."""
    values = table.integers()
    if values is None:
        return table.texts()
    ordered = np.sort(values)
    if ordered[0] >= 1 and ordered[-1] <= declared:
        ordered = np.arange(1, declared + 1)
    order = np.argsort(values)
    rows = np.empty(len(values), dtype=ends.dtype)
    rows[order] = np.searchsorted(ordered, values[order])
    ends[:] = rows[ends]
    return list(map(str, ordered.tolist()))
