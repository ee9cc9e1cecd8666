"""How much a column looks like times, layers or weights. Evidence is counted in log-odds."""

import math

import numpy as np

from skgranular._readers.columns.column import Column
from skgranular._readers.ends.header import Ends
from skgranular._readers.ends.kinship import are_words, common_step
from skgranular._readers.ends.sample import Table
from skgranular._readers.limits import MOST_RELATIONS

CERTAIN = math.log(10_000)  # The convention is given up only at these odds,
PLAUSIBLE = math.log(1.5)  # and doubted at these.
WEAK, CLEAR, _STRONG = 2.0, 3.0, 7.0  # for the signs that have no model of chance
_MOST_FOR_NO_REPEATS = 5.0  # In a round of games, too, no node has two links.
FEWEST_ROWS = 8  # Fewer show nothing of how values are spread.
_FEW_KINDS, _MOST_LAYERS = 100, 1_000


def as_two_kinds(table: Table, usual: Ends, pair: Ends) -> float:
    """Return the log-odds of a pair that shares no names, as users and items do not."""
    new = table[pair[1]]
    if pair[0] not in usual:
        return -np.inf
    if not are_words(new):
        ids = [table[end].max() for end in usual if end.numbers]
        return -CLEAR if _are_amounts(new, max(ids, default=np.inf)) else 0.0
    # A category has fewer values than the nodes that it describes, and so has a layer.
    kept, left = (len(np.unique(table[end])) for end in sorted(usual, key=lambda c: c not in pair))
    if len(np.unique(new)) < max(left, 2):
        return -CLEAR
    return 1.0 if left <= kept else PLAUSIBLE


def repeated_pairs(sources: np.ndarray, targets: np.ndarray, thirds: np.ndarray) -> float:
    """A weighted list mostly has a pair once, but a node has many links at a time or in a layer."""
    (_, a), (seconds, b), (_, c) = (
        np.unique(column, return_inverse=True) for column in (sources, targets, thirds)
    )
    pairs, places = np.unique(a * len(seconds) + b, return_inverse=True)
    n_rows, m = len(np.unique(places * len(c) + c)), len(pairs)
    if n_rows > m:
        return WEAK if n_rows - m > n_rows / 50 else 0.0
    of_a, of_b = map(np.bincount, np.divmod(pairs, len(seconds)))
    same_target = of_b @ (of_b - 1.0) / max(m * (m - 1), 1)
    if not are_words(targets):
        same_target = max(same_target, 1 / (np.ptp(seconds) + 1))
    return -min(float(of_a @ (of_a - 1.0) / 2 * same_target), _MOST_FOR_NO_REPEATS)


def as_times(first: np.ndarray, second: np.ndarray) -> float:
    """Return the evidence that the first column holds times, and so names no nodes."""
    if are_words(first):
        return 0.0
    if are_clock(first) > are_clock(second) or (first % 1).any() > (second % 1).any():
        return CERTAIN
    values = np.unique(first)
    are_years = values[0] > 1900 and values[-1] < 2100
    are_ticks = len(values) > 2 and common_step(values) > common_step(np.unique(second))
    # Ids mostly count from 0 or 1, and a source has several links.
    is_counted = values[0] <= 1 and 2 * len(values) > values[-1] and len(values) < len(first)
    is_sorted = (np.diff(first) < 0).mean() < 0.05
    return CLEAR * (are_years or are_ticks) + WEAK * (is_sorted and not is_counted)


def are_numbered_on(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the targets' ids go on where the sources' stop, as no times or layers would."""
    return bool(not are_words(first) and 0 < second.min() - first.max() <= 2)


def as_weights(fourth: np.ndarray) -> float:
    """Return the evidence for `layer i j weight`. The convention has only a time in this place."""
    is_constant = np.ptp(fourth) == 0
    if are_clock(fourth) or ((np.diff(fourth) >= 0).all() and not is_constant):
        return 0.0
    is_small = (fourth % 1).any() or _are_amounts(fourth, np.inf)
    odds = _STRONG if is_constant else 2 * WEAK if is_small else WEAK
    return min(odds, len(fourth) / 3)  # A few rows may well be of one time.


def is_no_end(table: Table, column: Column, usual: Ends, pair: Ends) -> bool:
    """Whether a column that a rival leaves out may be a time, a layer or a relation."""
    if column is usual[0] and column.numbers:
        return True
    sources = table[pair[0]]
    n_nodes = len(np.union1d(sources, table[pair[1]]))
    # Of "employee, department, manager", each has one row, and both readings are networks.
    return are_layers(table[column], n_nodes) and len(np.unique(sources)) < len(sources)


def are_layers(column: np.ndarray, n_nodes: int) -> bool:
    """Whether a column holds a few words or small whole numbers, each in many rows."""
    values = np.unique(column)
    if are_words(column):  # A small knowledge graph may have more relations than entities.
        most = min(max(len(column) / 2, 3), max(n_nodes, _FEW_KINDS), MOST_RELATIONS)
        return len(values) <= most and len(values) < len(column)
    are_few = len(values) <= min(max(len(column) / 4, 3), len(column) - 1, n_nodes)
    are_small = values[0] >= 0 and values[-1] <= min(2 * len(values) + 1, _MOST_LAYERS)
    return bool(are_few and are_small and not (values % 1).any())


def _are_amounts(column: np.ndarray, highest_id: float) -> bool:
    """Whether numbers are like ratings or counts: small beside the ids, or mostly low."""
    low, middle, high = np.quantile(column, [0, 0.5, 1])
    is_skewed = len(column) >= FEWEST_ROWS and middle <= 0.2 * high
    return bool(low == high or high <= min(10, highest_id / 2) or is_skewed)


def are_clock(numbers: np.ndarray | list[float]) -> bool:
    """Whether numbers are Unix times from 1995 to 2038, in seconds or milliseconds."""
    if not len(numbers):
        return False
    low, high = np.min(numbers), np.max(numbers)
    return any(0.8 * unit < low and high < 2.15 * unit for unit in (1e9, 1e12))
