"""Node names: any hashable labels, held in one-dimensional arrays."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from skgranular._graph.frames import as_frame, cells_of


def as_names(names: Iterable[Hashable]) -> np.ndarray:
    """Return a new array of the names; tuples stay whole, and 1 stays apart from "1"."""
    names = names.to_pylist() if hasattr(names, "to_pylist") else names  # Arrow's arrays
    if isinstance(names, np.ndarray) and names.ndim == 1:
        return names.copy() if names.dtype.kind in "iu" else names.astype(object)
    items = [name.item() if isinstance(name, np.number | np.str_) else name for name in names]
    if all(type(name) is int and abs(name) < 2**63 for name in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def as_pairs(pairs: Any) -> np.ndarray:
    """Return a list, array or data frame of pairs as an (n_pairs, 2) array of names."""
    if (frame := as_frame(pairs)) is not None:
        pairs = cells_of(frame)
    elif hasattr(pairs, "to_numpy") and hasattr(pairs, "ndim"):
        # A common dtype for unlike columns would round large integer names.
        alike = pairs.ndim == 1 or len(set(pairs.dtypes)) == 1
        pairs = pairs.to_numpy() if alike else pairs.to_numpy(dtype=object)
    if not isinstance(pairs, np.ndarray) or (pairs.ndim == 1 and pairs.dtype == object):
        pairs = _pairs_from_rows(pairs)
    if pairs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(
            f"pairs must have shape (n_pairs, 2), a source and a target; got {pairs.shape}."
        )
    if pairs.dtype.kind not in "iuUS":
        for position, name in enumerate(pairs.ravel().tolist()):
            if is_missing(name):
                raise ValueError(f"Pair {position // 2} has a missing node ({name!r}).")
    return pairs


def _pairs_from_rows(rows: Iterable[Any]) -> np.ndarray:
    ends: list[Hashable] = []
    for position, row in enumerate(rows):
        if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) != 2:
            raise ValueError(
                f"pairs must have shape (n_pairs, 2), a source and a target; "
                f"item {position} is {row!r}."
            )
        ends.extend(row)
    return as_names(ends).reshape(-1, 2)


def is_missing(name: Any) -> bool:
    """Whether a value is None, NaN or pandas' NA."""
    return name is None or type(name).__name__ == "NAType" or name != name


def number_names(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct names and each value's position among them.

    Integers come out sorted, other names in order of first appearance.
    """
    if values.dtype.kind not in "iu":
        items = values.ravel().tolist()
        names = as_names(dict.fromkeys(items))
        if names.dtype != object:
            names.sort()
        return names, find_rows(names, values)
    names, rows = np.unique(values, return_inverse=True)
    return names, rows.reshape(values.shape)


def find_rows(names: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the position in `names` of each wanted name, or -1 where it is absent."""
    if names.dtype.kind == wanted.dtype.kind == "i" and len(names):
        if np.array_equal(names, np.arange(len(names))):
            return np.where((wanted >= 0) & (wanted < len(names)), wanted, -1).astype(np.intp)
        order = np.argsort(names, kind="stable")
        rows = order[np.searchsorted(names, wanted, sorter=order).clip(max=len(names) - 1)]
        return np.where(names[rows] == wanted, rows, -1)
    row_of = {name: row for row, name in enumerate(names.tolist())}
    found = (row_of.get(name, -1) for name in wanted.ravel().tolist())
    return np.fromiter(found, dtype=np.intp, count=wanted.size).reshape(wanted.shape)


def match_rows(names: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Like `find_rows`, but 7 finds "7" among names that are all text, and "7" finds 7 likewise.

    A file's ids are text, while a table beside it is mostly read with integers.
    """
    rows = find_rows(names, wanted)
    if not (absent := rows < 0).any():
        return rows
    if names.dtype.kind in "iu":
        respelled = map(_as_integer, wanted[absent].tolist())
    elif all(isinstance(name, str) for name in names.tolist()):
        respelled = map(_as_text, wanted[absent].tolist())
    else:
        return rows
    rows[absent] = find_rows(names, as_names(respelled))
    return rows


def _as_integer(name: Hashable) -> Hashable:
    is_integer = isinstance(name, str) and re.fullmatch(r"0|-?[1-9][0-9]{0,18}", name)
    return int(str(name)) if is_integer else name


def _as_text(name: Hashable) -> Hashable:
    if isinstance(name, float) and name.is_integer():  # as a column with a gap holds them
        return str(int(name))
    return str(name) if type(name) is int else name


def require_rows(names: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Like `match_rows`, but an absent name is an error."""
    rows = match_rows(names, wanted)
    if (rows < 0).any():
        unknown = wanted[rows < 0][:1].tolist()[0]
        raise ValueError(
            f"Unknown node {unknown!r}; the graph's nodes are named like {names[:3].tolist()}."
        )
    return rows


def first_repeat(names: np.ndarray) -> list[Hashable]:
    """Return a list of one name that occurs twice, or an empty list."""
    repeated = find_rows(names, names) != np.arange(len(names))
    return names[repeated][:1].tolist()
