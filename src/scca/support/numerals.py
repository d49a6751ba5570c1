"""Write the values of parameters, so that two different ones never read alike."""

import math
from collections.abc import Sequence
from fractions import Fraction

_SHORT_DIGITS = 7  # a decimal with more is written as a fraction, if it is a simple one
_MOST_DENOMINATOR = 1000
_MOST_PLACES = 17


def written(value: float) -> str:
    """Write a number in a short form that reads back as exactly that number.

    >>> [written(x) for x in (0.5, 1.0, -0.0, 0.9999999, 1048576, 1e-20)]
    ['0.5', '1', '0', '0.9999999', '1048576', '1e-20']
    >>> [written(x) for x in (1 / 3, 0.3333333333, 0.1 + 0.2)]
    ['1/3', '0.3333333333', '0.30000000000000004']
    """
    number = float(value)
    if number.is_integer():
        return str(int(number))
    is_short = float(f"{number:.{_SHORT_DIGITS}g}") == number
    if math.isfinite(number) and not is_short:
        fraction = Fraction(number).limit_denominator(_MOST_DENOMINATOR)
        if float(fraction) == number:
            return str(fraction)
    return repr(number)


def written_pair(first: float, second: float) -> str:
    """Write two numbers in brackets, or one number if they are equal.

    >>> written_pair(0.5, 0.5), written_pair(1, 0.9999999)
    ('0.5', '(1, 0.9999999)')
    """
    if first == second:
        return written(first)
    return f"({written(first)}, {written(second)})"


def rounded_apart(values: Sequence[float], places: int) -> list[str]:
    """Round computed numbers to `places` decimals, or to as many more as tell them apart.

    >>> rounded_apart([-0.61904, 0], 3), rounded_apart([-0.00002, 0], 3)
    (['-0.619', '0.000'], ['-0.00002', '0.00000'])
    """
    for decimals in range(places, _MOST_PLACES):
        distinct = {round(value, decimals) for value in values}
        if len(distinct) == len(set(values)):
            return [f"{value:.{decimals}f}" for value in values]
    return [written(value) for value in values]
