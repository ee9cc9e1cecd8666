"""A delimited file as an edge list: what each of its columns is for."""

import re
from dataclasses import dataclass

from skgranular._graph.foreign import WEIGHT_NAMES
from skgranular._readers.columns.column import Column
from skgranular._readers.columns.relations import relation_column
from skgranular._readers.columns.weights import (
    Role,
    Weight,
    choose_weight,
    given_weight,
    weight_use,
)
from skgranular._readers.ends.authority import Authority, Choice, refuse_unclear
from skgranular._readers.ends.header import (
    Ends,
    have_own_id_spaces,
    may_be_two_kinds,
    name_a_thing,
    stated_ends,
)
from skgranular._readers.limits import check_columns
from skgranular._readers.listing import Request
from skgranular._readers.tables.sheet import Sheet, note_titles
from skgranular._readers.text.head import Head
from skgranular._readers.text.numbers import is_number

KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")
_SNAP = re.compile(r"[#%]\s*(?:an? )?(un)?directed\b(?!\s*[:=])", re.IGNORECASE)


@dataclass
class Links:
    """The layout of an edge list."""

    sheet: Sheet
    ends: Ends
    weight: Weight | None
    direction: Column | None
    relation: Column | None
    flags: list[Column]  # of 0 or 1; each is a relation if every pair has a row
    ragged: bool  # Rows may have any number of cells after their ends.
    two_mode: bool | None  # None: only if some id stands in both columns
    authority: Authority

    @property
    def first_line(self) -> int:
        return self.sheet.body[0].line

    @property
    def last_used(self) -> int:
        """The position of the last column that is read."""
        used = (*self.ends, self.weight and self.weight.column, self.direction)
        return max(column.position for column in used if column)

    @property
    def width(self) -> int:
        return max(self.sheet.width, self.last_used + 1)


def stated_kind(head: Head) -> tuple[str, str]:
    """Return "sym", "asym", "bip" or "", as a comment says; and KONECT's word for its weights."""
    for _, (comment,) in head.comments:
        if konect := KONECT.match(comment):
            return konect[1], konect[2] or "positive"
        if snap := _SNAP.match(comment):
            return "sym" if snap[1] else "asym", ""
    return "", ""


def as_links(sheet: Sheet, choice: Choice, request: Request) -> Links:
    """Return the layout of a sheet as an edge list, and note each column's use."""
    check_columns(len(sheet.names))
    refuse_unclear(sheet, choice)
    kind, konect = stated_kind(sheet.head)
    note_titles(sheet.titles, len(sheet.names), request)
    ends, layers, authority, remark = choice
    if remark:
        request.doubts.append(remark)
    ragged = bool(konect or sheet.head.names) or request.names_ends
    shown = sheet.columns if ragged else sheet.columns[: sheet.width]
    others = [column for column in shown if (column.name or column.cells) and column not in ends]
    direction = next((column for column in others if column.holds_directions), None)
    others = [column for column in others if column is not direction and column not in layers]
    weight = _weight(sheet, ends, others, konect, request)
    relation = layers[0] if layers else relation_column(others, request)
    if weight and weight.column is relation and not request.names_weight:
        weight = None
    flags = [c for c in others if c.name and c.numbers and set(c.numbers) <= {0, 1}]
    if len(flags) < 2 or relation or request.weight is not None:
        flags = []
    if authority is Authority.HEADER:
        _doubt_ignored_names(ends, [c for c in others if c is not relation], request)
    uses = {
        "source": ends[0],
        "target": ends[1],
        weight_use(weight, request): weight and weight.column,
        "direction": direction,
        "relation": relation,
    }
    request.note_uses(uses, others)
    two_mode = request.two_mode
    if two_mode is None and not have_own_id_spaces(ends):
        is_one_kind = authority is Authority.EVIDENCE or set(ends) == set(stated_ends(sheet) or ())
        if kind or is_one_kind or not (may_be_two_kinds(ends) and name_a_thing(ends)):
            two_mode = kind == "bip"
    return Links(sheet, ends, weight, direction, relation, flags, ragged, two_mode, authority)


def _doubt_ignored_names(ends: Ends, others: list[Column], request: Request) -> None:
    """Warn of a further column of the nodes' names, which may hold more links."""
    names = ends[0].values | ends[1].values
    for column in others:
        n_shared = len(column.values & names)
        if not column.numbers and n_shared > max(2, len(column.values) / 2):
            request.doubts.append(
                f"{column} holds names of nodes too, and was not used. If the links are those from "
                f"{ends[0]} to {ends[1]}, say source={ends[0].argument} and "
                f"target={ends[1].argument}."
            )


def _weight(
    sheet: Sheet, ends: Ends, others: list[Column], konect: str, request: Request
) -> Weight | None:
    if given := given_weight(sheet.columns, request):
        if given.column in ends:
            raise ValueError(f"{given.column} cannot be both an end of the links and their weight.")
        return given._replace(optional=bool(konect))
    if sheet.header and not konect:
        return choose_weight([column for column in others if column.name], WEIGHT_NAMES, request)
    # Otherwise it is the column after the ends.
    after = [column for column in others if column.position > max(end.position for end in ends)]
    if request.weight is False or not after or not any(map(is_number, after[0].cells)):
        return None
    if konect == "dynamic":
        return Weight(after[0], Role.CHANGE, optional=True)
    if konect:
        rated = konect.removeprefix("multi") in ("weighted", "signed")
        return Weight(after[0], Role.RATING if rated else Role.STATED, optional=True)
    stray = request.names_ends and (len(sheet.widths) > 1 or not after[0].numbers)
    return Weight(after[0], Role.MEASURE if stray else Role.STATED)
