"""What a node would cost in a block, once it has been taken out of its own."""

import math
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64
from skgranular._inference.logarithms import add_log_rising
from skgranular._inference.mdl.cost import (
    between_blocks,
    classes,
    inside_blocks,
    partition,
    placement,
    weights,
)
from skgranular._inference.mdl.cost.cell_counts import CellCounts, find_slot
from skgranular._inference.mdl.cost.prior import HalfEdges, Prior
from skgranular._inference.mdl.network import (
    INNER,
    LEVEL,
    PRECISION,
    SELF_PAIRS,
    TOTAL,
    Network,
    outer_at,
    scores_at,
)


class MovingBlocks(NamedTuple):
    """A partition while its nodes move."""

    network: Network
    labels: np.ndarray  # uint32 (n,)
    blocks: Network  # Only the sums by block are kept up; the entries are in `cells`.
    cells: CellCounts
    prior: Prior
    block_costs: np.ndarray  # float64 (K,), `_block_cost` of each as it is, or NaN
    n_outer: np.ndarray  # int64 (2,), the blocks' outer half-edges, at first and now


class NodeLinks(NamedTuple):
    """The links of the node in hand, by the row of their far half: ``block * n_types + type``."""

    counts: np.ndarray  # int64 (K * n_types,)
    scores: np.ndarray  # float64 (K * n_types, n_scores)
    far_blocks: np.ndarray  # int64 (K * n_types + 1,), of the rows that it has links in
    far_types: np.ndarray
    classes: np.ndarray  # int64, the classes of degree that it has members in


class Mover(NamedTuple):
    """The node in hand, and how much of each list in its `NodeLinks` is in use."""

    node: int
    own: int  # its block
    n_rows: int
    n_classes: int


@inlined
def move_cost(state: MovingBlocks, links: NodeLinks, mover: Mover, block: int) -> float:
    """The sum of the terms. Only its differences between blocks have a meaning."""
    if math.isnan(state.block_costs[block]):
        state.block_costs[block] = _block_cost(state, links, mover.node, block, 0)
    is_own = block == mover.own
    sign = -1 if is_own else 1
    cost = sign * (_block_cost(state, links, mover.node, block, sign) - state.block_costs[block])
    if state.prior.class_strength:
        held = links.classes[: mover.n_classes]
        cost += classes.of_joining(
            state.blocks, state.prior, block, state.network, mover.node, held, is_own
        )
    if not state.blocks.complete:
        cost += _counts_cost(state, links, mover, block)
    if links.scores.shape[1]:
        cost += _inner_scores_cost(state, links, mover, block)
        cost += _outer_scores_cost(state, links, mover, block)
    return cost


@inlined
def _block_cost(state: MovingBlocks, links: NodeLinks, node: int, block: int, sign: int) -> float:
    """The terms that only a block's sums decide, with the node added `sign` times."""
    sums, added, prior = state.blocks.half_edges, state.network.half_edges, state.prior
    size = state.blocks.sizes[block] + sign * state.network.sizes[node]
    cost = partition.of_block(prior, size)
    if state.blocks.complete:
        return cost
    n_types = len(state.blocks.reverse_types)
    for edge_type in range(n_types):
        reverse = state.blocks.reverse_types[edge_type]
        inner = links.counts[block * n_types + edge_type] + links.counts[block * n_types + reverse]
        half_edges = HalfEdges(
            size,
            sums[block, edge_type, TOTAL] + sign * added[node, edge_type, TOTAL],
            sums[block, reverse, TOTAL] + sign * added[node, reverse, TOTAL],
            sums[block, edge_type, INNER] + sign * (added[node, edge_type, INNER] + inner),
            sums[block, edge_type, SELF_PAIRS] + sign * added[node, edge_type, SELF_PAIRS],
            edge_type == reverse,
        )
        cost += inside_blocks.of_block(prior, half_edges) + placement.of_block(prior, half_edges)
    return cost


