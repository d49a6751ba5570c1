"""The values that the current J can take at a point, whatever their probabilities."""

import math

from scca.model import initial
from scca.model.point import Point


def bounds(point: Point) -> tuple[int, int]:
    """The least and the greatest J.

    At most t sites of the left half change places with as many of the right half.
    """
    b_left, b_right = initial.entering_charges(point)
    left = _possible_charges(point.rho_left, b_left)
    right = _possible_charges(point.rho_right, b_right)
    least = point.t * min(left[0] - right[-1], 0)
    greatest = point.t * max(left[-1] - right[0], 0)
    return least, greatest


def bin_widths(point: Point) -> tuple[float, float]:
    """The widths that an even J and an odd one stand for, in a smooth law.

    J has the parity of the number of particles that cross. With quenched occupations each side
    sends one of two numbers, so one parity stays the likelier for ever.

    >>> bin_widths(Point.of(gamma=0.5, rho=0.25, b=0, t=1, quenched="both"))
    (1.25, 0.75)
    """
    full_or_empty = {point.rho_left, point.rho_right} <= {0, 1}
    if not (point.even_occupations or full_or_empty):
        return 1, 1
    mean_parity = math.prod(
        (-1) ** int(mean) * (1 - 2 * (mean % 1)) for mean in initial.mean_particles(point)
    )
    return 1 + mean_parity, 1 - mean_parity


def spacing(point: Point) -> int:
    """The gap between the values that J takes."""
    return 2 if 0 in bin_widths(point) else 1


def stays_bounded(point: Point) -> bool:
    """Whether quenching keeps J from growing with t, in a state that is the same on both sides."""
    if not point.equilibrium:
        return False
    single_file = point.gammas == (0, 0)
    if point.even_occupations:
        return single_file or abs(point.b_left) == 1
    return point.even_charges and single_file and point.b_left == 0


def is_certain(point: Point) -> bool:
    """Whether J has only one possible value."""
    if stays_bounded(point) and spacing(point) == 2:
        return True
    densities = point.rho_left, point.rho_right
    if densities == (1, 1) and not _charges_can_cross(point):
        return True
    b_left, b_right = initial.entering_charges(point)
    left_is_fixed = len(_possible_charges(point.rho_left, b_left)) == 1
    right_is_fixed = len(_possible_charges(point.rho_right, b_right)) == 1
    if not (left_is_fixed and right_is_fixed):
        return False
    crossing_probability = point.gamma_minus if b_left < 0 else point.gamma_plus
    return 0 in densities or crossing_probability == 1


def _possible_charges(rho: float, b: float) -> list[int]:
    """The charges that a site may hold, from the lowest to the highest. A vacancy has 0."""
    weights = {-1: rho * (1 - b), 0: 1 - rho, 1: rho * (1 + b)}
    return [charge for charge, weight in weights.items() if weight]


def _charges_can_cross(point: Point) -> bool:
    """Whether two opposite charges can ever meet at the origin and cross."""
    b_left, b_right = initial.entering_charges(point)
    plus_passes = point.gamma_plus > 0 and b_left > -1 and b_right < 1
    minus_passes = point.gamma_minus > 0 and b_left < 1 and b_right > -1
    return plus_passes or minus_passes
