"""Doubts about an edge list that its head raises, and that only the whole file can confirm."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from skgranular._readers.deciding.ends import LEAST_OVERLAP, Ends, may_name_nodes
from skgranular._readers.deciding.sheet import Sheet, counts_up
from skgranular._readers.text import words
from skgranular._readers.text.cells import SPACES


class Suspicion(NamedTuple):
    holds: Callable[[np.ndarray], bool]  # for the (2, m) ends of all the rows
    warning: str


def name_two_kinds(ends: Ends) -> bool:
    """Whether the ends are ids of people and of things, as in "user_id,movie_id"."""
    return _may_be_two_kinds(ends) and _name_a_thing(ends)


def _name_a_thing(ends: Ends) -> bool:
    return any(words.says(end.name, words.THINGS) for end in ends)


def _may_be_two_kinds(ends: Ends) -> bool:
    names = [end.name for end in ends]
    kinds = [set(words.words_in(name)) - {"id", "no", "nr", "code"} for name in names]
    short, long = sorted(("".join(sorted(kind)) for kind in kinds), key=len)
    alike = kinds[0] & kinds[1] or len(short) < 3 or short in long
    peers = any(words.says(name, words.NOMINATIONS) for name in names)
    one_kind = alike or peers or words.opposed_ends(names, loosely=True)
    return all(end.numbers for end in ends) and not one_kind


def of_two_modes(ends: Ends) -> Iterator[Suspicion]:
    """Numbers under two unlike names may be two sets of ids."""
    if _may_be_two_kinds(ends):
        yield Suspicion(
            _may_coincide,
            f"The columns {ends[0]} and {ends[1]} share ids, which were read as the same nodes. "
            "Say two_mode=True if they are two kinds of node, or else two_mode=False.",
        )


def of_a_header(sheet: Sheet, ends: Ends) -> Iterator[Suspicion]:
    """The first row may be no link."""
    line, cells = sheet.body[0]

    def because(reason: str) -> str:
        return (
            f"Line {line} was read as a link, but {reason}. If it is a header, say so with "
            "header=True; if not, header=False."
        )

    numbers = [end.numbers for end in ends]
    if counts_up(cells, (0,)) and sheet.head.delimiter != SPACES and len(sheet.body) > 2:
        reason = "may be pandas' numbers for the columns"
        yield Suspicion(lambda rows: _first_is_alone(rows, 0), because(reason))
    elif not all(numbers):
        reason = "its names occur nowhere else"
        yield Suspicion(lambda rows: _first_is_alone(rows, 0.5), because(reason))
    elif len(cells) == 2:
        (n, *sources), (m, *targets) = numbers
        if 3 < m <= n * n and 0 < max(sources + targets, default=0) <= n:
            reason = "may count the nodes and the links"
            yield Suspicion(lambda rows: rows.shape[1] == m + 1, because(reason))


def of_other_ends(sheet: Sheet, ends: Ends, doubted: bool, one_mode: bool) -> Iterator[Suspicion]:
    """Two other columns may have more names in common than those that were guessed."""
    fit = [column for column in sheet.columns[:20] if may_name_nodes(column)]
    pairs = [
        (a, b)
        for a, b in combinations(fit, 2)
        if b not in ends and len(a.values & b.values) > 2 and a.overlap(b) >= LEAST_OVERLAP
        if b.position == a.position + 1 or not a.numbers
    ]
    if not sheet.header and ends[0].numbers:
        # A few small weights are often ids too. A time that stands before the ends is larger.
        pairs = [
            (a, b)
            for a, b in pairs
            if len(a.values & b.values) * a.overlap(b) > 3.5
            or min(ends[0].numbers) > max(b.numbers, default=0)
        ]
    rival = max(pairs, key=lambda pair: len(pair[0].values & pair[1].values), default=None)
    among = f", among {', '.join(map(repr, filter(None, sheet.names[:20])))}" * bool(sheet.header)
    source, target = rival or ends
    warning = (
        f"The columns of the links' ends were guessed: {ends[0]} and {ends[1]}{among}. "
        + f"But {source} and {target} have many names in common. " * bool(rival)
        + f"Name the ends, as in source={source.argument} and target={target.argument}."
    )
    if doubted:
        yield Suspicion(lambda _: True, warning)
    elif rival and one_mode:
        yield Suspicion(lambda rows: _overlap(rows) < source.overlap(target) / 2, warning)


def of_a_table_of_nodes(sheet: Sheet, ends: Ends) -> Iterator[Suspicion]:
    """Each row may describe a node. Its ends would then never stand at the other end."""
    key = sheet.columns[0]
    warning = (
        "Each name in {} occurs only once, so it may be a table of nodes, or hold lists in its "
        f"cells. If its rows link {ends[0]} to {ends[1]}, name those columns with source= and "
        "target=."
    )
    if (sheet.header or sheet.width > 2) and ends[0].is_distinct and len(sheet.body) > 3:
        yield Suspicion(
            lambda rows: np.bincount(rows.ravel())[rows[0]].max() == 1,
            warning.replace("{}", str(ends[0]), 1),
        )
    elif words.plain(key.name) == "id" and key not in ends and not _name_a_thing(ends):
        yield Suspicion(lambda rows: _overlap(rows) == 0, warning.replace("{}", str(key), 1))


def _overlap(rows: np.ndarray) -> float:
    """The share of the nodes that stand at both ends."""
    sources, targets = (np.bincount(end, minlength=rows.max() + 1) > 0 for end in rows)
    return float((sources & targets).mean())


def _may_coincide(rows: np.ndarray) -> bool:
    """Whether two sets of ids would look like this. By chance, they would link an id to itself."""
    sources, targets = (np.bincount(end, minlength=rows.max() + 1) for end in rows)
    expected = (sources / rows.shape[1]) @ targets
    ordered = (rows[0] < rows[1]).all() or (rows[0] > rows[1]).all()
    return bool((rows[0] == rows[1]).any() or (0 < expected < 3 and not ordered))


def _first_is_alone(rows: np.ndarray, least_share: float) -> bool:
    """Whether the first row's names occur nowhere else, though that share of the names recur."""
    counts = np.bincount(rows.ravel())
    return bool((counts[rows[:, 0]] == 1).all() and (counts > 1).mean() >= least_share)
