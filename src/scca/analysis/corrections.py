"""Extrapolate values that still have corrections to infinite t. No prediction enters.

Each *model* is y = t^a (A + c₁t^−ω + … + cₙt^−nω), with n = 1, 2 or 3, from some first time on.
Where ω is below ½, few times cannot tell c₁ from c₂. So there are also models that skip c₁.
`power` fits the exponent a as well. `constant` takes a = 0, and finds A.

The models are averaged with Akaike's weights, in which a time that is left out counts as a
parameter (Jay and Neil, arXiv:2008.01069). The spread between them adds to the error.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.stats.jackknife import Array

_MOST_TERMS = 3  # the largest n
SHORTEST_WINDOW = 4  # in times. With a free exponent, it leaves one degree of freedom at n = 1
_MOST_WINDOWS = 12
_MOST_CORRECTION = 1.0  # relative to A; a larger one could pass for the leading term
_ITERATIONS = 12
_MOST_INCREMENT = 0.1  # of a, in one iteration
_ACCEPT = 1e-3  # least p-value of χ² for the best model


class Estimate(NamedTuple):
    """A value at infinite t, with its error. Both are NaN if no model fits."""

    value: float = math.nan
    error: float = math.nan


class _Models(NamedTuple):
    """All the models, along the first axis."""

    left_out: NDArray[np.int64]  # the number of early times that each does not fit
    terms: NDArray[np.int64]  # its n
    dof: NDArray[np.int64]  # its degrees of freedom
    weights: Array  # [model, time]: one over the error, or 0 for a time that is left out
    shapes: Array  # [model, time, term]


class _Fits(NamedTuple):
    """What each model finds, along the first axis."""

    value: Array  # of the parameter that is wanted
    error: Array
    amplitudes: Array  # A, and then each correction at the model's first time
    chi2: Array


def power(t: Array, y: Array, err: Array, omega: float) -> Estimate:
    """Return the power a of t in the values y.

    >>> t = 2.0 ** np.arange(4, 12)
    >>> y = t + 3 * t**0.5
    >>> round(power(t, y, 1e-3 * y, 0.5).value, 6)
    1.0
    """
    models = _models(t, err, omega, leading_parameters=2)
    fits = _fit_power(np.log(t / t[-1]), y, models)
    largest_correction = abs(fits.amplitudes[:, 1:]).max(axis=1)
    sound = largest_correction <= _MOST_CORRECTION * fits.amplitudes[:, 0]
    return _average(models, fits, sound)


def constant(t: Array, y: Array, err: Array, omega: float) -> Estimate:
    """Return the constant A to which the values y tend.

    >>> t = 2.0 ** np.arange(4, 12)
    >>> round(constant(t, 2 - 3 / t**0.5 + 1 / t, 0 * t + 1e-5, 0.5).value, 4)
    2.0
    """
    models = _models(t, err, omega, leading_parameters=1)
    columns = models.shapes * models.weights[..., None]
    weighted_y = y * models.weights
    solver = np.linalg.pinv(columns)
    amplitudes = (solver @ weighted_y[..., None])[..., 0]
    fits = _Fits(
        value=amplitudes[:, 0],
        error=np.linalg.norm(solver[:, 0], axis=1),
        amplitudes=amplitudes,
        chi2=_chi2(weighted_y, columns, amplitudes),
    )
    return _average(models, fits, sound=np.ones(len(amplitudes), bool))


def _average(models: _Models, fits: _Fits, sound: NDArray[np.bool_]) -> Estimate:
    """Average the `sound` models with Akaike's weights, if any of them passes χ²."""
    passes = special.chdtrc(models.dof, fits.chi2) >= _ACCEPT
    if not passes[sound].any():
        return Estimate()
    penalties = fits.chi2 / 2 + models.terms + models.left_out
    shares = special.softmax(-penalties[sound])
    mean = shares @ fits.value[sound]
    variances = fits.error**2 + (fits.value - mean) ** 2
    return Estimate(float(mean), math.sqrt(shares @ variances[sound]))


def _models(t: Array, err: Array, omega: float, leading_parameters: int) -> _Models:
    """List the models that have a degree of freedom left."""
    starts = np.linspace(0, len(t) - SHORTEST_WINDOW, _MOST_WINDOWS).round().astype(int)
    skips = [0, 1] if omega < 1 / 2 else [0]
    rows = []
    for start in np.unique(starts):
        for count in range(1, _MOST_TERMS + 1):
            freedom = len(t) - start - count - leading_parameters
            if freedom > 0:
                rows += [(start, count, freedom, skipped) for skipped in skips]
    left_out, terms, dof, skipped = np.transpose(rows)
    in_window = np.arange(len(t)) >= left_out[:, None]
    shapes = _shapes(t, t[left_out], terms, skipped, omega)
    return _Models(left_out, terms, dof, in_window / err, shapes)


def _shapes(
    t: Array, first_times: Array, terms: NDArray[np.int64], skipped: NDArray[np.int64], omega: float
) -> Array:
    """Return 1, t^−ω, t^−2ω and so on, as `[model, time, term]`, less any `skipped` correction.

    Each is scaled to 1 at the model's first time. A term that the model lacks is 0.
    """
    positions = np.arange(_MOST_TERMS + 1)
    multiples = np.where(positions > 0, positions + skipped[:, None, None], 0)
    shapes = (first_times[:, None, None] / t[:, None]) ** (omega * multiples)
    in_model = positions <= terms[:, None, None]
    return np.where(in_model, shapes, 0.0)


def _fit_power(log_t: Array, y: Array, models: _Models) -> _Fits:
    """Fit the exponent of all the models at once, by the method of Gauss and Newton.

    `log_t` is 0 at the last time. Each a starts from the slope over the last three times.
    """
    weighted_y = y * models.weights
    late_slope = math.log(y[-1] / y[-3]) / -log_t[-3]
    a = np.full(len(models.terms), late_slope)
    for _ in range(_ITERATIONS):
        weighted_growth = np.exp(a[:, None] * log_t) * models.weights
        columns = models.shapes * weighted_growth[..., None]
        # The unknowns are the increment of a, and then the amplitudes.
        solver = np.linalg.pinv(np.dstack([weighted_y * log_t, columns]))
        solution = (solver @ weighted_y[..., None])[..., 0]
        a += solution[:, 0].clip(-_MOST_INCREMENT, _MOST_INCREMENT)
    amplitudes = solution[:, 1:]
    return _Fits(
        value=a,
        error=np.linalg.norm(solver[:, 0], axis=1),
        amplitudes=amplitudes,
        chi2=_chi2(weighted_y, columns, amplitudes),
    )


def _chi2(weighted_y: Array, columns: Array, amplitudes: Array) -> Array:
    """The sum of each model's squared residuals."""
    residuals = weighted_y - (columns @ amplitudes[..., None])[..., 0]
    return (residuals**2).sum(axis=1)
