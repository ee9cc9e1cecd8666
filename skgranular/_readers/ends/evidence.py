"""Whether the cells speak for other ends than the usual two.

Each rival pair of columns gets log-odds against the usual pair: how much more it looks like the
ends, and how oddly the other columns would fit the convention of two ends and a weight.
"""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.ends.header import Ends
from skgranular._readers.ends.kinship import WORDS, are_words, common_step, kinship
from skgranular._readers.limits import MOST_RELATIONS
from skgranular._readers.shortcuts.name_table import NameTable
from skgranular._readers.tables.sheet import Sheet
from skgranular._readers.text.cells import split_rows, start_of_line
from skgranular._readers.text.numbers import parse_number

_CERTAIN = math.log(10_000)  # The convention is given up only at these odds,
_PLAUSIBLE = math.log(1.5)  # and doubted at these.
_HOPELESS = -1.5  # A sample that says this much spares us the rest of a long file.
_WEAK, _CLEAR, _STRONG = 2.0, 3.0, 7.0  # Log-odds of the signs that have no model of chance
_MOST_FOR_NO_REPEATS = 5.0  # In a round of games, too, no node has two links.
_MOST_COLUMNS, _MOST_LAYERS, _FEWEST_ROWS = 20, 1_000, 8
_SAMPLE_BYTES, _MOST_BYTES, _STRETCHES = 2**18, 2**23, 128

_PADDED = re.compile(r"0\d+$")

Table = dict[Column, np.ndarray]


class Rival(NamedTuple):
    ends: Ends
    odds: float
    is_certain: bool


