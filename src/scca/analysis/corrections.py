"""The power of t at infinite t, from values that still have corrections. No prediction enters.

Each *model* is y = t^a (A + c₁t^−ω + … + cₙt^−nω), with n = 1, 2 or 3, from some first time on.
The models are averaged with Akaike's weights, in which a time that is left out counts as a
parameter (Jay and Neil, arXiv:2008.01069). The spread between them adds to the error.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.stats.jackknife import Array

MIN_TIMES = 6
_MOST_TERMS = 3  # the largest n
_LEADING_PARAMETERS = 2  # a and A
_SHORTEST_WINDOW = 4  # in times. It leaves one degree of freedom at n = 1
_MOST_WINDOWS = 12
_MOST_CORRECTION = 1.0  # relative to A; a larger one could pass for the leading term
_ITERATIONS = 12
_MOST_INCREMENT = 0.1  # of a, in one iteration
_ACCEPT = 1e-3  # least p-value of χ² for the best model


class _Fits(NamedTuple):
    """The fitted parameters of all the models, along the first axis."""

    a: Array
    a_err: Array
    amplitudes: Array  # A, and then each correction at the model's first time
    chi2: Array


def power(t: Array, y: Array, err: Array, omega: float) -> tuple[float, float]:
    """Return the power a of t in the values y, and its error. Both are NaN if no model fits.

    >>> t = 2.0 ** np.arange(4, 12)
    >>> y = t + 3 * t**0.5
    >>> round(power(t, y, 1e-3 * y, 0.5)[0], 6)
    1.0
    """
    left_out, terms = _models(len(t))
    in_window = np.arange(len(t)) >= left_out[:, None]
    weights = in_window / err  # [model, time]
    shapes = _shapes(t, left_out, terms, omega)
    fits = _least_squares(np.log(t / t[-1]), y * weights, weights, shapes)

    largest_correction = abs(fits.amplitudes[:, 1:]).max(axis=1)
    sound = largest_correction <= _MOST_CORRECTION * fits.amplitudes[:, 0]
    dof = len(t) - left_out - terms - _LEADING_PARAMETERS
    passes = special.chdtrc(dof, fits.chi2) >= _ACCEPT
    if not passes[sound].any():
        return math.nan, math.nan

    penalties = fits.chi2 / 2 + terms + left_out
    shares = special.softmax(-penalties[sound])
    mean = shares @ fits.a[sound]
    variances = fits.a_err**2 + (fits.a - mean) ** 2
    return float(mean), math.sqrt(shares @ variances[sound])


def _models(times: int) -> NDArray[np.int64]:
    """List the models that have a degree of freedom left, as two rows.

    The first row holds the number of early times that each leaves out, and the second its n.
    """
    starts = np.linspace(0, times - _SHORTEST_WINDOW, _MOST_WINDOWS).round().astype(int)
    models = []
    for left_out in np.unique(starts):
        for terms in range(1, _MOST_TERMS + 1):
            if times - left_out > terms + _LEADING_PARAMETERS:
                models.append((left_out, terms))
    return np.transpose(models)


def _shapes(t: Array, left_out: NDArray[np.int64], terms: NDArray[np.int64], omega: float) -> Array:
    """Return 1, t^−ω, t^−2ω and so on, as `[model, time, term]`.

    Each is scaled to 1 at the model's first time. A term that the model lacks is 0.
    """
    multiples = np.arange(_MOST_TERMS + 1)
    first_times = t[left_out, None, None]
    shapes = (first_times / t[:, None]) ** (omega * multiples)
    in_model = multiples <= terms[:, None, None]
    return np.where(in_model, shapes, 0.0)


def _least_squares(log_t: Array, weighted_y: Array, weights: Array, shapes: Array) -> _Fits:
    """Fit all the models at once, by the method of Gauss and Newton.

    `log_t` is 0 at the last time. Each a starts from the slope over the last three times.
    """
    y = weighted_y[0] / weights[0]  # the first model leaves no time out
    late_slope = math.log(y[-1] / y[-3]) / -log_t[-3]
    a = np.full(len(shapes), late_slope)
    for _ in range(_ITERATIONS):
        weighted_growth = np.exp(a[:, None] * log_t) * weights
        columns = shapes * weighted_growth[..., None]
        # The unknowns are the increment of a, and then the amplitudes.
        solver = np.linalg.pinv(np.dstack([weighted_y * log_t, columns]))
        solution = (solver @ weighted_y[..., None])[..., 0]
        a += solution[:, 0].clip(-_MOST_INCREMENT, _MOST_INCREMENT)
    amplitudes = solution[:, 1:]
    residuals = weighted_y - (columns @ amplitudes[..., None])[..., 0]
    return _Fits(
        a=a,
        a_err=np.linalg.norm(solver[:, 0], axis=1),
        amplitudes=amplitudes,
        chi2=(residuals**2).sum(axis=1),
    )
