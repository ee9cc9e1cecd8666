"""Checks of parameters, with errors that name the parameter and what it may be."""

import math
import numbers
from typing import Any

import numpy as np


def check_parameter(
    name: str,
    value: Any,
    *options: str | bool | None,
    integer_from: float | None = None,
    number_from: float | None = None,
    number_above: float | None = None,
) -> None:
    """Raise a ValueError unless `value` is one of the options, or a finite number in range."""
    if isinstance(value, np.bool_ | np.str_):
        value = value.item()
    if any(type(value) is type(option) and value == option for option in options):
        return
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    is_number = is_number and math.isfinite(value)
    allowed = [repr(option) for option in options]
    if integer_from is not None:
        if is_number and isinstance(value, numbers.Integral) and int(value) >= integer_from:
            return
        allowed.append("an integer" + _bound(">=", integer_from))
    if number_from is not None:
        if is_number and value >= number_from:
            return
        allowed.append("a finite number" + _bound(">=", number_from))
    if number_above is not None:
        if is_number and value > number_above:
            return
        allowed.append("a finite number" + _bound(">", number_above))
    listed = " or ".join(filter(None, [", ".join(allowed[:-1]), allowed[-1]]))
    raise ValueError(f"{name} must be {listed}, got {value!r}.")


def _bound(relation: str, bound: float) -> str:
    return f" {relation} {bound:g}" if math.isfinite(bound) else ""


def check_n_jobs(n_jobs: Any) -> None:
    """Raise a ValueError unless joblib would take `n_jobs`."""
    check_parameter("n_jobs", n_jobs, None, integer_from=-math.inf)
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0; use 1 for one job or -1 for every core.")
