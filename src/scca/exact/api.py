"""The exact statistics of the automaton, as functions of a user's parameters."""

from __future__ import annotations  # so that help() shows the short names of types

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.exact import domain_wall, generating, law, limits, spatial, tagged, tails
from scca.model import arrays
from scca.model.arguments import Sided, cumulant_orders, takes_pairs
from scca.model.coordinates import labelled
from scca.model.point import Point
from scca.store.rows import Row
from scca.support.errors import UserError


@takes_pairs
def pmf(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return the exact probability P(J|t) of each value of the current J.

    J is the net charge that has crossed the origin from left to right by the time t.

    Parameters
    ----------
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates.
    quenched : {"none", "occupations"}, optional
        With "occupations", the particles start evenly spaced instead of at random.

    Returns
    -------
    xarray.DataArray
        The probabilities over `J`, from −2t to 2t. Their accuracy is absolute, and tails below
        1e-18 are zero. Use `log_pmf` for smaller probabilities.

    Raises
    ------
    ValueError
        If t is beyond the solver's reach, or the charges are quenched.

    Notes
    -----
    The solver reaches t = 65536 (1 − Γ)/Γ, but at least 1024 and at most 16384. At Γ = 0 and Γ = 1
    it reaches 16384.

    Under biased scattering it reaches t = 16. The exception is the domain wall whose charges the
    bias drives together, which is b = (1, −1) if plus > minus, and b = (−1, 1) if plus < minus. At
    any densities, that goes as far as about a minute of work allows, and at most to t = 16384.
    Beyond t = 16 each of its probabilities is good to 1e-8, and smaller ones are zero. If the bias
    is too weak for that accuracy, the call is refused, but `cumulants` still applies.

    Examples
    --------
    >>> import scca
    >>> law = scca.exact.pmf(gamma=0.5, rho=0.5, b=0, t=1)
    >>> law.J.values.tolist()
    [-2, -1, 0, 1, 2]
    >>> law.values.round(8).tolist()
    [0.03125, 0.25, 0.4375, 0.25, 0.03125]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point)
    values = _over_all_currents(point, _law(point))
    coords = labelled("J", _all_currents(point))
    attrs = {"long_name": "exact probability P(J|t) of the current"}
    return xr.DataArray(values, coords, name="pmf", attrs=attrs)


@takes_pairs
def log_pmf(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return the exact log P(J|t), the logarithm of the probability of J, far into the tails.

    J is the net charge that has crossed the origin from left to right by the time t.

    Parameters
    ----------
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates.
    quenched : {"none", "occupations"}, optional
        With "occupations", the particles start evenly spaced instead of at random.

    Returns
    -------
    xarray.DataArray
        The natural logarithms over `J`, from −2t to 2t. They are good to 1e-6, at least down to
        P = 1e-100. A value is −∞ where J is impossible, and NaN where the solver cannot guarantee
        that accuracy.

    Raises
    ------
    ValueError
        If t is beyond the solver's reach, the scattering is biased, or the charges are quenched.

    Notes
    -----
    This reaches a quarter as far as `pmf`: to t = 16384 (1 − Γ)/Γ, but at least 256 and at most
    4096. At Γ = 0 and Γ = 1 it reaches 4096.

    Examples
    --------
    >>> import scca
    >>> logs = scca.exact.log_pmf(gamma=0.5, rho=0.5, b=0, t=8)
    >>> print(f"{logs.sel(J=16):.3f}")
    -66.542
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point, tails=True)
    currents = _all_currents(point)
    j_min, vouched = tails.vouched(point)
    values = tails.logarithms(point, j_min, vouched, currents)
    attrs = {"long_name": "exact log-probability log P(J|t) of the current"}
    return xr.DataArray(values, labelled("J", currents), name="log_pmf", attrs=attrs)


@takes_pairs
def variance(*, gamma: Sided, rho: float, b: float, t: int, quenched: str = "none") -> float:
    """Return the exact variance κ₂ of the current J in equilibrium, for any t up to 2²⁰.

    J is the net charge that has crossed the origin from left to right by the time t. This function
    is much faster than `cumulants`, and reaches much later times.

    Parameters
    ----------
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float
        The density ρ of particles, from 0 to 1.
    b : float
        The mean charge of a particle, from −1 to 1.
    t : int
        The time in full steps, each of which has two layers of gates.
    quenched : {"none", "occupations"}, optional
        With "occupations", the particles start evenly spaced instead of at random.

    Returns
    -------
    float
        The variance ⟨J²⟩ − ⟨J⟩².

    Raises
    ------
    ValueError
        If the halves differ or the scattering is biased, for which there is `cumulants`, or if the
        charges are quenched.

    Examples
    --------
    >>> import scca
    >>> round(scca.exact.variance(gamma=0.5, rho=0.5, b=0, t=1), 12)
    0.75
    >>> round(scca.exact.variance(gamma=0.25, rho=0.5, b=0, t=256), 6)
    11.647401
    """
    return tagged.variance(Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched))