class Evidence:
    """The cells of a file's first columns, read only when they are asked about."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._columns = [
            column
            for column in sheet.columns[:_MOST_COLUMNS]
            if column.cells and not any("\n" in cell for cell in column.cells)
        ]

    def best_rival(self, usual: Ends, free: list[Column], needs_layers: bool) -> Rival | None:
        """Return the best other pair of ends among the `free` columns, if it is plausible."""
        pairs = list(_rival_pairs(usual, [c for c in self._columns if c in free]))
        if not pairs or not set(usual) <= set(self._sample):
            return None

        def weigh(table: Table, pairs: list[Ends]) -> list[Rival]:
            own = max(kinship(*(table[end] for end in usual)), 0)
            return [self._weigh(table, usual, own, pair, needs_layers) for pair in pairs]

        rivals = [rival for rival in weigh(self._sample, pairs) if rival.odds > _HOPELESS]
        if rivals and len(self._sheet.head.data) > _SAMPLE_BYTES:
            rivals = weigh(self._cells(_MOST_BYTES) or self._sample, [r.ends for r in rivals])
        rivals = [rival for rival in rivals if rival.odds >= _PLAUSIBLE]
        return max(rivals, key=lambda rival: (rival.is_certain, rival.odds), default=None)

    def bears_out(self, ends: Ends) -> bool:
        """Whether more than a few rows show two columns to name the same nodes."""
        if len(self._sheet.body) < _FEWEST_ROWS or not set(ends) <= set(self._sample):
            return False
        return kinship(*(self._sample[end] for end in ends)) > 0

    def layers_among(self, ends: Ends) -> list[Column]:
        """Return the layers of `layer i j`, `i layer j layer` or `head relation tail`, or none."""
        if not set(ends) <= set(self._columns):
            return []
        places = sorted(self._columns.index(end) for end in ends)
        if places not in ([1, 2], [0, 2]) or not self._sample:
            return []
        table, other = self._sample, self._columns[1 - places[0]]
        n_nodes = len(np.union1d(*(table[end] for end in ends)))
        if not _are_layers(table[other], n_nodes):
            return []
        fourth = self._columns[3:4]
        if places[0] == 0 and fourth and (table[other] == table[fourth[0]]).mean() > 0.5:
            return [other, *fourth]
        return [other]

    @cached_property
    def _sample(self) -> Table:
        return self._cells(_SAMPLE_BYTES)

    def _cells(self, n_bytes: int) -> Table:
        """Return all the rows, or if they are too many, stretches from all over the file."""
        data, delimiter = self._sheet.head.data, self._sheet.head.delimiter
        first = start_of_line(data, self._sheet.body[0].line)
        if len(data) <= n_bytes:
            return _read(data[first:], delimiter, self._columns)
        places = range(first, len(data), len(data) // _STRETCHES)
        starts = dict.fromkeys(data.find(b"\n", place) + 1 for place in places)
        stretches = (data[s : s + n_bytes // _STRETCHES].rpartition(b"\n")[0] for s in starts if s)
        # A stretch may begin inside a quoted cell of several lines; the file's start does not.
        opening = data[first : first + n_bytes].rpartition(b"\n")[0]
        return _read(b"\n".join(stretches), delimiter, self._columns) or _read(
            opening, delimiter, self._columns
        )

    def _weigh(
        self, table: Table, usual: Ends, own: float, pair: Ends, needs_layers: bool
    ) -> Rival:
        """`own` is the kinship of the usual ends, or 0 as they may be nodes of two kinds."""
        kin, layers = kinship(*(table[end] for end in pair)), self.layers_among(pair)
        first, second = (table[end] for end in usual)
        left = [end for end in usual if end not in pair]
        repeats = _repeated_pairs(first, second, table[pair[1]]) if len(left) == 1 else 0.0
        later = [c for c in self._columns if c.position > pair[1].position and c.numbers]
        if any(_are_clock(column.numbers) for column in later):  # Then pairs may well repeat.
            repeats = min(repeats, 0)

        as_two_kinds = _as_two_kinds(table, usual, pair)
        odds = max(kin, as_two_kinds) - own + repeats
        if usual[0] in left:
            odds += _as_times(first, second) - _WEAK * _are_numbered_on(first, second)
        if left == [usual[0]]:
            if kin > 0 and usual[0].numbers and not pair[0].numbers:
                odds += _CLEAR  # A number before two columns of names is hardly a name itself.
            if layers and len(later) == 1:
                odds += _as_weights(np.array(later[0].numbers))
        elif len(layers) == 2:
            odds += _CLEAR
        elif not layers and pair[1].numbers:
            odds -= _WEAK  # No layout that we read has these ends.

        is_asked_for = needs_layers and layers and (left == [usual[0]] or not layers[0].numbers)
        if self._has_two_layers(layers, pair) or (is_asked_for and kin > -np.inf):
            return Rival(pair, max(odds, _CERTAIN), True)
        is_open = own < _CERTAIN / 2
        is_explained = all(_is_no_end(table, end, usual, pair) for end in left)
        if odds >= _CERTAIN and is_open and is_explained and (kin > 0 or _are_clock(first)):
            return Rival(pair, odds, True)

        # These signs are enough for a doubt, but a conventional list may show them too.
        shares_words = kin > 0 and len(left) == 1 and not pair[0].numbers
        has_self_links = left == [usual[0]] and (first == second).any() and repeats > -_CLEAR
        may_be_names = as_two_kinds >= 0 or not pair[1].numbers
        if shares_words or (is_open and may_be_names and (repeats > 0 or has_self_links)):
            odds = max(odds, _PLAUSIBLE)
        return Rival(pair, odds, False)

    def _has_two_layers(self, layers: list[Column], ends: Ends) -> bool:
        """Whether it is `i layer j layer`, and no table whose columns agree in their zeros."""
        is_list = len(self._sheet.body) >= _FEWEST_ROWS and len(self._sheet.columns) <= 5
        return len(layers) == 2 and is_list and not all(end.is_sparse for end in ends)


def _rival_pairs(usual: Ends, free: list[Column]) -> Iterator[Ends]:
    """Numbers coincide by chance, so only those that stand as ends do in some layout are tried."""
    fit = [c for c in free if c in usual or (c.may_name_nodes and not _are_clock(c.numbers))]
    for one, other in combinations(fit, 2):
        if other in usual or other.position < usual[1].position:
            continue
        between = free[free.index(one) + 1 : free.index(other)]
        if between in ([], [usual[1]]) or not (one.numbers or other.numbers):
            yield one, other


def _read(text: bytes, delimiter: str, columns: list[Column]) -> Table:
    """Return the columns as `kinship` takes them, or nothing if the rows cannot be cut."""
    names, parts = NameTable(), []
    places = [column.position for column in columns]
    try:
        for rows in split_rows(text, delimiter, max(places) + 1):
            parts.append(names.number(rows.select(rows.counts > 1), places))
        codes = np.concatenate(parts).T
    except ValueError:  # The reader proper says what is wrong, if it matters.
        return {}
    if codes.shape[1] < 2:
        return {}
    if (values := names.integers()) is None:
        numbers = [parse_number(x) if x[-1:].isdigit() else None for x in names.texts()]
        values = np.array([WORDS - 1 - k if x is None else x for k, x in enumerate(numbers)])
    # A number that is padded with zeros is a code, as a word is.
    return {
        column: WORDS - 1 - own if any(map(_PADDED.match, column.cells)) else values[own] * 1.0
        for column, own in zip(columns, codes, strict=True)
    }


def _as_two_kinds(table: Table, usual: Ends, pair: Ends) -> float:
    """Return the log-odds of a pair that shares no names, as users and items do not."""
    new = table[pair[1]]
    if pair[0] not in usual:
        return -np.inf
    if not are_words(new):
        ids = [table[end].max() for end in usual if end.numbers]
        return -_CLEAR if _are_amounts(new, max(ids, default=np.inf)) else 0.0
    # A category has fewer values than the nodes that it describes, and so has a layer.
    kept, left = (len(np.unique(table[end])) for end in sorted(usual, key=lambda c: c not in pair))
    if len(np.unique(new)) < max(left, 2):
        return -_CLEAR
    return 1.0 if left <= kept else _PLAUSIBLE


def _repeated_pairs(sources: np.ndarray, targets: np.ndarray, thirds: np.ndarray) -> float:
    """A weighted list mostly has a pair once, but a node has many links at a time or in a layer."""
    (_, a), (seconds, b), (_, c) = (
        np.unique(column, return_inverse=True) for column in (sources, targets, thirds)
    )
    pairs, places = np.unique(a * len(seconds) + b, return_inverse=True)
    n_rows, m = len(np.unique(places * len(c) + c)), len(pairs)
    if n_rows > m:
        return _WEAK if n_rows - m > n_rows / 50 else 0.0
    of_a, of_b = map(np.bincount, np.divmod(pairs, len(seconds)))
    same_target = of_b @ (of_b - 1.0) / max(m * (m - 1), 1)
    if not are_words(targets):
        same_target = max(same_target, 1 / (np.ptp(seconds) + 1))
    return -min(float(of_a @ (of_a - 1.0) / 2 * same_target), _MOST_FOR_NO_REPEATS)


def _as_times(first: np.ndarray, second: np.ndarray) -> float:
    """Return the evidence that the first column holds times, and so names no nodes."""
    if are_words(first):
        return 0.0
    if _are_clock(first) > _are_clock(second) or (first % 1).any() > (second % 1).any():
        return _CERTAIN
    values = np.unique(first)
    are_years = values[0] > 1900 and values[-1] < 2100
    are_ticks = len(values) > 2 and common_step(values) > common_step(np.unique(second))
    # Ids mostly count from 0 or 1, and a source has several links.
    is_counted = values[0] <= 1 and 2 * len(values) > values[-1] and len(values) < len(first)
    is_sorted = (np.diff(first) < 0).mean() < 0.05
    return _CLEAR * (are_years or are_ticks) + _WEAK * (is_sorted and not is_counted)


def _are_numbered_on(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the targets' ids go on where the sources' stop, as no times or layers would."""
    return bool(not are_words(first) and 0 < second.min() - first.max() <= 2)


