"""Extrapolate values that still have corrections to infinite t. No prediction enters.

Each *model* is y = t^a (A + c₁t^−ω + … + cₙt^−nω), with n = 1, 2 or 3, from some first time on.
Where ω is below ½, few times cannot tell c₁ from c₂. So there are also models that skip c₁.
`power` fits the exponent a as well. `constant` takes a = 0, and finds A.

The models are averaged with Akaike's weights, in which a time that is left out counts as a
parameter (Jay and Neil, arXiv:2008.01069). The spread between them adds to the error.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from scca.analysis.curve.time_bins import Bins
from scca.support.aliases import Array

_MOST_TERMS = 3  # the largest n
SHORTEST_WINDOW = 4  # in bins. With a free exponent, it leaves one degree of freedom at n = 1
_MOST_WINDOWS = 12
_MOST_CORRECTION = 1.0  # relative to A; a larger one could pass for the leading term
_TRIAL_POWERS = np.linspace(0, 2, 41)  # where the search for a begins
_ACCEPT = 1e-3  # least p-value of χ² for the best model


class Estimate(NamedTuple):
    """A value at infinite t, with its error. All three are NaN if no model fits."""

    value: float = math.nan
    error: float = math.nan
    correction: float = math.nan  # how far the same quantity is from that value at the last time

    def with_next_correction(self, earliness: float, omega: float) -> "Estimate":
        """Add to the error the next correction, which the fit may be unable to resolve.

        That is about the correction at the last time, times the small parameter of the series.
        `earliness` is the time at which the series begins to hold, over the last time.
        """
        return self._replace(error=math.hypot(self.error, self.correction * earliness**omega))


class _Model(NamedTuple):
    """One series, and the bins that it is fitted to."""

    bins: Bins
    left_out: int  # the number of earlier bins
    decays: Array  # 0 for the leading term, and then ω, 2ω and so on for the corrections

    def terms(self, a: ArrayLike, t: Array) -> Array:
        """Each term at some times, as `[…, time, term]`. It is 1 at the model's first time."""
        exponents = np.asarray(a)[..., None, None] - self.decays
        return (t[:, None] / self.bins.t[0]) ** exponents

    def weighted(self, columns: Array) -> Array:
        """Pool some `[…, time, column]` as the data are, in units of their errors."""
        return self.bins.shares @ columns / self.bins.error[:, None]

    def solved(self, a: ArrayLike) -> tuple[Array, Array]:
        """The best amplitudes and their χ², at one exponent or at several."""
        columns = self.weighted(self.terms(a, self.bins.all_t))
        data = self.bins.value / self.bins.error
        amplitudes = np.linalg.pinv(columns) @ data
        residuals = data - (columns * amplitudes[..., None, :]).sum(axis=-1)
        return amplitudes, (residuals**2).sum(axis=-1)


class _Fit(NamedTuple):
    """What one model finds."""

    estimate: Estimate
    penalty: float  # minus the logarithm of its weight
    p_value: float


def power(bins: Bins, omega: float) -> Estimate:
    """Return the power a of t in some values.

    >>> from scca.analysis.curve.time_bins import pooled
    >>> t = 2.0 ** np.arange(4, 12)
    >>> y = t + 3 * t**0.5
    >>> round(power(pooled(t, y, 1e-3 * y, 0 * y), 0.5).value, 5)
    1.0
    """
    fits: list[_Fit] = []
    for model in _models(bins, omega, leading_parameters=2):
        fits += _fits_of_power(model)
    return _average(fits)


def constant(bins: Bins, omega: float) -> Estimate:
    """Return the constant A to which some values tend.

    >>> from scca.analysis.curve.time_bins import pooled
    >>> t = 2.0 ** np.arange(4, 12)
    >>> round(constant(pooled(t, 2 - 3 / t**0.5 + 1 / t, 0 * t + 1e-5, 0 * t), 0.5).value, 4)
    2.0
    """
    models = _models(bins, omega, leading_parameters=1)
    return _average([_fit_of_constant(model) for model in models])


