"""Warnings about names that were read as nodes, and may be none."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

import numpy as np

from skgranular._readers.listing import Request
from skgranular._readers.text.numbers import is_missing_mark, is_number
from skgranular._readers.text.words import is_note

_FEW = 6
_SEARCHED = 2000  # Names come in order of first appearance, so a common fault shows early.


def doubt_names(
    names: list[str], ends: np.ndarray, header: Sequence[str], request: Request
) -> None:
    """Warn of strays, of lists in cells and of twins. `ends` holds (2, m) places in `names`."""
    if strays := _strays(names, ends, header):
        request.doubts.append(
            f"It has the node(s) {', '.join(repr(names[node]) for node in strays)}, unlike its "
            "other names. If they are from a header, a note or a missing value, remove those rows."
        )
    if listed := _list_in_a_cell(names):
        request.doubts.append(
            f"{listed!r} was read as one name, but looks like a list. Give each link a row, or "
            "each neighbour a column and say format='adjlist'."
        )
    if twins := _twins(names):
        request.doubts.append(
            f"{len(twins):,} name(s) are spelled in two ways, such as {twins[0][0]!a} and "
            f"{twins[0][1]!a}, and were kept as two nodes."
        )


def _strays(names: list[str], ends: np.ndarray, header: Sequence[str]) -> list[int]:
    """Return the few nodes that came from rows of another kind, or that stand for no one."""

    def rows_of(nodes: list[int]) -> np.ndarray:
        """Return, for each row with one of the nodes, which of its ends they are."""
        found = np.isin(ends, nodes)
        return found[:, found.any(axis=0)]

    if ends.shape[1] < 4:
        return []
    # A few words among numbers, in a row or two, or linked only to each other
    words = list(islice((node for node, name in enumerate(names) if not name.isdigit()), _FEW + 1))
    if words and len(words) <= _FEW and not any(is_number(names[node]) for node in words):
        rows = rows_of(words)
        if 2 * rows.shape[1] < ends.shape[1] and (rows.shape[1] <= 2 or rows.all()):
            return words
    # The header again, where files were joined
    if header and all(name in names for name in header):
        again = [names.index(name) for name in header]
        if rows_of(again).all():
            return again
    # Units in the first row or a note in the last, where no other name reads so
    outer = sorted({*ends[:, 0].tolist(), *ends[:, -1].tolist(), len(names) - 1})
    searched = {node: names[node] for node in (*range(min(len(names), _SEARCHED)), *outer)}
    notes = [node for node, name in searched.items() if is_note(name)]
    if notes and set(notes) <= set(outer):
        rows = rows_of(notes)
        if rows.shape[1] <= 1 or rows.all():
            return notes
    # NA, again and again at one end. Among codes of two letters, it is Namibia.
    marks = [node for node, name in searched.items() if is_missing_mark(name) or name == "{}"]
    marks = [node for node in marks if names[node] != "Nan"]  # No program spells it so.
    if marks and any(len(name) != 2 or name.isdigit() for name in searched.values()):
        rows = rows_of(marks)
        if rows.shape[1] > 1 and not rows.any(axis=1).all():
            return marks
    return []


def _list_in_a_cell(names: list[str]) -> str | None:
    """Return a name that is made of others, if most names with a comma or the like are."""
    lists = [name for name in names[:_SEARCHED] if re.search("[,;|]", name)]
    known = set(names) if lists else set()
    made = [x for x in lists if all(p.strip(" '[]") in known for p in re.split("[,;|]", x))]
    if 2 * len(made) > len(lists):
        return made[0]
    # Python's pairs, printed one to a line, are cut at their comma.
    halves = len(names) > 1 and re.fullmatch(
        r"[(\[][^()\[\]]+\n[^()\[\]]+[)\]]", "\n".join(names[:2])
    )
    return names[0] if halves else None


def _twins(names: list[str]) -> list[tuple[str, str]]:
    """Return names that differ only in how a program spelled an accent, a space or an integer."""
    respelled = {}
    for name in [name for name in names if not name.isascii() or name.endswith(".0")]:
        usual = unicodedata.normalize("NFC", name).replace("\xa0", " ")
        usual = usual[:-2] if usual.endswith(".0") and usual[:-2].isdigit() else usual
        if usual != name:
            respelled[usual] = name
    return (
        [(name, respelled[name]) for name in sorted(respelled.keys() & names)] if respelled else []
    )
