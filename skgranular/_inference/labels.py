"""Small operations on arrays of labels."""

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import inlined, kernel
from skgranular._graph.matrix import largest_in_rows


def compact(labels: np.ndarray) -> np.ndarray:
    """Renumber non-negative labels from 0 without gaps, keeping their order."""
    counts = np.bincount(labels)
    numbers = np.empty(len(counts), dtype=np.uint32)
    (used,) = counts.nonzero()
    numbers[used] = np.arange(len(used))
    return numbers[labels]


def cut_in_two(labels: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Part each label's nodes by whether they are in the `second` half or mode, and renumber."""
    return compact(2 * labels + second)


def crossed(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Part each label's nodes by their `others`, and renumber."""
    pairs = labels.astype(np.int64) * (int(others.max()) + 1) + others
    return np.unique(pairs, return_inverse=True)[1]


def members_by(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes sorted by label, and where each label's run starts and ends."""
    members, bounds = np.empty(len(labels), np.int64), np.zeros(int(labels.max()) + 3, np.int64)
    _sort_by_counting(labels.astype(np.uint32), members, bounds)
    return members, bounds[:-1]


@kernel
def _sort_by_counting(labels: np.ndarray, members: np.ndarray, bounds: np.ndarray) -> None:
    for label in labels:
        bounds[label + 2] += 1
    for label in range(2, len(bounds)):
        bounds[label] += bounds[label - 1]
    for node in range(len(labels)):
        members[bounds[labels[node] + 1]] = node
        bounds[labels[node] + 1] += 1


def parents_in(labels: np.ndarray, coarser: np.ndarray) -> np.ndarray:
    """Return the label in `coarser` of each label, as one of its nodes has it."""
    parents = np.empty(int(labels.max()) + 1, dtype=coarser.dtype)
    parents[labels] = coarser
    return parents


def majority_in(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return for each label the one in `others` that most of its nodes have."""
    parents = parents_in(labels, others)
    if (parents[labels] == others).all():
        return parents
    return largest_in_rows(sp.csr_array((np.ones(len(labels)), (labels, others))))


@inlined
def list_if_new(listed: np.ndarray, n_listed: int, label: int, is_new: bool) -> int:
    """Append a label if it is new, and return the list's length. The list needs a spare place.

    Whether a neighbour's label is new is unpredictable, so this has no branch.
    """
    listed[n_listed] = label
    return n_listed + is_new


@inlined
def find_sorted(labels: np.ndarray, low: int, high: int, label: int) -> int:
    """Return a label's place in a sorted stretch of an array, or -1."""
    while low < high:
        middle = (low + high) // 2
        if labels[middle] == label:
            return middle
        if labels[middle] < label:
            low = middle + 1
        else:
            high = middle
    return -1