@inlined
def _gained_outer(
    state: MovingBlocks, links: NodeLinks, node: int, block: int, edge_type: int
) -> int:
    """The outer half-edges that a block has with the node, less those that it has without."""
    reverse_types = state.blocks.reverse_types
    first = block * len(reverse_types)
    inner = links.counts[first + edge_type] + links.counts[first + reverse_types[edge_type]]
    return outer_at(state.network, node, edge_type) - inner


@inlined
def _counts_cost(state: MovingBlocks, links: NodeLinks, mover: Mover, block: int) -> float:
    """`between_blocks`: the node's links to other blocks, as the cells of `block` predict them."""
    blocks, n_types = state.blocks, len(state.blocks.reverse_types)
    # The prior's rates are per pair of outer half-edges, as those were when it was learned.
    drift = state.n_outer[0] / state.n_outer[1]
    n_links, total, product, last_type, own_outer = 0, 0.0, 1.0, -1, 0.0
    for k in range(mover.n_rows):
        other, reverse = links.far_blocks[np.uint64(k)], links.far_types[np.uint64(k)]
        if other == block:
            continue
        edge_type = blocks.reverse_types[np.uint64(reverse)]
        if edge_type != last_type:
            outer = outer_at(blocks, block, edge_type)
            if block != mover.own:
                outer += _gained_outer(state, links, mover.node, block, edge_type)
            last_type, own_outer = edge_type, drift * outer
        near, far = block * n_types + edge_type, other * n_types + reverse
        count, their_outer = links.counts[np.uint64(far)], outer_at(blocks, other, reverse)
        before = int64(state.cells.counts[np.uint64(find_slot(state.cells, near, far))])
        if block == mover.own:
            before -= count
        elif other == mover.own:
            before -= links.counts[near]
            their_outer -= _gained_outer(state, links, mover.node, other, reverse)
        alpha = between_blocks.prior_count(
            state.prior, block, edge_type, other, own_outer * their_outer
        )
        total, product = add_log_rising(total, product, before + alpha, count)
        n_links += count
    return n_links * between_blocks.of_outer_link(state.prior) - total - math.log(product)


@inlined
def _inner_scores_cost(state: MovingBlocks, links: NodeLinks, mover: Mover, block: int) -> float:
    """`weights`: what the node adds to the cell inside the block."""
    own, n_types = state.network.inner_scores[mover.node], len(state.blocks.reverse_types)
    precision, level = own[PRECISION], own[LEVEL]
    for row in range(block * n_types, (block + 1) * n_types):
        precision += links.scores[row, PRECISION]
        level += links.scores[row, LEVEL]
    sign, sums = -1 if block == mover.own else 1, state.blocks.inner_scores[block]
    changed = weights.of_block(
        state.prior, sums[PRECISION] + sign * precision, sums[LEVEL] + sign * level
    )
    return sign * (changed - weights.of_block(state.prior, sums[PRECISION], sums[LEVEL]))


@inlined
def _outer_scores_cost(state: MovingBlocks, links: NodeLinks, mover: Mover, block: int) -> float:
    """`weights`: what the node adds to the cells between the block and others."""
    n_types, n_scores = len(state.blocks.reverse_types), links.scores.shape[1]
    sign, cost = -1 if block == mover.own else 1, 0.0
    for k in range(mover.n_rows):
        other, reverse = links.far_blocks[k], links.far_types[k]
        if other == block:
            continue
        near, far = block * n_types + state.blocks.reverse_types[reverse], other * n_types + reverse
        precision, level, contrast = scores_at(
            state.cells.scores, find_slot(state.cells, near, far)
        )
        if near > far:
            contrast = -contrast
        if other == mover.own:  # Its links with `block` are in this cell, seen from the far side.
            gone = scores_at(links.scores, near)
            precision, level, contrast = precision - gone[0], level - gone[1], contrast + gone[2]
        cost -= sign * weights.of_cell(state.prior, precision, level, contrast, n_scores)
        added = scores_at(links.scores, far)
        precision, level = precision + sign * added[0], level + sign * added[1]
        cost += sign * weights.of_cell(
            state.prior, precision, level, contrast + sign * added[2], n_scores
        )
    return cost
