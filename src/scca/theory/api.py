"""Typical fluctuations: the law of j = (J − centre) / t^(1/2z) as t → ∞."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.model import arrays, outcomes
from scca.model.arguments import Sided, cumulant_orders, takes_pairs
from scca.model.point import Junction, Point, Regime
from scca.stats.moments import from_moments
from scca.support.errors import UserError
from scca.theory.laws import biased
from scca.theory.laws.mixing import MixingLaw
from scca.theory.six_vertex import shape_factor

Array = NDArray[np.float64]


@takes_pairs
def p_typ(j: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the density P_typ(j).

    At b = 0, 0 < ρ < 1 and Γ < 1 it is the paper's mixture of Gaussians, which is the
    Mainardi–Wright density of order ¼ at Γ = 0. Between equally dense sides that differ in b it is
    the law of `mixing.py`. Biased scattering has those of `biased.py`. Elsewhere it is a Gaussian.
    Where J does not fluctuate, or no law is known, the call is refused.

    >>> p_typ([0, 1], gamma=0.5, rho=0.5, b=0).round(4).tolist()
    [0.4101, 0.2395]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    currents = arrays.reals("j", j, bytes_each=64)
    if outcomes.is_certain(point):
        raise UserError(f"{point.why_certain} for these parameters, so P_typ has no density")
    _require_prediction(point)
    if point.biased:
        return biased.density(point, currents)[()]
    if point.junction is Junction.MIXING:
        return MixingLaw(point).density(currents.ravel()).reshape(currents.shape)[()]
    weights, variances = _mixture(point)
    squares = currents**2
    density = np.zeros(squares.size)
    heights = weights / np.sqrt(2 * np.pi * variances)
    for first in range(0, squares.size, 4096):
        part = squares.ravel()[first : first + 4096, None]
        density[first : first + 4096] = np.exp(-part / (2 * variances)) @ heights
    return density.reshape(squares.shape)[()]


@takes_pairs
def centre(t: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the drift of J, as far as it outgrows the fluctuations.

    >>> float(centre(100, gamma=0.5, rho=(0.75, 0.25), b=(0.5, 0)))
    25.0
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    t = arrays.durations(t)
    if not point.equilibrium:
        _require_prediction(point)
    if point.biased:
        return biased.mean_current(point) * t
    if point.junction is Junction.FREE:
        return (point.rho_left * point.b_left - point.rho_right * point.b_right) * t
    if point.junction is Junction.SURPLUS:
        return (point.rho_left - point.rho_right) * _denser_b(point) * t
    if point.junction is Junction.FULL:
        return (point.b_left - point.b_right) * _pairs(point, t)
    return 0 * t


@takes_pairs
def cumulants(
    *, gamma: Sided, rho: Sided, b: Sided, max_order: int = 4, quenched: str = "none"
) -> xr.DataArray:
    """Return the cumulants of P_typ over `order`: κ_n(t) ≃ this × t^(n/2z), unless this is 0."""
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    orders = cumulant_orders(max_order)
    _require_prediction(point)
    if point.biased:
        values = biased.cumulants(point, len(orders))
    elif point.junction is Junction.MIXING:
        values = _mixing_cumulants(point, len(orders))
    else:  # in a mixture of Gaussians, κ₂ₖ is (2k − 1)!! times the k-th cumulant of the variance
        weights, variances = _mixture(point)
        mean = weights @ variances
        spread = from_moments([weights @ (variances - mean) ** k for k in range(1, 5)])
        even = [mean, 3 * spread[1], 15 * spread[2], 105 * spread[3]]
        values = [0.0 if n % 2 else even[n // 2 - 1] for n in orders]
    attrs = {"long_name": "cumulant of P_typ"}
    return xr.DataArray(values, {"order": orders}, name="cumulant", attrs=attrs)


@takes_pairs
def variance(t: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return κ₂(t) at long times.

    In equilibrium with Γ < 1 it has both the terms that compete at small b:
    2b²ρ(1 − ρ) t + 2(1 − b²) √(ρ(1 − ρ + 1/γ) t/π), with γ = (1 − Γ)/Γ. Under biased scattering
    at b = 0 it has those in t and t^(2/3). Quenched charges have two as well. Elsewhere it is the
    leading term alone.
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    t = arrays.durations(t)
    _require_prediction(point)
    if point.biased:
        return biased.variance(point, t)
    if not point.independent:
        return _quenched_variance(point, t)
    sides = (point.rho_left, point.b_left), (point.rho_right, point.b_right)
    number = sum(r * (1 - r) for r, _ in sides)  # the variance of the surplus, for each step
    if point.gamma == 1:
        return sum(r - (r * charge) ** 2 for r, charge in sides) * t
    if point.junction is Junction.SURPLUS:
        square = _denser_b(point) ** 2
        return (abs(point.rho_left - point.rho_right) * (1 - square) + square * number) * t
    if point.junction is Junction.MIXING:
        return _mixing_cumulants(point, 2)[1] * t
    if point.junction is Junction.FULL:  # the variance of N is 1 − 1/√2 of its mean
        each = 2 - point.b_left**2 - point.b_right**2
        return (each + (point.b_left - point.b_right) ** 2 * (1 - 0.5**0.5)) * _pairs(point, t)
    density, square, odds = point.rho_left, point.b_left**2, point.gamma / (1 - point.gamma)
    return square * number * t + 2 * (1 - square) * np.sqrt(
        density * (1 - density + odds) * t / np.pi
    )


def crossover(point: Point) -> float:
    """The t at which the two terms of `variance` are equal, or NaN if it has one."""
    if not (point.equilibrium and point.z == 1):
        return math.nan
    leading = float(cumulants(**point.state)[1])
    ratio = float(variance(1, **point.state)) / max(leading, 1e-100) - 1
    return ratio ** (3 if point.biased else 2) if ratio > 1e-9 else math.nan


def surplus_time(point: Point) -> float:
    """The t at which a junction's mean surplus equals its spread, with that of the crossings."""
    left, right = point.rho_left, point.rho_right
    spread = left * (1 - left) + right * (1 - right)
    return (spread + (left + right) * point.gamma / (1 - point.gamma)) / (left - right) ** 2


