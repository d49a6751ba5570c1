"""Weighted fits of y = A t^slope. Times are simulated independently, so errors are too."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from scca.stats.jackknife import Array
from scca.support.numerals import written

MIN_TIMES = 3
REJECTED = "no single power law fits"  # how the note begins if χ² says so
RESOLVED = 5.0  # standard errors from zero at which a value has a usable logarithm
_EXACT_ERROR = 1e-9  # relative: exact values follow a power law if they are this close to one
_ACCEPT = 0.01  # least p-value of χ² for a power law to hold


@dataclass(frozen=True)
class PowerLaw:
    """A fit, or NaN with the reason in `note`."""

    slope: float = math.nan
    slope_err: float = math.nan
    amplitude: float = math.nan
    chi2_dof: float = math.nan
    t_min: float = math.nan
    t_max: float = math.nan
    holds: bool = False
    note: str = ""
    weights: Mapping[float, float] = field(default_factory=dict)  # of the times that it fits


def fit(t: Array, y: Array, err: Array) -> PowerLaw:
    """Fit all the given times, of which there are at least two."""
    weights, x, logs = (y / err) ** 2, np.log(t), np.log(np.abs(y))
    centre, level = np.average(x, weights=weights), np.average(logs, weights=weights)
    leverage = weights @ (x - centre) ** 2
    slope = weights @ ((x - centre) * (logs - level)) / leverage
    chi2, dof = weights @ (logs - level - slope * (x - centre)) ** 2, len(t) - 2
    return PowerLaw(
        slope,
        leverage**-0.5,
        np.sign(y[-1]) * np.exp(np.clip(level - slope * centre, -700, 700)),
        chi2 / dof if dof else math.nan,
        t[0],
        t[-1],
        bool(dof and special.chdtrc(dof, chi2) >= _ACCEPT),
        weights=dict(zip(t, weights, strict=True)),
    )


def late_fit(name: str, t: Array, y: Array, err: Array, t_min: int | None) -> PowerLaw:
    """Fit from `t_min` on, or else in the longest late window where one power law holds.

    A correction too small to fail χ² can still shift the slope by several errors. So the
    leading correction, c/t, is measured on all the times, and a window must also keep its effect
    below half an error. If no window will do, the last three times give an effective exponent.
    """
    wanted = t >= (t_min or 0)
    usable = wanted & (err > 0) & (np.abs(y) > RESOLVED * err)
    if usable.any():
        usable &= np.sign(y) == np.sign(y[usable][-1])
    if usable.sum() < MIN_TIMES:
        return PowerLaw(note=_shortage(name, y[wanted], err[wanted], int(usable.sum())))
    t, y, err = t[usable], y[usable], err[usable]

    correction, correction_err = _correction(t, y, err)
    for first in range(1 if t_min else len(t) - MIN_TIMES + 1):
        result = fit(t[first:], y[first:], err[first:])
        shape = np.exp(t[first] / t[first:])
        per_unit = fit(t[first:], shape, shape * (err / np.abs(y))[first:]).slope / t[first]
        effect = abs(per_unit) / result.slope_err  # of c = 1 on the slope, in errors
        if result.holds and effect * (abs(correction) + correction_err) <= 0.5:
            return result
    shift = effect * abs(correction) if abs(correction) > 3 * correction_err else 0.0
    if result.holds and shift <= 1:
        return replace(result, slope_err=result.slope_err * math.hypot(1, shift))
    why = f"{REJECTED} {name} (χ²/dof = {result.chi2_dof:.3g})"
    if result.holds:
        why = f"a power law fits {name}, but its slope drifts"
    window = f"t = {written(result.t_min)} to {written(result.t_max)}"
    return replace(result, holds=False, note=f"{why}: this is an effective exponent for {window}")


def exact_fit(name: str, t: Array, y: Array, t_min: int | None) -> PowerLaw:
    """Fit exact values with equal weights: from `t_min` on, or else the last three."""
    known = (t >= (t_min or 0)) & np.isfinite(y)
    if known.any() and not y[known].any():
        return PowerLaw(note=f"{name} is zero at every time")
    t, y = t[known], y[known]
    changes = np.flatnonzero(y * y[-1:] <= 0)
    first = max(changes.max(initial=-1) + 1, 0 if t_min else len(t) - MIN_TIMES)
    if len(t) - first < 2:
        return PowerLaw(note=f"too few times: a fit needs 2 with an exact {name} of one sign")
    law = replace(fit(t[first:], y[first:], _EXACT_ERROR * y[first:]), slope_err=0.0)
    window = f"t = {written(law.t_min)} to {written(law.t_max)}"
    note = f"an effective exponent of the exact {name}, for {window}"
    return replace(law, chi2_dof=math.nan, note="" if law.holds else note)


def slope_in_window(law: PowerLaw, t: Array, y: Array) -> float:
    """The slope of other values `y`, fitted over the times of `law` and with its weights."""
    used = np.isin(t, list(law.weights))
    if not (used.any() and (y[used] * y[used][-1] > 0).all()):
        return math.nan
    return fit(t[used], y[used], y[used] / np.sqrt(list(law.weights.values()))).slope


def local_z(t: Array, variance: Array) -> Array:
    """z between each time and the next, or NaN where the variance does not grow."""
    growth = np.diff(np.log(np.where(variance > 0, variance, np.nan)))
    return np.diff(np.log(t)) / np.where(growth > 0, growth, np.nan)


def _correction(t: Array, y: Array, err: Array) -> tuple[float, float]:
    """Return c and its error from a fit of log|y| = a + slope log t + c/t."""
    weights = np.abs(y) / err
    solver = np.linalg.pinv(
        np.stack([np.ones(len(t)), np.log(t), t[0] / t], axis=1) * weights[:, None]
    )[2]
    return t[0] * solver @ (weights * np.log(np.abs(y))), t[0] * float(np.linalg.norm(solver))


def _shortage(name: str, y: Array, err: Array, usable: int) -> str:
    sampled = np.isfinite(y)
    if sampled.any() and not (y[sampled].any() or err[sampled].any()):
        return f"{name} is zero at every time"
    if sampled.sum() < MIN_TIMES:
        return f"too few times: a fit needs {MIN_TIMES} that are simulated, and has {sampled.sum()}"
    return f"{name} is resolved at only {usable} times, and a fit needs {MIN_TIMES}"
