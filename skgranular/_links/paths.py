"""Counts of the paths of up to three steps between pairs of nodes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import inlined, kernel
from skgranular._inference.labels import list_if_new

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


class Likeness(NamedTuple):
    """The last three fields of `Paths`."""

    likeness: np.ndarray
    sharp_likeness: np.ndarray
    best_likeness: np.ndarray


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
    weights, met = np.empty((len(tally), 4)), np.empty(len(tally) + 1, dtype=np.int32)
    weights[:, 0] = 1 / np.diff(second[0]).clip(1)
    weights[:, 1] = np.minimum(weights[:, 0], 1 / np.diff(first[0]).clip(1))
    np.sqrt(weights[:, :2], out=weights[:, 2:])
    for part in _in_parts(sources):
        _count_paths(*first, *second, *last, weights, sources, targets, part, tally, met, found)
    # On a strided array, NumPy 1's logarithms round in a way that depends on its place in memory.
    return Paths(*np.ascontiguousarray(found.T))


def count_likeness(either: Lists, sources: np.ndarray, targets: np.ndarray) -> Likeness:
    """Return the likenesses of `count_paths` alone, which takes a third of the time."""
    found, (counts, met) = np.zeros((len(sources), 3)), _scratch(either)
    sources, targets = (np.ascontiguousarray(ends, dtype=np.int64) for ends in (sources, targets))
    shares = 1 / np.diff(either[0]).clip(1)
    for part in _in_parts(sources):
        _count_likeness(*either, shares, sources, targets, part, counts, met, found)
    return Likeness(*np.ascontiguousarray(found.T))


def count_cycles(either: Lists) -> np.ndarray:
    """Return the (2, n) triangles and squares through each node, in both of their directions."""
    found, (counts, met) = np.zeros((2, len(either[0]) - 1)), _scratch(either)
    for part in _in_parts(np.arange(found.shape[1])):
        _count_cycles(*either, part, counts, met, found)
    return found


def _scratch(lists: Lists) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(len(lists[0]), dtype=np.int32), np.empty(len(lists[0]), dtype=np.int32)


def _in_parts(sources: np.ndarray) -> list[np.ndarray]:
    """Return the order that sorts by source, in parts between which Ctrl-C gets a turn."""
    return np.array_split(np.argsort(sources), 1 + len(sources) // 2**16)


@kernel
def _count_paths(
    first_indptr: np.ndarray,
    first: np.ndarray,
    second_indptr: np.ndarray,
    second: np.ndarray,
    last_indptr: np.ndarray,
    last: np.ndarray,
    weights: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    tally: np.ndarray,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill `found` with `Paths`. `order` sorts by source, whose two steps are tallied once.

    A node's `weights` are 1 / its degree as a first and as a second middle node, and their roots.
    """
    place = 0
    while place < len(order):
        source, n_met = sources[order[place]], 0
        own_share = 1 / max(first_indptr[source + 1] - first_indptr[source], 1)
        for entry in range(first_indptr[source], first_indptr[source + 1]):
            middle = first[entry]
            share, root = weights[middle, 0], weights[middle, 2]
            for step in range(second_indptr[middle], second_indptr[middle + 1]):
                node = second[step]
                n_met = list_if_new(met, n_met, node, tally[node, 0] == 0)
                tally[node, 0] += 1
                tally[node, 1] += share
                tally[node, 2] += root
        while place < len(order) and sources[order[place]] == source:
            sums, target = found[order[place]], targets[order[place]]
            three = damped = walked = total = sharp = best = 0.0
            for entry in range(last_indptr[target], last_indptr[target + 1]):
                node = last[entry]
                if node == source:
                    sums[0] = 1
                    continue
                likeness = tally[node, 0] ** 2 * weights[node, 1] * own_share
                three += tally[node, 0]
                damped += tally[node, 2] * weights[node, 3]
                walked += tally[node, 1] * weights[node, 1]
                total += likeness
                sharp += likeness**2
                best = max(best, likeness)
            sums[1], sums[2] = tally[target, 0], tally[target, 1]
            sums[3], sums[4], sums[5] = three, damped, walked
            sums[6], sums[7], sums[8] = total, sharp, best
            place += 1
        for node in met[:n_met]:
            tally[node, 0] = tally[node, 1] = tally[node, 2] = 0.0


@inlined
def _count_shared(
    indptr: np.ndarray, indices: np.ndarray, source: int, counts: np.ndarray, met: np.ndarray
) -> int:
    """Count the neighbours that each other node shares with a source. Return how many were met."""
    n_met = 0
    for entry in range(indptr[source], indptr[source + 1]):
        middle = indices[entry]
        for step in range(indptr[middle], indptr[middle + 1]):
            node = indices[step]
            n_met = list_if_new(met, n_met, node, counts[node] == 0)
            counts[node] += 1
    counts[source] = 0
    return n_met


@kernel
def _count_likeness(
    indptr: np.ndarray,
    indices: np.ndarray,
    shares: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    place = 0
    while place < len(order):
        source = sources[order[place]]
        n_met = _count_shared(indptr, indices, source, counts, met)
        while place < len(order) and sources[order[place]] == source:
            sums, target = found[order[place]], targets[order[place]]
            total = sharp = best = 0.0
            for entry in range(indptr[target], indptr[target + 1]):
                node = indices[entry]
                likeness = float(counts[node]) ** 2 * shares[node] * shares[source]
                total += likeness
                sharp += likeness**2
                best = max(best, likeness)
            sums[0], sums[1], sums[2] = total, sharp, best
            place += 1
        for node in met[:n_met]:
            counts[node] = 0


@kernel
def _count_cycles(
    indptr: np.ndarray,
    indices: np.ndarray,
    nodes: np.ndarray,
    counts: np.ndarray,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    for source in nodes:
        n_met = _count_shared(indptr, indices, source, counts, met)
        for entry in range(indptr[source], indptr[source + 1]):
            found[0, source] += counts[indices[entry]]
        for node in met[:n_met]:
            found[1, source] += float(counts[node]) * (counts[node] - 1)
            counts[node] = 0
