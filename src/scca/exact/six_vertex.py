"""Exact results for the stochastic six-vertex model, on which the automaton's solution is built.

The model is the bistochastic six-vertex model on a lattice of x columns and t rows. Particles move
up and to the right along its lines. A particle that reaches a vertex alone goes straight on with
the probability Γ, and otherwise turns. Two that meet leave by the two outgoing lines. The initial
state is a domain wall, which the paper calls the step initial condition: a particle enters each
column from below, and none enters from the left. N_x is the number of particles that are still
among the first x columns after t rows. x may be smaller or larger than t.

The generating function of N_x, which the paper writes as E_step(μ^{N_x}|t), is the Fredholm
determinant ⟨μ^N_x⟩ = det(1 + (μ − 1) K) of a kernel K.

Contents
--------
generating_function, log_generating_function
    ⟨μ^N_x⟩ for real or complex μ, and its logarithm for μ > 0.
pmf
    The probability of each value of N_x.
trace
    The trace of a power of K.

Notes
-----
Up to min(x, t) = 1024, even exponentially small traces keep their relative accuracy. Beyond that
the accuracy is absolute, and a kernel of more than 2²⁵ entries is refused.

For x > t, the reflection relation E(μ^{N_x}|t) μ^t = E(μ^{N_t}|x) μ^x gives the result. It adds
x − t eigenvalues that equal 1 to those of K.
"""

from __future__ import annotations  # so that help() shows the short names of types

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.exact.bernoulli import bernoulli_sum, log_factors
from scca.exact.fredholm import laguerre, spectrum
from scca.model import arrays
from scca.model.arguments import MAX_T, real, whole
from scca.support import blas
from scca.support.aliases import Array
from scca.support.errors import UserError
from scca.support.numerals import written

__all__ = ["generating_function", "log_generating_function", "pmf", "trace"]

_DENSE_SIZE = 1024  # up to here even exponentially small traces keep their relative accuracy
_MAX_ENTRIES = 2**25  # of the kernel's factor
_MAX_MU = 1e18
_MAX_POWER = 2**31


@blas.one_thread()
def generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return the exact generating function ⟨μ^N_x⟩ of the six-vertex model.

    N_x is the number of particles that are still among the first x columns after t rows, if those
    columns start full. `help(scca.exact.six_vertex)` defines the model. The paper writes this
    function as E_step(μ^{N_x}|t).

    Parameters
    ----------
    mu : complex or array_like
        The real or complex values of μ, with |μ| ≤ 1e18.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, from 0 to 1.
    x, t : int
        The numbers of columns and of rows, from 0 to 2²⁰. Either may be the larger.

    Returns
    -------
    numpy.ndarray
        The generating function, in the shape of `mu`.

    Raises
    ------
    ValueError
        If min(x, t) exceeds 1024, and the kernel would have more than 2²⁵ entries.

    Examples
    --------
    >>> import scca
    >>> print(f"{scca.exact.six_vertex.generating_function(3, gamma=0.25, x=1, t=1):.6f}")
    1.500000
    """
    mu = arrays.numbers("mu", mu) * 1.0
    ones, p = _eigenvalues(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=2 * mu.itemsize * len(p))
    factors = 1 + (mu[..., None] - 1) * p
    return mu**ones * np.prod(factors, axis=-1)


@blas.one_thread()
def log_generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return the exact log⟨μ^N_x⟩ of the six-vertex model, even where ⟨μ^N_x⟩ would overflow.

    N_x is the number of particles that are still among the first x columns after t rows, if those
    columns start full. `help(scca.exact.six_vertex)` defines the model.

    Parameters
    ----------
    mu : float or array_like
        The values of μ, with 0 < μ ≤ 1e18.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, from 0 to 1.
    x, t : int
        The numbers of columns and of rows, from 0 to 2²⁰. Either may be the larger.

    Returns
    -------
    numpy.ndarray
        The natural logarithm of the generating function, in the shape of `mu`.

    Raises
    ------
    ValueError
        If min(x, t) exceeds 1024, and the kernel would have more than 2²⁵ entries.

    Examples
    --------
    >>> import scca
    >>> value = scca.exact.six_vertex.log_generating_function(1.7, gamma=0.25, x=64, t=64)
    >>> print(f"{value:.3f}")
    1.500
    """
    mu = arrays.positives("mu", mu)
    ones, p = _eigenvalues(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=4 * mu.itemsize * len(p))
    log_mu = np.log(mu)
    return ones * log_mu + log_factors(p, log_mu[..., None]).sum(axis=-1)


