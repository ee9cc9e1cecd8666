"""How kernels are compiled, and the small helpers that they share."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from scipy.special import gammaln

Function = TypeVar("Function", bound=Callable[..., Any])

LOG_FACTORIALS = gammaln(np.arange(1.0, 2**16 + 1))
# Evenly spaced Gumbel quantiles: the least of (cost - temperature * noise) is a Gibbs draw.
GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))

# Without the GIL, threads can run restarts side by side.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk wherever that can be written."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it; Python cannot call it."""
    compile_ = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, compile_(function))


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
