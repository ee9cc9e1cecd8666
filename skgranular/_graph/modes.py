"""The two modes of a graph: as its nodes declare them, or as its links suggest."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from skgranular._graph.matrix import is_unlabelled, row_of_entries
from skgranular._graph.names import as_names, is_missing, number_names

# Ours, networkx's and igraph's. Files that those libraries wrote have their names too.
MODE_KEYS = ("mode", "bipartite", "type")

# Each independent cycle is even with a chance of about one half, and a tree has none.
_CYCLES_BEYOND_CHANCE = 10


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


def apparent_modes(adjacency: sp.csr_array) -> np.ndarray | None:
    """Return 0 or 1 for each node if no cycle is odd, among too many for that to be chance.

    The first node of each connected piece is in mode 0.
    """
    either, n = adjacency.maximum(adjacency.T), adjacency.shape[0]
    hub = either[[int(np.diff(either.indptr).argmax())]].indices
    if either[hub][:, hub].nnz:  # One triangle settles it, and most networks have one here.
        return None
    # A piece stays two pieces in the double cover unless an odd cycle joins its copies.
    n_covers, covers = connected_components(sp.block_array([[None, either], [either, None]]))
    n_cycles = either.nnz // 2 - n + n_covers // 2
    if (covers[:n] == covers[n:]).any() or n_cycles < _CYCLES_BEYOND_CHANCE:
        return None
    return (covers[:n] > covers[n:]).astype(np.intp)


def two_mode_nodes(rows: list[Hashable], columns: list[Hashable]) -> tuple[np.ndarray, np.ndarray]:
    """Return distinct names for the rows' nodes and then the columns', and the mode of each."""
    if not set(rows).isdisjoint(columns):
        rows = [("row", name) for name in rows]
        columns = [("column", name) for name in columns]
    return as_names([*rows, *columns]), np.repeat([0, 1], [len(rows), len(columns)])


def axis_names(
    argument: str, given: Iterable[Hashable] | None, own: np.ndarray | None, first: int, count: int
) -> list[Hashable]:
    """Return the names along a two-mode matrix's axis: those given, its own, or numbers."""
    if given is None:
        unnamed = own is None or is_unlabelled(own)
        return list(range(first, first + count)) if unnamed else np.asarray(own).tolist()
    names = as_names(given).tolist()
    if len(names) != count:
        raise ValueError(f"{argument} has {len(names)} names, but the matrix needs {count}.")
    return names