@takes_pairs
def cumulants(
    *, gamma: Sided, rho: Sided, b: Sided, t: int, max_order: int = 4, quenched: str = "none"
) -> xr.DataArray:
    """Return the exact cumulants κₙ of the current J.

    J is the net charge that has crossed the origin from left to right by the time t. κ₁ is its
    mean, κ₂ its variance, and κ₄/κ₂² its excess kurtosis.

    Parameters
    ----------
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates.
    max_order : int, optional
        The order of the highest cumulant, from 4 to 8.
    quenched : {"none", "occupations"}, optional
        With "occupations", the particles start evenly spaced instead of at random.

    Returns
    -------
    xarray.DataArray
        The cumulants over `order`, from 1 to `max_order`. From κ₅ on, a value smaller than 1e-7
        κ₂^(n/2) is lost in rounding errors, and is NaN. An odd one that vanishes by symmetry is 0.

    Raises
    ------
    ValueError
        If t is beyond the solver's reach, which `help(scca.exact.pmf)` gives, or the charges are
        quenched.

    Notes
    -----
    At a domain wall under biased scattering beyond t = 16, κₙ is good to 1e-6 κ₂^(n/2), or is NaN.

    Examples
    --------
    >>> import scca
    >>> kappa = scca.exact.cumulants(gamma=0.5, rho=0.5, b=0, t=1)
    >>> kappa.sel(order=[2, 4]).values.round(8).tolist()
    [0.75, -0.1875]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require(point)
    orders = cumulant_orders(max_order)
    if limits.uses_meixner(point):
        values = domain_wall.cumulants(point, domain_wall.blurred(point), len(orders))
    else:
        j_min, probabilities = law.law(point)
        values = law.cumulants(point, j_min, probabilities, len(orders))
    attrs = {"long_name": "exact cumulant of the current"}
    return xr.DataArray(values, labelled("order", orders), name="cumulant", attrs=attrs)


@takes_pairs
def scgf(
    lam: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none"
) -> np.ndarray:
    """Return the exact scaled cumulant generating function F_t(λ) = log⟨exp(λJ)⟩/t.

    J is the net charge that has crossed the origin from left to right by the time t.
    `scca.theory.scgf` gives the limit of F_t(λ) at long times.

    Parameters
    ----------
    lam : float or array_like
        The counting fields λ, from −20 to 20.
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates.
    quenched : {"none", "occupations"}, optional
        With "occupations", the particles start evenly spaced instead of at random.

    Returns
    -------
    numpy.ndarray
        F_t(λ), in the shape of `lam`. A single λ gives a single number.

    Raises
    ------
    ValueError
        If t is beyond the solver's reach, which `help(scca.exact.pmf)` gives, or the charges are
        quenched. Under biased scattering the reach is t = 16, even for a domain wall.

    Examples
    --------
    >>> import scca
    >>> print(f"{scca.exact.scgf(1.5, gamma=0.5, rho=0.5, b=0.3, t=128):.5f}")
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
    """Return the exact correlation C(x, t) of the charge in equilibrium.

    With q(x, t) the charge on the site x at the time t, C(x, t) is ⟨q(y + x, t) q(y, 0)⟩ − ⟨q⟩²,
    averaged over all sites y.

    Parameters
    ----------
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float
        The density ρ of particles, from 0 to 1.
    b : float
        The mean charge of a particle, from −1 to 1.
    t : int
        The time in full steps, each of which has two layers of gates. It is at most 65536.
    quenched : str, optional
        What is laid out evenly at the start. This function needs random sites, which is "none".

    Returns
    -------
    xarray.DataArray
        The correlation over `x`, from −2t to 2t. It is 0 beyond that range.

    Raises
    ------
    ValueError
        If the halves differ, for which there is `profile`, or if the scattering is biased or the
        state is quenched.

    Examples
    --------
    >>> import scca
    >>> scca.exact.correlation(gamma=0.5, rho=0.5, b=0, t=1).values.tolist()
    [0.140625, 0.09375, 0.03125, 0.09375, 0.140625]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require_spatial(point)
    attrs = {"long_name": "exact connected charge correlation C(x, t)"}
    coords = labelled("x", np.array(point.sites))
    return xr.DataArray(spatial.correlation(point), coords, name="correlation", attrs=attrs)


@takes_pairs
def profile(*, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> xr.DataArray:
    """Return the exact mean charge ⟨q(x, t)⟩ on each site x, after two halves are joined.

    The sites x ≤ 0 start as the left half, and the sites x > 0 as the right half.

    Parameters
    ----------
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates. It is at most 65536.
    quenched : str, optional
        What is laid out evenly at the start. This function needs random sites, which is "none".

    Returns
    -------
    xarray.DataArray
        The mean charge over `x`, from −2t + 1 to 2t. Even sites hold right-movers and odd sites
        left-movers, so the profile has two branches.

    Raises
    ------
    ValueError
        If the scattering is biased, or the state is quenched.

    Examples
    --------
    >>> import scca
    >>> scca.exact.profile(gamma=1, rho=0.5, b=(1, -1), t=1).values.tolist()
    [-0.5, 0.5, -0.5, 0.5]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    limits.require_spatial(point)
    attrs = {"long_name": "exact mean charge ⟨q(x, t)⟩"}
    coords = labelled("x", np.arange(1 - 2 * point.t, 2 * point.t + 1))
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
