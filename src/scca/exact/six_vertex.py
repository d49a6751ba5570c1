"""The bistochastic six-vertex model on an x × t lattice, from a domain wall.

The first x sites start full, and E_step is the paper's name for a mean from that state. N_x counts
the particles that are still among those sites after t rows. For x > t the reflection relation
E(μ^{N_x}|t) μ^t = E(μ^{N_t}|x) μ^x adds x − t eigenvalues that equal 1.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from scca.exact import laguerre, spectrum
from scca.exact.aliases import Array
from scca.exact.bernoulli import bernoulli_sum, log_factors
from scca.model import arrays
from scca.model.arguments import MAX_T, real, whole
from scca.support.errors import UserError
from scca.support.numerals import written

__all__ = ["generating_function", "log_generating_function", "pmf", "trace"]

_DENSE_SIZE = 1024  # up to here even exponentially small traces keep their relative accuracy
_MAX_ENTRIES = 2**25  # of the kernel's factor
_MAX_MU = 1e18
_MAX_POWER = 2**31


def generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return E_step(μ^{N_x}|t) = det(1 + (μ − 1) K), for real or complex μ.

    >>> round(float(generating_function(3, gamma=0.25, x=1, t=1)), 12)
    1.5
    """
    mu = arrays.numbers("mu", mu) * 1.0
    ones, p = _eigenvalues(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=2 * mu.itemsize * len(p))
    factors = 1 + (mu[..., None] - 1) * p
    return mu**ones * np.prod(factors, axis=-1)


def log_generating_function(mu: ArrayLike, *, gamma: float, x: int, t: int) -> np.ndarray:
    """Return log E_step(μ^{N_x}|t) for μ > 0, also where E_step itself overflows."""
    mu = arrays.positives("mu", mu)
    ones, p = _eigenvalues(gamma, x, t, mu)
    arrays.require_room("mu", mu.size, bytes_each=4 * mu.itemsize * len(p))
    log_mu = np.log(mu)
    return ones * log_mu + log_factors(p, log_mu[..., None]).sum(axis=-1)


def pmf(*, gamma: float, x: int, t: int) -> xr.DataArray:
    """Return the law of N_x, over `N` from 0 to x."""
    x = whole("x", x, 0, MAX_T)
    ones, p = _eigenvalues(gamma, x, t)
    values = np.pad(bernoulli_sum(p), (ones, x - ones - len(p)))
    coords = {"N": np.arange(len(values))}
    return xr.DataArray(values, coords, name="pmf", attrs={"long_name": "exact P(N_x|t)"})


def trace(k: int, *, gamma: float, x: int, t: int) -> float:
    """Return I^(k) = tr K^k, so that log E_step = −Σ (1 − μ)^k I^(k) / k."""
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
