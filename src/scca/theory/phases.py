"""The dynamical phases of F(λ), and the transitions between them.

F is an even, increasing function of the largest of three *drives*: log μ₋ − θ₀ for a surplus from
the left, log μ₊ + θ₀ for one from the right, and 0 for none. See `large.py`.
"""

import math

import numpy as np
import xarray as xr

from scca.model import initial, scope
from scca.model.arguments import Sided, takes_pairs
from scca.model.point import Point
from scca.model.scope import Feature
from scca.theory.large import Array, balance, log_mus

PHASES = ("surplus from the left", "surplus from the right", "no surplus: F is flat")
_DIGITS = 10  # to which two drives, or two λ, are the same


@takes_pairs
def transitions(*, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> xr.DataArray:
    """Return, over each `lam` at which F is singular, the order of the first derivative that jumps.

    >>> found = transitions(gamma=0.5, rho=(0.55, 0.45), b=(0.3, 0.9))
    >>> found.lam.values.round(3).tolist(), found.values.tolist()
    ([-0.384], [1])
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    scope.require(point, Feature.LARGE)
    orders = singularities(point)
    attrs = {"long_name": "order of the lowest derivative of F that jumps"}
    coords = {"lam": np.array(list(orders), float)}
    return xr.DataArray(np.array(list(orders.values()), int), coords, name="order", attrs=attrs)


def phase(point: Point, lam: Array) -> Array:
    """The position in `PHASES` of the phase at each λ, for Γ < 1."""
    (left, right), theta_0 = log_mus(point, lam), balance(point)
    return np.round([left - theta_0, right + theta_0, 0 * lam], _DIGITS).argmax(axis=0)


def singularities(point: Point) -> dict[float, int]:
    """The order of each transition, by λ."""
    if not point.has_phases:
        return {}
    level, left, right = math.exp(balance(point)), point.b_left, point.b_right
    # The conditions for two drives to be equal are polynomials in e^λ.
    ratio = level**2
    polynomials = [
        [1 + left, -2 * level, 1 - left],
        [1 - right, -2 / level, 1 + right],
        [1 + left - ratio * (1 - right), 0, 1 - left - ratio * (1 + right)],
    ]
    roots = np.concatenate([np.roots(np.round(one, 14)) for one in polynomials])
    logs = np.log(roots[(roots.imag == 0) & (roots.real > 0)].real)
    if point.rho_left == point.rho_right:  # 0 is a root of all three, and perhaps a double one
        logs = np.append(logs[np.abs(logs) > 1e-7], 0)
    distinct = {round(float(lam), _DIGITS): float(lam) for lam in np.sort(logs)}
    return {lam: order for lam in distinct.values() if (order := _order(point, lam))}


def _order(point: Point, lam: float) -> int:
    """Compare the Taylor series of the largest drive on the two sides of λ. 0 is no transition."""
    theta_0, (left, right) = balance(point), initial.log_mu(point, lam)
    slopes = [
        (math.tanh(lam) + b) / (1 + b * math.tanh(lam)) for b in (point.b_left, -point.b_right)
    ]
    drives = [(0.0, 0.0, 0.0)]
    for value, slope in zip((left - theta_0, right + theta_0), slopes, strict=True):
        drives.append((round(value, _DIGITS), round(slope, _DIGITS), 1 - slope**2))
    value, slope, bend = max(drives)
    _, other_slope, other_bend = max(drives, key=lambda drive: (drive[0], -drive[1], drive[2]))
    if value > 0:
        return int(slope != other_slope)
    # F rises from its flat value as the square of the drive.
    after = slope**2, slope * bend, bend**2
    before = other_slope**2, other_slope * other_bend, other_bend**2
    jumps = [not math.isclose(*pair, rel_tol=1e-8) for pair in zip(after, before, strict=True)]
    return 2 + jumps.index(True) if any(jumps) else 0
