"""The head of a file as columns under a header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from skgranular._readers.listing import Request
from skgranular._readers.text import words
from skgranular._readers.text.cells import SPACES, start_of_line
from skgranular._readers.text.head import Head, Row, sample_rows
from skgranular._readers.text.numbers import is_missing_mark, is_number, parse_number

_MOST_TITLE_ROWS = 20
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d)?")
_HEADER_WORDS = {"id", "node", "user", "person", "employee", "author", "paper", "member"}.union(
    words.DESCRIPTIONS, words.THINGS, words.TIMES, words.PEERS
)
SPARSE = 0.2  # A table of links has at least this share of zeros; a column of ids has not.


@dataclass(eq=False)
class Column:
    """A column of the head, or an attribute of the links."""

    position: int
    name: str  # empty without a header
    cells: list[str]  # those that are not empty

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.position}"

    @property
    def argument(self) -> str:
        """The column as a caller would give it."""
        return repr(self.name or self.position)

    @cached_property
    def numbers(self) -> list[float]:
        """The values, or an empty list if any is text."""
        values = [parse_number(cell) for cell in self.cells if not is_missing_mark(cell)]
        return [] if None in values else [value or 0.0 for value in values]

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells)

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    @property
    def is_continuous(self) -> bool:
        """Whether it holds fractions or dates, which seldom name nodes."""
        dates = bool(self.cells) and all(map(_DATE.fullmatch, self.cells))
        return dates or any(value % 1 for value in self.numbers)

    @property
    def is_sparse(self) -> bool:
        return self.numbers.count(0) >= SPARSE * len(self.cells)

    @property
    def holds_directions(self) -> bool:
        return any(value.lower() in words.DIRECTIONS for value in self.values)

    @property
    def may_name_nodes(self) -> bool:
        """Whether neither its name nor its cells show it to hold something else."""
        other = self.is_continuous or self.holds_directions
        return bool(self.cells) and not other and not words.says(self.name, words.NOT_ENDS)

    def overlap(self, other: "Column") -> float:
        """The share of two columns' values that are in both."""
        return len(self.values & other.values) / max(len(self.values | other.values), 1)


class Sheet:
    """A head's titles, header and columns."""

    def __init__(self, head: Head, request: Request) -> None:
        self.head = head
        position = None if head.names else _find_header(head, request)
        self.titles = head.rows[: position or 0]
        self.header = commented_header(head, request) if position is None else head.rows[position]
        self.body = head.rows if position is None else head.rows[position + 1 :]
        if not self.body:
            raise ValueError("it has a header and no rows below it, so it lists no links.")
        self.widths = Counter(len(row.cells) for row in self.body)
        names = self.header.cells if self.header else []
        self.names = ["", *names] if names and self._has_unnamed_row_names(len(names)) else names
        self.columns = _columns(self.names, self.body)
        self.width = len(self.names) or self.widths.most_common(1)[0][0]

    def sample(self) -> list[Column]:
        """Return the columns again, with cells from all over the file."""
        if self.head.complete:
            return self.columns
        return _columns(self.names, self.body + sample_rows(self.head, self.body[-1].line))

    def _has_unnamed_row_names(self, n_names: int) -> bool:
        """Whether R wrote the file: it gives the rows' numbers no place in the header."""
        firsts = [row.cells[0] for row in self.body]
        if set(self.widths) != {n_names + 1} or not all(map(str.isdigit, firsts)):
            return False
        quoted = self.head.data.startswith(b'"', start_of_line(self.head.data, self.body[0].line))
        return counts_up(firsts, (1,)) or (quoted and len(set(firsts)) == len(firsts))


def find_column(columns: Sequence[Column], wanted: str | int, argument: str) -> Column:
    """Return the column that the caller gave by name or position."""
    if not isinstance(wanted, str) and 0 <= wanted < len(columns):
        return columns[wanted]
    for spell in (str, lambda name: str(name).strip().casefold()):
        found = [
            column for column in columns if column.name and spell(column.name) == spell(wanted)
        ]
        if len(found) > 1:
            raise ValueError(
                f"{len(found)} columns are called {wanted!r}; give {argument}= a position."
            )
        if found:
            return found[0]
    known = ", ".join(column.argument for column in columns[:30]) or "none"
    raise ValueError(
        f"{argument}={wanted!r} is no column or attribute of its links, which has {known}. "
        "Positions count from 0."
    )


def _columns(names: list[str], body: list[Row]) -> list[Column]:
    width = max(len(names), *(len(row.cells) for row in body))
    columns = [Column(c, names[c] if c < len(names) else "", []) for c in range(width)]
    for row in body:
        for column, cell in zip(columns, row.cells, strict=False):
            if cell:
                column.cells.append(cell)
    return columns


