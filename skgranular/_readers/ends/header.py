"""What a header says about the ends: which columns they are, or which they are not."""

import re
from collections.abc import Iterable

from skgranular._graph.foreign import WEIGHT_NAMES
from skgranular._readers.columns.column import Column
from skgranular._readers.tables.sheet import Sheet
from skgranular._readers.text import words

Ends = tuple[Column, Column]
_ID_SPACE = re.compile(r":(?:START|END)_ID\((.+)\)")  # Neo4j's


def stated_ends(sheet: Sheet) -> Ends | None:
    """Return the columns whose names say that they are the ends, unless their cells say not."""
    for named in _at(sheet, filter(None, [words.named_ends(sheet.names)])):
        return named
    first, numbered = first_two(sheet), _at(sheet, words.numbered_ends(sheet.names))
    for ends in numbered + _at(sheet, words.opposed_ends(sheet.names, loosely=False)):
        if set(ends) == set(first):
            return ends
        # In "home,away,score1,score2" they are not.
        fit = all(end.may_name_nodes for end in ends) and not _share_names(*first)
        if fit and not (ends in numbered and _may_be_values(ends, first)):
            return ends
    return None


def hinted_ends(sheet: Sheet, first: Ends, weight: Column | None) -> Ends | None:
    """Return ends that are named like "home" and "away", or that follow a date or a layer."""
    opposed = _at(sheet, words.opposed_ends(sheet.names, loosely=True))
    opposed = [pair for pair in opposed if weight not in pair]
    if _share_names(*first):
        return next((pair for pair in opposed if set(pair) == set(first)), None)
    if opposed:
        return opposed[0]
    leads = _is_dated(first[0]) or words.is_called_relation(first[0].name)
    if first[0].overlap(first[1]) and not leads:  # as under "s,t,capacity"
        return None
    later = sheet.columns[first[1].position + 1 : sheet.width]
    fit = [column for column in (*first, *later) if column.may_name_nodes and column is not weight]
    between = _is_dated(first[1]) or words.says(first[1].name, words.RELATIONS)
    # Without a header, fractions may as well be names.
    clear = sheet.header or not any(column.numbers for column in first if column not in fit)
    if len(fit) > 1 and clear and (between or not first[0].may_name_nodes):
        return fit[0], fit[1]
    return None


def have_own_id_spaces(ends: Ends) -> bool:
    """Whether the header gives each end a set of ids of its own, as ":START_ID(Person)" does."""
    spaces = [_ID_SPACE.search(end.name) for end in ends]
    return len({space[1] for space in spaces if space}) == 2


def may_be_two_kinds(ends: Ends) -> bool:
    """Whether the ends are numbers under unlike names, such as "doctor" and "patient"."""
    names = [end.name for end in ends]
    kinds = [set(words.words_in(name)) - {"id", "no", "nr", "code"} for name in names]
    short, long = sorted(("".join(sorted(kind)) for kind in kinds), key=len)
    alike = kinds[0] & kinds[1] or len(short) < 3 or short in long
    peers = any(words.says(name, words.NOMINATIONS) for name in names)
    one_kind = alike or peers or any(words.opposed_ends(names, loosely=True))
    return all(end.numbers for end in ends) and not one_kind


def name_a_thing(ends: Ends) -> bool:
    """Whether an end is what people rate, buy or join."""
    return any(words.says(end.name, words.THINGS) for end in ends)


def _at(sheet: Sheet, positions: Iterable[tuple[int, int]]) -> list[Ends]:
    pairs = [(sheet.columns[source], sheet.columns[target]) for source, target in positions]
    return [pair for pair in pairs if not _is_period(*pair) and not _are_flags(*pair)]


def _are_flags(one: Column, other: Column) -> bool:
    """Whether two columns after the first two hold only 0 and 1, whatever they are called."""
    return min(one.position, other.position) > 1 and one.values | other.values <= {"0", "1"}


def _is_period(start: Column, end: Column) -> bool:
    """Whether two columns follow two others, and say from when to when a link held."""
    spans = list(zip(start.numbers, end.numbers, strict=False))
    times = all(1800 < a <= b < 2100 for a, b in spans) if spans else start.is_continuous
    late = min(start.position, end.position) > 1
    return late and times and words.plain(start.name) in ("from", "start")


def _may_be_values(pair: Ends, first: Ends) -> bool:
    """Whether "x1" and "x2" are counts or codes: often 0, or fewer than the names before them."""
    if all(column.is_sparse for column in pair):
        return True
    behind = set(pair).isdisjoint(first) and all(column.may_name_nodes for column in first)
    few = len(pair[0].values | pair[1].values) < len(first[0].values | first[1].values)
    return behind and few and bool(pair[0].numbers)


def _share_names(one: Column, other: Column) -> bool:
    """Numbers and dates may be the same by chance, but words are not."""
    return not one.numbers and not _is_dated(one) and one.overlap(other) > 0


def _is_dated(column: Column) -> bool:
    return column.is_continuous or words.says(column.name, words.TIMES)


def first_two(sheet: Sheet, weight: Column | None = None) -> Ends:
    """Return the first two columns that are neither the rows' numbers nor the weight."""
    filled = [column for column in sheet.columns if column.cells]
    if len(filled) > 2:
        filled = [column for column in filled if column is not weight]
    usable = [c for c in filled if words.find_named([c.name], WEIGHT_NAMES) is None]
    if sheet.header and usable and words.plain(usable[0].name) in words.ROW_NUMBERS:
        numbered = usable[0].is_distinct and sum(c.may_name_nodes for c in usable[1:]) > 1
        usable = usable[numbered or not usable[0].name :]
    if len(usable) < 2:
        usable = [*filled, Column(filled[0].position + 1, "", [])]
    return usable[0], usable[1]
