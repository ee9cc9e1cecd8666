"""Read a list of links, one in each row."""

import math
import re

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.columns.relations import number_relations
from skgranular._readers.columns.weights import Role, is_binding, lists_every_pair, settle_weights
from skgranular._readers.limits import check_declared_nodes
from skgranular._readers.listing import Listing, Request, as_text, on_lines, two_mode
from skgranular._readers.shortcuts.name_table import NameTable, number_integers
from skgranular._readers.shortcuts.threads import side_by_side
from skgranular._readers.tables.links import KONECT, Links, stated_kind
from skgranular._readers.tables.names import doubt_names
from skgranular._readers.tables.plain_rows import read_plain_rows
from skgranular._readers.tables.suspicions import doubt_links
from skgranular._readers.text.body import body_rows, doubt_comments
from skgranular._readers.text.cells import SPACES, Rows
from skgranular._readers.text.head import Head
from skgranular._readers.text.numbers import NumberReader
from skgranular._readers.text.words import DIRECTIONS

_FEWEST_SURE_PAIRS = 6  # Three rows are every pair whenever they make a triangle.
_KONECT_SIZES = re.compile(r"%\s*\d+\s+(\d{1,30})\s+(\d{1,30})\s*")


def read_edge_list(head: Head, layout: Links, request: Request) -> Listing:
    """Return the links, with the names as text: in numeric order if all are plain integers."""
    if not layout.sheet.header:
        above = [(line, text) for line, (text,) in head.comments if not KONECT.match(text)]
        doubt_comments(above, head.delimiter, layout.width, request)
    texts = None
    if plain := read_plain_rows(head.data, head.delimiter, layout):
        listing = Listing(np.empty(0), *plain)
    else:
        listing, texts = _read_rows(head, layout, request)
    kind, _ = stated_kind(head)
    if listing.one_way is None and kind in ("sym", "asym"):
        listing.one_way = kind == "asym"
    if layout.weight is not None and listing.weights is not None:
        settle_weights(listing, layout.weight, request)
    if texts:
        doubt_names(texts, listing.ends, [end.name for end in layout.ends if end.name], request)

    declared = _declared_sizes(head) if kind and texts is None else (0, 0)
    ends, names = listing.ends, np.array(texts or [], dtype=object)
    if layout.two_mode or (layout.two_mode is None and np.isin(ends[0], ends[1]).any()):
        sides = [_renumber(ends[end : end + 1], declared[end]) for end in (0, 1)]
        stated = listing.one_way
        two_mode(listing, *((names[side] if texts else as_text(side)).tolist() for side in sides))
        listing.one_way = stated
        request.notes.append("Its sources and targets were read as two kinds of node.")
    else:
        listing.names = names if texts else _renumber(ends, declared[0])
        listing.names_are_text = True
    if not kind:
        doubt_links(layout, listing.ends, request)
    return listing


def _read_rows(head: Head, layout: Links, request: Request) -> tuple[Listing, list[str] | None]:
    """Return the rows and the names; where those are None, the ends are the names."""
    table, relations = NameTable(), NameTable()
    strict = layout.weight is None or is_binding(layout.weight, request)
    numbers = NumberReader() if strict else NumberReader(lambda _: math.nan)
    ends, weights, one_way, lines, relation_of = [], [], [], [], []
    flags, lenient = [], NumberReader(lambda _: math.nan)
    for rows in body_rows(head, layout.first_line, layout.width, request):
        _check_rows(rows, layout, head.delimiter)
        ends.append(table.number(rows, [end.position for end in layout.ends]))
        if layout.weight is not None:
            weights.append(numbers.read(rows, [layout.weight.column.position])[:, 0])
            lines.append(rows.lines.copy())
        if layout.flags:
            flags.append(lenient.read(rows, [column.position for column in layout.flags]))
        if layout.direction is not None:
            one_way.append(_directions(rows, layout.direction, request))
        if layout.relation is not None:
            relation_of.append(relations.number(rows, [layout.relation.position])[:, 0])

    listing = Listing(np.empty(0), np.concatenate(ends).T.astype(np.int64, order="C"))
    listing.one_way = np.concatenate(one_way) if one_way else None
    if weights:
        listing.weights, listing.place_of = np.concatenate(weights), on_lines(np.concatenate(lines))
        numbers.check_marks(request)
    if relation_of:
        number_relations(listing, relations.texts(), np.concatenate(relation_of))
    if flags and lists_every_pair(listing.ends, fewest_rows=3):
        _flags_as_relations(listing, np.concatenate(flags), layout, request)
    if (values := table.integers()) is None:
        return listing, table.texts()
    listing.ends = values[listing.ends]
    return listing, None


def _flags_as_relations(
    listing: Listing, flags: np.ndarray, layout: Links, request: Request
) -> None:
    """Make each column of 0 or 1 a relation. A row without a 1 stays, to name its nodes."""
    if not np.isin(np.nan_to_num(flags), (0, 1)).all():
        return
    if layout.weight is not None and layout.weight.role is Role.STATED:
        return
    if all(_describes_an_end(flag, listing.ends) for flag in flags.T):
        return
    rows, numbers = np.nonzero((flags == 1) | (np.arange(flags.shape[1]) == 0))
    listing.ends, listing.weights = listing.ends[:, rows], 1.0 * (flags[rows, numbers] == 1)
    if isinstance(listing.one_way, np.ndarray):
        listing.one_way = listing.one_way[rows]
    layout.weight = None
    number_relations(listing, [column.name for column in layout.flags], numbers)
    remark = "It has a row for every pair, so each column of 0 or 1 is a relation."
    if len(flags) < _FEWEST_SURE_PAIRS:
        request.doubts.append(f"{remark} To read every row as a link, say weight=False.")
    else:
        request.notes.append(remark)


def _describes_an_end(flag: np.ndarray, ends: np.ndarray) -> bool:
    """Whether each source has one value, or each target, as with "sex1" and "sex2"."""
    return any(set(end[flag == 1].tolist()).isdisjoint(end[flag != 1].tolist()) for end in ends)


def _check_rows(rows: Rows, layout: Links, delimiter: str) -> None:
    needed = layout.width if delimiter == SPACES else layout.last_used + 1
    wrong = endless = np.logical_or(*(rows.is_empty(end.position) for end in layout.ends))
    if not layout.ragged:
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
        "and a name that holds the delimiter needs quotes. If the other columns do not matter, "
        "name the ends with source= and target=; for an adjacency list, say format='adjlist'."
    )


def _directions(rows: Rows, column: Column, request: Request) -> np.ndarray:
    """Return whether each row runs one way. For a word that we do not know, the caller says."""
    table = NameTable()
    numbers = table.number(rows, [column.position])[:, 0]
    meanings = [DIRECTIONS.get(word.lower(), request.directed) for word in table.texts()]
    if None in meanings:
        row = int((numbers == meanings.index(None)).argmax())
        raise ValueError(
            f"line {rows.lines[row]} has the type {rows.cell(row, column.position)!r}, where "
            "'Directed' or 'Undirected' is expected. Say directed=True to read such rows as links "
            "from the source to the target, or directed=False."
        )
    return np.array(meanings, dtype=bool)[numbers]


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
