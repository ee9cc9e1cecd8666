"""A file's first columns as arrays of numbers: all its rows, or stretches from all over it."""

import re

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.ends.kinship import WORDS
from skgranular._readers.shortcuts.name_table import NameTable
from skgranular._readers.tables.sheet import Sheet
from skgranular._readers.text.cells import split_rows, start_of_line
from skgranular._readers.text.numbers import parse_number

_STRETCHES = 128
_MOST_STRAYS = 0.05
_PADDED = re.compile(r"0\d+$")

Table = dict[Column, np.ndarray]


def sample_columns(sheet: Sheet, columns: list[Column], n_bytes: int) -> Table:
    """Return the columns as `kinship` takes them, or nothing if the rows cannot be cut."""
    data, delimiter = sheet.head.data, sheet.head.delimiter
    first = start_of_line(data, sheet.body[0].line)
    if len(data) <= n_bytes:
        return _read(data[first:], delimiter, columns)
    places = range(first, len(data), len(data) // _STRETCHES)
    starts = dict.fromkeys(data.find(b"\n", place) + 1 for place in places)
    stretches = (data[s : s + n_bytes // _STRETCHES].rpartition(b"\n")[0] for s in starts if s)
    if table := _read(b"\n".join(stretches), delimiter, columns):
        return table
    # A stretch may begin inside a quoted cell of several lines; the file's start does not.
    return _read(data[first : first + n_bytes].rpartition(b"\n")[0], delimiter, columns)


def _read(text: bytes, delimiter: str, columns: list[Column]) -> Table:
    names, parts = NameTable(), []
    places = [column.position for column in columns]
    try:
        for rows in split_rows(text, delimiter, max(places) + 1):
            parts.append(names.number(rows.select(rows.counts > 1), places))
        codes = np.concatenate(parts).T
    except ValueError:  # The reader proper says what is wrong, if it matters.
        return {}
    if codes.shape[1] < 2:
        return {}
    if (values := names.integers()) is None:
        numbers = [parse_number(x) if x[-1:].isdigit() else None for x in names.texts()]
        values = np.array([WORDS - 1 - k if x is None else x for k, x in enumerate(numbers)])
    cells = values[codes].astype(np.float64).clip(2 * WORDS, 1e30)
    # A few rows may have NA for a number.
    strays = [own < WORDS for own in cells if (own < WORDS).mean() < _MOST_STRAYS]
    kept = ~np.any(strays, axis=0) if strays else slice(None)
    for place, column in enumerate(columns):
        if any(map(_PADDED.match, column.cells)):  # Such numbers are codes, as words are.
            cells[place] = WORDS - 1 - codes[place]
    return dict(zip(columns, cells[:, kept], strict=True)) if cells[:, kept].size else {}
