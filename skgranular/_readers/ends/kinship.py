"""How strongly the cells of two columns say that both name nodes of one kind.

Evidence is counted in log-odds against two unrelated columns. A column is an array with a number
for each row: a cell's own, or for a word a code below `WORDS`.
"""

import numpy as np
from scipy.special import logsumexp, rel_entr

WORDS = -1e15
_CHANCE_OF_SHARED_WORD = 0.01
# Unrelated columns often have one range, and a formula may keep one above the other.
_MOST_FOR_RANGE, _MOST_FOR_ORDER, _LEAST_FOR_RANGE = 2.0, 6.0, -5.0
# How many self-links networks have, against chance, and the share of networks at each rate
_SELF_LINK_RATES, _SHARES = np.array([1e-9, 0.1, 1.0]), np.array([0.7, 0.15, 0.15])


def are_words(column: np.ndarray) -> bool:
    return bool((column < WORDS).mean() > 0.5)


def kinship(one: np.ndarray, other: np.ndarray) -> float:
    """Return the evidence that two columns hold the ends of links among one set of nodes."""
    if are_words(one) != are_words(other) or (one == other).mean() > 0.5:
        return -np.inf
    names, places = np.unique([one, other], return_inverse=True)
    places = places.reshape(2, -1)
    firsts, seconds = (names[np.bincount(own, minlength=len(names)) > 0] for own in places)
    if are_words(one):
        return _shared(firsts, seconds, _CHANCE_OF_SHARED_WORD) or -np.inf
    # A link's repeats say nothing new.
    links = np.unique(places[0] * len(names) + places[1])
    ends = np.array(np.divmod(links, len(names)))
    shares = np.array([np.bincount(end, minlength=len(names)) for end in ends]) / len(links)
    firsts, seconds = firsts[firsts > WORDS], seconds[seconds > WORDS]
    return (
        _shared(firsts, seconds, _chance_of_sharing(firsts, seconds))
        + _same_range(firsts, seconds)
        + max(_no_self_links(ends, shares), _in_one_order(ends, shares))
        + _mutual(links, ends, shares)
    )


def common_step(values: np.ndarray) -> int:
    """Return the greatest whole number that divides all the gaps between sorted values."""
    return max(int(np.gcd.reduce(np.diff(values).clip(max=2**62).astype(np.int64))), 1)


def _shared(firsts: np.ndarray, seconds: np.ndarray, chance: float) -> float:
    """Both columns have the same names, more of them than by chance."""
    most = min(len(firsts), len(seconds))
    share = _count_shared(firsts, seconds) / most
    if share <= chance:
        return 0.0
    divergence = rel_entr(share, chance) + rel_entr(1 - share, 1 - chance)
    return max(float(most * divergence) - 1, 0.0)  # One is the price of fitting the share.


def _count_shared(firsts: np.ndarray, seconds: np.ndarray) -> int:
    places = np.searchsorted(firsts, seconds).clip(max=len(firsts) - 1)
    return int(np.count_nonzero(firsts[places] == seconds))


def _chance_of_sharing(firsts: np.ndarray, seconds: np.ndarray) -> float:
    """Return the share of numbers that still coincide when one column is moved a step or two."""
    step = float(common_step(np.union1d(firsts, seconds)))
    shared = np.mean([_count_shared(firsts, seconds + k * step) for k in (-2, -1, 1, 2)])
    return float(shared + 0.5) / (min(len(firsts), len(seconds)) + 1)


def _same_range(firsts: np.ndarray, seconds: np.ndarray) -> float:
    lows, highs = sorted([firsts[0], seconds[0]]), sorted([firsts[-1], seconds[-1]])
    common = max(highs[0] - lows[1] + 1, 1e-9)
    apart = max(highs[1] - lows[0] + 1 - common, 1e-9)
    return float(np.clip(np.log(common / apart), _LEAST_FOR_RANGE, _MOST_FOR_RANGE))


def _no_self_links(ends: np.ndarray, shares: np.ndarray) -> float:
    """Unrelated numbers in one range are equal now and then, and the ends of a link are not.

    `ends` holds the (2, m) distinct links, and `shares` each name's (2, n) part of either end.
    """
    found, expected = np.count_nonzero(ends[0] == ends[1]), ends.shape[1] * (shares[0] @ shares[1])
    odds = found * np.log(_SELF_LINK_RATES) + expected * (1 - _SELF_LINK_RATES)
    return float(logsumexp(odds, b=_SHARES))


def _in_one_order(ends: np.ndarray, shares: np.ndarray) -> float:
    """An undirected list often has the lower id first in every row, or else the higher."""
    for low, high in ((0, 1), (1, 0)):
        if (ends[low] < ends[high]).all():
            chance = shares[high] @ (np.cumsum(shares[low]) - shares[low])
            return float(np.clip(-ends.shape[1] * np.log(chance) - np.log(2), 0, _MOST_FOR_ORDER))
    return -np.inf


def _mutual(links: np.ndarray, ends: np.ndarray, shares: np.ndarray) -> float:
    """Links have a reverse far more often than chance would give them one."""
    if len(links) == np.count_nonzero(shares[0]):  # A formula can pair numbers off, too.
        return 0.0
    sources, targets = ends[:, ends[0] != ends[1]]
    found = _count_shared(links, np.sort(targets * shares.shape[1] + sources)) / 2
    expected = len(links) * (shares[0, targets] @ shares[1, sources]) / 2
    return max(float(rel_entr(found, expected) - found + expected) - 1, 0) * (found > expected)
