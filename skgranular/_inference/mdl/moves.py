"""Sweeps that move one unit at a time to the block where it costs least.

A first-order estimate, which vectorises, screens every block at once. Only the blocks that it
leaves in the running get their exact cost, and only exact costs decide a move.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._base.prefetch import LOOK_AHEAD, prefetch
from skgranular._inference.mdl.description_length import LN2, Model, side_cost
from skgranular._inference.mdl.partition import Partition
from skgranular._inference.network import Network, weight_at
from skgranular._inference.tables import GUMBEL, LOG_FACTORIALS, advance, log_factorial

WORK_PER_CALL = 2 * 10**7  # Python, and so Ctrl-C, gets a turn after this much work.


class _Scratch(NamedTuple):
    slopes: np.ndarray  # float32 (n_sides * K + n_sides + 2, K), see `_refresh_block`
    estimates: np.ndarray  # float32 (K,)
    tally: np.ndarray  # int64 (n_sides * K,), the unit's links by row of `Partition.links`
    touched: np.ndarray  # uint32, the rows that the tally uses
    awake: np.ndarray  # bool (n_units,), whether a greedy sweep should look at the unit


def sweep(
    network: Network,
    model: Model,
    partition: Partition,
    temperatures: np.ndarray,
    rng: np.random.Generator,
    enough: float = 0.0,
    pause: Callable[[], None] = lambda: None,
) -> float:
    """Sweep once at each temperature, in place, and return the change in cost.

    No block is emptied. At temperature zero, a unit is passed over until a neighbour moves, and
    the sweeps end with one that gains no more than `enough`. `pause` is called between sweeps
    that take long.
    """
    n_rows, n_blocks = partition.links.shape
    if n_blocks == 1:
        return 0.0
    scratch = _Scratch(
        np.empty((n_rows + model.n_sides + 2, n_blocks), dtype=np.float32),
        np.empty(n_blocks, dtype=np.float32),
        np.zeros(n_rows, dtype=np.int64),
        np.empty(n_rows + 1, dtype=np.uint32),
        np.ones(network.n_units, dtype=np.bool_),
    )
    link_slopes = scratch.slopes[:n_rows]
    np.negative(np.log1p(partition.links, dtype=np.float32), out=link_slopes)
    per_call = max(1, WORK_PER_CALL // (network.work * (1 + n_blocks // 50)))
    change = 0.0
    for first in range(0, len(temperatures), per_call):
        step, settled = _sweep(
            network,
            partition,
            scratch,
            model.degree_corrected,
            model.granularity,
            temperatures[first : first + per_call],
            float(enough),
            int(rng.integers(2**31)),
            LOG_FACTORIALS,
            GUMBEL,
        )
        change += step
        if settled:
            break
        pause()
    return change


@kernel
def _sweep(
    network: Network,
    partition: Partition,
    scratch: _Scratch,
    degree_corrected: bool,
    granularity: float,
    temperatures: np.ndarray,
    enough: float,
    random: int,
    table: np.ndarray,
    gumbel: np.ndarray,
) -> tuple[float, bool]:
    indptr, indices, weights, unit_sizes, unit_loops, unit_degrees = network
    labels, links, sizes, degrees = partition
    slopes, estimates, tally, touched, awake = scratch
    n_blocks, n_sides = degrees.shape
    n_rows, n_units = len(links), len(labels)
    for block in range(n_blocks):
        _refresh_block(block, links, sizes, degrees, slopes, degree_corrected, granularity)

    total = 0.0
    for temperature in temperatures:
        change = 0.0
        random = advance(random)
        unit = (random >> 8) % n_units
        for _ in range(n_units):
            unit = unit + 1 if unit + 1 < n_units else 0
            own, size, loops = int64(labels[unit]), unit_sizes[unit], unit_loops[unit]
            if not awake[unit] or sizes[own] == size:
                continue

            n_touched = 0
            for side in range(n_sides):
                row = unit * n_sides + side
                for entry in range(indptr[row], indptr[row + 1]):
                    prefetch(labels, indices[np.uint64(min(entry + LOOK_AHEAD, len(indices) - 1))])
                    channel = np.uint64(side * n_blocks + labels[indices[np.uint64(entry)]])
                    touched[np.uint64(n_touched)] = channel
                    n_touched += tally[channel] == 0
                    tally[channel] += weight_at(weights, entry)

            for block in range(n_blocks):
                estimates[block] = np.float32(size) * slopes[n_rows, block]
            _add_row(estimates, slopes, n_rows + 1, loops)
            for side in range(n_sides):
                _add_row(estimates, slopes, n_rows + 2 + side, unit_degrees[unit, side])
            shortfall = log_factorial(table, loops) + log_factorial(table, size)
            for k in range(n_touched):
                count = tally[touched[k]]
                _add_row(estimates, slopes, int64(touched[k]), count)
                shortfall += log_factorial(table, count)
            # The estimate misses at most `shortfall` of a gain, and nearly always far less.
            ends = unit_degrees[unit, 0] + unit_degrees[unit, n_sides - 1]
            reach = min(shortfall, 0.5 + 0.1 * ends * n_sides / 2) + 3 * temperature

            target, best, stay, chosen, limit, margin = own, np.inf, 0.0, 0.0, np.inf, np.inf
            block, scan = own, 0
            while True:
                exact = _joining_cost(
                    block, own, unit, size, loops, unit_degrees, links, sizes, degrees,
                    tally, touched, n_touched, degree_corrected, granularity, table,
                )  # fmt: skip
                random = advance(random)
                noisy = exact - temperature * gumbel[random >> 21]
                if block == own:
                    stay = exact
                else:
                    margin = min(margin, exact - stay)
                if noisy < best - 1e-9:
                    target, best, chosen, limit = block, noisy, exact, noisy + reach
                estimates[block] = np.inf
                bar = np.float32(limit)
                while scan < n_blocks and estimates[np.uint64(scan)] >= bar:
                    scan += 1
                if scan == n_blocks:
                    break
                if block == own:  # The likeliest block goes first, to lower the bar.
                    block = scan
                    for other in range(scan, n_blocks):
                        if estimates[np.uint64(other)] < bar:
                            block, bar = other, estimates[np.uint64(other)]
                else:
                    block = scan

            awake[unit] = temperature > 0 or margin < 1.0
            if target != own:
                change += chosen - stay
                labels[unit] = target
                for block, sign in ((own, -1), (target, 1)):
                    _shift_links(
                        block, sign, loops, links, slopes, tally, touched, n_touched, table
                    )
                    sizes[block] += sign * size
                    for side in range(n_sides):
                        degrees[block, side] += sign * unit_degrees[unit, side]
                    _refresh_block(
                        block, links, sizes, degrees, slopes, degree_corrected, granularity
                    )
                if temperature == 0:
                    for entry in range(indptr[unit * n_sides], indptr[(unit + 1) * n_sides]):
                        awake[indices[np.uint64(entry)]] = True
            for k in range(n_touched):
                tally[touched[k]] = 0
        total += change
        if temperature == 0 and -change <= enough:
            return total, True
    return total, False


@inlined
def _add_row(estimates: np.ndarray, slopes: np.ndarray, row: int, count: int) -> None:
    if count:
        for block in range(len(estimates)):
            estimates[block] += np.float32(count) * slopes[row, block]


@inlined
def _refresh_block(
    block: int,
    links: np.ndarray,
    sizes: np.ndarray,
    degrees: np.ndarray,
    slopes: np.ndarray,
    degree_corrected: bool,
    granularity: float,
) -> None:
    """Set the block's cost of one more node, inner link, and link end on each side.

    These rows of `slopes` follow the ones that give the cost of one more link to each block.
    """
    n_blocks, n_sides = degrees.shape
    n_rows, size = len(links), sizes[block]
    log_size, log_larger = math.log(size), math.log(size + 1)
    per_node = -granularity * log_larger
    per_inner_link = -math.log(links[block, block] + 1.0) - LN2 * (2 - n_sides)
    for side in range(n_sides):
        degree = degrees[block, side]
        per_end = math.log(size + degree) if degree_corrected else log_larger
        per_node += per_end - log_size if degree_corrected else degree * (log_larger - log_size)
        slopes[n_rows + 2 + side, block] = per_end
        slopes[side * n_blocks + block, block] = per_inner_link
    slopes[n_rows, block] = per_node
    slopes[n_rows + 1, block] = per_inner_link


@inlined
def _joining_cost(
    block: int,
    own: int,
    unit: int,
    size: int,
    loops: int,
    unit_degrees: np.ndarray,
    links: np.ndarray,
    sizes: np.ndarray,
    degrees: np.ndarray,
    tally: np.ndarray,
    touched: np.ndarray,
    n_touched: int,
    degree_corrected: bool,
    granularity: float,
    table: np.ndarray,
) -> float:
    """The exact cost of putting the unit into `block`, once it has been taken out of `own`."""
    n_blocks, n_sides = degrees.shape
    last = (n_sides - 1) * n_blocks
    home = int64(block == own)
    inner, cost = loops, 0.0
    for k in range(n_touched):
        row = int64(touched[np.uint64(k)])
        count = tally[np.uint64(row)]
        offset = n_blocks if row >= n_blocks else 0
        if row - offset == block:
            inner += count
            continue
        before = links[np.uint64(row), np.uint64(block)] - home * count
        if row - offset == own:
            before -= tally[last - offset + block]
        cost -= log_factorial(table, before + count) - log_factorial(table, before)
    before = links[block, block] - home * inner
    cost -= log_factorial(table, before + inner) - log_factorial(table, before)
    cost -= LN2 * (2 - n_sides) * inner
    others = sizes[block] - home * size
    cost -= granularity * (log_factorial(table, others + size) - log_factorial(table, others))
    for side in range(n_sides):
        added = unit_degrees[unit, side]
        degree = degrees[block, side] - home * added
        cost += side_cost(table, degree_corrected, others + size, degree + added)
        cost -= side_cost(table, degree_corrected, others, degree)
    return cost


@inlined
def _shift_links(
    block: int,
    sign: int,
    loops: int,
    links: np.ndarray,
    slopes: np.ndarray,
    tally: np.ndarray,
    touched: np.ndarray,
    n_touched: int,
    table: np.ndarray,
) -> None:
    """Add the tallied links to `block`, or with a negative sign take them away."""
    n_blocks = links.shape[1]
    last = len(links) - n_blocks
    links[block, block] = links[last + block, block] = links[block, block] + sign * loops
    for k in range(n_touched):
        row = int64(touched[k])
        offset = n_blocks if row >= n_blocks else 0
        mirror, other = last - offset + block, row - offset
        count = links[row, block] + sign * tally[row]
        links[row, block] = links[mirror, other] = count
        slope = log_factorial(table, count) - log_factorial(table, count + 1)
        slopes[row, block] = slopes[mirror, other] = slope
