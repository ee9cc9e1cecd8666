"""Decide which couplings count, which leaves the reduced graph of blocks."""

from typing import Any

import numpy as np
from scipy.special import betainc, gammaincc

from skgranular._patterns.block_sums import BlockSums

FALSE_ALARM = 0.01  # The chance that a layer keeps any coupling by luck.
HEAVY = 1.5  # Dense links of this mean score count, as dense links do, without a test.
EXPLAINED = 0.95  # The share of the couplings' variance that their groups should explain.
MOST_GAPS = 512


def reduce_couplings(
    sums: BlockSums, rule: str | float, tested_only: bool = False
) -> tuple[float, np.ndarray]:
    """Return the threshold, and whether each cell's coupling is kept. Those are all above it."""
    coupling, friendly = sums.mass.per_pair(sums.sizes).data, ~sums.is_hostile
    n_cells = sums.links.n_blocks**2
    if rule != "density":
        n_empty = n_cells - len(coupling)
        threshold = gap_threshold(coupling, n_empty) if rule == "gap" else float(rule)
        return threshold, friendly & (coupling > threshold)

    densities = sums.densities()
    hits = sums.links.data // sums.repeats
    trials = sums.links.possible(sums.sizes) // sums.repeats
    n_tests = n_cells if sums.directed else (n_cells + len(sums.sizes)) // 2
    # A few nodes cannot reach significance, however closely they are linked.
    evident = (2 * hits >= trials) & (coupling >= 0.5) & (not tested_only)
    positive = hits - sums.negative // sums.repeats
    rates = densities * (1 - sums.negative.sum() / max(sums.links.data.sum(), 1))
    many = (positive / trials > rates) & (
        (evident & (2 * positive >= trials)) | is_significant(positive, trials, rates, n_tests)
    )
    heavy = np.zeros_like(many)
    if variance := sums.score_variance:
        mass = sums.mass.data / sums.repeats
        by_chance = gammaincc(hits / variance, mass / variance)  # the upper tail of a sum of scores
        heavy = (by_chance < FALSE_ALARM / n_tests) | (evident & (mass >= HEAVY * hits))
    threshold = float(densities.min()) if len(densities) else 0.0
    return threshold, friendly & (coupling > densities) & (many | heavy)


def is_significant(hits: np.ndarray, trials: np.ndarray, rate: Any, n_tests: int) -> np.ndarray:
    """Return whether a binomial's upper tail is below the false alarm that each test may have."""
    return (hits >= 1) & (betainc(hits.clip(1), trials - hits + 1, rate) * n_tests < FALSE_ALARM)


def gap_threshold(couplings: np.ndarray, n_empty: int = 0) -> float:
    """Return the largest coupling in the lowest group of natural breaks, with `n_empty` zeros.

    The groups are the fewest, up to four, that explain the couplings, cut at the widest gaps.
    Equal couplings are one group, so none of them is above the threshold.
    """
    values, counts = np.sort(couplings), np.ones(len(couplings))
    if n_empty:
        values, counts = np.append(0.0, values), np.append(n_empty, counts)
    gaps = np.diff(values)
    widest = np.argsort(-gaps, kind="stable")[: min(MOST_GAPS, np.count_nonzero(gaps > 1e-12))]
    if not len(widest):
        return float(values[-1])
    bounds = np.concatenate([[0], np.sort(widest) + 1, [len(values)]])
    centred = values - np.average(values, weights=counts)
    sums = np.append(0, np.cumsum(centred * counts))[bounds]
    ranks = np.append(0, np.cumsum(counts))[bounds]
    lengths = ranks - ranks[:, None]
    # explained[a, b] is the variance explained by one group from bounds[a] to bounds[b].
    explained = np.where(lengths > 0, (sums - sums[:, None]) ** 2 / lengths.clip(1), -np.inf)
    to_end = explained[:, -1]
    for _ in range(min(3, len(widest))):
        options = explained + to_end
        to_end = options.max(axis=1)
        if to_end[0] >= EXPLAINED * (counts * centred**2).sum():
            break
    return float(values[bounds[options[0].argmax()] - 1])
