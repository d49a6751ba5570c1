"""The universal laws of the Kardar–Parisi–Zhang (KPZ) class.

They describe the automaton at long times if its scattering is biased, `gamma=(plus, minus)`. The
functions here take none of the model's parameters. `scca.theory.p_typ` gives the same laws in the
units of the current. All are computed from the Painlevé II equation.

Contents
--------
tracy_widom
    The density of the current from a domain wall, or from evenly spread charges.
baik_rains
    The density of the current in the stationary state.
scaling_function
    The shape of the central peak of the charge's correlation.
"""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # and none of its submodules, since the plan of every run imports this module
from numpy.typing import ArrayLike

from scca.model import arrays
from scca.model.arguments import whole
from scca.support.aliases import Array
from scca.theory import painleve
from scca.theory.painleve import GRID

__all__ = ["baik_rains", "scaling_function", "tracy_widom"]

_LEAST_X = -12  # below this and above the next, the densities are less than 1e-35
_GREATEST_X = 30
_SPLINE_MARGIN = 0.1  # the splines of the densities reach this much further
_GREATEST_Y = 4.0  # beyond this |y|, the scaling function is less than 1e-8
_FIT_MARGIN = 0.25  # g is fitted this much further, since derivatives are worst at a fit's ends
_FIT_NODES = 40  # the positive y at which g is computed

_LogDensity = Callable[[Array], Array]


def __dir__() -> list[str]:
    return __all__


def tracy_widom(x: ArrayLike, beta: int = 2) -> Array:
    """Return the Tracy–Widom probability density, that of a random matrix's largest eigenvalue.

    Under biased scattering and without vacancies, the rescaled current from a domain wall follows
    the law with β = 2. That from quenched charges of mean 0 follows the law with β = 1.

    Parameters
    ----------
    x : float or array_like
        The values of the random variable.
    beta : {2, 1}, optional
        2 is the Gaussian unitary ensemble (GUE), with the mean −1.7711 and the variance 0.8132. 1
        is the Gaussian orthogonal ensemble (GOE), with the mean −1.2065 and the variance 1.6078.

    Returns
    -------
    numpy.ndarray
        The density, in the shape of `x`. It is 0 outside −12 ≤ x ≤ 30, and NaN where x is NaN.

    Examples
    --------
    >>> import scca
    >>> scca.theory.kpz.tracy_widom([-2, 0]).round(5).tolist()
    [0.44138, 0.06698]
    """
    if whole("beta", beta, 1, 2) == 1:
        return _density(_log_densities().goe, x)
    return _density(_log_densities().gue, x)


def baik_rains(x: ArrayLike) -> Array:
    """Return the Baik–Rains probability density, whose mean is 0 and whose variance is 1.1504.

    Under biased scattering, the rescaled current follows this law in the stationary state that has
    no vacancies and no mean charge.

    Parameters
    ----------
    x : float or array_like
        The values of the random variable.

    Returns
    -------
    numpy.ndarray
        The density, in the shape of `x`. It is 0 outside −12 ≤ x ≤ 30, and NaN where x is NaN.

    Examples
    --------
    >>> import scca
    >>> scca.theory.kpz.baik_rains([-1, 0, 1]).round(4).tolist()
    [0.2701, 0.3758, 0.2139]
    """
    return _density(_log_densities().baik_rains, x)


def scaling_function(y: ArrayLike) -> Array:
    """Return the KPZ scaling function f(y) of Prähofer and Spohn.

    Under biased scattering, f is the shape of the central peak of the charge's correlation, whose
    width grows as t^(2/3). It is even, and its integral is 1.

    Parameters
    ----------
    y : float or array_like
        The rescaled distances from the centre of the peak.

    Returns
    -------
    numpy.ndarray
        f(y) to about 1e-7, in the shape of `y`. It is 0 for |y| > 4, and NaN where y is NaN.

    Notes
    -----
    f is g″/4, where g(y) is the variance of the stationary KPZ law at the distance y. See Prähofer
    and Spohn, J. Stat. Phys. 115, 255.

    Examples
    --------
    >>> import scca
    >>> scca.theory.kpz.scaling_function([0, 1]).round(5).tolist()
    [0.54246, 0.21974]
    """
    y = arrays.reals("y", y, bytes_each=64)
    second_derivative = _stationary_variance().deriv(2)
    values = second_derivative(np.clip(y, -_GREATEST_Y, _GREATEST_Y)) / 4
    return np.where(abs(y) > _GREATEST_Y, 0, np.maximum(values, 0))[()]


@cache
def scaling_variance() -> float:
    """Return the variance ∫ y² f(y) dy of the scaling function f."""
    y = np.linspace(-_GREATEST_Y, _GREATEST_Y, 401)
    return float(np.trapezoid(y * y * scaling_function(y), y))


def _density(log_density: _LogDensity, x: ArrayLike) -> Array:
    """Evaluate a density at a user's x. It is 0 outside the range of its spline."""
    x = arrays.reals("x", x)
    values = np.exp(log_density(np.clip(x, _LEAST_X, _GREATEST_X)))
    outside = (x < _LEAST_X) | (x > _GREATEST_X)
    return np.where(outside, 0, values)[()]


class _LogDensities(NamedTuple):
    """The logarithms of the Baik–Rains density and of the two Tracy–Widom densities."""

    baik_rains: _LogDensity
    goe: _LogDensity
    gue: _LogDensity


@cache
def _log_densities() -> _LogDensities:
    """Make splines of the three densities' logarithms, from the functions of `painleve.py`.

    - Baik–Rains is (G F)″ at y = 0, where G″ = 2qG′.
    - GOE is F₁′ = (q + v)F₁/2, where F₁² = F exp(−∫ₛ^∞ q).
    - GUE is F′ = vF.
    """
    q, v, log_f = painleve.tables()
    g, g_slope = painleve.stationary(np.zeros(1))
    baik_rains_over_f = 2 * (q + v) * g_slope[:, 0] + (v * v - q * q) * g[:, 0]
    log_f1 = (log_f - painleve.integral_to_end(q)) / 2
    return _LogDensities(
        baik_rains=_log_spline(baik_rains_over_f, log_f),
        goe=_log_spline((q + v) / 2, log_f1),
        gue=_log_spline(v, log_f),
    )


def _log_spline(factor: Array, exponent: Array) -> _LogDensity:
    """Return a spline of the logarithm of factor · e^exponent, given both on `GRID`."""
    inside = (GRID > _LEAST_X - _SPLINE_MARGIN) & (GRID < _GREATEST_X + _SPLINE_MARGIN)
    logs = np.log(factor[inside]) + exponent[inside]
    return scipy.interpolate.CubicSpline(GRID[inside], logs)


@cache
def _stationary_variance() -> np.polynomial.Chebyshev:
    """Return the variance g(y) of the stationary law at a distance y, as a polynomial.

    The law has mean 0, so integrating twice by parts gives g = 2∫[G F − (s − y²)₊] ds.
    """
    end = _GREATEST_Y + _FIT_MARGIN
    y = end * np.cos((np.arange(_FIT_NODES) + 0.5) * np.pi / (2 * _FIT_NODES))
    capital_g, _ = painleve.stationary(y)
    capital_f = np.exp(painleve.tables().log_f)
    integral = painleve.integral_from_start(capital_g * capital_f[:, None])[-1]
    g = 2 * integral - (GRID[-1] - y * y) ** 2
    # g is even, so the positive half of Chebyshev's nodes gives it at all of them.
    return np.polynomial.Chebyshev.fit([*y, *-y], [*g, *g], 2 * _FIT_NODES - 1, (-end, end))
