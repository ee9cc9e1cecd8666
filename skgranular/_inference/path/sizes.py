"""Bring a partition's blocks within limits on their sizes, and leave the rest of it alone."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, milp

from skgranular._inference.labels import compact, crossed, parents_in
from skgranular._inference.mdl.search.partition import Partition
from skgranular._inference.path.alternatives import alternatives
from skgranular._inference.path.walk import MERGED_OF_MANY, Path, hosts_of

_MOST_MOVES = 200_000  # that one linear program chooses among


class Limits(NamedTuple):
    """The least and the most nodes in a block."""

    least: int
    most: int

    def misses(self, sizes: np.ndarray) -> np.ndarray:
        """Return by how many nodes each size is outside the limits."""
        return abs(sizes - sizes.clip(self.least, self.most))

    def counts(self, n_nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the fewest and the most blocks that so many nodes can fill."""
        return -(-n_nodes // self.most), n_nodes // self.least


def within_limits(
    path: Path, partition: Partition, limits: Limits, n_blocks: int | None
) -> Partition:
    """Return the partition within the limits, or as near as it got.

    Large blocks are divided into the path's finest blocks, small ones are merged, and then the
    nodes that are least at home move. With `n_blocks`, such moves alone may be the better way.
    """
    if not limits.misses(partition.blocks.sizes).any():
        return partition
    regrouped = _absorb_small(path, _divide_large(path, partition, limits), limits)
    starts = [regrouped] if n_blocks is None else [regrouped, partition]
    found = [_balance(path, _recount(path, own, limits, n_blocks), limits) for own in starts]
    return min(found, key=lambda own: (limits.misses(own.blocks.sizes).sum(), own.cost))


def _refined(path: Path, partition: Partition, chosen: np.ndarray, finer: np.ndarray) -> Partition:
    """Return the partition with its `chosen` blocks divided by finer labels."""
    return path.start(crossed(partition.labels, finer * chosen[partition.labels]))


def _halved(path: Path, partition: Partition, chosen: np.ndarray) -> Partition:
    return _refined(path, partition, chosen, path.state.split(partition).labels)


def _merged(
    path: Path,
    partition: Partition,
    eager: np.ndarray,
    max_size: int,
    parents: np.ndarray | None = None,
    n_merges: int | None = None,
) -> Partition:
    """Return the partition after one pass in which `eager` blocks take their cheapest offers."""
    partners, prices = path.offers(partition, max_size, parents)
    prices = np.where(eager, prices, math.inf)
    if not (n_offers := int((prices < math.inf).sum())):
        return partition
    n_merges = min(n_merges or n_offers, math.ceil(MERGED_OF_MANY * n_offers))
    return partition.merged(hosts_of(partition, partners, prices, n_merges, max_size))


def _divide_large(path: Path, partition: Partition, limits: Limits) -> Partition:
    """Break up each block that is too large, and put its pieces together as far as they fit."""
    pieces = _refined(path, partition, partition.blocks.sizes > limits.most, path.first.labels)
    while (is_large := pieces.blocks.sizes > limits.most).any():
        pieces = _halved(path, pieces, is_large)
    while pieces.n_blocks > partition.n_blocks:
        parents, before = parents_in(pieces.labels, partition.labels), pieces
        pieces = _merged(path, pieces, np.bincount(parents)[parents] > 1, limits.most, parents)
        if pieces is before:
            break
    return pieces


def _absorb_small(path: Path, partition: Partition, limits: Limits) -> Partition:
    while (is_small := partition.blocks.sizes < limits.least).any():
        before, partition = partition, _merged(path, partition, is_small, limits.most)
        if partition is before:
            break
    return partition


def _recount(path: Path, partition: Partition, limits: Limits, n_blocks: int | None) -> Partition:
    """Merge or halve blocks until each mode has a number that its nodes can fill."""
    n_nodes = np.bincount(partition.blocks.modes, partition.blocks.sizes).astype(np.int64)
    fewest, most = limits.counts(n_nodes)
    while True:
        before, modes, sizes = partition, partition.blocks.modes, partition.blocks.sizes
        counts = np.bincount(modes)
        changes = counts.clip(fewest, most) - counts
        if n_blocks is not None and not changes.any():
            changes = (counts + n_blocks - counts.sum()).clip(fewest, most) - counts
        if not changes.any():
            return partition
        is_open, n_changes = (changes != 0)[modes], abs(changes[changes != 0]).min()
        if changes.min() < 0:
            for max_size in (limits.most, int(n_nodes.sum())):
                if partition is before:
                    partition = _merged(path, before, changes[modes] < 0, max_size, None, n_changes)
        else:
            is_open &= np.bincount(partition.labels) > 1
            largest = np.argsort(-sizes * is_open, kind="stable")[:n_changes]
            is_open &= np.isin(np.arange(len(sizes)), largest) & (2 * sizes > sizes[largest[0]])
            partition = _halved(path, partition, is_open)
        if partition.n_blocks == before.n_blocks:
            return partition


def _balance(path: Path, partition: Partition, limits: Limits) -> Partition:
    """Make the cheapest moves of nodes that bring the sizes within the limits."""
    while n_missed := limits.misses(partition.blocks.sizes).sum():
        moves = alternatives(partition, _blocks_with_room(path, partition, limits))
        labels = partition.labels.copy()
        is_made = _cheapest_moves(partition, moves, limits)
        labels[moves.row[is_made]] = moves.col[is_made]
        moved = path.start(compact(labels))
        is_nearer = limits.misses(moved.blocks.sizes).sum() < n_missed
        if moved.n_blocks < partition.n_blocks or not is_nearer:
            break
        partition = moved
    return partition


def _blocks_with_room(path: Path, partition: Partition, limits: Limits) -> np.ndarray:
    """Draw for each node a block of its mode that lacks nodes, or else one that has room."""
    blocks, drawn = partition.blocks, partition.labels.copy()
    for mode in np.unique(blocks.modes):
        is_own, nodes = blocks.modes == mode, np.flatnonzero(path.network.modes == mode)
        room = is_own * (limits.least - blocks.sizes).clip(0)
        room = room if room.any() else is_own * (limits.most - blocks.sizes).clip(0)
        if room.any():
            drawn[nodes] = path.state.rng.choice(len(room), len(nodes), p=room / room.sum())
    return drawn


def _cheapest_moves(partition: Partition, moves: sp.coo_array, limits: Limits) -> np.ndarray:
    """Return the places of the moves to make. It is a flow, so one node may make room for another.

    A size may still miss the limits, at a price above that of any chain of moves.
    """
    sizes, weights = partition.blocks.sizes, partition.objective.network.sizes[moves.row]
    sources, misses = partition.labels[moves.row], limits.misses(sizes)
    is_direct = (sizes > limits.most)[sources] | (sizes < limits.least)[moves.col]
    has_room = (sizes < limits.most)[moves.col] & (sizes > limits.least)[sources]
    kept = np.lexsort((moves.data, ~(is_direct & has_room)))[:_MOST_MOVES]
    n_moves, n_blocks, places = len(kept), len(sizes), np.arange(len(kept))
    # No move is free, so that none is made without need.
    costs = moves.data[kept].clip(0) + 0.1

    def by_move(values: np.ndarray, rows: np.ndarray, n_rows: int) -> sp.csr_array:
        return sp.csr_array((1.0 * values, (rows, places)), (n_rows, n_moves))

    flow = by_move(weights[kept], moves.col[kept], n_blocks)
    flow -= by_move(weights[kept], sources[kept], n_blocks)
    slack = sp.diags_array(np.sign(limits.least - sizes), dtype=np.float64)
    once = by_move(np.ones(n_moves), moves.row[kept], moves.shape[0])
    once.resize(moves.shape[0], n_moves + n_blocks)
    result = milp(
        np.append(costs, np.full(n_blocks, 10 * costs.max(initial=1))),
        integrality=int((weights > 1).any()),  # With single nodes, a flow is whole by itself.
        bounds=(0, np.append(np.ones(n_moves), misses)),
        constraints=[
            LinearConstraint(sp.hstack([flow, slack]), limits.least - sizes, limits.most - sizes),
            LinearConstraint(once, ub=1),
        ],
        options={"mip_rel_gap": 0.01},
    )
    return kept[result.x[:n_moves] > 0.5]
