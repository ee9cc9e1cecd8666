"""Which of a file's relations to read."""

from collections.abc import Sequence

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.listing import Listing, Request
from skgranular._readers.text import words


def relation_column(others: list[Column], request: Request) -> Column | None:
    """Return the column that says which relation each link is of, if the caller wants one."""
    if request.relation is None:
        for column in others:
            if words.plain(column.name) in ("relation", "layer") and len(column.values) > 1:
                request.doubts.append(
                    f"The relations in {column} were merged. Choose by name or number, as in "
                    f"relation={column.cells[0]!r}; a list merges several."
                )
        return None
    for word in words.RELATIONS:
        for column in others:
            if words.says(column.name, [word]):
                return column
    texts = [column for column in others if column.cells and not column.numbers]
    return texts[0] if len(texts) == 1 else None


def number_relations(listing: Listing, names: Sequence[str], numbers: np.ndarray) -> None:
    """Record a column of relations. Whole numbers stay, and other names count from 1."""
    whole = all(name.isdecimal() and len(name) < 10 and name == str(int(name)) for name in names)
    own = [int(name) if whole else place + 1 for place, name in enumerate(names)]
    listing.relations = {
        number: "" if whole else name for number, name in zip(own, names, strict=True)
    }
    listing.relation_of = np.array(own, dtype=np.int64)[numbers]


def choose_relations(listing: Listing, request: Request) -> None:
    """Keep the relations that the caller named. Several may be opposed, so merging them warns."""
    relations, wanted = dict(sorted(listing.relations.items())), request.relation
    if wanted is None:
        if len(relations) > 1:
            number, name = list(relations.items())[0 in relations]
            request.doubts.append(
                f"Its {len(relations)} relations were merged: {_shown(relations)}. Choose by name "
                f"or number, as in relation={name or number!r}; a list merges several."
            )
        return
    if not relations or listing.relation_of is None:
        raise ValueError(f"relation={wanted!r} was given, but it does not hold several relations.")
    keys = wanted if isinstance(wanted, list | tuple) else [wanted]
    chosen = {number: relations[number] for key in keys for number in _find(relations, key)}
    listing.keep(np.isin(listing.relation_of, list(chosen)))
    others = {number: name for number, name in relations.items() if number not in chosen}
    request.note_columns(_shown(chosen), [_shown(others)], "Relations")


def _find(relations: dict[int, str], key: object) -> list[int]:
    exact = [number for number, name in relations.items() if key in (number, name)]
    text = str(key).casefold()
    loose = [number for number, name in relations.items() if text in (str(number), name.casefold())]
    if not loose:
        raise ValueError(f"relation={key!r} is none of its relations: {_shown(relations)}.")
    return exact or loose


def _shown(relations: dict[int, str]) -> str:
    names = [f"{number} {name!r}" if name else str(number) for number, name in relations.items()]
    return ", ".join(names[:30]) + ", ..." * (len(names) > 30)
