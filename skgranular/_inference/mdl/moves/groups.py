"""Small, tightly linked groups: a start from many blocks, and supernodes for a clique to move as.

The cost is that of groups with inner links of their own and chance links between them, which needs
no counts between groups. So it can start from single nodes.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined, int64, kernel, prefetch
from skgranular._base.threads import ONE_THREAD, WORK_TO_SHARE, Team
from skgranular._inference.labels import compact, cut_in_two, list_if_new
from skgranular._inference.logarithms import LN2, LOG_FACTORIALS, log_factorial
from skgranular._inference.mdl.contraction import contract
from skgranular._inference.mdl.network import (
    INNER,
    LEVEL,
    PRECISION,
    TOTAL,
    Network,
    count_at,
    prefetch_members,
    wake_neighbours,
)

_SIZE, _HALF_EDGES, _INNER_LINKS = range(3)
_AT_REST = 200  # Sweeps end when no more than one node in this many has moved.
_NO_CHOICES = np.empty((0, 3), dtype=np.int64)
# With so many batches, few neighbours choose in the same one, unaware of each other.
_FEWEST_BATCHES, _MOST_BATCHES = 16, 128
_NODES_PER_RUN = 16  # consecutive nodes, whose rows are read from memory together
_MOST_LEVELS = 20
_LITTLE_JOINED = 0.95  # A level that leaves this share of the groups is the last.
_HEAVY_PER_NODE, _MOST_HEAVY = 24, 1 / 3  # entries, and their share of all


class _Groups(NamedTuple):
    """Groups while nodes join them."""

    labels: np.ndarray  # uint32 (n,), within which nodes must stay; or empty
    groups: np.ndarray  # uint32 (n,)
    sums: np.ndarray  # int64 (n_groups, 3)
    outer: np.ndarray  # int64 (1,), the half-edges between groups
    awake: np.ndarray  # bool (n,)
    log_factorials: np.ndarray


def tight_groups(
    network: Network,
    labels: np.ndarray,
    n_sweeps: int,
    rng: np.random.Generator,
    team: Team = ONE_THREAD,
    start: tuple[np.ndarray, Network] | None = None,
) -> np.ndarray:
    """Let each node join the group that suits it best, among nodes with its own label.

    Nodes begin alone, or in the groups of a `start`, which comes with its contracted network.
    """
    n_nodes, own = network.n_nodes, _sums_of(network)
    groups = np.arange(n_nodes, dtype=np.uint32) if start is None else start[0].copy()
    sums = own.copy() if start is None else _sums_of(start[1])
    outer = np.array([sums[:, _HALF_EDGES].sum() - 2 * sums[:, _INNER_LINKS].sum()])
    state = _Groups(labels, groups, sums, outer, np.ones(n_nodes, np.bool_), LOG_FACTORIALS)
    n_batches = min(network.work // WORK_TO_SHARE, _MOST_BATCHES)
    run = min(1 + n_nodes // 4096, _NODES_PER_RUN)
    order = (rng.permutation(-(-n_nodes // run))[:, None] * run + np.arange(run)).ravel()
    order = order[order < n_nodes].astype(np.int64)

    def scratch() -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(len(sums), dtype=np.int32), np.empty(len(sums) + 1, dtype=np.uint32)

    for _ in range(n_sweeps):
        if n_batches < _FEWEST_BATCHES:
            moved = _choose_groups(network, own, state, order, scratch(), _NO_CHOICES)
        else:
            moved = _in_batches(
                network, own, state, np.array_split(order, n_batches), scratch, team
            )
        if moved <= n_nodes // _AT_REST:
            break
    return compact(groups)


def _in_batches(
    network: Network,
    own: np.ndarray,
    state: _Groups,
    batches: list[np.ndarray],
    make_scratch: Callable[[], Any],
    team: Team,
) -> int:
    """Sweep a large graph: threads choose for a batch of nodes, and one then moves them all."""
    moved, scratch = 0, team.keeping(make_scratch)
    for nodes in batches:
        nodes = nodes[state.awake[nodes]]
        choices = np.empty((len(nodes), 3), dtype=np.int64)

        def choose(
            tally: Any, first: int, last: int, nodes: Any = nodes, choices: Any = choices
        ) -> None:
            _choose_groups(network, own, state, nodes[first:last], tally, choices[first:last])

        state.awake[nodes] = False
        team.map(choose, scratch, len(nodes), network.work * len(nodes) // network.n_nodes * 4)
        moved += _join_chosen(own, state, nodes, choices)
    return moved


def _sums_of(network: Network) -> np.ndarray:
    sums = np.empty((network.n_nodes, 3), dtype=np.int64)
    sums[:, _SIZE] = network.sizes
    sums[:, _HALF_EDGES] = network.half_edges[:, :, TOTAL].sum(axis=1)
    sums[:, _INNER_LINKS] = network.half_edges[:, :, INNER].sum(axis=1) // 2
    return sums


def small_groups(network: Network, rng: np.random.Generator, team: Team) -> np.ndarray:
    """Join nodes into groups, and those into larger ones, for as long as that pays.

    Nodes without links make one group, and no group is in both modes.
    """
    anywhere = np.empty(0, dtype=np.uint32)
    labels = tight_groups(network, anywhere, 10, rng, team)
    for _ in range(_MOST_LEVELS):
        blocks = contract(network, labels, team)
        joined = tight_groups(blocks, anywhere, 6, rng, team)
        start = joined[labels], contract(blocks, joined, team)
        labels = tight_groups(network, anywhere, 4, rng, team, start)
        if labels.max() + 1 >= _LITTLE_JOINED * blocks.n_nodes:
            break
    linked = network.half_edges[:, :, TOTAL].any(axis=1)
    return cut_in_two((labels + 1) * linked, network.modes)


def heavy_links(network: Network) -> Network:
    """Return the network of the links that are heaviest for their nodes."""
    heaviness = network.scores[:, LEVEL] / np.sqrt(network.scores[:, PRECISION])
    share = min(_HEAVY_PER_NODE * network.n_nodes / len(heaviness), _MOST_HEAVY)
    kept = heaviness >= np.quantile(heaviness, 1 - share)
    indptr, half_edges = (
        np.append(0, kept.cumsum(dtype=np.int64))[network.indptr],
        0 * network.half_edges,
    )
    half_edges[:, :, TOTAL] = np.diff(indptr).reshape(network.n_nodes, -1)
    return network._replace(
        indptr=indptr,
        indices=network.indices[kept],
        counts=network.counts[:0],
        scores=network.scores[kept],
        half_edges=half_edges,
    )


def standing_out(labels: np.ndarray, groups: Network) -> np.ndarray:
    """Keep the groups whose inner links pay for naming their members, and pool all the others."""
    half_edges, sizes = groups.half_edges.sum(axis=1), groups.sizes
    inner, outer = half_edges[:, INNER] / 2, half_edges[:, TOTAL] - half_edges[:, INNER]
    saved = (
        inner * np.log(2.0 * half_edges[:, TOTAL].sum() + 1)
        + gammaln(inner + 1)
        + gammaln(outer + 1)
    )
    saved += (
        gammaln(sizes + 1) - gammaln(half_edges[:, TOTAL] + 1) - (sizes + 1) * np.log(sizes.sum())
    )
    return cut_in_two((saved > 0) * np.arange(1, len(sizes) + 1), groups.modes)[labels]


@kernel
def _choose_groups(
    network: Network,
    own: np.ndarray,
    state: _Groups,
    nodes: np.ndarray,
    tally: tuple[np.ndarray, np.ndarray],
    choices: np.ndarray,
) -> int:
    """Move the nodes that are awake, and count the moves; or if there are `choices`, only choose.

    A choice is a group, and the node's links with that and with its own.
    """
    indptr, indices, n_types = network.indptr, network.indices, len(network.reverse_types)
    (counts, touched), groups, labels, moved = tally, state.groups, state.labels, 0
    for place, node in enumerate(nodes):
        if not len(choices):
            if not state.awake[node]:
                continue
            state.awake[node] = False
        prefetch_members(network, nodes, place, groups, groups[:0])
        touched[0], counts[groups[node]], n_touched = groups[node], 1, 1
        for entry in range(indptr[node * n_types], indptr[(node + 1) * n_types]):
            other = indices[entry]
            if not len(labels) or labels[other] == labels[node]:
                group = groups[other]
                prefetch(state.sums, 3 * int64(group))
                n_touched = list_if_new(touched, n_touched, group, counts[group] == 0)
                counts[group] += count_at(network.counts, entry)
        counts[groups[node]] -= 1
        choice, links, home = _best_group(state, own[node], touched[:n_touched], counts)
        if choice != groups[node]:
            wake_neighbours(network, node, state.awake)
        if len(choices):
            choices[place, 0], choices[place, 1], choices[place, 2] = choice, links, home
        else:
            moved += _join(state, own[node], node, choice, links, home)
    return moved


@inlined
def _best_group(
    state: _Groups, own: np.ndarray, touched: np.ndarray, counts: np.ndarray
) -> tuple[int, int, int]:
    """Return a node's choice among the `touched` groups, its own first. Clears their `counts`."""
    table, per_link = state.log_factorials, math.log(max(state.outer[0], 0) + 2)
    home = int64(counts[touched[0]])
    choice, links, best = int64(touched[0]), home, np.inf
    for group in touched:
        count, counts[group] = int64(counts[group]), 0
        if 3 * count < home:  # It would not win, and its sums need not be fetched.
            continue
        size, total, inner = state.sums[group, 0], state.sums[group, 1], state.sums[group, 2]
        if group == touched[0]:
            size, total, inner = size - own[0], total - own[1], inner - own[2] - home
        cost = _group_cost(table, size + own[0], total + own[1], inner + own[2] + count)
        cost -= _group_cost(table, size, total, inner) + count * per_link
        if cost < best - 1e-9:
            choice, links, best = int64(group), count, cost
    return choice, links, home


