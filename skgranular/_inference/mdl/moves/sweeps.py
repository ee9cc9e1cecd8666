"""Sweeps that move one node at a time to the block where it costs least."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.labels import list_if_new
from skgranular._inference.mdl.contraction import add_member
from skgranular._inference.mdl.cost.affinities import find_affinities
from skgranular._inference.mdl.cost.cell_counts import add_to_cell, count_cells, has_room
from skgranular._inference.mdl.cost.of_move import Mover, MovingBlocks, NodeLinks, move_cost
from skgranular._inference.mdl.cost.prior import Prior
from skgranular._inference.mdl.moves.candidates import MOST_CANDIDATES, Candidates, nominate
from skgranular._inference.mdl.network import INNER, Network, count_at, wake_neighbours
from skgranular._inference.noise import GUMBEL, advance, below

WORK_PER_CALL = 10**7  # Python, and so Ctrl-C, gets a turn after this much work.
_SETTLED = 1.0  # nats by which a node's block must lead, or changes far from it may still tip it


class _Sweeper(NamedTuple):
    """What a sweep keeps beside the partition."""

    links: NodeLinks
    candidates: Candidates
    awake: np.ndarray  # bool (n,), whether a greedy sweep should look at the node
    gumbel: np.ndarray


def sweep(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    prior: Prior,
    temperatures: np.ndarray,
    rng: np.random.Generator,
    enough: float = 0.0,
    pause: Callable[[], None] = lambda: None,
) -> tuple[np.ndarray, float]:
    """Sweep once at each temperature, and return the new labels and the change in cost.

    No block is emptied. At temperature zero, a node is passed over until a neighbour moves, and
    the sweeps end with one that gains no more than `enough`. `pause` is called between sweeps
    that take long.
    """
    n_blocks, n_rows = blocks.n_nodes, len(blocks.indptr) - 1
    changing = ("sizes", "half_edges", "classes", "inner_scores")
    state = MovingBlocks(
        network,
        labels.copy(),
        blocks._replace(**{name: getattr(blocks, name).copy() for name in changing}),
        count_cells(blocks, len(network.indices)),
        prior,
        np.full(n_blocks, np.nan),
        np.full(2, int(blocks.counts.sum()) + 1, dtype=np.int64),
    )
    links = NodeLinks(
        np.zeros(n_rows, dtype=np.int64),
        np.zeros((n_rows, network.scores.shape[1])),
        np.empty(n_rows + 1, dtype=np.int64),
        np.empty(n_rows + 1, dtype=np.int64),
        np.empty(len(prior.classes) + 1, dtype=np.int64),
    )
    affinities = find_affinities(blocks, prior, network.work)
    candidates = Candidates(np.empty(MOST_CANDIDATES, np.int64), np.zeros(n_blocks), affinities)
    sweeper = _Sweeper(links, candidates, np.ones(network.n_nodes, dtype=np.bool_), GUMBEL)
    per_call, change = max(1, WORK_PER_CALL // network.work), 0.0
    for first in range(0, len(temperatures), per_call):
        some, random = temperatures[first : first + per_call], int(rng.integers(2**31))
        step, settled = _sweep(state, sweeper, some, float(enough), random)
        change += step
        if settled:
            break
        pause()
    return state.labels, change


@kernel
def _sweep(
    state: MovingBlocks, sweeper: _Sweeper, temperatures: np.ndarray, enough: float, random: int
) -> tuple[float, bool]:
    """Return the change in cost, and whether further sweeps are of no use."""
    n_nodes, total = len(state.labels), 0.0
    for temperature in temperatures:
        change, random = 0.0, advance(random)
        node = below(random, n_nodes)
        for _ in range(n_nodes):
            node = node + 1 if node + 1 < n_nodes else 0
            is_alone = state.blocks.sizes[state.labels[node]] == state.network.sizes[node]
            if is_alone or not sweeper.awake[node]:
                continue
            mover = _gather_links(state, sweeper.links, node)
            target, step, random = _choose_block(state, sweeper, mover, temperature, random)
            if target != mover.own:
                if not has_room(state.cells, 2 * mover.n_rows):
                    return total + change, True
                change += step
                _move(state, sweeper.links, mover, target)
                if temperature == 0:
                    wake_neighbours(state.network, node, sweeper.awake)
            _clear_links(sweeper.links, mover, len(state.blocks.reverse_types))
        total += change
        if temperature == 0 and -change <= enough:
            return total, True
    return total, False


@inlined
def _gather_links(state: MovingBlocks, links: NodeLinks, node: int) -> Mover:
    """Add up the node's links by block and type, and list its classes."""
    network, labels = state.network, state.labels
    indptr, indices, n_types = network.indptr, network.indices, len(network.reverse_types)
    n_rows = n_classes = 0
    for edge_type in range(n_types):
        first, reverse, row = n_rows, network.reverse_types[edge_type], node * n_types + edge_type
        for entry in range(indptr[row], indptr[row + 1]):
            prefetch(labels, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
            block = labels[indices[np.uint64(entry)]]
            far = np.uint64(block * n_types + reverse)
            n_rows = list_if_new(links.far_blocks, n_rows, block, links.counts[far] == 0)
            links.counts[far] += count_at(network.counts, entry)
            for column in range(network.scores.shape[1]):
                links.scores[far, column] += network.scores[entry, column]
        for k in range(first, n_rows):
            links.far_types[np.uint64(k)] = reverse
    for column in range(len(state.prior.classes)):
        n_classes = list_if_new(links.classes, n_classes, column, network.classes[node, column] > 0)
    return Mover(node, int64(labels[node]), n_rows, n_classes)


@inlined
def _clear_links(links: NodeLinks, mover: Mover, n_types: int) -> None:
    for k in range(mover.n_rows):
        far = np.uint64(links.far_blocks[k] * n_types + links.far_types[k])
        links.counts[far] = 0
        for column in range(links.scores.shape[1]):
            links.scores[far, column] = 0


@inlined
def _choose_block(
    state: MovingBlocks, sweeper: _Sweeper, mover: Mover, temperature: float, random: int
) -> tuple[int, float, int]:
    """Draw one of the candidates by its cost. Return it, the change, and the random state."""
    n_candidates, random = nominate(state, sweeper.links, mover, sweeper.candidates, random)
    target, change, lowest, staying, lead = mover.own, 0.0, np.inf, 0.0, np.inf
    if n_candidates > 1:
        for block in sweeper.candidates.blocks[:n_candidates]:
            cost, random = move_cost(state, sweeper.links, mover, block), advance(random)
            if block == mover.own:
                staying = cost
            else:
                lead = min(lead, cost - staying)
            noisy = cost - temperature * sweeper.gumbel[random >> 21]
            if noisy < lowest - 1e-9:
                target, change, lowest = block, cost - staying, noisy
    sweeper.awake[mover.node] = temperature > 0 or lead < _SETTLED
    return target, change, random


@inlined
def _move(state: MovingBlocks, links: NodeLinks, mover: Mover, target: int) -> None:
    """Take the node and its links out of its block, and put them into `target`."""
    blocks, n_types = state.blocks, len(state.blocks.reverse_types)
    state.labels[mover.node] = target
    for block, sign in ((mover.own, -1), (target, 1)):
        state.block_costs[block] = np.nan
        add_member(blocks, block, state.network, mover.node, sign)
        for k in range(mover.n_rows):
            other, reverse = links.far_blocks[k], links.far_types[k]
            edge_type, far = blocks.reverse_types[reverse], other * n_types + reverse
            count = links.counts[far]
            if other != block:
                add_to_cell(
                    state.cells, block * n_types + edge_type, far, sign, count, links.scores[far]
                )
                continue
            blocks.half_edges[block, edge_type, INNER] += sign * count
            blocks.half_edges[block, reverse, INNER] += sign * count
            state.n_outer[1] -= 2 * sign * count
            for column in range(links.scores.shape[1]):
                blocks.inner_scores[block, column] += sign * links.scores[far, column]
