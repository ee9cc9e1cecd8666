"""Decide which couplings count, which leaves the reduced graph of blocks."""

import numpy as np
from scipy.special import betainc

from skgranular._multiplex.cells import Cells

FALSE_ALARM = 0.01  # The chance that a layer keeps any coupling by luck.
EXPLAINED = 0.95  # The share of the couplings' variance that their groups should explain.
MOST_GAPS = 512


def reduce_couplings(
    links: Cells, sizes: np.ndarray, directed: bool, rule: str | float
) -> tuple[float, np.ndarray]:
    """Return the threshold, and whether each cell's coupling is kept. Those are all above it."""
    coupling, n_cells = links.per_pair(sizes).values, links.n_blocks**2
    if rule != "density":
        n_empty = n_cells - len(coupling)
        threshold = gap_threshold(coupling, n_empty) if rule == "gap" else float(rule)
        return threshold, coupling > threshold
    n = int(sizes.sum())
    density = float(links.values.sum() / max(n * (n - 1), 1))
    kept = coupling > density
    # An undirected link inside a block is one trial, though the matrix holds it twice.
    repeats = 1 + links.inside * (not directed)
    hits, trials = (links.values // repeats)[kept], (links.possible(sizes) // repeats)[kept]
    by_chance = betainc(hits, trials - hits + 1, density)  # the binomial's upper tail
    n_tests = n_cells if directed else (n_cells + len(sizes)) // 2
    kept[kept] = (by_chance < FALSE_ALARM / n_tests) | (coupling[kept] >= 0.5)
    return density, kept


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
