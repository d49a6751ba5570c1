"""The public functions of `scca.theory`. Each checks its arguments, and asks the point's law.

Typical fluctuations are those of j = (J − centre) / t^(1/2z) as t → ∞. Large fluctuations are
those of a J that is of the order of t.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.model import arrays, scope
from scca.model.arguments import Sided, cumulant_orders, takes_pairs
from scca.model.arrays import Array
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.errors import UserError
from scca.theory.laws import Law, law_of


@takes_pairs
def p_typ(j: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the density P_typ(j).

    At b = 0, 0 < ρ < 1 and Γ < 1 it is the paper's mixture of Gaussians, which is the
    Mainardi–Wright density of order ¼ at Γ = 0. Between equally dense sides that differ in b it is
    a function of one Gaussian. Biased scattering has the KPZ laws. Elsewhere it is a Gaussian.
    Where J does not fluctuate, or no law is known, the call is refused.

    >>> p_typ([0, 1], gamma=0.5, rho=0.5, b=0).round(4).tolist()
    [0.4101, 0.2395]
    """
    law = _law(gamma, rho, b, quenched)
    currents = arrays.reals("j", j, bytes_each=64)
    if not law.fluctuates:
        raise UserError(f"{law.why_certain} for these parameters, so P_typ has no density")
    _require_prediction(law)
    density = law.density(currents.ravel())
    return density.reshape(currents.shape)[()]


@takes_pairs
def centre(t: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the drift of J, as far as it outgrows the fluctuations.

    >>> float(centre(100, gamma=0.5, rho=(0.75, 0.25), b=(0.5, 0)))
    25.0
    """
    law = _law(gamma, rho, b, quenched)
    times = arrays.durations(t)
    if not law.point.equilibrium:
        _require_prediction(law)
    return law.centre(times)


@takes_pairs
def cumulants(
    *, gamma: Sided, rho: Sided, b: Sided, max_order: int = 4, quenched: str = "none"
) -> xr.DataArray:
    """Return the cumulants of P_typ over `order`: κ_n(t) ≃ this × t^(n/2z), unless this is 0."""
    law = _law(gamma, rho, b, quenched)
    orders = cumulant_orders(max_order)
    _require_prediction(law)
    values = law.cumulants(len(orders))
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
    law = _law(gamma, rho, b, quenched)
    times = arrays.durations(t)
    _require_prediction(law)
    return law.variance(times)


@takes_pairs
def scgf(lam: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return F(λ) = lim t⁻¹ log⟨e^{λJ}⟩.

    For every Γ < 1 it is the larger of two branches, one for each sign of the surplus of particles.
    In equilibrium that is log[1 + ρ(1 − ρ)(μ + 1/μ − 2)] with μ = cosh λ + |b| sinh|λ|.
    At Γ = 1 it is log[(1 − ρ_l + ρ_l μ₋)(1 − ρ_r + ρ_r μ₊)].

    >>> round(float(scgf(1.5, gamma=0.5, rho=0.5, b=0.3)), 5)
    0.28621
    """
    law = _law(gamma, rho, b, quenched)
    lams = arrays.reals("lam", lam, -arrays.LARGEST, arrays.LARGEST, bytes_each=64)
    scope.require(law.point, Feature.LARGE)
    _require_prediction(law)
    return law.scgf(lams)


@takes_pairs
def rate_function(
    j: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none"
) -> Array:
    """Return I(j), so that P(J = jt) ≍ e^{−t I(j)}. It is infinite beyond the fastest currents.

    It is the smaller of the two branches' Legendre transforms. That is the Legendre transform of F,
    except over the currents that a first-order transition jumps across, where it lies higher.

    >>> rate_function([0, 1, 1.1], gamma=0, rho=0.5, b=0).round(4).tolist()
    [0.0, 2.0794, inf]
    """
    law = _law(gamma, rho, b, quenched)
    currents = arrays.reals("j", j, bytes_each=192)
    scope.require(law.point, Feature.LARGE)
    _require_prediction(law)
    return law.rate_function(currents)


@takes_pairs
def transitions(*, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> xr.DataArray:
    """Return, over each `lam` at which F is singular, the order of the first derivative that jumps.

    >>> found = transitions(gamma=0.5, rho=(0.55, 0.45), b=(0.3, 0.9))
    >>> found.lam.values.round(3).tolist(), found.values.tolist()
    ([-0.384], [1])
    """
    law = _law(gamma, rho, b, quenched)
    scope.require(law.point, Feature.LARGE)
    order_at = law.transitions()
    orders = np.array(list(order_at.values()), int)
    coords = {"lam": np.array(list(order_at), float)}
    attrs = {"long_name": "order of the lowest derivative of F that jumps"}
    return xr.DataArray(orders, coords, name="order", attrs=attrs)


def _law(gamma: Sided, rho: Sided, b: Sided, quenched: str) -> Law:
    """Check a user's parameters, and return their law."""
    return law_of(Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched))


def _require_prediction(law: Law) -> None:
    if not law.is_known:
        raise UserError(f"there is no long-time prediction: {law.why_unknown}")
