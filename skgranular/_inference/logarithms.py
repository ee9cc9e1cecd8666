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
        return table[np.uint64(count)]
    return (count + 0.5) * math.log(count) - count + 0.9189385332046727 + 1 / (12.0 * count)


@inlined
def log_rising(x: float, count: int) -> float:
    """ln Γ(x + count) - ln Γ(x)."""
    product = 1.0
    for step in range(min(count, 10)):
        product *= x + step
    if count <= 10:
        return math.log(product)
    low, high, rest = x + 10, x + count, count - 10
    series = (1 / high - 1 / low) / 12 - (1 / high**3 - 1 / low**3) / 360
    growth = (low - 0.5) * math.log1p(rest / low) + rest * (math.log(high) - 1)
    return math.log(product) + growth + series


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
