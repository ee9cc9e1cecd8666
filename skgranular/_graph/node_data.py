"""What describes the nodes: their attributes, as columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def attribute_columns(nodes: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    """Return each attribute as an array, with NaN for a missing number and None for the rest."""
    given: dict[str, tuple[list[int], list[Any]]] = {}
    for row, node in enumerate(nodes):
        for key, value in node.items():
            rows, values = given.setdefault(key, ([], []))
            rows.append(row)
            values.append(value)
    columns = {}
    for key, (rows, values) in given.items():
        if len(rows) == len(nodes):
            columns[key] = as_column(values)
        else:
            known = as_column([*values, None])  # The gap takes the type that suits the values.
            columns[key] = np.full(len(nodes), known[-1], dtype=known.dtype)
            columns[key][rows] = known[:-1]
    return columns


def as_column(values: Sequence[Any]) -> np.ndarray:
    """Return one attribute's values as a one-dimensional array."""
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    kinds = set(map(type, values))
    if kinds in ({int}, {bool}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return np.array([math.nan if value is None else value for value in values])
    return np.fromiter(values, dtype=object, count=len(values))


def joined_column(pieces: list[tuple[np.ndarray, np.ndarray]], n: int) -> np.ndarray:
    """Return one attribute from pieces of rows and their values. The first value stands."""
    rows, values = pieces[0]
    if len(rows) == n:
        return values[np.argsort(rows)]
    column: list[Any] = [None] * n
    for rows, values in reversed(pieces):
        for row, value in zip(rows.tolist(), values.tolist(), strict=True):
            column[row] = value
    return as_column(column)
