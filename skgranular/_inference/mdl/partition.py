"""A partition into blocks, with the counts that its description length depends on."""

from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import kernel
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.network import Network, sum_by, weight_at


class Partition(NamedTuple):
    """Labels without gaps, and their counts.

    ``links[side * K + t, s]`` counts the links between block `s`, on `side`, and block `t`, so
    one row holds what every block would gain from a neighbour in `t`. A link inside a block
    counts once on each side.
    """

    labels: np.ndarray  # uint32 (n_units,)
    links: np.ndarray  # uint32 (n_sides * K, K)
    sizes: np.ndarray  # int64 (K,)
    degrees: np.ndarray  # int64 (K, n_sides)

    @property
    def n_blocks(self) -> int:
        return len(self.sizes)

    def copy(self) -> "Partition":
        return Partition(*(array.copy() for array in self))


def count_partition(network: Network, labels: np.ndarray) -> Partition:
    """Count the nodes and links of the blocks that `labels`, without gaps, describes."""
    n_blocks, n_sides = int(labels.max()) + 1, network.n_sides
    partition = Partition(
        labels.astype(np.uint32),
        np.zeros((n_sides * n_blocks, n_blocks), dtype=np.uint32),
        np.zeros(n_blocks, dtype=np.int64),
        np.zeros((n_blocks, n_sides), dtype=np.int64),
    )
    _count(network, partition)
    return partition


@kernel
def _count(network: Network, partition: Partition) -> None:
    indptr, indices, weights, unit_sizes, loops, unit_degrees = network
    labels, links, sizes, degrees = partition
    n_blocks, n_sides = degrees.shape
    last = (n_sides - 1) * n_blocks
    for unit in range(len(labels)):
        block = labels[unit]
        sizes[block] += unit_sizes[unit]
        for side in range(n_sides):
            degrees[block, side] += unit_degrees[unit, side]
        counts = links[last + block]
        counts[block] += loops[unit] * 2 // n_sides
        for entry in range(indptr[unit * n_sides], indptr[unit * n_sides + 1]):
            prefetch(labels, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
            counts[labels[indices[np.uint64(entry)]]] += weight_at(weights, entry)
    for r in range(n_blocks):
        if n_sides == 1:
            links[r, r] //= 2
        else:
            for s in range(n_blocks):
                links[s, r] = links[last + r, s]


def join_blocks(partition: Partition, new_block: np.ndarray) -> Partition:
    """Return the partition in which block r has become `new_block[r]`; no pass over the links."""
    old_count, n_sides = partition.degrees.shape
    count = int(new_block.max()) + 1
    directed_links = partition.links[-old_count:]
    cells = (new_block.astype(np.int64)[:, None] * count + new_block).ravel()
    links = np.bincount(cells, directed_links.ravel(), count**2).reshape(count, count)
    if n_sides == 2:
        links = np.vstack([links.T, links])
    else:  # Links between joined blocks were counted from both ends.
        inner = np.bincount(new_block, directed_links.diagonal(), count)
        np.fill_diagonal(links, (links.diagonal() + inner) / 2)
    return Partition(
        new_block.astype(np.uint32)[partition.labels],
        links.astype(np.uint32, order="C"),
        sum_by(new_block, partition.sizes, count),
        sum_by(new_block, partition.degrees, count),
    )
