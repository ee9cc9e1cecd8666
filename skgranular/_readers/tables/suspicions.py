"""Doubts about an edge list that only the whole file can confirm.

Throughout, `rows` holds the (2, m) numbers of the nodes at the ends of all the rows.
"""

from itertools import combinations

import numpy as np

from skgranular._readers.columns.column import Column, counts_up
from skgranular._readers.columns.weights import Role
from skgranular._readers.listing import Request
from skgranular._readers.tables.ends import LEAST_OVERLAP, Ends, may_be_two_kinds, name_a_thing
from skgranular._readers.tables.links import Links
from skgranular._readers.tables.sheet import has_digit
from skgranular._readers.text import words
from skgranular._readers.text.cells import SPACES

_RATINGS = 10  # So many small numbers may be in a column of weights, and be ids too by chance.


def doubt_links(links: Links, rows: np.ndarray, request: Request) -> None:
    """Warn where the file may be read in another way, and the caller has not settled it."""
    sheet, (source, target) = links.sheet, links.ends
    if not sheet.header and request.header is None and (reason := _why_a_header(links, rows)):
        request.doubts.append(
            f"Line {links.first_line} was read as a link, but {reason}. If it is a header, say so "
            "with header=True; if not, header=False."
        )
    if links.stated or request.names_ends:
        return
    if request.two_mode is None and links.two_mode is False and _may_coincide(links.ends, rows):
        request.doubts.append(
            f"The ids in {source} and {target} were read as the same nodes. Say two_mode=True if "
            "they are two kinds of node, or else two_mode=False."
        )
    rival = _rival_ends(links, rows)
    if rival or links.doubted:
        among = f", among {', '.join(map(repr, filter(None, sheet.names[:20])))}"
        one, other = rival or links.ends
        request.doubts.append(
            f"The columns of the links' ends were guessed: {source} and {target}"
            + among * bool(sheet.header)
            + f". But {one} and {other} have many names in common" * bool(rival)
            + f". Name the ends, as in source={one.argument} and target={other.argument}."
        )
    if request.format is None and not request.two_mode and (key := _key_of_nodes(links, rows)):
        request.doubts.append(
            f"Each name in {key} occurs only once, so it may be a table of nodes, or hold lists in "
            f"its cells. If its rows link {source} to {target}, name those columns with source= "
            "and target=."
        )


def _why_a_header(links: Links, rows: np.ndarray) -> str | None:
    sheet, numbers = links.sheet, [end.numbers for end in links.ends]
    cells = sheet.body[0].cells
    if counts_up(cells, (0,)) and sheet.head.delimiter != SPACES and len(sheet.body) > 2:
        # "0,1" begins many a list, but "0,1,2" few in which node 0 has no other link.
        apart = _first_is_apart(rows, 0) or (len(cells) > 2 and (rows == rows[0, 0]).sum() == 1)
        return "may be pandas' numbers for the columns" if apart else None
    if not all(numbers):
        are_ids = all(has_digit(cell) for end in links.ends for cell in end.cells[:2])
        return None if are_ids or not _first_is_apart(rows, 0.5) else "its names occur nowhere else"
    if len(cells) == 2 and 3 < numbers[1][0] == rows.shape[1] - 1:
        (n, *sources), (m, *targets) = numbers
        if m <= n * n and (max(sources + targets) <= n or len(np.unique(rows[:, 1:])) == n):
            return "may count the nodes and the links"
    return None


def _first_is_apart(rows: np.ndarray, least_share: float) -> bool:
    """Whether the first row's names link to no others, though that share of the names recur."""
    counts = np.bincount(rows.ravel())
    alone = (counts[rows[:, 0]] == (rows == rows[:, :1]).all(axis=0).sum()).all()
    return bool(alone and (counts > 1).mean() >= least_share)


