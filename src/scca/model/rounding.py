"""Tell the number that a user means from the noise of the arithmetic that made it."""

import math
from fractions import Fraction

import numpy as np

_LARGEST = 1e15  # from here on, a float has no digits to spare for noise
_TYPED_DIGITS = 13  # a number with no more is meant as it stands, however close to another it lies
_MOST_DENOMINATOR = 10**4
_SUM_NOISE = 1e-12  # what thousands of additions leave, as in `np.arange`
_PRODUCT_NOISE = 1e-14  # what multiplications leave, relative to the value
_DECIMAL_DIGITS = 9  # of a decimal that is recognised under the noise of multiplications
_SINGLE_DIGITS = 4  # of a decimal that is recognised after it was stored in single precision
_LAST_BITS_NOISE = 4  # in steps from one float to the next


def meant(value: float) -> float:
    """Return the simple fraction or short decimal that `value` misses by rounding, or else `value`.

    >>> [meant(x) for x in (0.1 + 0.2, -1.1102230246251565e-16, 7.999999999999999, 0.1**5)]
    [0.3, 0.0, 8.0, 1e-05]
    >>> [meant(x) == x for x in (1 / 3, 1e-20, 1 - 1e-12, 0.5**0.5)]
    [True, True, True, True]
    """
    if not _may_be_noisy(value):
        return value
    product_noise = _PRODUCT_NOISE * abs(value)

    fraction = float(Fraction(value).limit_denominator(_MOST_DENOMINATOR))
    if abs(fraction - value) <= max(_SUM_NOISE, product_noise):
        return fraction

    decimal = _rounded(value, _DECIMAL_DIGITS)
    if abs(decimal - value) <= product_noise:
        return decimal

    short_decimal = _rounded(value, _SINGLE_DIGITS)
    if float(np.float32(short_decimal)) == value:
        return short_decimal
    return value


def meant_at_any_scale(value: float) -> float:
    """Do as `meant` does, but change only the last bits. It suits a quantity of unknown size.

    >>> [meant_at_any_scale(x) for x in (0.1 + 0.2, 2**-40, 1 - 1e-14)]
    [0.3, 9.094947017729282e-13, 0.99999999999999]
    """
    clean = meant(value)
    return clean if abs(clean - value) <= _LAST_BITS_NOISE * math.ulp(value) else value


def _may_be_noisy(value: float) -> bool:
    """Whether a value is finite and fractional, and has more digits than anyone would type."""
    return abs(value) < _LARGEST and _rounded(value, _TYPED_DIGITS) != value and value % 1 != 0


def _rounded(value: float, digits: int) -> float:
    """Round a value to some significant digits."""
    return float(f"{value:.{digits}g}")
