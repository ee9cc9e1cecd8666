"""Which columns of an edge list hold the links' ends: given, stated by the header, or guessed."""

from skgranular._readers.deciding.sheet import Column, Sheet, find_column
from skgranular._readers.listing import Request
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
    if named := _at(sheet, words.named_ends(sheet.names)):
        return named
    numbered = words.numbered_ends(sheet.names, series=False)
    paired = numbered or words.opposed_ends(sheet.names, loosely=False)
    ends, first = _at(sheet, paired), _first_two(sheet)
    if ends is None or set(ends) == set(first):
        return ends
    # In "home,away,score1,score2" they are not.
    return ends if all(map(may_name_nodes, ends)) and not _share_names(*first) else None


def guess_ends(sheet: Sheet) -> tuple[Ends, bool]:
    """Return the likeliest ends, and whether they are in doubt.

    They are the first two columns, unless names or cells speak against those.
    """
    first = ends = _first_two(sheet)
    names = {words.plain(column.name) for column in first}
    if names & {"source", "target"} and names & {"weight", *words.TIMES}:
        raise ValueError(f"its header names only one end of a link: {sheet.names}.")
    after = sheet.columns[first[1].position + 1 : sheet.width]
    later = [column for column in after if may_name_nodes(column)]
    texts = [column for column in later if not any(map(is_number, column.cells))]
    if not sheet.header and texts[:1] == after[:1] != []:
        _refuse_three_names(sheet, first, texts[0])
    if _share_names(*first) and not words.opposed_ends([c.name for c in first], loosely=True):
        return first, any(column.overlap(first[1]) >= LEAST_OVERLAP for column in texts)
    if opposed := _at(sheet, words.opposed_ends(sheet.names, loosely=True)):
        return opposed, set(opposed) != set(first)
    if not may_name_nodes(first[0]) and (sheet.header or not first[0].numbers):
        fit = [column for column in (first[1], *later) if may_name_nodes(column)]
        ends = (fit[0], fit[1]) if len(fit) > 1 and not first[0].overlap(first[1]) else first
    # A third column of names is a rival, unless it has few, as a category has.
    fewer, more = sorted(len(column.values) for column in first)
    rivals = [column for column in texts if len(column.values) > max(fewer, more / 2)]
    rivalled = bool(rivals) and not first[0].overlap(first[1])
    return ends, ends != first or rivalled or words.plain(first[1].name) == "source"


def may_name_nodes(column: Column) -> bool:
    """Whether neither a column's name nor its cells show it to hold something else."""
    other = column.is_continuous or column.holds_directions
    return bool(column.cells) and not other and not words.says(column.name, words.NOT_ENDS)


def _at(sheet: Sheet, positions: tuple[int, int] | None) -> Ends | None:
    """Return two columns, unless they follow two others and say from when to when a link held."""
    if positions is None:
        return None
    start, end = (sheet.columns[position] for position in positions)
    spans = list(zip(start.numbers, end.numbers, strict=False))
    times = all(1800 < a <= b < 2100 for a, b in spans) if spans else start.is_continuous
    period = min(positions) > 1 and times and words.plain(start.name) in ("from", "start")
    return None if period else (start, end)


def _share_names(one: Column, other: Column) -> bool:
    """Numbers may be the same by chance, but words are not."""
    return not one.numbers and one.overlap(other) > 0


def _first_two(sheet: Sheet) -> Ends:
    """Return the first two columns that are neither the rows' numbers nor the weight."""
    filled = [column for column in sheet.columns if column.cells]
    usable = [c for c in filled if words.find_named([c.name], words.WEIGHTS) is None]
    if sheet.header and usable and words.plain(usable[0].name) in words.ROW_NUMBERS:
        numbered = usable[0].is_distinct and sum(map(may_name_nodes, usable[1:])) > 1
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
