"""Weighted fits of y = A t^slope. Times are simulated independently, so errors are too.

A function that takes a `name` uses it for y in its notes, as in "κ₂ is zero at every time".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.support.aliases import Array
from scca.support.numerals import written

MIN_TIMES = 3
_RESOLVED = 5.0  # standard errors from zero at which a value has a usable logarithm
_SIGNIFICANT = 3  # standard errors from zero at which a slope or a correction is taken as real
_MOST_BIAS = 0.5  # in errors of the slope: how far a correction may shift it in a good window
_EXACT_ERROR = 1e-9  # relative: exact values follow a power law if they are this close to one
ACCEPT = 0.01  # least p-value of χ² for a power law to hold
_MOST_LOG = 700  # the exponential of a number beyond this overflows or underflows


@dataclass(frozen=True)
class PowerLaw:
    """A fitted power law, or NaN with the reason in `note`."""

    slope: float = math.nan
    slope_err: float = math.nan
    amplitude: float = math.nan
    chi2_dof: float = math.nan
    t_min: float = math.nan
    t_max: float = math.nan
    holds: bool = False  # if it does not, the slope is only an effective exponent
    note: str = ""
    weights: Mapping[float, float] = field(default_factory=dict)  # of each time in the fit

    @property
    def z(self) -> float:
        """The exponent z in y ∝ t^(1/z), or NaN if y does not grow."""
        return 1 / self.slope if self.slope > 0 else math.nan

    @property
    def z_err(self) -> float:
        """The standard error of z, or NaN if y does not grow."""
        return self.slope_err / self.slope**2 if self.slope > 0 else math.nan


def fit(t: Array, y: Array, err: Array) -> PowerLaw:
    """Fit a power law to all the given times, of which there are at least two."""
    weights = (y / err) ** 2
    log_t = np.log(t)
    log_y = np.log(np.abs(y))
    mean_log_t = np.average(log_t, weights=weights)
    mean_log_y = np.average(log_y, weights=weights)
    centred_t = log_t - mean_log_t
    centred_y = log_y - mean_log_y

    leverage = weights @ centred_t**2
    slope = weights @ (centred_t * centred_y) / leverage
    log_amplitude = np.clip(mean_log_y - slope * mean_log_t, -_MOST_LOG, _MOST_LOG)
    chi2 = weights @ (centred_y - slope * centred_t) ** 2
    dof = len(t) - 2
    return PowerLaw(
        slope=slope,
        slope_err=leverage**-0.5,
        amplitude=np.sign(y[-1]) * np.exp(log_amplitude),
        chi2_dof=chi2 / dof if dof else math.nan,
        t_min=t[0],
        t_max=t[-1],
        holds=bool(dof and special.chdtrc(dof, chi2) >= ACCEPT),
        weights=dict(zip(t, weights, strict=True)),
    )


def late_fit(name: str, t: Array, y: Array, err: Array, t_min: int | None) -> PowerLaw:
    """Fit samples from `t_min` on, or else in the longest late window where one power law holds.

    A correction too small to fail χ² can still shift the slope by several errors. So the
    leading correction, c/t, is measured on all the times, and a window must also keep its effect
    below half an error. If no window will do, the last three times give an effective exponent.
    """
    wanted = t >= (t_min or 0)
    usable = _usable(y, err, wanted)
    if usable.sum() < MIN_TIMES:
        return PowerLaw(note=_why_too_few(name, y[wanted], err[wanted], int(usable.sum())))
    t, y, err = t[usable], y[usable], err[usable]

    correction, correction_err = _correction(t, y, err)
    windows = 1 if t_min else len(t) - MIN_TIMES + 1
    for first in range(windows):
        law = fit(t[first:], y[first:], err[first:])
        # How many errors the slope moves for c = 1.
        sensitivity = abs(_slope_of_correction(t[first:], y[first:], err[first:])) / law.slope_err
        if law.holds and sensitivity * (abs(correction) + correction_err) <= _MOST_BIAS:
            return law

    # No window is free of the correction, so the last one that was tried must do.
    if not law.holds:
        return _effective(law, f"no single power law fits {name} (χ²/dof = {law.chi2_dof:.3g})")
    correction_is_real = abs(correction) > _SIGNIFICANT * correction_err
    shift = sensitivity * abs(correction) if correction_is_real else 0.0
    if shift <= 1:
        return replace(law, slope_err=law.slope_err * math.hypot(1, shift))
    return _effective(law, f"a power law fits {name}, but its slope drifts")


def is_rejected(t: Array, y: Array, err: Array, first_time: float, least_p_value: float) -> bool:
    """Whether χ² rejects one power law in the window that `late_fit` began at `first_time`.

    A fit may also fail to hold because its slope drifts, and then this is false. The dataset does
    not tell the two apart, so the window is fitted again.
    """
    used = _usable(y, err, wanted=t >= first_time)
    dof = used.sum() - 2
    chi2 = dof * fit(t[used], y[used], err[used]).chi2_dof
    return bool(special.chdtrc(dof, chi2) < least_p_value)


def exact_fit(name: str, t: Array, y: Array, t_min: int | None) -> PowerLaw:
    """Fit exact values with equal weights: from `t_min` on, or else at the last three times."""
    known = (t >= (t_min or 0)) & np.isfinite(y)
    if known.any() and not y[known].any():
        return PowerLaw(note=f"{name} is zero at every time")
    t, y = t[known], y[known]

    first = 0 if t_min else len(t) - MIN_TIMES
    of_other_sign = np.flatnonzero(y * y[-1:] <= 0)  # than the last value, or zero
    first = max(first, of_other_sign.max(initial=-1) + 1)
    if len(t) - first < 2:
        return PowerLaw(note=f"too few times: a fit needs 2 with an exact {name} of one sign")

    law = fit(t[first:], y[first:], _EXACT_ERROR * y[first:])
    note = "" if law.holds else f"an effective exponent of the exact {name}, for {_window(law)}"
    return replace(law, slope_err=0.0, chi2_dof=math.nan, note=note)


def require_growth(name: str, law: PowerLaw) -> PowerLaw:
    """Return a fit as it is, unless its slope is too close to zero, or below it, to give a z."""
    if law.slope <= _SIGNIFICANT * law.slope_err:
        return PowerLaw(note=f"the growth of {name} is not resolved")
    return law


def slope_in_window(law: PowerLaw, t: Array, y: Array) -> float:
    """Return the slope of other values `y`, fitted over the times of `law` and with its weights.

    It is NaN unless these values are all known and of one sign.
    """
    used = np.isin(t, list(law.weights))
    if not used.any():
        return math.nan
    t, y = t[used], y[used]
    if not (y * y[-1] > 0).all():
        return math.nan
    err = y / np.sqrt(list(law.weights.values()))
    return fit(t, y, err).slope


def local_z(t: Array, variance: Array) -> Array:
    """Return z between each time and the next, or NaN where the variance does not grow."""
    log_variance = np.log(np.where(variance > 0, variance, np.nan))
    growth = np.diff(log_variance)
    return np.diff(np.log(t)) / np.where(growth > 0, growth, np.nan)


def _usable(y: Array, err: Array, wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the wanted times at which y is resolved, and has the sign that it ends with."""
    usable = wanted & (err > 0) & (np.abs(y) > _RESOLVED * err)
    if usable.any():
        last_sign = np.sign(y[usable][-1])
        usable &= np.sign(y) == last_sign
    return usable


