"""Logarithms of factorials, as the kernels get them."""

import math

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined

LN2 = math.log(2)
LOG_FACTORIALS = gammaln(np.arange(1.0, 2**16 + 1))


@inlined
def log_factorial(table: np.ndarray, count: int) -> float:
    """ln(count!), from `LOG_FACTORIALS` or beyond it from Stirling's series."""
    if count < len(table):
        return table[count]
    return (count + 0.5) * math.log(count) - count + 0.9189385332046727 + 1 / (12.0 * count)


@inlined
def log_rising(x: float, count: int) -> float:
    """ln Γ(x + count) - ln Γ(x)."""
    product = 1.0
    for step in range(min(count, 10)):
        product *= x + step
    if count <= 10:
        return math.log(product)
    return math.log(product) + log_gamma_ratio(x + 10, count - 10)


@inlined
def log_gamma_ratio(x: float, count: int) -> float:
    """`log_rising` for an x of 10 or more, by Stirling's series."""
    high = x + count
    series = (1 / high - 1 / x) / 12 - (1 / high**3 - 1 / x**3) / 360
    return (x - 0.5) * math.log1p(count / x) + count * (math.log(high) - 1) + series


@inlined
def add_log_rising(total: float, product: float, x: float, count: int) -> tuple[float, float]:
    """Add `log_rising` to a sum that is held as total + ln(product), which saves logarithms."""
    if count > 6:
        return total + log_rising(x, count), product
    for step in range(count):
        product *= x + step
    if 1e-150 < product < 1e150:
        return total, product
    return total + math.log(product), 1.0


def log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def cheapest(costs: np.ndarray) -> float:
    """Return the least of the costs, with the choice among them paid for."""
    return float(costs.min()) + math.log(costs.size)


def sum_log_factorials(counts: np.ndarray) -> float:
    """Return the sum of ln(count!)."""
    if counts.max(initial=0) < len(LOG_FACTORIALS):
        return float(LOG_FACTORIALS[counts].sum())
    return float(gammaln(counts + 1.0).sum())


def sum_log_rising(bases: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return for each base the sum of `log_rising` over the counts."""
    distinct, repeats = np.unique(counts, return_counts=True)
    return ((gammaln(bases[:, None] + distinct) - gammaln(bases[:, None])) * repeats).sum(axis=1)
