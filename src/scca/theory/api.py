"""The public functions of `scca.theory`. Each checks its arguments, and asks the point's law.

Typical fluctuations are those of j = (J − centre) / t^(1/2z) as t → ∞. Large fluctuations are
those of a J that is of the order of t.
"""

from __future__ import annotations  # so that help() shows the short names of types

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.model import arrays, scope
from scca.model.arguments import Sided, cumulant_orders, takes_pairs
from scca.model.coordinates import labelled
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.aliases import Array
from scca.support.errors import UserError
from scca.theory.laws import Law, law_of, why_certain


@takes_pairs
def p_typ(j: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return P_typ(j), the probability density of the rescaled current at long times.

    J is the net charge that has crossed the origin from left to right by the time t. Its variance
    grows as t^(1/z), which defines the dynamical exponent z. The rescaled current is
    j = (J − centre)/t^(1/2z), where `scca.theory.centre` gives the drift.

    Parameters
    ----------
    j : float or array_like
        The values of the rescaled current.
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    numpy.ndarray
        The density, in the shape of `j`. It is NaN where j is NaN.

    Raises
    ------
    ValueError
        If J does not fluctuate, as at ρ = 0, or if no law is known. There is none for a quenched
        junction, for quenched charges at Γ = 1, or for a quenched state in which J stays bounded.
        Under biased scattering there is none if either Γ is 1, or for any junction but the domain
        wall without vacancies whose charges the bias drives together.

    Notes
    -----
    These are the main cases if nothing is quenched.

    - In equilibrium with b = 0, 0 < ρ < 1 and Γ < 1, z is 2, and P_typ is the paper's mixture of
      Gaussians. At Γ = 0 that is the Mainardi–Wright density of order ¼.
    - In equilibrium with b ≠ 0 and 0 < ρ < 1, and also at Γ = 1, z is 1, and P_typ is Gaussian.
    - In equilibrium with ρ = 1 and 0 < Γ < 1, z is 2, and P_typ is Gaussian.
    - Between halves of equal ρ < 1 and different b, with Γ < 1, z is 1, and j is a nonlinear
      function of one Gaussian variable. If Γ = 0 and one b is 0, then j = 0 has a finite
      probability, which the density leaves out. Other unbiased junctions are Gaussian.
    - Under biased scattering, P_typ is a law of `scca.theory.kpz` with z = 3/2, or else Gaussian.

    Examples
    --------
    >>> import scca
    >>> scca.theory.p_typ([0, 1], gamma=0.5, rho=0.5, b=0).round(4).tolist()
    [0.4101, 0.2395]
    """
    law = _law(gamma, rho, b, quenched)
    currents = arrays.reals("j", j, bytes_each=64)
    if not law.fluctuates:
        raise UserError(f"{why_certain(law)} for these parameters, so P_typ has no density")
    _require_prediction(law)
    density = law.density(currents.ravel())
    return density.reshape(currents.shape)[()]


@takes_pairs
def centre(t: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the drift of the current J at long times, about which it fluctuates.

    J is the net charge that has crossed the origin from left to right by the time t. The drift is
    the part of its mean that outgrows its fluctuations. It is 0 in equilibrium, unless the
    scattering is biased.

    Parameters
    ----------
    t : float or array_like
        The times in full steps. They may be 0 or fractional, but not negative or infinite.
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    numpy.ndarray
        The drift, in the shape of `t`. A NaN in an array of times gives NaN.

    Raises
    ------
    ValueError
        If the halves differ and no law is known; `help(scca.theory.p_typ)` lists such cases.

    Examples
    --------
    >>> import scca
    >>> float(scca.theory.centre(100, gamma=0.5, rho=(0.75, 0.25), b=(0.5, 0)))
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
    """Return the cumulants of P_typ, the distribution of the rescaled current at long times.

    J is the net charge that has crossed the origin from left to right by the time t. Its variance
    grows as t^(1/z), and the rescaled current is j = (J − centre)/t^(1/2z). So the n-th cumulant of
    J − centre tends to the value given here times t^(n/2z). Where the value is 0, that cumulant
    grows more slowly.

    Parameters
    ----------
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    max_order : int, optional
        The order of the highest cumulant, from 4 to 8.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    xarray.DataArray
        The cumulants κₙ of j over `order`, from 1 to `max_order`. κ₄/κ₂² is the excess kurtosis.

    Raises
    ------
    ValueError
        If no law is known for these parameters; `help(scca.theory.p_typ)` lists such cases.

    Examples
    --------
    >>> import scca
    >>> kappa = scca.theory.cumulants(gamma=0, rho=0.5, b=0)
    >>> excess_kurtosis = kappa.sel(order=4) / kappa.sel(order=2) ** 2
    >>> print(f"{excess_kurtosis:.4f}")
    1.7124
    """
    law = _law(gamma, rho, b, quenched)
    orders = cumulant_orders(max_order)
    _require_prediction(law)
    values = law.cumulants(len(orders))
    attrs = {"long_name": "predicted long-time cumulant of the rescaled current"}
    return xr.DataArray(values, labelled("order", orders), name="cumulant", attrs=attrs)


@takes_pairs
def variance(t: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the variance κ₂(t) of the current J at long times.

    J is the net charge that has crossed the origin from left to right by the time t.

    Parameters
    ----------
    t : float or array_like
        The times in full steps. They may be 0 or fractional, but not negative or infinite.
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    numpy.ndarray
        The variance, in the shape of `t`. A NaN in an array of times gives NaN.

    Raises
    ------
    ValueError
        If no law is known for these parameters; `help(scca.theory.p_typ)` lists such cases.

    Notes
    -----
    In equilibrium with Γ < 1 the result has two terms, which compete if b is small:

        κ₂ ≃ 2b²ρ(1 − ρ) t + 2(1 − b²) √(ρ(1 − ρ + 1/γ) t/π),  with γ = (1 − Γ)/Γ.

    Quenched charges also have terms in t and √t. Biased scattering at b = 0 has terms in t and
    t^(2/3). In other cases the result is the leading term alone.

    Examples
    --------
    >>> import scca
    >>> scca.theory.variance([256, 1024], gamma=0.25, rho=0.5, b=0).round(3).tolist()
    [11.654, 23.308]
    """
    law = _law(gamma, rho, b, quenched)
    times = arrays.durations(t)
    _require_prediction(law)
    return law.variance(times)


@takes_pairs
def scgf(lam: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return the scaled cumulant generating function F(λ), the limit of log⟨exp(λJ)⟩/t.

    J is the net charge that has crossed the origin from left to right by the time t. F(λ) describes
    its large fluctuations as t → ∞. `scca.exact.scgf` gives the value at a finite time.

    Parameters
    ----------
    lam : float or array_like
        The counting fields λ.
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : str, optional
        What is laid out evenly at the start. This function needs random sites, which is "none".

    Returns
    -------
    numpy.ndarray
        F(λ), in the shape of `lam`. It is NaN where λ is NaN.

    Raises
    ------
    ValueError
        If the scattering is biased, or the state is quenched.

    Notes
    -----
    F is the same for every Γ < 1. It is the larger of two branches, one for a surplus of particles
    from the left and one for a surplus from the right. In equilibrium that gives

        F = log[1 + ρ(1 − ρ)(μ + 1/μ − 2)],  with μ = cosh λ + |b| sinh|λ|.

    At Γ = 1, with μ₋ = cosh λ + b_left sinh λ and μ₊ = cosh λ − b_right sinh λ,

        F = log[(1 − ρ_left + ρ_left μ₋)(1 − ρ_right + ρ_right μ₊)].

    Examples
    --------
    >>> import scca
    >>> print(f"{scca.theory.scgf(1.5, gamma=0.5, rho=0.5, b=0.3):.5f}")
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
    """Return the rate function I(j) of the large fluctuations of the current J.

    J is the net charge that has crossed the origin from left to right by the time t. At long times,
    the probability that J = jt decays as exp(−t I(j)).

    Parameters
    ----------
    j : float or array_like
        The values of J/t. This is not the rescaled current of `p_typ`.
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : str, optional
        What is laid out evenly at the start. This function needs random sites, which is "none".

    Returns
    -------
    numpy.ndarray
        I(j), in the shape of `j`. It is infinite beyond the fastest currents, and NaN where j is
        NaN.

    Raises
    ------
    ValueError
        If the scattering is biased, or the state is quenched.

    Notes
    -----
    For Γ < 1, the generating function F(λ) of `scgf` has two branches, and I is the smaller of
    their Legendre transforms. That is the Legendre transform of F itself, except over the currents
    that a first-order transition jumps across. There I lies higher, and is not convex.

    Examples
    --------
    >>> import scca
    >>> scca.theory.rate_function([0, 1, 1.1], gamma=0, rho=0.5, b=0).round(4).tolist()
    [0.0, 2.0794, inf]
    """
    law = _law(gamma, rho, b, quenched)
    currents = arrays.reals("j", j, bytes_each=192)
    scope.require(law.point, Feature.LARGE)
    _require_prediction(law)
    return law.rate_function(currents)


@takes_pairs
def transitions(*, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> xr.DataArray:
    """Return the dynamical phase transitions: the counting fields λ at which F(λ) is singular.

    J is the net charge that has crossed the origin from left to right by the time t. F(λ) is the
    limit of log⟨exp(λJ)⟩/t at long times, which `scgf` gives.

    Parameters
    ----------
    gamma : float
        The probability Γ that two particles cross when they meet, from 0 to 1.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    quenched : str, optional
        What is laid out evenly at the start. This function needs random sites, which is "none".

    Returns
    -------
    xarray.DataArray
        The order of each transition, over the `lam` at which it lies. That is the order of the
        lowest derivative of F that jumps, so 1 means a first-order transition. The array is empty
        if F is smooth.

    Raises
    ------
    ValueError
        If the scattering is biased, or the state is quenched.

    Examples
    --------
    >>> import scca
    >>> found = scca.theory.transitions(gamma=0.5, rho=(0.55, 0.45), b=(0.3, 0.9))
    >>> found.lam.values.round(3).tolist(), found.values.tolist()
    ([-0.384], [1])
    """
    law = _law(gamma, rho, b, quenched)
    scope.require(law.point, Feature.LARGE)
    order_at = law.transitions()
    orders = np.array(list(order_at.values()), int)
    coords = labelled("lam", np.array(list(order_at), float))
    attrs = {"long_name": "order of the dynamical phase transition"}
    return xr.DataArray(orders, coords, name="order", attrs=attrs)


def _law(gamma: Sided, rho: Sided, b: Sided, quenched: str) -> Law:
    """Check a user's parameters, and return their law."""
    return law_of(Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched))


def _require_prediction(law: Law) -> None:
    if not law.is_known:
        raise UserError(f"there is no long-time prediction: {law.why_unknown}")
