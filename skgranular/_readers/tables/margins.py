"""The rows and columns of a table that are no nodes: notes, headings, totals and averages."""

import numpy as np

from skgranular._readers.columns.axes import Axis
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text import words

_CHECKED = 50  # A summary shows in its first cells.
_LEAST_SUMS = 4  # With fewer, a node may equal the sum of the others by chance.


def find_notes(
    listing: Listing,
    rows: Axis,
    columns: Axis,
    n_values: np.ndarray,
    square: bool,
    request: Request,
) -> np.ndarray:
    """Return a mask of the rows that are notes, headings or units, and not nodes without links."""
    if not (rows.labels and columns.labels):
        return np.zeros(len(rows), dtype=bool)
    nodes = set(map(words.label_key, columns.labels))
    unknown = np.array([words.label_key(label) not in nodes for label in rows.labels])
    linked = np.bincount(listing.ends[0], minlength=len(rows)) > 0
    worded = np.array([words.is_note(label) for label in rows.labels])
    worded &= linked.any() and not (worded & linked)[:-1].any()
    bare = n_values == 0
    zeros_are_written = (n_values[~bare] == len(columns)).all() and not bare.all()
    notes = unknown & ((worded & ~linked) | (bare & (square or zeros_are_written)))
    clear = worded | np.logical_and.accumulate(notes[::-1])[::-1]
    for row in np.flatnonzero(notes).tolist():
        remarks = request.notes if clear[row] else request.doubts
        remarks.append(f"Line {rows.lines[row]} was skipped as a note: {rows.labels[row]!r}.")
    return notes


def drop_summaries(listing: Listing, rows: Axis, columns: Axis, request: Request) -> None:
    """Drop the rows and columns that sum up the others."""
    assert listing.weights is not None
    kept = []
    for axis, other, (along, across) in (
        (rows, columns, listing.ends),
        (columns, rows, listing.ends[::-1]),
    ):
        table, shown = np.zeros((len(axis), min(len(other), _CHECKED))), across < _CHECKED
        table[along[shown], across[shown]] = listing.weights[shown]
        kept.append(_nodes_of(axis, other, np.nan_to_num(table, posinf=0, neginf=0), request))
    rows.keep(kept[0], listing)
    columns.keep(kept[1], listing)


def _nodes_of(axis: Axis, other: Axis, table: np.ndarray, request: Request) -> np.ndarray:
    """Return a mask of the nodes along an axis, whose places are the rows of `table`."""
    kept, last = np.ones(len(axis), dtype=bool), len(axis) - 1
    if not axis.labels or not last:
        return kept
    named = np.array([_names_summary(label) for label in axis.labels])
    # Where two margins meet, the cell may hold anything.
    margins = [c for c, label in enumerate(other.labels[:_CHECKED]) if _names_summary(label)]
    inner = np.delete(table, margins, axis=1)
    for place in sorted({*np.flatnonzero(named).tolist(), 0, last}):
        label, doubt = axis.labels[place], None
        word = "" if label in other.labels else words.plain(label)
        if named[place] and _sums_up(inner, place, named):
            request.notes.append(f"The {axis.word} {label!r} holds totals, and was not used.")
            kept[place] = False
        elif place == last and _sums_up(table[:, :-1], place, named):
            doubt, kept[place] = "sums up the others, and was left out", False
        elif word in ("total", "totals"):
            doubt, kept[place] = "is not the sum of the others, and was left out", False
        elif named[place] and place == last:
            doubt = "is not the sum of the others, and was kept as a node"
        elif word in words.COVARIATES and axis.word == "column":
            doubt = "was read as a node. If it describes the rows, remove it"
        if doubt:
            request.doubts.append(f"The {axis.word} {label!r} {doubt}.")
    return kept if kept.any() else ~kept


def _names_summary(label: str) -> bool:
    named = words.plain(label) in words.TOTALS + words.AVERAGES
    return named or words.says(label, ("total", "totals", "subtotal", "sum"))


def _sums_up(table: np.ndarray, place: int, named: np.ndarray) -> bool:
    """Whether a row is the sum, count or mean of the rest or of its section, but for rounding."""
    own, places = table[place], np.arange(len(table))
    section = (places < place) & (places > max(np.flatnonzero(named[:place]), default=-1))
    for summed in (~named & (places != place), places != place, section):
        part = table[summed]
        sums, counts = part.sum(axis=0), np.count_nonzero(part, axis=0)
        fits = [abs(own - sums) <= 0.01 * (abs(part).sum(axis=0) + abs(own)), own == counts]
        if named[place] and len(part):
            fits.append(abs(own - sums / len(part)) <= 0.05)
        elif np.count_nonzero(counts > 1) < _LEAST_SUMS:
            continue
        if any(map(np.all, fits)):
            return True
    return False
