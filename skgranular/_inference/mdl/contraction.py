"""Contract groups of nodes into supernodes."""

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.labels import list_if_new, members_by
from skgranular._inference.mdl.network import INNER, Network, count_at, prefetch_members


def contract(network: Network, groups: np.ndarray) -> Network:
    """Return the network whose nodes are the groups, which are numbered without gaps."""
    members, bounds = members_by(groups)
    n_groups, n_types, n_scores = len(bounds) - 1, network.n_types, network.scores.shape[1]
    room = min(len(network.indices), n_types * n_groups**2) + 1
    coarse = network._replace(
        indptr=np.zeros(n_groups * n_types + 1, dtype=np.int64),
        indices=np.empty(room, dtype=np.uint32),
        counts=np.empty(room, dtype=np.uint32),
        scores=np.empty((room, n_scores)),
        sizes=np.zeros(n_groups, dtype=np.int64),
        half_edges=np.zeros((n_groups, n_types, 4), dtype=np.int64),
        classes=np.zeros((n_groups, network.classes.shape[1]), dtype=np.uint32),
        inner_scores=np.zeros((n_groups, n_scores)),
        modes=np.empty(n_groups, dtype=np.uint8),
    )
    counts, scores = np.zeros(n_groups, dtype=np.int64), np.zeros((n_groups, n_scores))
    groups = groups.astype(np.uint32, copy=False)
    used = _fill_contracted(network, groups, members, bounds, counts, scores, coarse)
    return coarse._replace(
        indices=coarse.indices[:used], counts=coarse.counts[:used], scores=coarse.scores[:used]
    )


@inlined
def add_member(blocks: Network, block: int, network: Network, node: int, sign: int) -> None:
    """Add a node's own sums to a block's, or with a negative sign take them away."""
    blocks.sizes[block] += sign * network.sizes[node]
    for edge_type in range(len(network.reverse_types)):
        for column in range(4):
            added = network.half_edges[node, edge_type, column]
            blocks.half_edges[block, edge_type, column] += sign * added
    for column in range(network.classes.shape[1]):
        blocks.classes[block, column] += sign * network.classes[node, column]
    for column in range(network.scores.shape[1]):
        blocks.inner_scores[block, column] += sign * network.inner_scores[node, column]


@kernel
def _fill_contracted(
    network: Network,
    groups: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    counts: np.ndarray,
    scores: np.ndarray,
    coarse: Network,
) -> int:
    """Fill `coarse` and return its number of entries. `counts` and `scores` hold one row."""
    indptr, indices = network.indptr, network.indices
    n_types, n_scores = len(network.reverse_types), scores.shape[1]
    for node in range(len(groups)):
        add_member(coarse, int64(groups[node]), network, node, 1)
        coarse.modes[groups[node]] = network.modes[node]
    end = 0
    for new_row in range(len(coarse.indptr) - 1):
        group, edge_type, start = new_row // n_types, new_row % n_types, end
        counts[group] = 1  # so that the group is never listed as its own neighbour
        for position in range(bounds[group], bounds[group + 1]):
            prefetch_members(network, members, position, groups, groups[:0])
            row = members[position] * n_types + edge_type
            for entry in range(indptr[row], indptr[row + 1]):
                other = groups[indices[np.uint64(entry)]]
                end = list_if_new(coarse.indices, end, other, counts[other] == 0)
                counts[other] += count_at(network.counts, entry)
                for column in range(n_scores):
                    scores[other, column] += network.scores[entry, column]
        coarse.half_edges[group, edge_type, INNER] += counts[group] - 1
        counts[group] = 0
        for column in range(n_scores):
            coarse.inner_scores[group, column] += scores[group, column] / 2
            scores[group, column] = 0
        for entry in range(start, end):
            other = coarse.indices[entry]
            coarse.counts[entry], counts[other] = counts[other], 0
            for column in range(n_scores):
                coarse.scores[entry, column], scores[other, column] = scores[other, column], 0
        coarse.indptr[new_row + 1] = end
    return end
