"""Whether the cells speak for other ends than the usual two.

Each rival pair of columns gets log-odds against the usual pair: how much more it looks like the
ends, and how oddly the other columns would fit the convention of two ends and a weight.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.ends import signs
from skgranular._readers.ends.header import Ends
from skgranular._readers.ends.kinship import kinship
from skgranular._readers.ends.sample import Table, sample_columns
from skgranular._readers.ends.signs import CERTAIN, CLEAR, FEWEST_ROWS, PLAUSIBLE, WEAK
from skgranular._readers.tables.sheet import Sheet

_HOPELESS = -1.5  # A sample that says this much spares us the rest of a long file.
_MOST_COLUMNS, _SAMPLE_BYTES, _MOST_BYTES = 20, 2**18, 2**23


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
            whole = sample_columns(self._sheet, self._columns, _MOST_BYTES)
            rivals = weigh(whole or self._sample, [rival.ends for rival in rivals])
        rivals = [rival for rival in rivals if rival.odds >= PLAUSIBLE]
        return max(rivals, key=lambda rival: (rival.is_certain, rival.odds), default=None)

    def bears_out(self, ends: Ends) -> bool:
        """Whether more than a few rows show two columns to name the same nodes."""
        if len(self._sheet.body) < FEWEST_ROWS or not set(ends) <= set(self._sample):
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
        if not signs.are_layers(table[other], n_nodes):
            return []
        fourth = self._columns[3:4]
        if places[0] == 0 and fourth and (table[other] == table[fourth[0]]).mean() > 0.5:
            return [other, *fourth]
        return [other]

    @cached_property
    def _sample(self) -> Table:
        return sample_columns(self._sheet, self._columns, _SAMPLE_BYTES)

    def _weigh(
        self, table: Table, usual: Ends, own: float, pair: Ends, needs_layers: bool
    ) -> Rival:
        """`own` is the kinship of the usual ends, or 0 as they may be nodes of two kinds."""
        kin, layers = kinship(*(table[end] for end in pair)), self.layers_among(pair)
        first, second = (table[end] for end in usual)
        left = [end for end in usual if end not in pair]
        repeats = signs.repeated_pairs(first, second, table[pair[1]]) if len(left) == 1 else 0.0
        later = [c for c in self._columns if c.position > pair[1].position and c.numbers]
        if any(signs.are_clock(column.numbers) for column in later):  # Then pairs may well repeat.
            repeats = min(repeats, 0)

        as_two_kinds = signs.as_two_kinds(table, usual, pair)
        odds = max(kin, as_two_kinds) - own + repeats
        if usual[0] in left:
            odds += signs.as_times(first, second) - WEAK * signs.are_numbered_on(first, second)
        if left == [usual[0]]:
            if kin > 0 and usual[0].numbers and not pair[0].numbers:
                odds += CLEAR  # A number before two columns of names is hardly a name itself.
            if layers and len(later) == 1:
                odds += signs.as_weights(np.clip(later[0].numbers, -1e30, 1e30))
        elif len(layers) == 2:
            odds += CLEAR
        elif not layers and pair[1].numbers:
            odds -= WEAK  # No layout that we read has these ends.

        is_asked_for = needs_layers and layers and (left == [usual[0]] or not layers[0].numbers)
        if self._has_two_layers(layers, pair) or (is_asked_for and kin > -np.inf):
            return Rival(pair, max(odds, CERTAIN), True)
        is_open = own < CERTAIN / 2
        skipped = self._columns[self._columns.index(pair[0]) + 1 : self._columns.index(pair[1])]
        is_explained = skipped in ([], left) and all(
            signs.is_no_end(table, c, usual, pair) for c in left
        )
        if odds >= CERTAIN and is_open and is_explained and (kin > 0 or signs.are_clock(first)):
            return Rival(pair, odds, True)

        # These signs are enough for a doubt, but a conventional list may show them too.
        shares_words = kin > 0 and len(left) == 1 and not pair[0].numbers
        has_self_links = left == [usual[0]] and (first == second).any() and repeats > -CLEAR
        may_be_names = as_two_kinds >= 0 or not pair[1].numbers
        if shares_words or (is_open and may_be_names and (repeats > 0 or has_self_links)):
            odds = max(odds, PLAUSIBLE)
        return Rival(pair, odds, False)

    def _has_two_layers(self, layers: list[Column], ends: Ends) -> bool:
        """Whether it is `i layer j layer`, and no table whose columns agree in their zeros."""
        is_list = len(self._sheet.body) >= FEWEST_ROWS and len(self._sheet.columns) <= 5
        return len(layers) == 2 and is_list and not all(end.is_sparse for end in ends)


def _rival_pairs(usual: Ends, free: list[Column]) -> Iterator[Ends]:
    """Numbers coincide by chance, so only those that stand as ends do in some layout are tried."""
    fit = [c for c in free if c in usual or (c.may_name_nodes and not signs.are_clock(c.numbers))]
    if usual[0].name and not usual[0].may_name_nodes:  # The header leaves no pair, as "day,s,t".
        fit = [c for c in free if c in fit or (c in free[:3] and not c.is_continuous)]
    for one, other in combinations(fit, 2):
        if other in usual or other.position < usual[1].position:
            continue
        between = free[free.index(one) + 1 : free.index(other)]
        if between in ([], [usual[1]]) or not (one.numbers or other.numbers):
            yield one, other
