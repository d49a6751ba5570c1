"""An exponent at infinite t, or why it is withheld.

Theory chooses the form of the corrections, and withholds the value deep in a crossover, where a fit
finds the wrong exponent and a good χ². It never moves a value.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis import corrections, width_fits
from scca.analysis.frames import CurveValues
from scca.stats.jackknife import Array
from scca.support.messages import roughly
from scca.theory.laws import Law

_MOST_ERROR = 0.1  # of z. That still tells 1, 3/2 and 2 apart
_MOST_EXCESS = 0.2  # of a value over its leading term at the last time, as a share of that term
_NOISE_SIGMAS = 2  # so many standard errors of an excess are put down to noise
_LATE_TIMES = 3  # how many of the last times are checked for an excess
_LEAST_SPAN = 16  # the ratio of the last time to the first
_EXACT_ERROR = 1e-4  # the relative error that exact values are fitted with
_UNPREDICTED = "no theory says which corrections to expect, or when a crossover has ended"


class Growth(NamedTuple):
    """A quantity that grows as t^(1/z), at each time of a curve."""

    name: str  # in a sentence
    value: Array
    error: Array  # 0 where the value cannot be used
    exact: Array
    leading: Array  # the first term of its long-time form
    omega: float  # its corrections are powers of t^−ω


class Limit(NamedTuple):
    """The z of a quantity at infinite t, or NaN with the reason in `note`."""

    z: float = math.nan
    z_err: float = math.nan
    converged: bool = False
    note: str = ""
    t_needed: float = math.nan  # the t that would settle z, if the curve ends too early


def of_variance(law: Law, t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Extrapolate the z of κ₂ to infinite t, for a curve that has its predictions."""
    if not law.fluctuates:
        return {"z_limit_note": law.why_certain}
    if not law.is_known:
        return {"z_limit_note": _UNPREDICTED}
    growth = Growth(
        name="κ₂",
        value=curve["cumulant"][:, 1],
        error=np.where(curve["cumulant_reliable"][:, 1], curve["cumulant_err"][:, 1], 0),
        exact=curve["cumulant_exact"][:, 1],
        leading=curve["cumulant_typ"][:, 1],
        omega=law.correction_exponent,
    )
    crossover = law.crossover_time
    second_term_is_small_from = crossover / _MOST_EXCESS ** (1 / growth.omega)
    earliest = np.fmax(second_term_is_small_from, law.onset_time)
    limit = _limit(t, growth, t_min, earliest)
    return {
        "z_limit": limit.z,
        "z_limit_err": limit.z_err,
        "z_limit_converged": limit.converged,
        "z_limit_note": limit.note,
        "z_limit_t_needed": limit.t_needed,
        "t_crossover": crossover,
    }


def of_width(law: Law, t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Extrapolate the z of the central peak's width, for a curve that has its predictions."""
    if not law.point.independent:
        return {"z_width_limit_note": "a quenched state has no measured correlation"}
    if not curve["z_width_predicted"] > 0:
        if law.point.equilibrium and not law.is_known:
            return {"z_width_limit_note": _UNPREDICTED}
        return {"z_width_limit_note": "no central peak spreads"}
    growth = Growth(
        name="the width",
        value=curve["peak_width"],
        error=width_fits.usable_error(curve),
        exact=curve["peak_width_exact"],
        leading=curve["peak_width_asymptotic"],
        omega=law.width_correction_exponent,
    )
    limit = _limit(t, growth, t_min, earliest=math.nan)
    return {
        "z_width_limit": limit.z,
        "z_width_limit_err": limit.z_err,
        "z_width_limit_converged": limit.converged,
        "z_width_limit_note": limit.note,
        "z_width_limit_t_needed": limit.t_needed,
    }


def _limit(t: Array, growth: Growth, t_min: int | None, earliest: float) -> Limit:
    """Extrapolate the samples of a quantity, or its exact values if there are no samples.

    `earliest` is the time that theory asks the curve to reach, or NaN if it asks for none.
    """
    if np.isnan(growth.value).all():
        value = growth.exact
        error = _EXACT_ERROR * growth.exact
    else:
        value = growth.value
        error = growth.error
    used = (error > 0) & (value > 0) & (t >= (t_min or 0))

    needed = np.fmax(_time_needed(t, growth, used), earliest)
    last = t[used].max(initial=0)
    if needed > last > 0:
        note = f"{growth.name} is still in a crossover; t > {roughly(needed)} would settle it"
        return Limit(note=note, t_needed=needed)
    if used.sum() < corrections.MIN_TIMES or last < _LEAST_SPAN * t[used][0]:
        wanted = f"{corrections.MIN_TIMES} times over a factor of {_LEAST_SPAN}"
        return Limit(note=f"it needs {growth.name} at {wanted}, and has it at {used.sum()}")

    power, power_err = corrections.power(t[used], value[used], error[used], growth.omega)
    if not power > 0:
        return Limit(note="no series of corrections fits; later times would settle it")
    z_err = power_err / power**2
    if z_err > _MOST_ERROR:
        return Limit(note=f"its error would be {z_err:.2g}; more samples or times would help")
    return Limit(z=1 / power, z_err=z_err, converged=True)


def _time_needed(t: Array, growth: Growth, used: NDArray[np.bool_]) -> float:
    """Estimate when the corrections will be small, by their size at the last three times.

    Exact values come first, so that a wrong simulation shows rather than is withheld.
    """
    has_exact = np.isfinite(growth.exact)
    value = np.where(has_exact, growth.exact, growth.value)
    noise = np.where(has_exact, 0, growth.error)
    beyond_noise = abs(value - growth.leading) - _NOISE_SIGMAS * noise
    excess = beyond_noise.clip(0) / growth.leading
    small_from = t * (excess / _MOST_EXCESS) ** (1 / growth.omega)  # the excess falls as t^−ω
    return float(small_from[used][-_LATE_TIMES:].max(initial=0))
