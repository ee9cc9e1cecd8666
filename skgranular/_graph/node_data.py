"""What describes the nodes: attributes as columns, and the modes that they may declare."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from skgranular._graph.matrix import row_of_entries
from skgranular._graph.names import is_missing, number_names

# Ours, networkx's and igraph's. Files that those libraries wrote have their names too.
MODE_KEYS = ("mode", "bipartite", "type")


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


def modes_in(node_data: Mapping[str, np.ndarray], links: sp.csr_array) -> np.ndarray | None:
    """Return 0 or 1 for each node, if an attribute declares two modes and no link is inside one."""
    for key in MODE_KEYS:
        modes = _two_values(node_data[key], any_two=key != "type") if key in node_data else None
        if modes is not None:
            rows = row_of_entries(links)
            if not ((modes[rows] == modes[links.indices]) & (rows != links.indices)).any():
                return modes
    return None


def _two_values(column: np.ndarray, any_two: bool) -> np.ndarray | None:
    if column.ndim != 1:
        return None
    try:
        values, codes = number_names(column)
    except TypeError:  # Lists and the like declare nothing.
        return None
    if len(values) != 2 or any(map(is_missing, values)):
        return None
    if set(values.tolist()) == {0, 1}:
        return (column == 1).astype(np.intp)
    return codes.astype(np.intp) if any_two else None
