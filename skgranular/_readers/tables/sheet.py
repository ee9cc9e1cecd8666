"""The head of a file as columns under a header."""

import re
from collections import Counter

from skgranular._readers.columns.column import Column, counts_up
from skgranular._readers.listing import Request
from skgranular._readers.text import words
from skgranular._readers.text.cells import SPACES, start_of_line
from skgranular._readers.text.head import Head, Row
from skgranular._readers.text.numbers import is_number

_MOST_TITLE_ROWS = 20
_HEADER_WORDS = {"id", "node", "user", "person", "employee", "author", "paper", "member"}.union(
    words.DESCRIPTIONS, words.THINGS, words.TIMES, words.PEERS
)


class Sheet:
    """A head's titles, header and columns. `position` is the header's row, where that is known."""

    def __init__(self, head: Head, request: Request, position: int | None = None) -> None:
        self.head = head
        if position is None and not head.names:
            position = _find_header(head, request)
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

    def _has_unnamed_row_names(self, n_names: int) -> bool:
        """Whether R wrote the file: it gives the rows' numbers no place in the header."""
        firsts = [row.cells[0] for row in self.body]
        if set(self.widths) != {n_names + 1} or not all(map(str.isdigit, firsts)):
            return False
        quoted = self.head.data.startswith(b'"', start_of_line(self.head.data, self.body[0].line))
        return counts_up(firsts, (1,)) or (quoted and len(set(firsts)) == len(firsts))


def _columns(names: list[str], body: list[Row]) -> list[Column]:
    width = max(len(names), *(len(row.cells) for row in body))
    columns = [Column(c, names[c] if c < len(names) else "", []) for c in range(width)]
    counts = Counter(names)
    for column in columns:
        column.has_own_name = counts[column.name] == 1
    for row in body:
        for column, cell in zip(columns, row.cells, strict=False):
            if cell:
                column.cells.append(cell)
    return columns


def count_titles(rows: list[Row]) -> int:
    """Return how many rows at the top hold a single cell, as a title does."""
    if len(rows) > 1 and all(len(row.cells) == 2 for row in rows):  # Its corner may be blank.
        return 0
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
    over_ids = [c for c in columns[:2] if len(c.cells) > 1 and all(map(has_digit, c.cells))]
    if len(over_ids) == 2 and not any(map(has_digit, cells)):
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
