"""The power of t at infinite t, from values that still have corrections. No prediction enters.

Each *model* is y = t^a (A + c₁t^−ω + … + cₙt^−nω), with n = 1, 2 or 3, from some first time on.
The models are averaged with Akaike's weights, in which a time that is left out counts as a
parameter (Jay and Neil, arXiv:2008.01069). The spread between them adds to the error.
"""

import math

import numpy as np
from scipy import special

from scca.stats.jackknife import Array

MIN_TIMES = 6
_TERMS = 3
_MOST_WINDOWS = 12
_MOST_CORRECTION = 1.0  # relative to A; a larger one could pass for the leading term
_ITERATIONS = 12
_ACCEPT = 1e-3  # least p-value of χ² for the best model


def power(t: Array, y: Array, err: Array, omega: float) -> tuple[float, float]:
    """Return a and its error, or NaN if no model fits.

    >>> t = 2.0 ** np.arange(4, 12)
    >>> y = t + 3 * t**0.5
    >>> round(power(t, y, 1e-3 * y, 0.5)[0], 6)
    1.0
    """
    firsts = np.unique(np.linspace(0, len(t) - 4, _MOST_WINDOWS).round().astype(int))
    models = [(k, n) for k in firsts for n in range(1, _TERMS + 1) if len(t) - k >= n + 3]
    first, terms = np.transpose(models)
    weights = (np.arange(len(t)) >= first[:, None]) / err  # [model, time]
    orders = np.arange(_TERMS + 1)
    shapes = (t[first, None, None] / t[:, None]) ** (omega * orders)  # [model, time, term]
    shapes *= orders <= terms[:, None, None]

    a, a_err, amplitudes, chi2 = _least_squares(np.log(t / t[-1]), y * weights, weights, shapes)
    sound = abs(amplitudes[:, 1:]).max(axis=1) <= _MOST_CORRECTION * amplitudes[:, 0]
    if not (special.chdtrc(len(t) - first - terms - 2, chi2) >= _ACCEPT)[sound].any():
        return math.nan, math.nan
    shares = special.softmax(-(chi2 / 2 + terms + first)[sound])
    mean = shares @ a[sound]
    return float(mean), math.sqrt(shares @ (a_err**2 + (a - mean) ** 2)[sound])


def _least_squares(log_t: Array, data: Array, weights: Array, shapes: Array) -> tuple[Array, ...]:
    """Fit all the models at once, by the method of Gauss and Newton, from the last local slope."""
    y = data[0] / weights[0]
    a = np.full(len(shapes), math.log(y[-1] / y[-3]) / -log_t[-3])
    for _ in range(_ITERATIONS):
        columns = shapes * (np.exp(a[:, None] * log_t) * weights)[..., None]
        solver = np.linalg.pinv(np.dstack([data * log_t, columns]))
        solution = (solver @ data[..., None])[..., 0]
        a += solution[:, 0].clip(-0.1, 0.1)
    residuals = data - (columns @ solution[:, 1:, None])[..., 0]
    return a, np.linalg.norm(solver[:, 0], axis=1), solution[:, 1:], (residuals**2).sum(axis=1)
