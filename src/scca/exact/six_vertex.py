"""The bistochastic six-vertex model with step initial conditions, on an x × t lattice.

N_x counts the x particles that are still among the first x sites after t rows. For x > t the
reflection relation E(μ^{N_x}|t) μ^t = E(μ^{N_t}|x) μ^x adds x − t eigenvalues that equal 1.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.exact import spectrum
from scca.exact.aliases import Array
from scca.exact.bernoulli import bernoulli_sum, log_factors
from scca.model import arrays
from scca.model.arguments import MAX_T, real, whole
from scca.support.errors import UserError
from scca.support.numerals import written

__all__ = ["generating_function", "log_generating_function", "pmf", "trace"]

_DENSE_SIZE = 1024  # up to here even exponentially small traces keep their relative accuracy
_MAX_ENTRIES = 2**25


def generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return E_step(μ^{N_x}|t) = det(1 + (μ − 1) K), for real or complex μ.

    >>> round(float(generating_function(3, gamma=0.25, x=1, t=1)), 12)
    1.5
    """
    mu = arrays.numbers("mu", mu) * 1.0
    sure, p = _kernel(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=2 * mu.itemsize * len(p))
    return mu**sure * np.prod(1 + (mu[..., None] - 1) * p, axis=-1)


def log_generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return log E_step(μ^{N_x}|t) for μ > 0, also where E_step itself overflows."""
    mu = arrays.positives("mu", mu)
    sure, p = _kernel(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=4 * mu.itemsize * len(p))
    return sure * np.log(mu) + log_factors(p, np.log(mu)[..., None]).sum(axis=-1)


def pmf(*, gamma: float, x: int, t: int) -> xr.DataArray:
    """Return the law of N_x, over `N` from 0 to x."""
    x = whole("x", x, 0, MAX_T)
    sure, p = _kernel(gamma, x, t)
    values = np.pad(bernoulli_sum(p), (sure, x - sure - len(p)))
    coords = {"N": np.arange(len(values))}
    return xr.DataArray(values, coords, name="pmf", attrs={"long_name": "exact P(N_x|t)"})


def trace(k: int, *, gamma: float, x: int, t: int) -> float:
    """Return I^(k) = tr K^k, so that log E_step = −Σ (1 − μ)^k I^(k) / k."""
    k = whole("k", k, 1, 2**31)
    sure, p = _kernel(gamma, x, t)
    return sure + float((p**k).sum())


def _kernel(gamma: float, x: int, t: int, mu: ArrayLike = 1) -> tuple[int, Array]:
    """Return the number of eigenvalues that equal 1, and the others."""
    gamma, x, t = real("gamma", gamma, 0, 1), whole("x", x, 0, MAX_T), whole("t", t, 0, MAX_T)
    log_mu = np.log(real("|mu|", np.abs(mu).max(initial=1), 0, 1e18))
    size, n = min(x, t), abs(x - t)
    if gamma == 1 or size == 0:
        return x, np.zeros(0)
    if size <= _DENSE_SIZE:
        return x - size, spectrum.eigenvalues(spectrum.dense_factor(gamma, size, n))
    if size * spectrum.columns(gamma, size, n, log_mu) > _MAX_ENTRIES:
        raise UserError(
            f"a lattice of {x} × {t} at gamma = {written(gamma)} is beyond the exact solver: "
            f"its kernel would have more than {_MAX_ENTRIES} entries"
        )
    return x - size, spectrum.eigenvalues(spectrum.factor(gamma, size, n, log_mu))
