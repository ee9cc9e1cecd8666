"""A delimited file as an edge list: what each of its columns is for."""

import re
from dataclasses import dataclass, field

from skgranular._readers.deciding import suspicions
from skgranular._readers.deciding.ends import Ends, given_ends, guess_ends, stated_ends
from skgranular._readers.deciding.relations import relation_column
from skgranular._readers.deciding.sheet import Column, Sheet, find_column, note_titles
from skgranular._readers.deciding.weights import Role, Weight, choose_weight
from skgranular._readers.listing import Request
from skgranular._readers.text.head import Head
from skgranular._readers.text.numbers import is_number
from skgranular._readers.text.words import WEIGHTS

KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")
_SNAP = re.compile(r"[#%]\s*(?:an? )?(un)?directed\b(?!\s*[:=])", re.IGNORECASE)


@dataclass
class Links:
    """The layout of an edge list."""

    first_line: int
    width: int
    has_header: bool
    source: int
    target: int
    weight: Weight | None
    direction: int | None
    relation: int | None
    ragged: bool  # Rows may have any number of cells after their ends.
    two_mode: bool | None  # None: only if some id stands in both columns
    suspected: list[suspicions.Suspicion] = field(default_factory=list)


def stated_kind(head: Head) -> tuple[str, str]:
    """Return "sym", "asym", "bip" or "", as a comment says; and KONECT's word for its weights."""
    for _, (comment,) in head.comments:
        if konect := KONECT.match(comment):
            return konect[1], konect[2] or "positive"
        if snap := _SNAP.match(comment):
            return "sym" if snap[1] else "asym", ""
    return "", ""


def as_links(sheet: Sheet, request: Request) -> Links:
    """Return the layout of a sheet as an edge list, and note each column's use."""
    kind, konect = stated_kind(sheet.head)
    note_titles(sheet.titles, len(sheet.names), request)
    stated = stated_ends(sheet)
    known = given_ends(sheet, request) if request.names_ends else stated
    ends, doubted = (known, False) if known else guess_ends(sheet)
    ragged = bool(konect or sheet.head.names) or request.names_ends
    shown = sheet.columns if ragged else sheet.columns[: sheet.width]
    others = [column for column in shown if (column.name or column.cells) and column not in ends]
    direction = next((column for column in others if column.holds_directions), None)
    others = [column for column in others if column is not direction]
    weight = _weight(sheet, ends, others, konect, request)
    relation = relation_column(others, request)
    uses = {
        "source": ends[0],
        "target": ends[1],
        **({weight.use(request): weight.column} if weight else {}),
        "direction": direction,
        "relation": relation,
    }
    used = {use: column for use, column in uses.items() if column}
    request.note_columns(
        ", ".join(f"{column} as the {use}" for use, column in used.items()),
        [column for column in others if column not in used.values()],
    )

    place = {use: column.position for use, column in used.items()}
    links = Links(
        sheet.body[0].line,
        max(sheet.width, 1 + max(place.values())),
        sheet.header is not None,
        place["source"],
        place["target"],
        weight,
        place.get("direction"),
        place.get("relation"),
        ragged,
        kind == "bip" if request.two_mode is None else request.two_mode,
    )
    if kind:
        return links
    if request.two_mode is None and set(ends) != set(stated or ()):
        if suspicions.name_two_kinds(ends):
            links.two_mode = None
        elif not request.names_ends:
            links.suspected += suspicions.of_two_modes(ends)
    if not sheet.header and request.header is None:
        links.suspected += suspicions.of_a_header(sheet, ends)
    if not known:
        links.suspected += suspicions.of_other_ends(sheet, ends, doubted, links.two_mode is False)
        if (
            request.format is None
            and not request.two_mode
            and not (weight and weight.role is Role.STATED)
        ):
            links.suspected += suspicions.of_a_table_of_nodes(sheet, ends)
    return links


def _weight(
    sheet: Sheet, ends: Ends, others: list[Column], konect: str, request: Request
) -> Weight | None:
    if request.names_weight:
        column = find_column(sheet.columns, request.weight or 0, "weight")
        if column in ends:
            raise ValueError(f"{column} cannot be both an end of the links and their weight.")
        return Weight(column, Role.STATED, optional=bool(konect))
    if sheet.header and not konect:
        return choose_weight([column for column in others if column.name], WEIGHTS, request)
    # Otherwise it is the column after the ends.
    after = [column for column in others if column.position > max(end.position for end in ends)]
    if request.weight is False or not after or not any(map(is_number, after[0].cells)):
        return None
    if konect:
        rated = konect.removeprefix("multi") in ("weighted", "signed")
        return Weight(after[0], Role.RATING if rated else Role.STATED, optional=True)
    stray = request.names_ends and (len(sheet.widths) > 1 or not after[0].numbers)
    return Weight(after[0], Role.MEASURE if stray else Role.STATED)
