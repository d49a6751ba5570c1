"""Weighted fits of y = A t^slope. Times are simulated independently, so errors are too."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from scca.analysis.jackknife import Array

MIN_TIMES = 3
RESOLVED = 5.0  # standard errors from zero at which a value has a usable logarithm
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
    )


def late_fit(name: str, t: Array, y: Array, err: Array, t_min: int | None) -> PowerLaw:
    """Fit from `t_min` on, or else in a late window where one power law holds.

    That window grows back from the last time while χ² is acceptable. It then gives up its first
    time, which usually hides a correction just too small to fail the test. Where no power law
    holds, the error grows by √(χ²/dof).
    """
    wanted = t >= (t_min or 0)
    usable = wanted & (err > 0) & (np.abs(y) > RESOLVED * err)
    if usable.any():
        usable &= np.sign(y) == np.sign(y[usable][-1])
    if usable.sum() < MIN_TIMES:
        return PowerLaw(note=_shortage(name, y[wanted], err[wanted], int(usable.sum())))
    t, y, err = t[usable], y[usable], err[usable]

    def since(first: int) -> PowerLaw:
        return fit(t[first:], y[first:], err[first:])

    first = 0 if t_min else len(t) - MIN_TIMES
    while first > 0 and since(first).holds and since(first - 1).holds:
        first -= 1
    result = since(first if t_min else min(first + 1, len(t) - MIN_TIMES))
    if result.holds:
        return result
    return replace(
        result,
        slope_err=result.slope_err * math.sqrt(result.chi2_dof),
        note=f"no single power law fits {name} (χ²/dof = {result.chi2_dof:.3g}): "
        f"this is an effective exponent for t = {result.t_min:g} to {result.t_max:g}",
    )


def _shortage(name: str, y: Array, err: Array, usable: int) -> str:
    sampled = np.isfinite(y)
    if sampled.any() and not (y[sampled].any() or err[sampled].any()):
        return f"{name} is zero at every time"
    if sampled.sum() < MIN_TIMES:
        return f"too few times: a fit needs {MIN_TIMES} that are simulated, and has {sampled.sum()}"
    return f"{name} is resolved at only {usable} times, and a fit needs {MIN_TIMES}"
