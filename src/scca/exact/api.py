"""The exact statistics of the automaton, as functions of a user's parameters."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.exact import domain_wall, generating, law, limits, spatial, tagged, tails
from scca.model import arrays
from scca.model.arguments import Sided, cumulant_orders, takes_pairs
from scca.model.point import Point
from scca.store.rows import Row
from scca.support.errors import UserError


@takes_pairs
def pmf(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return P(J|t) over all J from −2t to 2t. Tails below 1e-18 are zero.

    At the biased domain wall beyond t = 16, each value is good to 1e-8, and smaller ones are zero.

    >>> float(pmf(gamma=0.5, rho=0.5, b=0, t=1).sel(J=2).round(12))
    0.03125
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point)
    values = _over_all_currents(point, _law(point))
    coords = {"J": _all_currents(point)}
    return xr.DataArray(values, coords, name="pmf", attrs={"long_name": "exact P(J|t)"})


@takes_pairs
def log_pmf(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return log P(J|t) over all J, to 1e-6, at least down to P = 1e-100.

    It is −∞ where J is impossible, and NaN wherever the solver cannot vouch for a value.

    >>> round(float(log_pmf(gamma=0.5, rho=0.5, b=0, t=8).sel(J=16) / np.log(2)), 6)
    -96.0
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point, tails=True)
    coords = {"J": _all_currents(point)}
    j_min, vouched = tails.vouched(point)
    values = tails.logarithms(point, j_min, vouched, coords["J"])
    return xr.DataArray(values, coords, name="log_pmf", attrs={"long_name": "exact log P(J|t)"})


@takes_pairs
def variance(*, gamma: Sided, rho: float, b: float, t: int, quenched: str = "none") -> float:
    """Return κ₂ in equilibrium, for any t up to 2²⁰.

    >>> round(variance(gamma=0.5, rho=0.5, b=0, t=1), 12)
    0.75
    """
    return tagged.variance(Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched))


@takes_pairs
def cumulants(
    *, gamma: Sided, rho: Sided, b: Sided, t: int, max_order: int = 4, quenched: str = "none"
) -> xr.DataArray:
    """Return the cumulants of J over `order`, from 1 to `max_order`.

    >>> float(cumulants(gamma=0.5, rho=0.5, b=0, t=1).sel(order=2).round(12))
    0.75
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point)
    orders = cumulant_orders(max_order)
    if limits.uses_meixner(point):
        values = domain_wall.cumulants(point, domain_wall.blurred(point), len(orders))
    else:
        j_min, probabilities = law.law(point)
        values = law.cumulants(point, j_min, probabilities, len(orders))
    coords = {"order": orders}
    return xr.DataArray(values, coords, name="cumulant", attrs={"long_name": "exact cumulant"})


@takes_pairs
def scgf(
    lam: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none"
) -> np.ndarray:
    """Return t⁻¹ log⟨e^{λJ}⟩ for |λ| ≤ 20, in the shape of `lam`.

    >>> round(float(scgf(1.5, gamma=0.5, rho=0.5, b=0.3, t=128)), 5)
    0.28621
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    if limits.uses_meixner(point):
        raise UserError(
            f"under biased scattering the exact F_t(λ) ends at t = {limits.MAX_TRANSFER_T}"
        )
    limits.require(point)
    lams = arrays.counting_fields(lam, bytes_each=100)
    nonzero = lams != 0
    values = np.zeros(lams.shape)
    values[nonzero] = generating.scgf(point, lams[nonzero].tolist())
    return values[()]


@takes_pairs
def correlation(
    *, gamma: Sided, rho: float, b: float, t: int, quenched: str = "none"
) -> xr.DataArray:
    """Return the connected ⟨q(y + x, t) q(y, 0)⟩ in equilibrium, averaged over y, for |x| ≤ 2t.

    >>> correlation(gamma=0.5, rho=0.5, b=0, t=1).values.tolist()
    [0.140625, 0.09375, 0.03125, 0.09375, 0.140625]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require_spatial(point)
    attrs = {"long_name": "exact connected correlation of the charge"}
    coords = {"x": np.array(point.sites)}
    return xr.DataArray(spatial.correlation(point), coords, name="correlation", attrs=attrs)


@takes_pairs
def profile(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return ⟨q(x, t)⟩ for x = −2t + 1 … 2t. The sites x ≤ 0 start as the left half.

    >>> profile(gamma=1, rho=0.5, b=(1, -1), t=1).values.tolist()
    [-0.5, 0.5, -0.5, 0.5]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require_spatial(point)
    attrs = {"long_name": "exact mean charge"}
    coords = {"x": np.arange(1 - 2 * point.t, 2 * point.t + 1)}
    return xr.DataArray(spatial.profile(point), coords, name="profile", attrs=attrs)


def _law(point: Point) -> Row:
    """Return P(J|t) by the method that suits the point, or refuse if it cannot be resolved."""
    if not limits.uses_meixner(point):
        return law.law(point)
    found = domain_wall.law(point, domain_wall.blurred(point))
    if found is None:
        raise UserError(
            f"at t = {point.t}, {domain_wall.WHY_NO_LAW}; exact.cumulants still applies"
        )
    return found


def _all_currents(point: Point) -> np.ndarray:
    """Return every J from −2t to 2t."""
    return np.arange(-2 * point.t, 2 * point.t + 1)


def _over_all_currents(point: Point, probabilities: Row) -> np.ndarray:
    """Lay a law out over J = −2t … 2t, with zeros where it has no values."""
    j = np.arange(probabilities.start, probabilities.stop)
    possible = np.abs(j) <= 2 * point.t
    padded = np.zeros(4 * point.t + 1)
    padded[j[possible] + 2 * point.t] = probabilities.values[possible]
    return padded
