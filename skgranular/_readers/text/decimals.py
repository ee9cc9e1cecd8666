"""From decimal digits to the nearest float, in compiled code.

Multiplying by a power of ten rounds twice, and is one unit off for about one `repr` in seven. So
the product is carried in two floats, which hold 32 digits (Dekker, Numer. Math. 18, 224).
"""

import math
from fractions import Fraction

import numpy as np

from skgranular._base.compiled import inlined, int64

FULL_MANTISSA = 10**17  # A mantissa that has reached this takes no further digit.
_MOST_POWER = 250  # Beyond it, the small parts would leave the range of floats.
_EXACT_POWERS = [Fraction(10) ** power for power in range(-_MOST_POWER, _MOST_POWER + 1)]
_POWERS = np.array([(float(x), float(x - Fraction(float(x)))) for x in _EXACT_POWERS])


@inlined
def nearest_float(mantissa: int, power: int, is_cut: bool) -> float:
    """mantissa * 10^power; or NaN if that is out of range, or too near a tie to be sure of.

    `is_cut` says that further digits were dropped.
    """
    if abs(power) > _MOST_POWER:
        return math.nan
    high, scale = float(mantissa), _POWERS[_MOST_POWER + power, 0]
    low = float(mantissa - int64(high))
    product = high * scale
    rest = _error_of_product(high, scale) + low * scale + high * _POWERS[_MOST_POWER + power, 1]
    doubt = 1e-30 * product
    lower, upper = product + (rest - doubt), product + (rest + doubt + (scale if is_cut else 0.0))
    return lower if lower == upper else math.nan


@inlined
def _error_of_product(a: float, b: float) -> float:
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low


@inlined
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits, whose products are exact."""
    spread = (2.0**27 + 1) * value
    high = spread - (spread - value)
    return high, value - high
