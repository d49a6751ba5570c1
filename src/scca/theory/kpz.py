"""The universal laws of the KPZ class, computed from their definitions in `painleve.py`."""

from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from scca.model import arrays
from scca.model.arguments import whole
from scca.theory import painleve
from scca.theory.painleve import Array, S

__all__ = ["baik_rains", "scaling_function", "tracy_widom"]

_LOW, _HIGH = -12, 30  # beyond these, the densities are below 1e-35
_REACH = 4.0  # beyond it, the scaling function is below 1e-8
_NODES = 40


def __dir__() -> list[str]:
    return __all__


def tracy_widom(x: ArrayLike, beta: int = 2) -> Array:
    """Return the Tracy–Widom density: of the unitary ensemble, or the orthogonal at `beta` = 1.

    >>> tracy_widom([-2, 0]).round(5).tolist()
    [0.44138, 0.06698]
    """
    return _density(_log_densities()[whole("beta", beta, 1, 2)], x)


def baik_rains(x: ArrayLike) -> Array:
    """Return the density of the Baik–Rains law, whose mean is 0."""
    return _density(_log_densities()[0], x)


def scaling_function(y: ArrayLike) -> Array:
    """Return the scaling function f of Prähofer and Spohn, to about 1e-7. Its integral is 1.

    It is g″/4, where g(y) is the variance of the stationary law at a distance y.

    >>> scaling_function([0, 1]).round(5).tolist()
    [0.54246, 0.21974]
    """
    y = arrays.reals("y", y, bytes_each=64)
    curvature = _variance().deriv(2)(np.clip(y, -_REACH, _REACH))
    return np.where(abs(y) > _REACH, 0, np.maximum(curvature / 4, 0))[()]


@cache
def scaling_variance() -> float:
    """∫ y² f(y) dy."""
    y = np.linspace(-_REACH, _REACH, 401)
    return float(np.trapezoid(y * y * scaling_function(y), y))


def _density(log_density: Any, x: ArrayLike) -> Array:
    x = arrays.reals("x", x)
    return np.where((x < _LOW) | (x > _HIGH), 0, np.exp(log_density(np.clip(x, _LOW, _HIGH))))[()]


@cache
def _log_densities() -> list[Any]:
    """Baik–Rains, GOE and GUE.

    The first is (G F)″ at y = 0, where G″ = 2qG′. The second is F₁′ = (q + v)F₁/2, where
    F₁² = F exp(−∫ₛ^∞ q). The third is vF.
    """
    q, v, log_f = painleve.tables()
    g, slope = (values[:, 0] for values in painleve.stationary(np.zeros(1)))
    inside = (S > _LOW - 0.1) & (S < _HIGH + 0.1)
    forms = [
        (2 * (q + v) * slope + (v * v - q * q) * g, log_f),
        ((q + v) / 2, (log_f - painleve.from_the_right(q)) / 2),
        (v, log_f),
    ]
    logs = (np.log(factor[inside]) + exponent[inside] for factor, exponent in forms)
    return [scipy.interpolate.CubicSpline(S[inside], one) for one in logs]


@cache
def _variance() -> np.polynomial.Chebyshev:
    """g(y). The law has mean 0, so integrating twice by parts gives 2∫[G F − (s − y²)₊] ds."""
    reach = _REACH + 0.25  # an interpolant's derivatives are worst at its ends
    y = reach * np.cos((np.arange(_NODES) + 0.5) * np.pi / (2 * _NODES))
    g_f = painleve.stationary(y)[0] * np.exp(painleve.tables().log_f)[:, None]
    g = 2 * painleve.integral(g_f)[-1] - (S[-1] - y * y) ** 2
    return np.polynomial.Chebyshev.fit([*y, *-y], [*g, *g], 2 * _NODES - 1, (-reach, reach))
