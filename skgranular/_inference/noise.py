"""Random numbers as the kernels draw them, and the temperatures of sweeps."""

import numpy as np

from skgranular._base.compiled import inlined

# Evenly spaced Gumbel quantiles: the least of (cost - temperature * noise) is a Gibbs draw.
GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


@inlined
def advance(random: int) -> int:
    """The next 31-bit state of a linear congruential stream; `state >> 21` indexes `GUMBEL`."""
    return (random * 1103515245 + 12345) & 0x7FFFFFFF


@inlined
def below(random: int, bound: int) -> int:
    """The number from 0 to `bound` - 1 that a state of the stream stands for."""
    return (random * bound) >> 31


def cooling(start: float, n_warm: int, n_greedy: int) -> np.ndarray:
    """Return temperatures that fall evenly to zero, then stay there."""
    return np.concatenate([start * np.arange(n_warm, 0, -1) / max(n_warm, 1), np.zeros(n_greedy)])
