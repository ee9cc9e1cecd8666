"""The exact cost of merging blocks, and rounds of the cheapest merges."""

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.mdl.description_length import LN2, Model, block_count_cost, side_cost
from skgranular._inference.mdl.partition import Partition, join_blocks
from skgranular._inference.network import compact
from skgranular._inference.tables import LOG_FACTORIALS, log_factorial

CELLS_PER_CALL = 10**8  # Python, and so Ctrl-C, gets a turn after this many.


def merge_costs(model: Model, partition: Partition) -> np.ndarray:
    """Return the change in cost from merging r with s > r, less that of `block_count_cost`.

    Only rows in which both blocks have links matter, so a sparse block matrix is cheap. The
    lower triangle and the diagonal are infinite.
    """
    n_rows, n_blocks = partition.links.shape
    costs = np.zeros((n_blocks, n_blocks))
    _add_own_costs(partition, model.degree_corrected, model.granularity, LOG_FACTORIALS, costs)
    blocks, counts = np.empty((2, n_blocks), dtype=np.int64)
    alone = np.empty(n_blocks)
    step = max(1, CELLS_PER_CALL // n_blocks**2)
    for first in range(0, n_rows, step):
        rows = partition.links[first : first + step]
        _add_shared_costs(rows, first, blocks, counts, alone, LOG_FACTORIALS, costs)
    return costs


@inlined
def _pooling_cost(table: np.ndarray, first: int, second: int) -> float:
    apart = log_factorial(table, first) + log_factorial(table, second)
    return apart - log_factorial(table, first + second)


@kernel
def _add_own_costs(
    partition: Partition,
    degree_corrected: bool,
    granularity: float,
    table: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add what follows from a pair's sizes, its degrees and the links inside it."""
    _, links, sizes, degrees = partition
    n_blocks, n_sides = degrees.shape
    for r in range(n_blocks):
        for side in range(n_sides):
            costs[r, r] += side_cost(table, degree_corrected, sizes[r], degrees[r, side])
    for r in range(n_blocks):
        for s in range(r + 1, n_blocks):
            cost = (
                granularity * _pooling_cost(table, sizes[r], sizes[s]) - costs[r, r] - costs[s, s]
            )
            inner = int64(links[r, r])
            cost += _pooling_cost(table, inner, int64(links[s, s]))
            inner += links[s, s]
            for side in range(n_sides):
                degree = degrees[r, side] + degrees[s, side]
                cost += side_cost(table, degree_corrected, sizes[r] + sizes[s], degree)
                between = int64(links[side * n_blocks + r, s])
                cost += _pooling_cost(table, inner, between) - LN2 * (2 - n_sides) * between
                inner += between
            costs[r, s], costs[s, r] = cost, np.inf
        costs[r, r] = np.inf


@kernel
def _add_shared_costs(
    rows: np.ndarray,
    first_row: int,
    blocks: np.ndarray,
    counts: np.ndarray,
    alone: np.ndarray,
    table: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add what follows from a pair's links to the same third block."""
    n_blocks = len(costs)
    for row in range(len(rows)):
        third, found = (first_row + row) % n_blocks, 0
        for block in range(n_blocks):
            if rows[row, block] and block != third:
                blocks[found], counts[found] = block, rows[row, block]
                alone[found] = log_factorial(table, counts[found])
                found += 1
        for i in range(found):
            r, count, apart = np.uint64(blocks[i]), counts[i], alone[i]
            for j in range(np.uint64(i + 1), np.uint64(found)):
                together = log_factorial(table, count + counts[j])
                costs[r, np.uint64(blocks[j])] += apart + alone[j] - together


def merge_round(model: Model, partition: Partition, at_least: int, at_most: int) -> Partition:
    """Merge disjoint pairs, cheapest first: those that pay, but within the given numbers.

    There are fewer than `at_least` if the pairs run out: a block whose best partner was taken
    waits for the next round.
    """
    n_blocks = partition.n_blocks
    costs = merge_costs(model, partition)
    costs = np.minimum(costs, costs.T)
    partners = costs.argmin(axis=1)
    cheapest = costs[np.arange(n_blocks), partners]
    saving = block_count_cost(model, n_blocks) - block_count_cost(model, n_blocks - 1)
    new_block = np.arange(n_blocks)
    taken: set[int] = set()
    order = np.argsort(cheapest, kind="stable")[: 2 * at_most]
    for r, s, cost in zip(
        *(a.tolist() for a in (order, partners[order], cheapest[order])), strict=True
    ):
        done = len(taken) // 2
        if done == at_most or (done >= at_least and cost >= saving):
            break
        if r not in taken and s not in taken:
            taken.update((r, s))
            new_block[max(r, s)] = min(r, s)
    return join_blocks(partition, compact(new_block)) if taken else partition