@blas.one_thread()
def pmf(*, gamma: float, x: int, t: int) -> xr.DataArray:
    """Return the exact probability of each value of N_x in the six-vertex model.

    N_x is the number of particles that are still among the first x columns after t rows, if those
    columns start full. `help(scca.exact.six_vertex)` defines the model.

    Parameters
    ----------
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, from 0 to 1.
    x, t : int
        The numbers of columns and of rows, from 0 to 2²⁰. Either may be the larger.

    Returns
    -------
    xarray.DataArray
        The probabilities over `N`, from 0 to x.

    Raises
    ------
    ValueError
        If min(x, t) exceeds 1024, and the kernel would have more than 2²⁵ entries.

    Examples
    --------
    >>> import scca
    >>> scca.exact.six_vertex.pmf(gamma=0.25, x=1, t=1).values.round(8).tolist()
    [0.75, 0.25]
    """
    x = whole("x", x, 0, MAX_T)
    ones, p = _eigenvalues(gamma, x, t)
    values = np.pad(bernoulli_sum(p), (ones, x - ones - len(p)))
    long_name = "number N_x of particles in the first x columns"
    coords = {"N": ("N", np.arange(len(values)), {"long_name": long_name})}
    attrs = {"long_name": "exact probability of the particle number N_x"}
    return xr.DataArray(values, coords, name="pmf", attrs=attrs)


@blas.one_thread()
def trace(k: int, *, gamma: float, x: int, t: int) -> float:
    """Return the exact trace I^(k) of the k-th power of the six-vertex model's Fredholm kernel.

    N_x is the number of particles that are still among the first x columns after t rows, if those
    columns start full. `help(scca.exact.six_vertex)` defines the model. The traces are the
    coefficients of the series log⟨μ^N_x⟩ = −Σ (1 − μ)^k I^(k)/k, so I^(1) is the mean of N_x.

    Parameters
    ----------
    k : int
        The power, which is at least 1.
    gamma : float
        The probability Γ that a lone particle goes straight through a vertex, from 0 to 1.
    x, t : int
        The numbers of columns and of rows, from 0 to 2²⁰. Either may be the larger.

    Returns
    -------
    float
        The trace. Up to min(x, t) = 1024 it keeps its relative accuracy, even if it is
        exponentially small. Beyond that its accuracy is absolute.

    Raises
    ------
    ValueError
        If min(x, t) exceeds 1024, and the kernel would have more than 2²⁵ entries.

    Examples
    --------
    >>> import scca
    >>> print(f"{scca.exact.six_vertex.trace(1, gamma=0.25, x=64, t=64):.3f}")
    2.597
    """
    k = whole("k", k, 1, _MAX_POWER)
    ones, p = _eigenvalues(gamma, x, t)
    return ones + float((p**k).sum())


def _eigenvalues(gamma: float, x: int, t: int, mu: ArrayLike = 1) -> tuple[int, Array]:
    """Check the arguments, and return how many eigenvalues of K equal 1, and the other eigenvalues.

    They are accurate enough for the generating function at every given μ.
    """
    gamma = real("gamma", gamma, 0, 1)
    x = whole("x", x, 0, MAX_T)
    t = whole("t", t, 0, MAX_T)
    greatest_mu = real("|mu|", np.abs(mu).max(initial=1), 0, _MAX_MU)
    log_mu = np.log(greatest_mu)
    size = min(x, t)
    n = abs(x - t)
    if gamma == 1 or size == 0:
        return x, np.zeros(0)
    if size <= _DENSE_SIZE:
        return x - size, spectrum.eigenvalues(spectrum.dense_factor(gamma, size, n))
    if size * laguerre.columns(gamma, size, n, log_mu) > _MAX_ENTRIES:
        raise UserError(
            f"a lattice of {x} × {t} at gamma = {written(gamma)} is beyond the exact solver: "
            f"its kernel would have more than {_MAX_ENTRIES} entries"
        )
    return x - size, spectrum.eigenvalues(spectrum.factor(gamma, size, n, log_mu))
