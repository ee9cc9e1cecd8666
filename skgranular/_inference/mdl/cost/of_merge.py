"""What two blocks would cost as one.

A *union* is block r together with block s, or r alone where s is `ALONE`.
"""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel, subroutine
from skgranular._inference.logarithms import add_log_rising
from skgranular._inference.mdl.cost import (
    between_blocks,
    classes,
    densities,
    inside_blocks,
    partition,
    placement,
    weights,
)
from skgranular._inference.mdl.cost.prior import HalfEdges, Prior
from skgranular._inference.mdl.network import (
    INNER,
    LEVEL,
    PRECISION,
    REPEAT_PAIRS,
    SELF_PAIRS,
    TOTAL,
    Network,
    outer_at,
    scores_at,
)

ALONE = -1


class MergingBlocks(NamedTuple):
    """Blocks, with what every merge reads of them."""

    blocks: Network
    prior: Prior
    outer: np.ndarray  # float64 (K * n_types,), the outer half-edges
    crowding: np.ndarray  # float64 (K * n_types,), see `placement.crowding`
    alone: np.ndarray  # float64 (K,), each block's own cost, or NaN until it is needed


def prepare_merges(blocks: Network, prior: Prior) -> MergingBlocks:
    """Return what `merge_cost` reads."""
    outer, crowding = np.empty((2, blocks.n_nodes * blocks.n_types))
    state = MergingBlocks(blocks, prior, outer, crowding, np.full(blocks.n_nodes, np.nan))
    _fill_rows(state)
    return state


@kernel
def _fill_rows(state: MergingBlocks) -> None:
    n_types = len(state.blocks.reverse_types)
    for row in range(len(state.outer)):
        block, edge_type = row // n_types, row % n_types
        state.outer[row] = outer_at(state.blocks, block, edge_type)
        state.crowding[row] = _crowding(state.blocks, state.prior, block, ALONE, edge_type)


@inlined
def merge_cost(state: MergingBlocks, r: int, s: int, entries: np.ndarray) -> float:
    """The change from merging two siblings, short of `one_block_fewer`.

    `entries` is K zeros, before and after.
    """
    for block in (r, s):
        if math.isnan(state.alone[block]):
            state.alone[block] = _union_cost(state, block, ALONE, entries)
    change = _union_cost(state, r, s, entries) - state.alone[r] - state.alone[s]
    return _shared_cells_cost(state.blocks, state.prior, r, s) + change


@subroutine
def _union_cost(state: MergingBlocks, r: int, s: int, entries: np.ndarray) -> float:
    return _own_cost(state.blocks, state.prior, r, s) + _cells_cost(state, r, s, entries)


def one_block_fewer(blocks: Network, prior: Prior) -> float:
    """Return the change that is the same for every merge."""
    return partition.of_one_block_fewer(blocks, prior) + placement.of_one_block_fewer(blocks, prior)


@inlined
def _size(blocks: Network, r: int, s: int) -> int:
    return blocks.sizes[r] if s == ALONE else blocks.sizes[r] + blocks.sizes[s]


@inlined
def _sum(blocks: Network, r: int, s: int, edge_type: int, column: int) -> int:
    own = blocks.half_edges[r, edge_type, column]
    return own if s == ALONE else own + blocks.half_edges[s, edge_type, column]


@inlined
def _crowding(blocks: Network, prior: Prior, r: int, s: int, edge_type: int) -> float:
    total, pairs = _sum(blocks, r, s, edge_type, TOTAL), _sum(blocks, r, s, edge_type, REPEAT_PAIRS)
    return placement.crowding(prior, total, pairs)


@inlined
def _entry_between(blocks: Network, r: int, edge_type: int, s: int) -> int:
    """The entry from r to s, or -1."""
    row = r * len(blocks.reverse_types) + edge_type
    if s != ALONE:
        for entry in range(blocks.indptr[row], blocks.indptr[row + 1]):
            if blocks.indices[entry] == s:
                return entry
    return -1


@inlined
def _links_at(blocks: Network, entry: int) -> int:
    return int64(blocks.counts[entry]) if entry >= 0 else 0


@inlined
def _own_cost(blocks: Network, prior: Prior, r: int, s: int) -> float:
    """The cost of a union's members, half-edges and inner links."""
    size, is_weighted = _size(blocks, r, s), blocks.scores.shape[1] > 0
    cost, precision, level = partition.of_block(prior, size), 0.0, 0.0
    for edge_type, reverse in enumerate(blocks.reverse_types):
        forth = _entry_between(blocks, r, edge_type, s)
        back = forth if edge_type == reverse else _entry_between(blocks, r, reverse, s)
        if is_weighted:
            closed = scores_at(blocks.scores, back)
            precision, level = precision + closed[PRECISION], level + closed[LEVEL]
        if blocks.complete:
            continue
        half_edges = HalfEdges(
            size,
            _sum(blocks, r, s, edge_type, TOTAL),
            _sum(blocks, r, s, reverse, TOTAL),
            _sum(blocks, r, s, edge_type, INNER)
            + _links_at(blocks, forth)
            + _links_at(blocks, back),
            _sum(blocks, r, s, edge_type, SELF_PAIRS),
            edge_type == reverse,
        )
        if len(prior.densities):
            if densities.has_cell(blocks, prior, r, edge_type, r):
                cost += densities.of_block(prior, edge_type, half_edges)
            continue
        cost += inside_blocks.of_block(prior, half_edges) + placement.of_block(prior, half_edges)
        both = _crowding(blocks, prior, r, s, edge_type) * _crowding(blocks, prior, r, s, reverse)
        cost += placement.of_inner_repeats(prior, half_edges, both)
    if prior.class_strength:
        cost += classes.of_union(blocks, prior, r, s, size)
    if is_weighted:
        first, second = scores_at(blocks.inner_scores, r), scores_at(blocks.inner_scores, s)
        precision += first[PRECISION] + second[PRECISION]
        cost += weights.of_block(prior, precision, level + (first[LEVEL] + second[LEVEL]))
    return cost


