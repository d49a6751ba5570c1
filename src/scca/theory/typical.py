"""Typical fluctuations: the law of j = J / t^(1/2z) as t → ∞."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.model.point import Point, Regime, cumulant_orders
from scca.stats.moments import from_moments
from scca.support.errors import UserError
from scca.theory.six_vertex import shape_factor
from scca.theory.state import equilibrium

Array = NDArray[np.float64]


def p_typ(j: ArrayLike, *, gamma: float, rho: float, b: float) -> Array:
    """Return the density P_typ(j).

    At b = 0, 0 < ρ < 1 and Γ < 1 it is the paper's mixture of Gaussians, which is the
    Mainardi–Wright density of order ¼ at Γ = 0. Elsewhere it is a Gaussian. Where J = 0 always,
    there is no density, and the call is refused.

    >>> p_typ([0, 1], gamma=0.5, rho=0.5, b=0).round(4).tolist()
    [0.4101, 0.2395]
    """
    weights, variances = _mixture(gamma, rho, b)
    if not variances.all():
        raise UserError("J is always 0 for these parameters, so P_typ has no density")
    squares = np.asarray(j, float) ** 2
    density = np.zeros(squares.size)
    heights = weights / np.sqrt(2 * np.pi * variances)
    for first in range(0, squares.size, 4096):
        part = squares.ravel()[first : first + 4096, None]
        density[first : first + 4096] = np.exp(-part / (2 * variances)) @ heights
    return density.reshape(squares.shape)[()]


def cumulants(*, gamma: float, rho: float, b: float, max_order: int = 4) -> xr.DataArray:
    """Return the cumulants of P_typ over `order`: κ_n(t) ≃ this × t^(n/2z), unless this is 0."""
    coords = {"order": cumulant_orders(max_order)}
    weights, variances = _mixture(gamma, rho, b)
    # In a mixture of centred Gaussians, κ₂ₖ is (2k − 1)!! times the k-th cumulant of the variance.
    mean = weights @ variances
    spread = from_moments([weights @ (variances - mean) ** k for k in range(1, 5)])
    even = [mean, 3 * spread[1], 15 * spread[2], 105 * spread[3]]
    values = [0.0 if n % 2 else even[n // 2 - 1] for n in coords["order"]]
    attrs = {"long_name": "cumulant of P_typ"}
    return xr.DataArray(values, coords, name="cumulant", attrs=attrs)


def cumulant_exponent(point: Point, order: int) -> float:
    """The power of t in κₙ at long times, or NaN where κₙ vanishes or nothing is known.

    At 0 < |b| < 1 the kink of F at λ = 0 makes the even orders from 4 on grow faster than t.
    """
    if order % 2:
        return math.nan
    powers = {
        Regime.ANOMALOUS: order / 4,
        Regime.BIASED: max((order - 1) / 2, 1) if abs(point.b_left) < 1 else 1.0,
        Regime.PACKED: 0.5,
        Regime.FREE: 1.0,
    }
    return powers.get(point.regime, math.nan)


def variance(t: ArrayLike, *, gamma: float, rho: float, b: float) -> Array:
    """Return κ₂(t) at long times, with both the terms that compete at small b.

    For Γ < 1 it is 2b²ρ(1 − ρ) t + 2(1 − b²) √(ρ(1 − ρ + 1/γ) t/π), with γ = (1 − Γ)/Γ.
    At Γ = 1 it is 2(ρ − ρ²b²) t.
    """
    _, gamma, rho, b = equilibrium(gamma, rho, b)
    t = np.asarray(t, float)
    if gamma == 1:
        return 2 * (rho - (rho * b) ** 2) * t
    diffusive = 2 * (1 - b * b) * np.sqrt(rho * (1 - rho + gamma / (1 - gamma)) * t / np.pi)
    return 2 * b * b * rho * (1 - rho) * t + diffusive


def _mixture(gamma: float, rho: float, b: float) -> tuple[Array, Array]:
    """Write P_typ as centred Gaussians: return their weights and variances.

    In the anomalous regime u is half-normal with σ² = 2ρ(1 − ρ), and the variance is
    u [1 + s(u/a)] = u + a p(u/a)/√π with a = 2√(ρ/γ). The trapezoid rule in x, with
    u = σ exp(x − e^−x), converges exponentially despite the singularity at u = 0.
    """
    regime, gamma, rho, b = equilibrium(gamma, rho, b)
    if regime is Regime.BIASED:
        return np.ones(1), np.array([2 * b * b * rho * (1 - rho)])
    if regime is not Regime.ANOMALOUS:
        return np.ones(1), variance([1], gamma=gamma, rho=rho, b=b)
    x = np.arange(-4.4, 3.8, 0.02)
    ratio = np.exp(x - np.exp(-x))
    weights = ratio * (1 + np.exp(-x)) * np.exp(-(ratio**2) / 2)
    u = math.sqrt(2 * rho * (1 - rho)) * ratio
    a = 2 * math.sqrt(rho * gamma / (1 - gamma))
    return weights / weights.sum(), u + a * shape_factor(u / a) / math.sqrt(math.pi) if a else u
