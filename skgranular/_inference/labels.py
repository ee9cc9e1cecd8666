"""Small operations on arrays of labels."""

import numpy as np


def compact(labels: np.ndarray) -> np.ndarray:
    """Renumber non-negative labels from 0 without gaps, keeping their order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1).astype(np.uint32)[labels]


def members_by(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the units sorted by label, and where each label's run starts and ends."""
    counts = np.bincount(labels)
    # NumPy sorts 16-bit keys by radix, in linear time.
    keys = labels.astype(np.uint16) if len(counts) <= 2**16 else labels
    bounds = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=bounds[1:])
    return np.argsort(keys, kind="stable"), bounds


def parents_in(labels: np.ndarray, coarser: np.ndarray) -> np.ndarray:
    """Return the label in `coarser` of each label, as one of its units has it."""
    parents = np.empty(int(labels.max()) + 1, dtype=coarser.dtype)
    parents[labels] = coarser
    return parents
