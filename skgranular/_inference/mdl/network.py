"""The graph as the kernels read it, and its contraction into groups of nodes.

The unit of evidence is the pair. A linked pair is one link of one kind, mutual or one-way, and has
an end at each node. An end lies on a *side* of its node, and the other end on that side's *mate*:
mutual with mutual, and out with in. The two modes of a two-mode graph have different sides.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.prefetch import prefetch
from skgranular._inference.labels import members_by

MUTUAL, OUT, IN = range(3)
# The last axis of `Network.ends`: all of a side's ends, and those of links inside the unit. Then
# two sums over the members, for the chances of a self-link and of a repeat: the pairs of a member's
# ends on the side and on its mate, and those on the side alone.
ALL, INNER, SELF, TWICE = range(4)
# The last axis of scores, if the links have weights. CONTRAST is for mutual links only.
PRECISION, LEVEL, CONTRAST = range(3)
PAIR_VARIANCES = np.array([2.0, 3.0, 4.0])  # of the sum of a mutual pair's two scores


class Network(NamedTuple):
    """Adjacency lists of units, each a node or a group of nodes that move together.

    The neighbours of `unit` on `side` are in row ``unit * n_sides + side``.
    """

    indptr: np.ndarray  # int64 (n_units * n_sides + 1,)
    indices: np.ndarray  # uint32
    counts: np.ndarray  # uint32, links per entry; empty when every entry is one link
    scores: np.ndarray  # float64 (n_entries, n_scores), what the entry's weights say
    sizes: np.ndarray  # int64 (n_units,), members of the unit
    ends: np.ndarray  # int64 (n_units, n_sides, 4)
    classes: np.ndarray  # uint32 (n_units, n_classes), members by class of degree
    inner_scores: np.ndarray  # float64 (n_units, n_scores)
    modes: np.ndarray  # uint8 (n_units,)
    mates: np.ndarray  # int64 (n_sides,)
    complete: bool  # whether every link that could be there is, so that links say nothing

    @property
    def n_units(self) -> int:
        return len(self.sizes)

    @property
    def n_sides(self) -> int:
        return len(self.mates)

    @property
    def outer_ends(self) -> np.ndarray:
        """The (n_units, n_sides) ends of links to other units."""
        return self.ends[:, :, ALL] - self.ends[:, :, INNER]

    @property
    def work(self) -> int:
        """The size of one pass over the network, by which the search measures its effort."""
        return len(self.indices) + 4 * self.n_units


def build_network(
    adjacency: sp.csr_array,
    directed: bool,
    modes: np.ndarray | None = None,
    scores: np.ndarray | None = None,
) -> tuple[Network, np.ndarray]:
    """Return the network of a matrix's nodes, and the kind of each side. `scores` is by entry."""
    n = adjacency.shape[0]
    modes = np.zeros(n, dtype=np.uint8) if modes is None else modes.astype(np.uint8)
    indptr, indices = adjacency.indptr, adjacency.indices
    sides = np.zeros(1, dtype=np.int64)
    columns = [] if scores is None else [np.ones(len(scores)), scores]
    if len(indices) and (directed or modes.any()):
        rows, indices, kinds, columns = _ends_of_pairs(adjacency, scores)
        codes = 2 * kinds + modes[rows]
        sides = np.flatnonzero(np.bincount(codes)).astype(np.int64)
        rows = rows * len(sides) + np.searchsorted(sides, codes)
        order = np.argsort(rows, kind="stable")
        indptr = np.append(0, np.cumsum(np.bincount(rows, minlength=n * len(sides))))
        indices, columns = indices[order], [column[order] for column in columns]
    other_modes = (sides % 2) ^ (sides % 2).max()
    mates = np.searchsorted(sides, 2 * np.array([MUTUAL, IN, OUT])[sides // 2] + other_modes)
    ends = _ends_of_members(np.diff(indptr).reshape(n, -1), mates)
    ends[:, :, TWICE] -= ends[:, :, ALL]
    ends[:, :, SELF] -= ends[:, :, ALL] * (mates == np.arange(len(mates)))
    network = Network(
        indptr.astype(np.int64),
        indices.astype(np.uint32),
        np.empty(0, dtype=np.uint32),
        np.column_stack(columns) if columns else np.empty((len(indices), 0)),
        np.ones(n, dtype=np.int64),
        ends,
        np.empty((n, 0), dtype=np.uint32),
        np.zeros((n, len(columns))),
        modes,
        mates,
        adjacency.nnz == possible_ends(modes),
    )
    return network, sides // 2


def possible_ends(modes: np.ndarray) -> int:
    """Return twice the pairs that could link."""
    n, n_second = len(modes), int(modes.sum())
    return 2 * n_second * (n - n_second) or n * (n - 1)


def _ends_of_pairs(
    adjacency: sp.csr_array, scores: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return the node, the neighbour, the kind and the scores of each end."""
    numbers = np.arange(1, adjacency.nnz + 1, dtype=np.int64)
    numbered = sp.csr_array((numbers, adjacency.indices, adjacency.indptr), adjacency.shape)
    both = (numbered + numbered.T * 2**32).tocoo()
    back, forth = np.divmod(both.data, 2**32)
    kinds = OUT * (back == 0) + IN * (forth == 0)
    columns = []
    if scores is not None:
        there, here = np.append(0.0, scores)[[forth, back]]
        mutual = kinds == MUTUAL
        sums, contrasts = there + here, (there - here) * mutual / np.sqrt(2)
        # Two weights of a pair that agree are less evidence than two independent ones.
        variance = (sums[mutual] ** 2).sum() / max(mutual.sum(), 1)
        sums[mutual] /= np.sqrt(
            PAIR_VARIANCES[np.searchsorted(PAIR_VARIANCES[:-1], variance - 0.1)]
        )
        columns = [np.ones(len(sums)), sums, *([contrasts] if contrasts.any() else [])]
    return both.row.astype(np.int64), both.col, kinds, columns


def _ends_of_members(degrees: np.ndarray, mates: np.ndarray) -> np.ndarray:
    ends = np.zeros((*degrees.shape, 4), dtype=np.int64)
    _fill_ends(degrees.astype(np.int64, order="C"), mates, ends)
    return ends


@kernel
def _fill_ends(degrees: np.ndarray, mates: np.ndarray, ends: np.ndarray) -> None:
    for unit in range(len(ends)):
        for side in range(len(mates)):
            ends[unit, side, ALL] = degree = degrees[unit, side]
            ends[unit, side, SELF] = degree * degrees[unit, mates[side]]
            ends[unit, side, TWICE] = degree * degree


def as_members(blocks: Network) -> Network:
    """Return the network that the layer above groups: each block a member, without inner links."""
    n_blocks = blocks.n_units
    return Network(
        *blocks[:4],
        np.ones(n_blocks, dtype=np.int64),
        _ends_of_members(blocks.outer_ends, blocks.mates),
        np.empty((n_blocks, 0), dtype=np.uint32),
        np.zeros(blocks.inner_scores.shape),
        *blocks[8:],
    )


@inlined
def count_at(counts: np.ndarray, entry: int) -> int:
    return int64(counts[np.uint64(entry)]) if len(counts) else 1


@inlined
def prefetch_members(
    indptr: np.ndarray,
    indices: np.ndarray,
    n_sides: int,
    members: np.ndarray,
    place: int,
    labels: np.ndarray,
    by_side: np.ndarray,
) -> None:
    """In a large graph, fetch the coming members' rows, and what their neighbours hold."""
    if len(members) > 2**16 and place + 12 < len(members):
        prefetch(indptr, members[place + 12] * n_sides)
        start = indptr[members[place + 6] * n_sides]
        prefetch(indices, start)
        prefetch(indices, start + 16)
        row = members[place + 2] * n_sides
        for entry in range(indptr[row], min(indptr[row + n_sides], indptr[row] + 32)):
            prefetch(labels, indices[np.uint64(entry)])
            if len(by_side):
                prefetch(by_side, indices[np.uint64(entry)] * n_sides)


def contract(network: Network, groups: np.ndarray) -> Network:
    """Return the network whose units are the groups, which are numbered without gaps."""
    members, bounds = members_by(groups)
    n_groups, n_sides, n_scores = len(bounds) - 1, network.n_sides, network.scores.shape[1]
    room = min(len(network.indices), n_sides * n_groups**2) + 1
    coarse = Network(
        np.zeros(n_groups * n_sides + 1, dtype=np.int64),
        np.empty(room, dtype=np.uint32),
        np.empty(room, dtype=np.uint32),
        np.empty((room, n_scores)),
        np.zeros(n_groups, dtype=np.int64),
        np.zeros((n_groups, n_sides, 4), dtype=np.int64),
        np.zeros((n_groups, network.classes.shape[1]), dtype=np.uint32),
        np.zeros((n_groups, n_scores)),
        np.empty(n_groups, dtype=np.uint8),
        network.mates,
        network.complete,
    )
    tally, sums = np.zeros(n_groups, dtype=np.int64), np.zeros((n_groups, n_scores))
    groups = groups.astype(np.uint32, copy=False)
    used = _fill_contracted(network, groups, members, bounds, tally, sums, coarse)
    indices, counts, scores = coarse.indices[:used], coarse.counts[:used], coarse.scores[:used]
    return Network(coarse.indptr, indices, counts, scores, *coarse[4:])


@kernel
def _fill_contracted(
    network: Network,
    groups: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    tally: np.ndarray,
    sums: np.ndarray,
    coarse: Network,
) -> int:
    indptr, indices, counts, scores, sizes, ends, classes, inner_scores, modes, mates, _ = network
    n_sides, n_scores = len(mates), scores.shape[1]
    for unit in range(len(groups)):
        group = int64(groups[unit])
        coarse.sizes[group] += sizes[unit]
        coarse.modes[group] = modes[unit]
        for side in range(n_sides):
            for column in range(4):
                coarse.ends[group, side, column] += ends[unit, side, column]
        for column in range(classes.shape[1]):
            coarse.classes[group, column] += classes[unit, column]
        for column in range(n_scores):
            coarse.inner_scores[group, column] += inner_scores[unit, column]
    new_indices, end = coarse.indices, 0
    for new_row in range(len(coarse.indptr) - 1):
        group, side, start = new_row // n_sides, new_row % n_sides, end
        tally[group] = 1  # so that the group is never listed as its own neighbour
        for position in range(bounds[group], bounds[group + 1]):
            prefetch_members(indptr, indices, n_sides, members, position, groups, groups[:0])
            row = members[position] * n_sides + side
            for entry in range(indptr[row], indptr[row + 1]):
                other = groups[indices[np.uint64(entry)]]
                new_indices[np.uint64(end)] = other
                end += tally[other] == 0
                tally[other] += count_at(counts, entry)
                for column in range(n_scores):
                    sums[other, column] += scores[entry, column]
        coarse.ends[group, side, INNER] += tally[group] - 1
        tally[group] = 0
        for column in range(n_scores):
            coarse.inner_scores[group, column] += sums[group, column] / 2
            sums[group, column] = 0
        for entry in range(start, end):
            other = new_indices[entry]
            coarse.counts[entry], tally[other] = tally[other], 0
            for column in range(n_scores):
                coarse.scores[entry, column], sums[other, column] = sums[other, column], 0
        coarse.indptr[new_row + 1] = end
    return end
