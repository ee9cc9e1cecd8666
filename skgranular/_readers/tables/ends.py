"""Which columns of an edge list hold the links' ends: given, stated by the header, or guessed."""

from collections.abc import Iterable

from skgranular._graph.foreign import WEIGHT_NAMES
from skgranular._readers.columns.column import Column, find_column
from skgranular._readers.listing import Request
from skgranular._readers.tables.sheet import Sheet
from skgranular._readers.text import words
from skgranular._readers.text.cells import SPACES
from skgranular._readers.text.numbers import is_number

Ends = tuple[Column, Column]
LEAST_OVERLAP = 0.25  # of two columns that hold the same nodes


def given_ends(sheet: Sheet, request: Request) -> Ends:
    """Return the columns that the caller named. One will do, if it is one of the usual two."""
    source, target = (
        None if key is None else find_column(sheet.columns, key, argument)
        for argument, key in (("source", request.source), ("target", request.target))
    )
    if source is target:
        raise ValueError(f"source and target are the same column, {source}.")
    if source and target:
        return source, target
    usual = stated_ends(sheet) or _first_two(sheet)
    if (source or target) not in usual:
        raise ValueError(f"name the other end too, with {'target' if source else 'source'}=.")
    other = usual[usual[0] is (source or target)]
    return source or other, target or other


def stated_ends(sheet: Sheet) -> Ends | None:
    """Return the columns whose names say that they are the ends, unless their cells say not."""
    for named in _at(sheet, filter(None, [words.named_ends(sheet.names)])):
        return named
    first, numbered = _first_two(sheet), _at(sheet, words.numbered_ends(sheet.names))
    for ends in numbered + _at(sheet, words.opposed_ends(sheet.names, loosely=False)):
        if set(ends) == set(first):
            return ends
        # In "home,away,score1,score2" they are not.
        fit = all(end.may_name_nodes for end in ends) and not _share_names(*first)
        if fit and not (ends in numbered and _may_be_values(ends, first)):
            return ends
    return None


def guess_ends(sheet: Sheet) -> tuple[Ends, bool]:
    """Return the likeliest ends, and whether they are in doubt.

    They are the first two columns, unless names or cells speak against those.
    """
    first = ends = _first_two(sheet)
    names = {words.plain(column.name) for column in first}
    if names & {"source", "target"} and names & {"weight", *words.TIMES}:
        raise ValueError(f"its header names only one end of a link: {sheet.names}.")
    after = sheet.columns[first[1].position + 1 : sheet.width]
    later = [column for column in after if column.may_name_nodes]
    texts = [column for column in later if not any(map(is_number, column.cells))]
    if not sheet.header and texts[:1] == after[:1] != []:
        _refuse_three_names(sheet, first, texts[0])
    opposed = _at(sheet, words.opposed_ends(sheet.names, loosely=True))
    if _share_names(*first) and not any(set(pair) == set(first) for pair in opposed):
        return first, any(column.overlap(first[1]) >= LEAST_OVERLAP for column in texts)
    if opposed:
        return opposed[0], set(opposed[0]) != set(first)
    if first[0].overlap(first[1]) and not _is_dated(first[0]):
        return first, words.plain(first[1].name) == "source"
    between = _is_dated(first[1]) or words.says(first[1].name, words.RELATIONS)
    fit = [column for column in (*first, *later) if column.may_name_nodes]
    # Without a header, fractions may as well be names.
    clear = sheet.header or not any(column.numbers for column in first if column not in fit)
    if len(fit) > 1 and clear and (between or not first[0].may_name_nodes):
        ends = fit[0], fit[1]
    # A third column of names is a rival, unless it has fewer than either, as a category has.
    fewer, more = sorted(len(end.values) for end in first)
    rivalled = any(len(column.values) > (fewer if fewer > 1 else more / 2) for column in texts)
    return ends, ends != first or rivalled or words.plain(first[1].name) == "source"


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


def _first_two(sheet: Sheet) -> Ends:
    """Return the first two columns that are neither the rows' numbers nor the weight."""
    filled = [column for column in sheet.columns if column.cells]
    usable = [c for c in filled if words.find_named([c.name], WEIGHT_NAMES) is None]
    if sheet.header and usable and words.plain(usable[0].name) in words.ROW_NUMBERS:
        numbered = usable[0].is_distinct and sum(c.may_name_nodes for c in usable[1:]) > 1
        usable = usable[numbered or not usable[0].name :]
    if len(usable) < 2:
        usable = [*filled, Column(filled[0].position + 1, "", [])]
    return usable[0], usable[1]


def _refuse_three_names(sheet: Sheet, first: Ends, third: Column) -> None:
    """Without a header, these may be a name with a space in it, or a relation between the ends."""
    unquoted = sheet.head.delimiter == SPACES and not (first[0].numbers and first[1].numbers)
    if unquoted or (first[0].overlap(third) and not first[0].overlap(first[1])):
        line, cells = sheet.body[0]
        raise ValueError(
            f"line {line} has {len(cells)} cells of text, and no header says which are the link's "
            "ends. Name their columns with source= and target=, and quote any name with a space."
        )
