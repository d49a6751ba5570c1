"""The stochastic six-vertex model on a large lattice.

The model is the bistochastic six-vertex model on a lattice of x columns and t rows. Particles move
up and to the right along its lines. A particle that reaches a vertex alone goes straight on with
the probability Γ, and otherwise turns. Two that meet leave by the two outgoing lines. The initial
state is a domain wall, which the paper calls the step initial condition: a particle enters each
column from below, and none enters from the left. N_x is the number of particles that are still
among the first x columns after t rows. x may be smaller or larger than t.

The generating function ⟨μ^N_x⟩ is a Fredholm determinant, and I^(k) is the trace of the k-th power
of its kernel. `scca.exact.six_vertex` gives both on a finite lattice.

Contents
--------
trace, log_generating_function
    I^(k) and log⟨μ^N_x⟩ in the diffusive limit, where t − x is of the order of √t.
ballistic_rate
    The rate at which I^(k) decays in the ballistic limit, where t − x is of the order of t.
"""

from __future__ import annotations  # so that help() shows the short names of types

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from scca.model import arrays
from scca.model.arguments import real, whole
from scca.support.aliases import Array
from scca.support.errors import UserError

__all__ = ["ballistic_rate", "log_generating_function", "trace"]


_BYTES_FOR_EACH_MU = 400_000  # five arrays over the nodes of the integral


def trace(k: int, *, gamma: float, x: float, t: float) -> float:
    """Return the trace I^(k) of the six-vertex model's kernel in the diffusive limit.

    I^(k) is the trace of the k-th power of the Fredholm kernel, and `help(scca.theory.six_vertex)`
    defines the model. The diffusive limit is t → ∞ at a fixed δ = (t − x)/√t.

    Parameters
    ----------
    k : int
        The power, which is at least 1.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, with 0 < Γ < 1.
    x, t : float
        The numbers of columns and of rows, with x ≥ 0 and t ≥ 1. Either may be the larger.

    Returns
    -------
    float
        The approximation to `scca.exact.six_vertex.trace`.

    Notes
    -----
    With γ = (1 − Γ)/Γ and p(u) = exp(−u²) − √π u erfc(u), the formula for x ≤ t is

        I^(k) ≃ √(t/(πγk)) p(δ √(γk/4)).

    For x > t, the two change places, and x − t is added.

    Examples
    --------
    >>> import scca
    >>> print(f"{scca.theory.six_vertex.trace(1, gamma=0.25, x=64, t=64):.3f}")
    2.606
    """
    k = whole("k", k, 1, 2**31)
    sure, scale, z = _diffusive(gamma, x, t)
    return sure + scale / math.sqrt(math.pi * k) * float(shape_factor(z * math.sqrt(k)))


def log_generating_function(mu: ArrayLike, *, gamma: float, x: float, t: float) -> Array:
    """Return log⟨μ^N_x⟩ of the six-vertex model in the diffusive limit.

    N_x is the number of particles that are still among the first x columns after t rows, if those
    columns start full. `help(scca.theory.six_vertex)` defines the model. The diffusive limit is
    t → ∞ at a fixed δ = (t − x)/√t.

    Parameters
    ----------
    mu : float or array_like
        The values of μ, which must be positive and finite.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, with 0 < Γ < 1.
    x, t : float
        The numbers of columns and of rows, with x ≥ 0 and t ≥ 1. Either may be the larger.

    Returns
    -------
    numpy.ndarray
        The approximation to `scca.exact.six_vertex.log_generating_function`, in the shape of `mu`.

    Notes
    -----
    With γ = (1 − Γ)/Γ, the formula for x ≤ t is

        log⟨μ^N_x⟩ ≃ √(t/γ) ∫₀¹dξ ∫dk/π log(1 + (μ − 1) exp(−k² − γδ²/4ξ²)).

    The paper prints the prefactor as √(tγ), but the exact values agree with √(t/γ). The double
    integral is computed as the single one that it equals, with u² = γδ²/4:

        (2/π) ∫₀^∞ dk k²/(k² + u²) log(1 + (μ − 1) exp(−k² − u²)).

    For x > t, the two change places, and (x − t) log μ is added.

    Examples
    --------
    >>> import scca
    >>> value = scca.theory.six_vertex.log_generating_function(1.7, gamma=0.25, x=1024, t=1024)
    >>> print(f"{value:.3f}")
    5.969
    """
    mu = arrays.positives("mu", mu, bytes_each=_BYTES_FOR_EACH_MU)
    sure, scale, z = _diffusive(gamma, x, t)
    spacing = 0.004
    k = np.exp(np.arange(-36, 3.4, spacing))  # the trapezoid rule in log k
    logs = _log_factor(mu[..., None], k * k + z * z)
    return sure * np.log(mu) + scale * 2 / np.pi * spacing * logs @ (k**3 / (k * k + z * z))


