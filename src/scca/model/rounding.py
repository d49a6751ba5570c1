"""Tell the number that a user means from the noise of the arithmetic that made it."""

from fractions import Fraction

import numpy as np

_NOISY_DIGITS = 14  # a number with fewer is meant as it stands, however close to another it lies
_MOST_DENOMINATOR = 10**4
_SUM_NOISE = 1e-12  # what thousands of additions leave, as in `np.arange`
_PRODUCT_NOISE = 1e-14  # relative
_SINGLE_DIGITS = 4


def meant(value: float) -> float:
    """Return the simple fraction or short decimal that `value` misses by rounding, or else `value`.

    >>> [meant(x) for x in (0.1 + 0.2, -1.1102230246251565e-16, 7.999999999999999, 0.1**5)]
    [0.3, 0.0, 8.0, 1e-05]
    >>> [meant(x) == x for x in (1 / 3, 1e-20, 1 - 1e-12, 0.5**0.5)]
    [True, True, True, True]
    """
    if not abs(value) < 1e15 or _rounded(value, _NOISY_DIGITS - 1) == value or value % 1 == 0:
        return value
    fraction = float(Fraction(value).limit_denominator(_MOST_DENOMINATOR))
    if abs(fraction - value) <= max(_SUM_NOISE, _PRODUCT_NOISE * abs(value)):
        return fraction
    if abs(_rounded(value, 9) - value) <= _PRODUCT_NOISE * abs(value):
        return _rounded(value, 9)
    short = _rounded(value, _SINGLE_DIGITS)
    return short if float(np.float32(short)) == value else value


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
