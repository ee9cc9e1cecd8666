"""Read a list of links, one in each row."""

import re
import unicodedata

import numpy as np

from skgranular._readers.limits import check_declared_nodes
from skgranular._readers.listing import Listing, Request, as_text, on_lines, two_mode
from skgranular._readers.shortcuts.name_table import NameTable, number_integers
from skgranular._readers.shortcuts.plain_rows import read_plain_rows
from skgranular._readers.shortcuts.threads import side_by_side
from skgranular._readers.text.cells import SPACES, Rows, split_rows
from skgranular._readers.text.head import Head
from skgranular._readers.text.layout import DIRECTIONS, Layout, find_layout
from skgranular._readers.text.numbers import NumberReader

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
    # Each mode of a two-mode file has its own names, and its own row of the ends.
    modes = [slice(0, 1), slice(1, 2)] if kind == "bip" else [slice(0, 2)]
    above = [] if layout.has_header else head.comments
    hidden = [line for line, (text,) in above if _looks_like_link(text, head, layout)]
    texts: list[list[str] | None] = [None] * len(modes)
    if plain := read_plain_rows(head.data, head.delimiter, layout):
        listing = Listing(np.empty(0), *plain)
    else:
        listing, texts = _read_rows(head, layout, modes, hidden, request)
    if hidden:
        request.doubts.append(
            f"{len(hidden)} row(s), the first on line {hidden[0]}, begin with # or % and were "
            "skipped as comments. Quote a name that begins so."
        )
    if texts[0] and not layout.has_header and request.header is None:
        _doubt_first_row(listing.ends, layout, request)
    for text in filter(None, texts):
        _doubt_look_alikes(text, request)
    declared = _declared_sizes(head) if kind else (0, 0)
    names = [
        np.array(text, dtype=object) if text else _renumber(listing.ends[mode], size)
        for text, mode, size in zip(texts, modes, declared, strict=False)
    ]
    if kind == "bip":
        return two_mode(listing, *(as_text(side).tolist() for side in names))
    if listing.one_way is None and kind:
        listing.one_way = kind == "asym"
    listing.names, listing.names_are_text = names[0], True
    return listing


def _read_rows(
    head: Head, layout: Layout, modes: list[slice], hidden: list[int], request: Request
) -> tuple[Listing, list[list[str] | None]]:
    """Return the rows and each mode's names; where those are None, the ends are the names.

    The lines of comments that look like links are added to `hidden`.
    """
    tables, numbers = [NameTable() for _ in modes], NumberReader()
    columns = [[layout.source, layout.target][mode] for mode in modes]
    ends, weights, one_way, lines = [], [], [], []
    for rows in split_rows(head.data, head.delimiter, layout.width, _after_header(head, layout)):
        comments = np.flatnonzero(rows.counts == 0).tolist()
        hidden += [
            rows.lines[r] for r in comments if _looks_like_link(rows.cell(r, 0), head, layout)
        ]
        rows = rows.select(rows.counts > 0)
        _check_rows(rows, layout, head.delimiter)
        ends.append(np.hstack([t.number(rows, c) for t, c in zip(tables, columns, strict=True)]))
        if layout.weight is not None:
            weights.append(numbers.read(rows, slice(layout.weight, layout.weight + 1))[:, 0])
            lines.append(rows.lines.copy())
        if layout.direction is not None:
            one_way.append(_directions(rows, layout.direction))

    listing = Listing(np.empty(0), np.concatenate(ends).T.astype(np.int64, order="C"))
    listing.one_way = np.concatenate(one_way) if one_way else None
    if weights:
        listing.weights, listing.place_of = np.concatenate(weights), on_lines(np.concatenate(lines))
        _fill_blanks(listing.weights, listing, request)
        if request.binarize is not None:
            numbers.require_plain_marks()
    texts: list[list[str] | None] = []
    for table, mode in zip(tables, modes, strict=True):
        values = table.integers()
        texts.append(table.texts() if values is None else None)
        if values is not None:
            listing.ends[mode] = values[listing.ends[mode]]
    return listing, texts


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


def _doubt_look_alikes(names: list[str], request: Request) -> None:
    """Warn of two names that differ only in how a program spelled an accent, space or integer."""
    respelled = {}
    for name in [name for name in names if not name.isascii() or name.endswith(".0")]:
        usual = unicodedata.normalize("NFC", name).replace("\xa0", " ")
        usual = usual[:-2] if usual.endswith(".0") and usual[:-2].isdigit() else usual
        if usual != name:
            respelled[usual] = name
    if respelled and (twins := sorted(respelled.keys() & names)):
        request.doubts.append(
            f"{len(twins):,} name(s) are spelled in two ways, such as {twins[0]!a} and "
            f"{respelled[twins[0]]!a}, and were kept as two nodes."
        )


def _declared_sizes(head: Head) -> tuple[int, int]:
    """Return KONECT's counts of nodes, which include the isolated ones."""
    for line, (comment,) in head.comments:
        if sizes := _KONECT_SIZES.fullmatch(comment):
            check_declared_nodes(max(int(sizes[1]), int(sizes[2])), len(head.data), f"line {line}")
            return int(sizes[1]), int(sizes[2])
    return 0, 0


def _renumber(ends: np.ndarray, declared: int) -> np.ndarray:
    """Replace integer names by their ranks, in place, and return the sorted names."""
    largest = max(int(ends.max()), declared)
    if largest > max(2 * ends.shape[1], declared):
        halves = np.array_split(ends.reshape(-1), 2)
        found = side_by_side(lambda: number_integers(halves[0]), lambda: number_integers(halves[1]))
        values, ranks = np.unique(np.concatenate(found), return_inverse=True)
        tables = np.split(ranks.astype(np.int32), [len(found[0])])
    else:
        present = np.zeros(largest + 1, dtype=bool)
        present[ends.reshape(-1)] = True
        present[1:] |= largest == declared and not present[0]
        values = np.flatnonzero(present)
        if values[-1] - values[0] < len(values):
            if values[0]:
                ends -= values[0]
            return values
        halves = np.array_split(ends.reshape(-1), 2)
        tables = [np.cumsum(present, dtype=np.int32) - 1] * 2

    def replace(half: int) -> None:
        halves[half][:] = tables[half][halves[half]]

    side_by_side(lambda: replace(0), lambda: replace(1))
    return values
