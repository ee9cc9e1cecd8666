"""Read the two columns of a predictor's pairs: their names, their nodes and their modes."""

from typing import Any

import numpy as np

from skgranular._base.warnings import warn
from skgranular._graph.frames import as_frame, has_index, without_saved_index
from skgranular._graph.names import first_repeat, match_rows, number_names


def column_names(pairs: Any) -> np.ndarray | None:
    """Return the names of a data frame's columns if all are text, as scikit-learn records them."""
    frame = as_frame(pairs)
    names = list(pairs.columns) if has_index(pairs) else []
    if frame is not None:
        names = without_saved_index(frame)[0].columns
    is_named = names and all(isinstance(name, str) for name in names)
    return np.array(names, dtype=object) if is_named else None


def in_fitted_order(
    ends: np.ndarray, names: np.ndarray | None, fitted: np.ndarray | None
) -> np.ndarray:
    """Match named columns to those of the fit, with a warning if they are not as they were."""
    if names is None or fitted is None or names.tolist() == fitted.tolist():
        return ends
    swapped = names.tolist() == fitted.tolist()[::-1]
    warn(
        f"The columns are {names.tolist()}, but the feature names in fit were {fitted.tolist()}. "
        + ("They are swapped, and are matched by name." if swapped else "They are read in order.")
    )
    return ends[:, ::-1] if swapped else ends


def number_nodes(
    ends: np.ndarray, two_mode: bool | str
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Return the nodes' names, the pairs as row numbers, and each node's mode if there are two.

    With ``two_mode=True``, a name that stands in both columns is two nodes.
    """
    names, rows = number_names(ends)
    first, second = (np.bincount(column, minlength=len(names)) > 0 for column in rows.T)
    shared = np.flatnonzero(first & second)
    if not two_mode or (two_mode == "auto" and len(shared)):
        return names, rows, None
    in_second = np.arange(len(names))
    in_second[shared] = len(names) + np.arange(len(shared))
    rows = np.column_stack([rows[:, 0], in_second[rows[:, 1]]])
    modes = np.concatenate([~first, np.ones(len(shared))]).astype(np.int8)
    return np.concatenate([names, names[shared]]), rows, modes


def find_pairs(names: np.ndarray, modes: np.ndarray | None, ends: np.ndarray) -> np.ndarray:
    """Return the row of each end, or -1. If the modes share names, the column tells them apart."""
    if modes is None or not first_repeat(names):
        return match_rows(names, ends)
    return np.column_stack([_find_among(names, modes == mode, ends[:, mode]) for mode in (0, 1)])


def find_nodes(names: np.ndarray, modes: np.ndarray | None, wanted: np.ndarray) -> np.ndarray:
    """Return the row of each node, or -1.

    If the modes share names, a name says nothing of its mode, and means one of the first.
    """
    if modes is None or not first_repeat(names):
        return match_rows(names, wanted)
    return _find_among(names, modes == 0, wanted)


def _find_among(names: np.ndarray, chosen: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.append(np.flatnonzero(chosen), -1)[match_rows(names[chosen], wanted)]
