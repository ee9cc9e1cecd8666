"""The graph as the kernels read it, and its contraction into groups of nodes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import inlined, int64, kernel


class Network(NamedTuple):
    """Adjacency lists of units, each a node or a group of nodes that move together.

    An undirected network has one side. A directed one has two: the links out, then the links in.
    The neighbours of `unit` on `side` are in row ``unit * n_sides + side``.
    """

    indptr: np.ndarray  # int64 (n_units * n_sides + 1,)
    indices: np.ndarray  # uint32
    weights: np.ndarray  # uint32, links per entry; empty when every entry is one link
    sizes: np.ndarray  # int64 (n_units,), nodes in the unit
    loops: np.ndarray  # int64 (n_units,), links inside the unit
    degrees: np.ndarray  # int64 (n_units, n_sides), link ends in the unit, its loops' included

    @property
    def n_units(self) -> int:
        return len(self.sizes)

    @property
    def n_sides(self) -> int:
        return self.degrees.shape[1]

    @property
    def work(self) -> int:
        """The size of one pass over the network, by which the search measures its effort."""
        return len(self.indices) + 4 * self.n_units


def build_network(adjacency: sp.csr_array, directed: bool) -> Network:
    """Return the network whose units are the nodes of a binary adjacency matrix."""
    n = adjacency.shape[0]
    rows = adjacency
    if directed:
        pattern = adjacency.astype(bool)
        rows = sp.vstack([pattern, pattern.T.tocsr()], format="csr")
        rows = rows[np.arange(2 * n).reshape(2, n).T.ravel()]
    indptr = rows.indptr.astype(np.int64)
    return Network(
        indptr,
        rows.indices.astype(np.uint32),
        np.empty(0, dtype=np.uint32),
        np.ones(n, dtype=np.int64),
        np.zeros(n, dtype=np.int64),
        np.diff(indptr).reshape(n, -1),
    )


@inlined
def weight_at(weights: np.ndarray, entry: int) -> int:
    return int64(weights[np.uint64(entry)]) if len(weights) else 1


def compact(labels: np.ndarray) -> np.ndarray:
    """Renumber non-negative labels from 0 without gaps, keeping their order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1).astype(np.uint32)[labels]


def sum_by(labels: np.ndarray, values: np.ndarray, n_labels: int) -> np.ndarray:
    """Add up integer `values`, of shape (n,) or (n, n_sides), by label."""
    if values.ndim == 2:
        return np.column_stack([sum_by(labels, column, n_labels) for column in values.T])
    return np.bincount(labels, values, n_labels).astype(np.int64)


def members_by(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the units sorted by label, and where each label's run starts and ends."""
    counts = np.bincount(labels)
    # NumPy sorts 16-bit keys by radix, in linear time.
    keys = labels.astype(np.uint16) if len(counts) <= 2**16 else labels
    bounds = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=bounds[1:])
    return np.argsort(keys, kind="stable"), bounds


def contract(network: Network, groups: np.ndarray) -> Network:
    """Return the network whose units are the groups, which are numbered without gaps."""
    members, bounds = members_by(groups)
    n_groups, n_sides = len(bounds) - 1, network.n_sides
    room = min(len(network.indices), n_sides * n_groups**2) + 1
    coarse = Network(
        np.zeros(n_groups * n_sides + 1, dtype=np.int64),
        np.empty(room, dtype=np.uint32),
        np.empty(room, dtype=np.uint32),
        sum_by(groups, network.sizes, n_groups),
        sum_by(groups, network.loops, n_groups),
        sum_by(groups, network.degrees, n_groups),
    )
    tally = np.zeros(n_groups, dtype=np.int64)
    _fill_contracted(network, groups.astype(np.uint32, copy=False), members, bounds, tally, coarse)
    used = coarse.indptr[-1]
    return coarse._replace(indices=coarse.indices[:used], weights=coarse.weights[:used])


@kernel
def _fill_contracted(
    network: Network,
    groups: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    tally: np.ndarray,
    coarse: Network,
) -> None:
    indptr, indices, weights, _, _, degrees = network
    new_indptr, new_indices, new_weights, _, new_loops, _ = coarse
    n_sides = degrees.shape[1]
    for new_row in range(len(new_indptr) - 1):
        group, side = new_row // n_sides, new_row % n_sides
        start = end = new_indptr[new_row]
        tally[group] = 1  # so that the group is never listed as its own neighbour
        for position in range(bounds[group], bounds[group + 1]):
            row = members[position] * n_sides + side
            for entry in range(indptr[row], indptr[row + 1]):
                other = groups[indices[np.uint64(entry)]]
                new_indices[end] = other
                end += tally[other] == 0
                tally[other] += weight_at(weights, entry)
        if side == 0:
            new_loops[group] += (tally[group] - 1) * n_sides // 2
        tally[group] = 0
        for entry in range(start, end):
            new_weights[entry] = tally[new_indices[entry]]
            tally[new_indices[entry]] = 0
        new_indptr[new_row + 1] = end