def _as_weights(fourth: np.ndarray) -> float:
    """Return the evidence for `layer i j weight`. The convention has only a time in this place."""
    is_constant = np.ptp(fourth) == 0
    if _are_clock(fourth) or ((np.diff(fourth) >= 0).all() and not is_constant):
        return 0.0
    is_small = (fourth % 1).any() or _are_amounts(fourth, np.inf)
    odds = _STRONG if is_constant else 2 * _WEAK if is_small else _WEAK
    return min(odds, len(fourth) / 3)  # A few rows may well be of one time.


def _is_no_end(table: Table, column: Column, usual: Ends, pair: Ends) -> bool:
    """Whether a column that a rival leaves out may be a time, a layer or a relation."""
    if column is usual[0] and column.numbers:
        return True
    sources = table[pair[0]]
    n_nodes = len(np.union1d(sources, table[pair[1]]))
    # Of "employee, department, manager", each has one row, and both readings are networks.
    return _are_layers(table[column], n_nodes) and len(np.unique(sources)) < len(sources)


def _are_layers(column: np.ndarray, n_nodes: int) -> bool:
    """Whether a column holds a few words or small whole numbers, each in many rows."""
    values = np.unique(column)
    if len(values) > min(max(len(column) / 4, 3), len(column) - 1, n_nodes, MOST_RELATIONS):
        return False
    are_small = values[0] >= 0 and values[-1] <= min(2 * len(values) + 1, _MOST_LAYERS)
    return are_words(column) or bool(are_small and not (values % 1).any())


def _are_amounts(column: np.ndarray, highest_id: float) -> bool:
    """Whether numbers are like ratings or counts: small beside the ids, or mostly low."""
    low, middle, high = np.quantile(column, [0, 0.5, 1])
    is_skewed = len(column) >= _FEWEST_ROWS and middle <= 0.2 * high
    return bool(low == high or high <= min(10, highest_id / 2) or is_skewed)


def _are_clock(numbers: np.ndarray | list[float]) -> bool:
    """Whether numbers are Unix times from 1995 to 2038, in seconds or milliseconds."""
    if not len(numbers):
        return False
    low, high = np.min(numbers), np.max(numbers)
    return any(0.8 * unit < low and high < 2.15 * unit for unit in (1e9, 1e12))
