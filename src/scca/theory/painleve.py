"""The functions that the KPZ laws are defined by, from the Painlevé II equation q″ = 2q³ + sq.

q is the Hastings–McLeod solution, which tends to Ai(s). The distribution function of Tracy and
Widom is given by log F(s) = −∫ₛ^∞ v, with v(s) = ∫ₛ^∞ q².

The stationary laws are those of Baik and Rains, in the form of Prähofer and Spohn (J. Stat. Phys.
115, 255): at a distance y the distribution function is (G F)′(s + y²), where G′ = a(s, y) a(s, −y),
and a is one of a Lax pair (a, b). With e^θ = −b/a that pair becomes

    θ′ = −y − 2q sinh θ,    (log G′)′ = 2q cosh θ,    G′(∞) = 1,

which is stable from s = −∞ upwards.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[np.float64]

S = np.linspace(-16, 64, 8001)  # everything is tabulated here
_AIRY_FROM = 6.0  # where q differs from Ai by less than 1e-12 of itself


class Tables(NamedTuple):
    """Values on `S`."""

    q: Array
    v: Array
    log_f: Array


@cache
def tables() -> Tables:
    """Solve for q between its two asymptotic forms."""
    s = S[S <= _AIRY_FROM]
    ends = np.sqrt(-s[0] / 2) * (1 + s[0] ** -3 / 8 - 73 / 128 * s[0] ** -6), _airy(s[-1])
    guess = np.sqrt(np.maximum(-s / 2, _airy(np.maximum(s, -1)) ** 2))
    solved = scipy.integrate.solve_bvp(
        lambda s, u: np.array([u[1], 2 * u[0] ** 3 + s * u[0]]),
        lambda left, right: np.array([left[0], right[0]]) - ends,
        s,
        np.array([guess, np.gradient(guess, s)]),
        tol=1e-10,
        max_nodes=10**5,
    )
    q, slope = scipy.special.airy(S)[:2]
    q[: len(s)], slope[: len(s)] = solved.sol(s)
    v = slope**2 - S * q**2 - q**4
    return Tables(q, v, -from_the_right(v))


def stationary(y: Array) -> tuple[Array, Array]:
    """G and G′ on `S`, as `[s, y]`, for y ≥ 0."""
    q = tables().q
    log_q = scipy.interpolate.CubicSpline(S, np.log(q))
    theta = scipy.integrate.solve_ivp(
        lambda s, theta: -y - 2 * np.exp(log_q(s)) * np.sinh(theta),
        (S[0], S[-1]),
        -np.arcsinh(y / (2 * q[0])),
        method="DOP853",
        t_eval=S,
        rtol=1e-11,
        atol=1e-11,
    ).y.T
    growth = 2 * q[:, None] * np.cosh(theta)
    slope = np.exp(-from_the_right(growth))
    return slope[0] / growth[0] + integral(slope), slope


def integral(values: Array) -> Array:
    """∫ from the start of `S`, along the first axis."""
    return scipy.interpolate.make_interp_spline(S, values, 5).antiderivative()(S)


def from_the_right(values: Array) -> Array:
    """∫ up to the end of `S`."""
    return integral(values[::-1])[::-1]


def _airy(s: Any) -> Any:
    return scipy.special.airy(s)[0]
