"""One reading of `random_state` for the whole package."""

import numbers
from typing import Any

import numpy as np


def draw_seed(random_state: Any) -> int:
    """Return the integer from which all of a call's random streams are derived.

    None draws it from NumPy's global state, as scikit-learn does. Nothing else touches that.
    """
    if random_state is None:
        return int(np.random.randint(2**31 - 1))  # noqa: NPY002
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, numbers.Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be None, a non-negative integer, a RandomState or a Generator, "
        f"got {random_state!r}."
    )


def make_rng(random_state: Any) -> np.random.Generator:
    """Return a private generator seeded from `random_state`."""
    return np.random.default_rng(draw_seed(random_state))
