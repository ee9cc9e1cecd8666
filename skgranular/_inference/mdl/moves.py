"""Sweeps that move one unit at a time to the block where it costs least."""

import math
from collections.abc import Callable

import numpy as np

from skgranular._base.compiled import inlined, int64, kernel
from skgranular._inference.mdl.affinities import Affinities, find_affinities
from skgranular._inference.mdl.candidates import MOST_CANDIDATES, Scratch, nominate, tally_links
from skgranular._inference.mdl.cells import Cells, add_to_cell, empty_cells
from skgranular._inference.mdl.move_costs import block_cost, cells_cost
from skgranular._inference.mdl.network import INNER, Network
from skgranular._inference.mdl.prior import Prior
from skgranular._inference.tables import GUMBEL, LOG_FACTORIALS, advance, below

WORK_PER_CALL = 10**7  # Python, and so Ctrl-C, gets a turn after this much work.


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

    No block is emptied. At temperature zero, a unit is passed over until a neighbour moves, and
    the sweeps end with one that gains no more than `enough`. `pause` is called between sweeps
    that take long.
    """
    n_rows, outer = len(blocks.indptr) - 1, int(blocks.counts.sum()) + 1
    labels, cells = labels.copy(), empty_cells(blocks, len(network.indices))
    changing = ("sizes", "ends", "classes", "inner_scores")
    blocks = blocks._replace(**{name: getattr(blocks, name).copy() for name in changing})
    scratch = Scratch(
        np.zeros(n_rows, dtype=np.int64),
        np.zeros((n_rows, network.scores.shape[1])),
        np.empty((2, n_rows + 1), dtype=np.int64),
        np.zeros(blocks.n_units),
        np.empty(MOST_CANDIDATES, dtype=np.int64),
        np.empty(len(prior.classes), dtype=np.int64),
        np.full(blocks.n_units, np.nan),
        np.ones(network.n_units, dtype=np.bool_),
        np.array([_fill_cells(blocks, cells), outer, outer], dtype=np.int64),
    )
    affinities = find_affinities(blocks, prior, network.work)
    per_call, change = max(1, WORK_PER_CALL // network.work), 0.0
    for first in range(0, len(temperatures), per_call):
        step, settled = _sweep(
            network,
            labels,
            blocks,
            cells,
            prior,
            scratch,
            affinities,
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
    return labels, change


@kernel
def _fill_cells(blocks: Network, cells: Cells) -> int:
    indptr, indices, counts = blocks.indptr, blocks.indices, blocks.counts
    scores, mates = blocks.scores, blocks.mates
    keys, cell_counts, cell_scores = cells
    n_rows, n_sides, used = len(indptr) - 1, len(mates), 0
    for row in range(n_rows):
        for entry in range(indptr[row], indptr[row + 1]):
            other = indices[entry] * n_sides + mates[row % n_sides]
            if row < other:
                count = int64(counts[entry])
                used += add_to_cell(
                    keys, cell_counts, cell_scores, n_rows, row, other, 1, count, scores, entry
                )
    return used


@kernel
def _sweep(
    network: Network,
    labels: np.ndarray,
    blocks: Network,
    cells: Cells,
    prior: Prior,
    scratch: Scratch,
    affinities: Affinities,
    temperatures: np.ndarray,
    enough: float,
    random: int,
    table: np.ndarray,
    gumbel: np.ndarray,
) -> tuple[float, bool]:
    indptr, indices = network.indptr, network.indices
    n_sides, n_units = len(network.mates), len(labels)
    tally, sums, touched, _, candidates, classes, _, awake, totals = scratch
    total, per_outer_link = 0.0, math.log1p(prior.terms.concentration)
    for temperature in temperatures:
        change = 0.0
        random = advance(random)
        unit = below(random, n_units)
        for _ in range(n_units):
            unit = unit + 1 if unit + 1 < n_units else 0
            own = int64(labels[unit])
            if not awake[unit] or blocks.sizes[own] == network.sizes[unit]:
                continue
            n_touched = tally_links(network, labels, unit, scratch)
            n_candidates, random = nominate(
                network, labels, blocks, unit, scratch, affinities, n_touched, random
            )
            target, best, stay, chosen, margin, n_classes = own, np.inf, 0.0, 0.0, np.inf, 0
            for column in range(len(classes) * (n_candidates > 1)):
                classes[n_classes] = column
                n_classes += network.classes[unit, column] > 0
            for k in range(n_candidates * (n_candidates > 1)):
                block = candidates[k]
                cost = block_cost(
                    network, blocks, prior, scratch, unit, own, block, n_classes, table
                )
                cost += cells_cost(
                    network,
                    blocks,
                    cells,
                    prior,
                    scratch,
                    unit,
                    own,
                    block,
                    n_touched,
                    per_outer_link,
                )
                random = advance(random)
                noisy = cost - temperature * gumbel[random >> 21]
                if k == 0:
                    stay = cost
                else:
                    margin = min(margin, cost - stay)
                if noisy < best - 1e-9:
                    target, best, chosen = block, noisy, cost

            awake[unit] = temperature > 0 or margin < 1.0
            if target != own:
                if len(cells.keys) and 4 * (totals[0] + 2 * n_touched) > 3 * len(cells.keys):
                    return total + change, True
                change += chosen - stay
                labels[unit] = target
                for step in range(2):
                    block, sign = (target, 1) if step else (own, -1)
                    _shift(network, blocks, cells, scratch, unit, block, sign, n_touched)
                if temperature == 0:
                    for entry in range(indptr[unit * n_sides], indptr[(unit + 1) * n_sides]):
                        awake[indices[np.uint64(entry)]] = True
            for k in range(n_touched):
                row = np.uint64(touched[0, k] * n_sides + touched[1, k])
                tally[row] = 0
                for column in range(sums.shape[1]):
                    sums[row, column] = 0
        total += change
        if temperature == 0 and -change <= enough:
            return total, True
    return total, False


@inlined
def _shift(
    network: Network,
    blocks: Network,
    cells: Cells,
    scratch: Scratch,
    unit: int,
    block: int,
    sign: int,
    n_touched: int,
) -> None:
    """Add the unit and its tallied links to `block`, or with a negative sign take them away."""
    mates, tally, sums = network.mates, scratch.tally, scratch.sums
    touched, totals = scratch.touched, scratch.totals
    n_sides = len(mates)
    scratch.own_costs[block] = np.nan
    blocks.sizes[block] += sign * network.sizes[unit]
    for side in range(n_sides):
        for column in range(4):
            blocks.ends[block, side, column] += sign * network.ends[unit, side, column]
    for column in range(len(scratch.classes)):
        blocks.classes[block, column] += sign * network.classes[unit, column]
    for column in range(sums.shape[1]):
        blocks.inner_scores[block, column] += sign * network.inner_scores[unit, column]
    for k in range(n_touched):
        other, mate = touched[0, k], touched[1, k]
        far, count = other * n_sides + mate, tally[other * n_sides + mate]
        if other == block:
            blocks.ends[block, mate, INNER] += sign * count
            blocks.ends[block, mates[mate], INNER] += sign * count
            totals[2] -= 2 * sign * count
            for column in range(sums.shape[1]):
                blocks.inner_scores[block, column] += sign * sums[far, column]
        else:
            near = block * n_sides + mates[mate]
            totals[0] += add_to_cell(
                cells.keys,
                cells.counts,
                cells.scores,
                len(tally),
                near,
                far,
                sign,
                count,
                sums,
                far,
            )
