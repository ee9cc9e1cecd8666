"""What describes the nodes: their attributes, as columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def attribute_columns(nodes: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    """Return each attribute as an array, with NaN for a missing number and None for the rest."""
    keys = dict.fromkeys(key for node in nodes for key in node)
    return {key: as_column([node.get(key) for node in nodes]) for key in keys}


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