def cumulant_exponent(point: Point, order: int) -> float:
    """The power of t in κₙ at long times, or NaN where the leading term vanishes by symmetry.

    At 0 < |b| < 1 in equilibrium, the kink of F at λ = 0 makes κ₄, κ₆, … grow faster than t.
    """
    if point.biased:
        if order == 1 and not outcomes.is_certain(point) and (point.equilibrium or point.predicted):
            return 1 if biased.mean_current(point) else math.nan
        return order / (2 * point.z) if order == 2 or point.z == 1.5 else math.nan
    if point.even_charges:  # the higher cumulants are not known
        return 1 / point.z if order == 2 else math.nan
    uncharged = point.b_left == point.b_right == 0
    if point.junction is Junction.SURPLUS:
        uncharged = _denser_b(point) == 0
    if outcomes.is_certain(point) or (order % 2 and (point.equilibrium or uncharged)):
        return math.nan
    if point.junction is Junction.MIXING:
        return order / 2
    if point.regime is Regime.ANOMALOUS:
        return order / 4
    if point.regime is Regime.BIASED and abs(point.b_left) < 1:
        return max((order - 1) / 2, 1)
    return 1 / point.z


def _require_prediction(point: Point) -> None:
    if not point.predicted:
        raise UserError(f"there is no long-time prediction: {point.why_unpredicted}")


def _quenched_variance(point: Point, t: Array) -> Array:
    """Quenching the occupations removes the surplus, and quenching the charges a factor of √2."""
    rho, square = point.rho_left, point.b_left**2
    if point.gamma == 1:
        return 2 * rho * (1 - square) * t
    number = 0 if point.even_occupations else 2 * rho * (1 - rho)
    factor = math.sqrt(2) if point.even_charges else 2
    return square * number * t + factor * (1 - square) * _pairs(point, rho * t)


def _denser_b(point: Point) -> float:
    return point.b_left if point.rho_left > point.rho_right else point.b_right


def _pairs(point: Point, t: Array) -> Array:
    """The mean number of pairs that change sides between two full halves."""
    return np.sqrt(t * point.gamma / (1 - point.gamma) / np.pi)


def _half_normal() -> tuple[Array, Array]:
    """Weights and nodes for a mean over |x|, with x a standard Gaussian.

    The trapezoid rule in y, with |x| = exp(y − e^−y), converges exponentially despite any
    singularity at 0.
    """
    y = np.arange(-4.4, 3.8, 0.02)
    x = np.exp(y - np.exp(-y))
    weights = x * (1 + np.exp(-y)) * np.exp(-(x**2) / 2)
    return weights / weights.sum(), x


def _mixing_cumulants(point: Point, max_order: int) -> list[Any]:
    law, (weights, x) = MixingLaw(point), _half_normal()
    weights, j = np.tile(weights, 2) / 2, law.current(law.sigma * np.concatenate([x, -x]))
    mean = weights @ j
    return [mean, *from_moments([weights @ (j - mean) ** n for n in range(1, max_order + 1)])[1:]]


def _mixture(point: Point) -> tuple[Array, Array]:
    """Write P_typ as centred Gaussians: return their weights and variances.

    In the anomalous regime u is half-normal with σ² = 2ρ(1 − ρ), and the variance is
    u [1 + s(u/a)] = u + a p(u/a)/√π with a = 2√(ρ/γ).
    """
    rho = point.rho_left
    if point.regime is Regime.BIASED:
        return np.ones(1), np.array([2 * point.b_left**2 * rho * (1 - rho)])
    if point.regime is not Regime.ANOMALOUS:
        return np.ones(1), variance([1], **point.state)
    weights, x = _half_normal()
    u = math.sqrt(2 * rho * (1 - rho)) * x
    a = 2 * math.sqrt(rho * point.gamma / (1 - point.gamma))
    return weights, u + a * shape_factor(u / a) / math.sqrt(math.pi) if a else u
