"""Decide which couplings count, which leaves the reduced graph of blocks."""

import numpy as np
from scipy.special import betainc

from skgranular._blocking.counts import block_coupling, possible_links

FALSE_ALARM = 0.01  # The chance that a layer keeps any coupling by luck.
EXPLAINED = 0.95  # The share of the couplings' variance that their groups should explain.
MOST_GAPS = 512


def reduce_couplings(
    links: np.ndarray, sizes: np.ndarray, directed: bool, rule: str | float
) -> tuple[float, np.ndarray]:
    """Return the threshold and the (K, K) couplings kept, which are all above it."""
    coupling = block_coupling(links, sizes)
    if rule != "density":
        threshold = gap_threshold(coupling) if rule == "gap" else float(rule)
        return threshold, coupling > threshold
    pairs = possible_links(sizes)
    density = float(links.sum() / max(pairs.sum(), 1))
    kept = coupling > density
    # An undirected link inside a block is one trial, though the matrix holds it twice.
    repeats = 1 + np.eye(len(sizes), dtype=np.int64) * (not directed)
    hits, trials = (links // repeats)[kept], (pairs // repeats)[kept]
    by_chance = betainc(hits, trials - hits + 1, density)  # the binomial's upper tail
    n_tests = links.size if directed else (links.size + len(sizes)) // 2
    kept[kept] = (by_chance < FALSE_ALARM / n_tests) | (coupling[kept] >= 0.5)
    return density, kept


def gap_threshold(coupling: np.ndarray) -> float:
    """Return the largest coupling in the lowest group of natural breaks.

    The groups are the fewest, up to four, that explain the couplings, cut at the widest gaps.
    Equal couplings are one group, so none of them is above the threshold.
    """
    values = np.sort(coupling, axis=None)
    gaps = np.diff(values)
    widest = np.argsort(-gaps, kind="stable")[: min(MOST_GAPS, np.count_nonzero(gaps > 1e-12))]
    if not len(widest):
        return float(values[-1])
    bounds = np.concatenate([[0], np.sort(widest) + 1, [len(values)]])
    centred = values - values.mean()
    sums = np.append(0, np.cumsum(centred))[bounds]
    lengths = bounds - bounds[:, None]
    # explained[a, b] is the variance explained by one group from bounds[a] to bounds[b].
    explained = np.where(lengths > 0, (sums - sums[:, None]) ** 2 / lengths.clip(1), -np.inf)
    to_end = explained[:, -1]
    for _ in range(min(3, len(widest))):
        options = explained + to_end
        to_end = options.max(axis=1)
        if to_end[0] >= EXPLAINED * (centred**2).sum():
            break
    return float(values[bounds[options[0].argmax()] - 1])
