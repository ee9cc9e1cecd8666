"""Counts of the paths of up to three steps between pairs of nodes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import kernel

Lists = tuple[np.ndarray, np.ndarray]  # the indptr and indices of a CSR matrix


class Neighbours(NamedTuple):
    """A graph's adjacency lists. All three are the same arrays if it is undirected."""

    outgoing: Lists
    incoming: Lists
    either: Lists


class Paths(NamedTuple):
    """For each pair, sums over its paths. `a` and `b` are the degrees of the middle nodes."""

    one: np.ndarray
    two: np.ndarray
    two_walked: np.ndarray  # of 1 / a
    three: np.ndarray
    three_damped: np.ndarray  # of 1 / sqrt(a b)
    three_walked: np.ndarray  # of 1 / (a b)
    # Over the target's neighbours, the squared cosine of their links with the source's:
    likeness: np.ndarray  # the sum
    sharp_likeness: np.ndarray  # the sum of squares
    best_likeness: np.ndarray  # the largest


def neighbours_of(adjacency: sp.csr_array, directed: bool) -> Neighbours:
    """Return the adjacency lists of a binary matrix."""

    def lists(matrix: sp.csr_array) -> Lists:
        return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)

    if not directed:
        return Neighbours(*[lists(adjacency)] * 3)
    turned = adjacency.T.tocsr()
    return Neighbours(lists(adjacency), lists(turned), lists(adjacency + turned))


def as_matrix(lists: Lists) -> sp.csr_array:
    """Return the binary matrix of adjacency lists."""
    indptr, indices = lists
    return sp.csr_array((np.ones(len(indices)), indices, indptr), shape=(len(indptr) - 1,) * 2)


def count_paths(
    first: Lists, second: Lists, last: Lists, sources: np.ndarray, targets: np.ndarray
) -> Paths:
    """Count paths from each source along `first`, then `second`, then backwards along `last`."""
    found, tally = np.zeros((len(sources), len(Paths._fields))), np.zeros((len(first[0]) - 1, 3))
    sources, targets = (np.ascontiguousarray(ends, dtype=np.int64) for ends in (sources, targets))
    # Python, and so Ctrl-C, gets a turn between the parts.
    for part in np.array_split(np.argsort(sources), 1 + len(sources) // 2**17):
        _count_paths(*first, *second, *last, sources, targets, part, tally, found)
    # On a strided array, NumPy 1's logarithms round in a way that depends on its place in memory.
    return Paths(*np.ascontiguousarray(found.T))


@kernel
def _count_paths(
    first_indptr: np.ndarray,
    first: np.ndarray,
    second_indptr: np.ndarray,
    second: np.ndarray,
    last_indptr: np.ndarray,
    last: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    tally: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill `found` with `Paths`. `order` sorts by source, whose two steps are tallied once."""
    start = 0
    while start < len(order):
        source, end = sources[order[start]], start
        own_degree = first_indptr[source + 1] - first_indptr[source]
        for clearing in range(2):
            keep = 1.0 - clearing
            for entry in range(first_indptr[source], first_indptr[source + 1]):
                middle = first[entry]
                share = 1.0 / max(second_indptr[middle + 1] - second_indptr[middle], 1)
                root = np.sqrt(share)
                for step in range(second_indptr[middle], second_indptr[middle + 1]):
                    node = second[step]
                    tally[node, 0] = keep * (tally[node, 0] + 1)
                    tally[node, 1] = keep * (tally[node, 1] + share)
                    tally[node, 2] = keep * (tally[node, 2] + root)
            while not clearing and end < len(order) and sources[order[end]] == source:
                sums, target = found[order[end]], targets[order[end]]
                sums[1], sums[2] = tally[target, 0], tally[target, 1]
                for entry in range(last_indptr[target], last_indptr[target + 1]):
                    node = last[entry]
                    if node == source:
                        sums[0] = 1
                    elif tally[node, 0]:
                        degree = second_indptr[node + 1] - second_indptr[node]
                        share = 1.0 / max(degree, first_indptr[node + 1] - first_indptr[node])
                        likeness = tally[node, 0] ** 2 * share / own_degree
                        sums[3] += tally[node, 0]
                        sums[4] += tally[node, 2] * np.sqrt(share)
                        sums[5] += tally[node, 1] * share
                        sums[6] += likeness
                        sums[7] += likeness**2
                        sums[8] = max(sums[8], likeness)
                end += 1
        start = end
