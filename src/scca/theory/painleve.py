"""The functions that the KPZ laws are defined by, from the Painlevé II equation q″ = 2q³ + sq.

q is the Hastings–McLeod solution, which tends to Ai(s). The distribution function of Tracy and
Widom is given by log F(s) = −∫ₛ^∞ v, with v(s) = ∫ₛ^∞ q².

The stationary laws are those of Baik and Rains, in the form of Prähofer and Spohn (J. Stat. Phys.
115, 255): at a distance y the distribution function is (G F)′(s + y²), where G′ = a(s, y) a(s, −y),
and a is one of a Lax pair (a, b). With e^θ = −b/a that pair becomes

    θ′ = −y − 2q sinh θ,    (log G′)′ = 2q cosh θ,    G′(∞) = 1,

which is stable from s = −∞ upwards.

The plan of every run imports this module, so it imports no submodule of SciPy at its top.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from scca.support.aliases import Array

GRID = np.linspace(-16, 64, 8001)  # the values of s at which everything is tabulated
_AIRY_FROM = 6.0  # from here on, q differs from Ai by less than 1e-12 of itself
_SPLINE_DEGREE = 5  # for integrals


class Tables(NamedTuple):
    """The functions q, v and log F, at each s of `GRID`."""

    q: Array
    v: Array
    log_f: Array


@cache
def tables() -> Tables:
    """Tabulate the Hastings–McLeod solution q, and the v and log F that follow from it."""
    q, slope, _, _ = scipy.special.airy(GRID)
    before_airy = GRID <= _AIRY_FROM
    q[before_airy], slope[before_airy] = _hastings_mcleod(GRID[before_airy])
    v = slope**2 - GRID * q**2 - q**4  # the integral of q², in closed form
    return Tables(q, v, -integral_to_end(v))


def _hastings_mcleod(s: Array) -> Array:
    """Return q and q′ as two rows, by solving for q between its asymptotic forms at both ends."""
    at_start = np.sqrt(-s[0] / 2) * (1 + s[0] ** -3 / 8 - 73 / 128 * s[0] ** -6)
    at_end = _airy(s[-1])

    def derivatives(s: Array, state: Array) -> Array:
        q, slope = state
        return np.array([slope, 2 * q**3 + s * q])

    def misfit_at_ends(first: Array, last: Array) -> Array:
        return np.array([first[0] - at_start, last[0] - at_end])

    right_form = _airy(np.maximum(s, -1))
    guess = np.sqrt(np.maximum(-s / 2, right_form**2))
    guessed_state = np.array([guess, np.gradient(guess, s)])
    solution = scipy.integrate.solve_bvp(
        derivatives, misfit_at_ends, s, guessed_state, tol=1e-10, max_nodes=10**5
    )
    return solution.sol(s)


def stationary(y: Array) -> tuple[Array, Array]:
    """Return G and G′ of the stationary laws on `GRID`, as `[s, y]`, for distances y ≥ 0."""
    q = tables().q
    log_q = scipy.interpolate.CubicSpline(GRID, np.log(q))

    def theta_slope(s: float, theta: Array) -> Array:
        return -y - 2 * np.exp(log_q(s)) * np.sinh(theta)

    first_theta = -np.arcsinh(y / (2 * q[0]))  # at which θ′ = 0
    solution = scipy.integrate.solve_ivp(
        theta_slope,
        (GRID[0], GRID[-1]),
        first_theta,
        method="DOP853",
        t_eval=GRID,
        rtol=1e-11,
        atol=1e-11,
    )
    theta = solution.y.T
    growth_rate = 2 * q[:, None] * np.cosh(theta)  # (log G′)′
    slope = np.exp(-integral_to_end(growth_rate))
    before_grid = slope[0] / growth_rate[0]  # as if G′ grew at a constant rate there
    return before_grid + integral_from_start(slope), slope


def integral_from_start(values: Array) -> Array:
    """Integrate values on `GRID` along their first axis, from the grid's start up to each s."""
    spline = scipy.interpolate.make_interp_spline(GRID, values, _SPLINE_DEGREE)
    return spline.antiderivative()(GRID)


def integral_to_end(values: Array) -> Array:
    """Integrate values on `GRID` along their first axis, from each s up to the grid's end."""
    return integral_from_start(values[::-1])[::-1]


def _airy(s: Any) -> Any:
    """Return the Airy function Ai(s)."""
    return scipy.special.airy(s)[0]
