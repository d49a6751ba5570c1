"""The dynamical phases of F(λ), and the transitions between them, where a law has phases.

F is an even, increasing function of the largest of three *drives*: log μ₋ − θ₀ for a surplus from
the left, log μ₊ + θ₀ for one from the right, and 0 for none. See `large.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from scca.model import initial
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory.large import balance, log_mus

PHASES = ("surplus from the left", "surplus from the right", "no surplus: F is flat")
_DIGITS = 10  # to which two drives, or two λ, are the same


class _Drive(NamedTuple):
    """The first terms of a drive's Taylor series in λ."""

    value: float
    slope: float
    curvature: float


def phase(point: Point, lam: Array) -> Array:
    """The position in `PHASES` of the phase at each λ, for Γ < 1."""
    left, right = log_mus(point, lam)
    theta_0 = balance(point)
    drives = np.round([left - theta_0, right + theta_0, 0 * lam], _DIGITS)
    return drives.argmax(axis=0)


def singularities(point: Point) -> dict[float, int]:
    """For each λ at which F is singular, the order of the first derivative that jumps."""
    orders = {lam: _order_of_jump(point, lam) for lam in _where_drives_meet(point)}
    return {lam: order for lam, order in orders.items() if order}


def _where_drives_meet(point: Point) -> list[float]:
    """The λ at which two of the drives are equal. Each condition is a polynomial in e^λ."""
    level = math.exp(balance(point))
    ratio = level**2
    left, right = point.b_left, point.b_right
    polynomials = [
        [1 + left, -2 * level, 1 - left],
        [1 - right, -2 / level, 1 + right],
        [1 + left - ratio * (1 - right), 0, 1 - left - ratio * (1 + right)],
    ]
    roots = np.concatenate([np.roots(np.round(one, 14)) for one in polynomials])
    lams = np.log(roots[(roots.imag == 0) & (roots.real > 0)].real)
    if point.rho_left == point.rho_right:  # 0 is a root of all three, and perhaps a double one
        lams = np.append(lams[np.abs(lams) > 1e-7], 0)
    distinct = {round(float(lam), _DIGITS): float(lam) for lam in np.sort(lams)}
    return list(distinct.values())


def _drives(point: Point, lam: float) -> list[_Drive]:
    """The three drives at one λ."""
    theta_0 = balance(point)
    left, right = initial.log_mu(point, lam)
    drives = [_Drive(0.0, 0.0, 0.0)]
    for value, b in [(left - theta_0, point.b_left), (right + theta_0, -point.b_right)]:
        slope = (math.tanh(lam) + b) / (1 + b * math.tanh(lam))
        drives.append(_Drive(round(value, _DIGITS), round(slope, _DIGITS), 1 - slope**2))
    return drives


def _order_of_jump(point: Point, lam: float) -> int:
    """The order of the first derivative of F that jumps at λ, or 0 if none does."""
    drives = _drives(point, lam)
    after = max(drives)  # the largest drive just beyond λ
    before = max(drives, key=lambda drive: (drive.value, -drive.slope, drive.curvature))
    if after.value > 0:
        return int(after.slope != before.slope)
    terms = zip(_terms_of_square(after), _terms_of_square(before), strict=True)
    for order, pair in enumerate(terms, 2):
        if not math.isclose(*pair, rel_tol=1e-8):
            return order
    return 0


def _terms_of_square(drive: _Drive) -> tuple[float, float, float]:
    """The terms of order 2, 3 and 4 of a vanishing drive's square, up to constant factors.

    F rises from its flat value as that square.
    """
    return drive.slope**2, drive.slope * drive.curvature, drive.curvature**2
