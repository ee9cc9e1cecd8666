"""Weights as people write them: with a decimal point or comma, grouped digits or an exponent."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from skgranular._base.compiled import kernel
from skgranular._readers.text.cells import Rows

_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "<na>", "--", *".?-\u2013\u2014"}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?\d{1,3}([.,' \u00a0\u202f\u2019])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?")
# How a number uses its one mark. "1,234" and "1.234" could be either a decimal or a thousand.
_POINT, _COMMA, _POINT_OR_GROUP, _COMMA_OR_GROUP = range(1, 5)


@lru_cache(maxsize=1024)  # A table's head spells the same few numbers many times.
def parse_number(text: str) -> float | None:
    """Return the number that `text` spells, or None."""
    text = text.replace("\u2212", "-")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", "."))
    if text.endswith("%") and _PLAIN.fullmatch(text[:-1].rstrip()):
        return float(text[:-1].replace(",", ".")) / 100
    return _WORDS.get(text.lower())


def require_number(text: str, line: int) -> float:
    """Return the number that `text` spells, or raise."""
    if (value := parse_number(text)) is None:
        raise ValueError(f"line {line} has the weight {text[:40]!r}, which is not a number.")
    return value


def is_number(cell: str) -> bool:
    """Whether a cell spells a number."""
    return parse_number(cell) is not None


def is_missing_mark(cell: str) -> bool:
    """Whether a cell is what a program or a person writes for a value that is not there."""
    return cell.lower() in _MISSING


class NumberReader:
    """Reads the cells of one file, and watches how they use points and commas.

    `other` gives the value of a cell that is no number, or None to refuse it.
    """

    def __init__(self, other: Callable[[str], float | None] = lambda _: None) -> None:
        self._other = other
        self._examples: dict[int, str] = {}

    def read(self, rows: Rows, columns: np.ndarray | list[int]) -> np.ndarray:
        """Return the cells as (n_rows, n_columns) numbers, with NaN where one is empty."""
        starts, ends = (rows.spans[columns, side].T.ravel() for side in (0, 1))
        values, styles = np.empty(len(starts)), np.zeros(len(starts), dtype=np.uint8)
        _parse(rows.text, starts, ends, values, styles)
        width = len(columns)

        def located(cell: int) -> tuple[int, str]:
            row, place = divmod(cell, width)
            return rows.lines[row], rows.cell(row, columns[place])

        for cell in np.flatnonzero(np.isnan(values) & (ends > starts)).tolist():
            line, text = located(cell)
            value = None if is_number(text) else self._other(text)
            values[cell] = require_number(text, line) if value is None else value
        for style in np.flatnonzero(np.bincount(styles)).tolist():
            if style and style not in self._examples:
                line, text = located(int((styles == style).argmax()))
                self._examples[style] = f"line {line} has {text!r}"
        return values.reshape(-1, width)

    def require_plain_marks(self) -> None:
        """Raise if a mark was read as a decimal one but may group thousands."""
        seen = self._examples
        doubtful = seen.get(_POINT_OR_GROUP) if _COMMA in seen else seen.get(_COMMA_OR_GROUP)
        if doubtful:
            raise ValueError(
                f"{doubtful}, whose mark may be a decimal one or may group thousands. To use "
                "the weights, save them with decimal points and without grouping."
            )


@kernel
def _parse(
    text: np.ndarray, starts: np.ndarray, ends: np.ndarray, values: np.ndarray, styles: np.ndarray
) -> None:
    """Parse the plain forms, and leave NaN for the others."""
    for cell in range(len(starts)):
        position, end = starts[cell], ends[cell]
        sign = -1.0 if position < end and text[position] == 45 else 1.0
        position += sign < 0
        first, mark, digits, exponent = position, -1, 0.0, 0
        while position < end:
            byte = text[np.uint64(position)]
            if 48 <= byte <= 57:
                digits = 10 * digits + (byte - 48)
            elif (byte == 44 or byte == 46) and mark < 0:
                mark = position
            else:
                break
            position += 1
        decimals = position - mark - 1 if mark >= 0 else 0
        valid = 0 < position - first - (mark >= 0) < 300
        if position + 2 < end < position + 6 and text[position] | 32 == 101:
            negative = text[position + 1] == 45
            valid &= negative or text[position + 1] == 43
            for place in range(position + 2, end):
                valid &= 48 <= text[place] <= 57
                exponent = 10 * exponent + (text[place] - 48)
            exponent, position = -exponent if negative else exponent, end
        power = exponent - decimals
        if not valid or position < end or abs(power) > 300:
            values[cell] = math.nan
            continue
        scale = 10.0 ** abs(power)
        values[cell] = sign * (digits / scale if power < 0 else digits * scale)
        if mark >= 0:
            may_group = decimals == 3 and mark + 4 == end and 0 < mark - first < 4
            styles[cell] = 1 + (text[mark] == 44) + 2 * (may_group and text[first] != 48)