def _models(bins: Bins, omega: float, leading_parameters: int) -> Iterator[_Model]:
    """Yield the models that have a degree of freedom left."""
    starts = np.linspace(0, len(bins.t) - SHORTEST_WINDOW, _MOST_WINDOWS).round().astype(int)
    first_multiples = [1, 2] if omega < 1 / 2 else [1]
    for start in np.unique(starts):
        window = bins.part(slice(start, None))
        most_terms = min(_MOST_TERMS, len(window.t) - leading_parameters - 1)
        for count in range(1, most_terms + 1):
            for first in first_multiples:
                multiples = np.array([0, *range(first, first + count)])
                yield _Model(window, start, omega * multiples)


def _fit_of_constant(model: _Model) -> _Fit:
    """Fit the amplitudes of a model with a = 0."""
    amplitudes, chi2 = model.solved(0)
    derivatives = model.terms(0, model.bins.all_t)
    last_terms = amplitudes * model.terms(0, model.bins.t)[-1]
    return _fit(model, amplitudes[0], last_terms[1:].sum(), derivatives, float(chi2))


def _fits_of_power(model: _Model) -> Iterator[_Fit]:
    """Yield a fit for each minimum of χ² over a, if its corrections are small enough.

    The error comes from the derivatives of the model, which have no noise.
    """
    t = model.bins.all_t
    for a in _best_powers(model):
        amplitudes, chi2 = model.solved(a)
        if not _has_corrections_below(_MOST_CORRECTION, amplitudes):
            continue
        terms = model.terms(a, t)
        derivatives = np.column_stack([np.log(t) * (terms @ amplitudes), terms])
        last_terms = amplitudes * model.terms(a, model.bins.t)[-1]
        slope_correction = -model.decays @ last_terms / last_terms.sum()
        yield _fit(model, a, slope_correction, derivatives, float(chi2))


def _best_powers(model: _Model) -> Iterator[float]:
    """Yield each a at which χ² has a minimum, unless its corrections are plainly too large.

    There are several minima, since the leading term can pass for a correction to a higher power.
    """
    amplitudes, chi2 = model.solved(_TRIAL_POWERS)
    is_minimum = (chi2[1:-1] < chi2[:-2]) & (chi2[1:-1] < chi2[2:])
    may_do = _has_corrections_below(3 * _MOST_CORRECTION, amplitudes[1:-1])
    for before in np.flatnonzero(is_minimum & may_do):
        bounds = _TRIAL_POWERS[[before, before + 2]]
        found = optimize.minimize_scalar(
            lambda a: model.solved(a)[1], bounds=bounds, options={"xatol": 1e-7}
        )
        yield found.x


def _has_corrections_below(share: float, amplitudes: Array) -> NDArray[np.bool_]:
    """Whether every correction is below a share of A, given `amplitudes[…, term]`."""
    return abs(amplitudes[..., 1:]).max(axis=-1) < share * amplitudes[..., 0]


def _fit(model: _Model, value: float, correction: float, derivatives: Array, chi2: float) -> _Fit:
    """Complete a fit, given the model's `derivatives[time, parameter]`. The first one is wanted.

    The doubt may also have one sign at all times. What that would do adds to the error.
    """
    bins = model.bins
    sensitivities = np.linalg.pinv(model.weighted(derivatives))[0]
    shift = sensitivities @ (bins.doubt / bins.error)
    error = math.hypot(*sensitivities, shift)
    parameters = derivatives.shape[1]
    return _Fit(
        Estimate(value, error, correction),
        penalty=chi2 / 2 + parameters + model.left_out,
        p_value=special.chdtrc(len(bins.t) - parameters, chi2),
    )


def _average(fits: list[_Fit]) -> Estimate:
    """Average some fits with Akaike's weights, if any of them passes χ²."""
    if not any(fit.p_value >= _ACCEPT for fit in fits):
        return Estimate()
    shares = special.softmax([-fit.penalty for fit in fits])
    values, errors, corrections = np.transpose([fit.estimate for fit in fits])
    mean = shares @ values
    variance = shares @ (errors**2 + (values - mean) ** 2)
    return Estimate(float(mean), math.sqrt(variance), float(shares @ corrections))