@kernel
def _join_chosen(own: np.ndarray, state: _Groups, nodes: np.ndarray, choices: np.ndarray) -> int:
    moved = 0
    for place, node in enumerate(nodes):
        moved += _join(
            state, own[node], node, choices[place, 0], choices[place, 1], choices[place, 2]
        )
    return moved


@inlined
def _join(state: _Groups, own: np.ndarray, node: int, choice: int, links: int, home: int) -> int:
    """Move a node, unless it stays or its choice has emptied. Return the number of moves."""
    sums, old = state.sums, int64(state.groups[node])
    if choice == old or not sums[choice, _SIZE]:
        return 0
    for column in range(3):
        sums[old, column] -= own[column]
        sums[choice, column] += own[column]
    sums[old, _INNER_LINKS] -= home
    sums[choice, _INNER_LINKS] += links
    state.groups[node] = choice
    state.outer[0] += 2 * (home - links)
    return 1


@inlined
def _group_cost(table: np.ndarray, size: int, total: int, inner: int) -> float:
    # Neighbours that choose in one batch leave the count of inner links a little off.
    inner = min(max(inner, 0), total // 2)
    cost = log_factorial(table, total) - log_factorial(table, total - 2 * inner)
    cost -= log_factorial(table, inner) + inner * LN2 + log_factorial(table, size)
    return cost + log_factorial(table, total // 2 + 1) - log_factorial(table, total // 2)