@inlined
def _cell_cost(
    blocks: Network,
    prior: Prior,
    edge_type: int,
    entry: int,
    twin: int,
    crowding: float,
    pairs: int,
) -> float:
    """The cost of a cell made of an entry and perhaps a twin, short of its prior's part."""
    count, cost = _links_at(blocks, entry) + _links_at(blocks, twin), 0.0
    if len(prior.densities):
        cost += densities.of_cell(prior, densities.BETWEEN, edge_type, count, pairs)
        cost -= densities.of_cell(prior, densities.BETWEEN, edge_type, 0, pairs)
    elif crowding > 0 and not blocks.complete:
        cost += placement.of_repeats(float(count), count * crowding, float(pairs))
    elif prior.simple and not prior.corrected and not blocks.complete:
        cost += placement.of_plain_repeats(prior, count, pairs)
    if blocks.scores.shape[1]:
        one, other = scores_at(blocks.scores, entry), scores_at(blocks.scores, twin)
        precision, level, contrast = one[0] + other[0], one[1] + other[1], one[2] + other[2]
        cost += weights.of_cell(prior, precision, level, contrast, blocks.scores.shape[1])
    return cost


@inlined
def _cells_cost(state: MergingBlocks, r: int, s: int, entries: np.ndarray) -> float:
    """The cost of a union's cells with other blocks, whose prior counts add up."""
    blocks, prior = state.blocks, state.prior
    indptr, indices, n_types = blocks.indptr, blocks.indices, len(blocks.reverse_types)
    size, cost, total, product = _size(blocks, r, s), 0.0, 0.0, 1.0
    for edge_type, reverse in enumerate(blocks.reverse_types):
        outer = _sum(blocks, r, s, edge_type, TOTAL) - _sum(blocks, r, s, edge_type, INNER)
        crowding = _crowding(blocks, prior, r, s, edge_type)
        if s != ALONE:
            for entry in range(
                indptr[s * n_types + edge_type], indptr[s * n_types + edge_type + 1]
            ):
                entries[indices[entry]] = entry + 1
        for block in (r, s):
            if block == ALONE:
                break
            row = block * n_types + edge_type
            for entry in range(indptr[row], indptr[row + 1]):
                other = int64(indices[entry])
                twin, entries[other] = entries[other] - 1, 0
                if other in (r, s):
                    continue
                if block == s:
                    if twin < 0:  # r has this cell too, and has counted it.
                        continue
                    twin = -1
                far = other * n_types + reverse
                alpha = between_blocks.prior_count(
                    prior, r, edge_type, other, outer * state.outer[far]
                )
                count = _links_at(blocks, entry) + _links_at(blocks, twin)
                total, product = add_log_rising(total, product, alpha, count)
                both = crowding * state.crowding[far]
                cost += _cell_cost(
                    blocks, prior, edge_type, entry, twin, both, size * blocks.sizes[other]
                )
    if len(prior.densities):
        return cost + _empty_cells_cost(blocks, prior, r, s)
    return cost if blocks.complete else cost - total - math.log(product)


@inlined
def _empty_cells_cost(blocks: Network, prior: Prior, r: int, s: int) -> float:
    """`densities`: what all of a union's cells would cost without a link."""
    size, cost = _size(blocks, r, s), 0.0
    for edge_type in range(len(blocks.reverse_types)):
        for other in range(len(blocks.sizes)):
            if other not in (r, s) and densities.has_cell(blocks, prior, r, edge_type, other):
                cost += densities.of_cell(
                    prior, densities.BETWEEN, edge_type, 0, size * blocks.sizes[other]
                )
    return cost


@inlined
def _shared_cells_cost(blocks: Network, prior: Prior, r: int, s: int) -> float:
    """Correct for the cells between r and s, which are in the rows of both and leave the table."""
    cost = 0.0
    for edge_type, reverse in enumerate(blocks.reverse_types):
        entry = _entry_between(blocks, r, edge_type, s)
        if len(prior.densities):
            if densities.has_cell(blocks, prior, r, edge_type, s):
                cost += densities.of_cell(
                    prior, densities.BETWEEN, edge_type, 0, blocks.sizes[r] * blocks.sizes[s]
                )
        elif not blocks.complete:
            cost += between_blocks.of_closed_cell(
                blocks, prior, r, edge_type, s, _links_at(blocks, entry)
            )
        if entry >= 0:
            both = _crowding(blocks, prior, r, ALONE, edge_type)
            both *= _crowding(blocks, prior, s, ALONE, reverse)
            cost += _cell_cost(
                blocks, prior, edge_type, entry, -1, both, blocks.sizes[r] * blocks.sizes[s]
            )
    return cost