def counts_up(cells: list[str], firsts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are the numbers that a program gives to unnamed rows or columns."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in firsts)


def count_titles(rows: list[Row]) -> int:
    """Return how many rows at the top hold a single cell, as a title does."""
    return next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)


def note_titles(titles: list[Row], width: int, request: Request) -> None:
    """Say which rows were skipped, and warn of any that is as wide as a link."""
    for line, cells in titles:
        remarks = request.doubts if len(cells) == width else request.notes
        remarks.append(f"Line {line}, above the header, was skipped as a title: {cells[0]!r}.")


def _find_header(head: Head, request: Request) -> int | None:
    rows = head.rows
    if request.header is False:
        return None
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _has_requested_names(row.cells, request):
            return position
        if ends := words.named_ends(row.cells):
            # In a network of words, "from" and "to" are nodes like any others.
            cells = {cell for other in rows if other.cells != row.cells for cell in other.cells}
            if request.header or position == 0 or cells.isdisjoint(row.cells[end] for end in ends):
                return position
    position = count_titles(rows)
    if request.header or _is_header(rows[position].cells, rows[position + 1 :], head.complete):
        return position
    return None


def commented_header(head: Head, request: Request) -> Row | None:
    """Return a header that begins with # or %, as a comment does."""
    if head.names:
        return Row(0, list(head.names))
    for line, (comment,) in reversed(head.comments):
        spaced = head.delimiter == SPACES
        text = comment.lstrip("#% ").split(None if spaced else head.delimiter)
        cells = [cell.strip(' "') for cell in text]
        if len(cells) != max(len(row.cells) for row in head.rows):
            continue
        named = words.named_ends(cells) or _has_requested_names(cells, request)
        # Between spaces, any remark of the right length would pass for names.
        plausible = not spaced or any(words.numbered_ends(cells[:2])) or comment[1:2].isalpha()
        if named or (
            plausible and request.header is not False and _is_header(cells, head.rows, False)
        ):
            return Row(line, cells)
    return None


def _has_requested_names(cells: list[str], request: Request) -> bool:
    given = (request.source, request.target, request.weight)
    names = {name.strip().casefold() for name in given if isinstance(name, str)}
    return bool(names) and names <= {cell.casefold() for cell in cells}


def _is_header(cells: list[str], body: list[Row], complete: bool) -> bool:
    """Whether a row without known names for the ends differs from the rows below it."""
    if not body:
        return False
    columns = _columns(cells, body)
    if len(cells) > 2 and not cells[0] and counts_up(cells[1:]) and columns[0].cells:
        return True  # pandas' numbers for the columns, over its index
    if counts_up(cells, (0,)) and len(body) > 1 and not any(map(is_number, columns[0].cells)):
        return True
    if len(cells) > 2 and cells[-1] == "0":  # pandas' name for the values of a stacked table
        cells, columns = cells[:-1], columns[: len(cells) - 1]
        if cells[-2:] == ["level_0", "level_1"]:
            return True
    if any(map(is_number, cells)):
        return False
    below = {cell for row in body for cell in row.cells}
    over_numbers = sum(bool(c.name and (c.numbers or c.is_continuous)) for c in columns)
    if not below.isdisjoint(filter(None, cells)):
        return over_numbers > 1
    if over_numbers or (not cells[0] and columns[0].cells):
        return True
    if ends := next(words.numbered_ends(cells[:2]), None) or next(words.numbered_ends(cells), None):
        # "node1,node2" is a link when the other nodes are named that way too.
        stem = cells[ends[0]][:-1]
        return not any(re.fullmatch(re.escape(stem) + r"(\d+|.)", cell) for cell in below)
    known = [cell for cell in cells if set(words.words_in(cell) or [""]) <= _HEADER_WORDS]
    opposed = any(words.opposed_ends(cells, loosely=True))
    if len(known) > 1 or opposed or words.plain(cells[0]) in ("id", "name"):
        return True
    if len(body) > 4 and len(cells) > 1 and all(map(_is_spelled_apart, columns[:2])):
        return True
    # Three names that occur nowhere else, among names that mostly recur, are hardly a link.
    return complete and len(cells) > 2 and 2 * len(below) <= sum(len(row.cells) for row in body)


def _is_spelled_apart(column: Column) -> bool:
    """Whether every cell has a capital, or a digit, or no small letter, and the name differs."""
    traits = (str.islower, str.isupper, has_digit)
    return any(
        {trait(cell) for cell in column.values} == {not trait(column.name)} for trait in traits
    )


def has_digit(name: str) -> bool:
    """Whether a name is like an id, and unlike a word."""
    return any(map(str.isdigit, name))