def ballistic_rate(delta: ArrayLike, *, gamma: float) -> Array:
    """Return the exponential rate Φ^b(δ) of the six-vertex model's traces in the ballistic limit.

    On a lattice of t rows and x = (1 − δ)t columns, the trace I^(k) of the k-th power of the
    Fredholm kernel decays as exp(t k Φ^b(δ)) at large t. `help(scca.theory.six_vertex)` defines the
    model.

    Parameters
    ----------
    delta : float or array_like
        The values of δ = 1 − x/t, from 0 to 1.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, from 0 to 1.

    Returns
    -------
    numpy.ndarray
        Φ^b(δ), which is never positive, in the shape of `delta`.

    Notes
    -----
    This is the paper's Φ_δ(1 − δ, 1 − δ). Take two binomial numbers, of t and of x trials with the
    probability 1 − Γ. The chance that they are equal decays as exp(t Φ^b(δ)).

    Examples
    --------
    >>> import scca
    >>> scca.theory.six_vertex.ballistic_rate([0.5, 1], gamma=0.25).round(4).tolist()
    [-0.2393, -1.3863]
    """
    gamma = real("gamma", gamma, 0, 1)
    delta = arrays.reals("delta", delta, bytes_each=64)
    if not np.all((delta >= 0) & (delta <= 1)):
        raise UserError("delta must lie between 0 and 1")
    reflection = 1 - gamma
    eta = 1 - delta  # x/t
    root = reflection * (1 + eta) + np.sqrt((reflection * delta) ** 2 + 4 * eta * gamma**2)
    best_y = np.minimum(2 * reflection * eta / np.maximum(root, 1e-300), eta)

    def cost(trials: Array | int) -> Array:
        """The rate at which it is unlikely that `best_y` of some trials reflect."""
        entropy = scipy.special.rel_entr
        return entropy(best_y, trials * reflection) + entropy(trials - best_y, trials * gamma)

    return -(cost(1) + cost(eta))


def shape_factor(z: ArrayLike) -> Array:
    """The paper's p(z) = ∫₀¹ dξ e^{−z²/ξ²}."""
    z = np.minimum(z, 40)  # where it has underflowed
    return np.exp(-z * z) * (1 - math.sqrt(math.pi) * z * scipy.special.erfcx(z))


def _log_factor(mu: Array, u: Array) -> Array:
    """log(1 + (μ − 1) e^−u), which stays accurate where both μ and u are tiny."""
    change = (mu - 1) * np.exp(-u)
    near_one = np.log1p(np.maximum(change, -0.5))
    near_zero = np.log(mu * np.exp(-u) - np.expm1(-u))
    return np.where(change > -0.5, near_one, near_zero)


def _diffusive(gamma: float, x: float, t: float) -> tuple[float, float, float]:
    """Return the surplus x − t if positive, √(t/γ) and δ√γ/2, for the longer side as t."""
    gamma = real("gamma", gamma, 0, 1)
    x = real("x", x, 0, 1e300)
    t = real("t", t, 1, 1e300)
    if gamma in (0, 1):
        raise UserError("the diffusive asymptotics need 0 < gamma < 1")
    scale = math.sqrt(max(x, t) * gamma / (1 - gamma))
    return max(x - t, 0), scale, abs(t - x) / (2 * scale)