def _may_coincide(ends: Ends, rows: np.ndarray) -> bool:
    """Whether two sets of ids would look like this. By chance, they would link an id to itself."""
    if not all(end.numbers for end in ends):
        return False
    if not may_be_two_kinds(ends):
        # Names that say nothing leave it to the ids: one set runs much further than the other.
        if any(len(end.name) > 2 for end in ends) or rows.shape[1] < 30:
            return False
        fewer, more = sorted(rows.max(axis=1))
        return bool(1.25 * fewer < more and (rows[0] == rows[1]).sum() > 1)
    sources, targets = _counts(rows)
    expected = (sources / rows.shape[1]) @ targets
    ordered = (rows[0] < rows[1]).all() or (rows[0] > rows[1]).all()
    return bool((rows[0] == rows[1]).any() or (0 < expected < 3 and not ordered))


def _rival_ends(links: Links, rows: np.ndarray) -> Ends | None:
    """Return two other columns that have far more names in common than the ends have."""
    fit = [column for column in links.sheet.columns[:20] if column.may_name_nodes]
    if set(fit) <= set(links.ends) or (links.two_mode is not False and not links.doubted):
        return None
    sample = links.sheet.sample()
    pairs = [
        (a, b)
        for a, b in combinations([sample[column.position] for column in fit], 2)
        if all(b.position != end.position for end in links.ends)
        if len(a.values & b.values) > 2 and a.overlap(b) >= LEAST_OVERLAP
    ]
    own = _overlap(rows) if pairs and not links.doubted else 0.0
    pairs = [(a, b) for a, b in pairs if _outweighs(a, b, links, own)]
    return max(pairs, key=lambda pair: len(pair[0].values & pair[1].values), default=None)


def _outweighs(a: Column, b: Column, links: Links, own_overlap: float) -> bool:
    """Whether two columns overlap more than the ends do, and more than weights would by chance."""
    source, target = links.ends
    counter = counts_up(source.cells)  # The rows' own numbers overlap with any ids.
    if a.overlap(b) <= own_overlap * (1 if counter else 2):
        return False
    # Words are not shared by chance, and one word in every row is a relation, as in "1 knows 2".
    if not a.numbers or (len(target.values) == 1 and not target.numbers):
        return True
    adjacent = b.position == a.position + 1
    # A time that stands before the ends is larger than they are.
    timed = min(source.numbers, default=np.inf) > max(b.numbers, default=0)
    if adjacent and (counter or not own_overlap) and (links.sheet.header or timed):
        return True
    by_chance = _RATINGS if own_overlap or not adjacent else 3.5
    return len(a.values & b.values) * a.overlap(b) > by_chance


def _key_of_nodes(links: Links, rows: np.ndarray) -> Column | None:
    """Return the column of ids, if each row may describe a node and not link it."""
    sheet, source, first = links.sheet, links.ends[0], links.sheet.columns[0]
    if links.weight and links.weight.role is Role.STATED:
        return None
    if source.is_distinct and len(sheet.body) > 3:
        sources, targets = _counts(rows)
        n_targets, n_both = np.count_nonzero(targets), np.count_nonzero(sources * targets)
        # A few labels may be ids too. Unlike a tree's parents, they then leave out no root.
        labels = 1 < n_targets <= rows.shape[1] / 5 and n_both in (0, n_targets)
        described = n_both == 0 and (sheet.header or sheet.width > 2)
        return source if sources.max() == 1 and (labels or described) else None
    keyed = words.plain(first.name) == "id" and first not in links.ends
    return first if keyed and not name_a_thing(links.ends) and _overlap(rows) == 0 else None


def _counts(rows: np.ndarray) -> list[np.ndarray]:
    """How often each node is a source, and how often a target."""
    return [np.bincount(end, minlength=rows.max() + 1) for end in rows]


def _overlap(rows: np.ndarray) -> float:
    """The share of the nodes that stand at both ends."""
    return float(np.logical_and(*_counts(rows)).mean())
