"""Log-factorials and random noise, as the kernels look them up."""

import math

import numpy as np
from scipy.special import gammaln

from skgranular._base.compiled import inlined

LOG_FACTORIALS = gammaln(np.arange(1.0, 2**16 + 1))
# Evenly spaced Gumbel quantiles: the least of (cost - temperature * noise) is a Gibbs draw.
GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


@inlined
def log_factorial(table: np.ndarray, count: int) -> float:
    """ln(count!), from `LOG_FACTORIALS` or beyond it from Stirling's series."""
    if count < len(table):
        return table[np.uint64(count)]
    return (count + 0.5) * math.log(count) - count + 0.9189385332046727 + 1 / (12.0 * count)


@inlined
def advance(random: int) -> int:
    """The next 31-bit state of a linear congruential stream; `state >> 21` indexes `GUMBEL`."""
    return (random * 1103515245 + 12345) & 0x7FFFFFFF