def _correction(t: Array, y: Array, err: Array) -> tuple[float, float]:
    """Return c and its error from a fit of log|y| = log|A| + slope log t + c/t."""
    weights = np.abs(y) / err
    terms = np.stack([np.ones(len(t)), np.log(t), t[0] / t], axis=1)
    solver = np.linalg.pinv(terms * weights[:, None])[2]  # the row that gives c / t[0]
    correction = (t[0] * solver) @ (weights * np.log(np.abs(y)))
    return correction, t[0] * float(np.linalg.norm(solver))


def _slope_of_correction(t: Array, y: Array, err: Array) -> float:
    """Return what a term 1/t in log|y| would add to the slope that is fitted to these values."""
    shape = np.exp(t[0] / t)
    relative_err = err / np.abs(y)
    return fit(t, shape, shape * relative_err).slope / t[0]


def _effective(law: PowerLaw, reason: str) -> PowerLaw:
    """Mark the slope of a fit as only the effective exponent of its window."""
    note = f"{reason}: this is an effective exponent for {_window(law)}"
    return replace(law, holds=False, note=note)


def _window(law: PowerLaw) -> str:
    return f"t = {written(law.t_min)} to {written(law.t_max)}"


def _why_too_few(name: str, y: Array, err: Array, usable: int) -> str:
    """Say why only `usable` of the values can be fitted."""
    sampled = np.isfinite(y)
    if sampled.any() and not (y[sampled].any() or (err[sampled] > 0).any()):
        return f"{name} is zero at every time"
    if sampled.sum() < MIN_TIMES:
        return f"too few times: a fit needs {MIN_TIMES} that are simulated, and has {sampled.sum()}"
    return f"{name} is resolved at only {usable} times, and a fit needs {MIN_TIMES}"
