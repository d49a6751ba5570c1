"""An exponent at infinite t, or why it is withheld.

Theory chooses the form of the corrections, and withholds the value deep in a crossover, where a fit
finds the wrong exponent and a good χ². It never moves a value.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scca.analysis import exponent_limit
from scca.analysis.frames import CurveValues
from scca.stats.jackknife import Array
from scca.support.messages import roughly
from scca.theory.laws import Law

_MOST_ERROR = 0.1  # which still tells 1, 3/2 and 2 apart
_MOST_EXCESS = 0.2  # of a value over its leading term, at the last time
_LEAST_SPAN = 16  # of the times
_EXACT_ERROR = 1e-4  # relative: what exact values are fitted with
_UNPREDICTED = "no theory says which corrections to expect, or when a crossover has ended"


class Growth(NamedTuple):
    """A quantity that grows as t^(1/z), at each time of a curve."""

    name: str
    value: Array
    error: Array  # 0 where it cannot be used
    exact: Array
    leading: Array  # the first term of its long-time form
    omega: float  # its corrections are powers of t^−ω


def of_variance(law: Law, t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """`z_limit` and its kin, for a curve that has its predictions."""
    if not law.fluctuates:
        return {"z_limit_note": law.why_certain}
    if not law.is_known:
        return {"z_limit_note": _UNPREDICTED}
    value, error, exact, leading = (
        curve[f"cumulant{end}"][:, 1] for end in ("", "_err", "_exact", "_typ")
    )
    error = np.where(curve["cumulant_reliable"][:, 1], error, 0)
    growth = Growth("κ₂", value, error, exact, leading, law.correction_exponent)
    crossover = law.crossover_time
    earliest = np.fmax(crossover / _MOST_EXCESS ** (1 / growth.omega), law.onset_time)
    return _limit("z_limit", t, growth, t_min, earliest) | {"t_crossover": crossover}


def of_width(law: Law, t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """`z_width_limit` and its kin, for the width of the correlation's central peak."""
    if not law.point.independent:
        return {"z_width_limit_note": "a quenched state has no measured correlation"}
    if not curve["z_width_predicted"] > 0:
        known = law.is_known or not law.point.equilibrium
        return {"z_width_limit_note": "no central peak spreads" if known else _UNPREDICTED}
    value, error, exact, leading = (
        curve[f"peak_width{end}"] for end in ("", "_err", "_exact", "_asymptotic")
    )
    error = np.where(curve["peak_reliable"], error, 0)
    growth = Growth("the width", value, error, exact, leading, law.width_correction_exponent)
    return _limit("z_width_limit", t, growth, t_min, math.nan)


def _limit(name: str, t: Array, growth: Growth, t_min: int | None, earliest: float) -> CurveValues:
    value, error = growth.value, growth.error
    if np.isnan(value).all():
        value, error = growth.exact, _EXACT_ERROR * growth.exact
    used = (error > 0) & (value > 0) & (t >= (t_min or 0))
    needed = np.fmax(_time_needed(t, growth, used), earliest)
    last = t[used].max(initial=0)
    if needed > last > 0:
        note = f"{growth.name} is still in a crossover; t > {roughly(needed)} would settle it"
        return {f"{name}_note": note, f"{name}_t_needed": needed}
    if used.sum() < exponent_limit.MIN_TIMES or last < _LEAST_SPAN * t[used][0]:
        return {
            f"{name}_note": f"it needs {growth.name} at {exponent_limit.MIN_TIMES} times over a "
            f"factor of {_LEAST_SPAN}, and has it at {used.sum()}"
        }
    power, power_err = exponent_limit.power(t[used], value[used], error[used], growth.omega)
    if not power > 0:
        return {f"{name}_note": "no series of corrections fits; later times would settle it"}
    if (z_err := power_err / power**2) > _MOST_ERROR:
        return {f"{name}_note": f"its error would be {z_err:.2g}; more samples or times would help"}
    return {name: 1 / power, f"{name}_err": z_err, f"{name}_converged": True}


def _time_needed(t: Array, growth: Growth, used: Any) -> float:
    """When the corrections will be small, by their size at the last three times.

    Exact values come first, so that a wrong simulation shows rather than is withheld.
    """
    known = np.isfinite(growth.exact)
    value, noise = np.where(known, growth.exact, growth.value), np.where(known, 0, growth.error)
    excess = (abs(value - growth.leading) - 2 * noise).clip(0) / growth.leading
    return float((t * (excess / _MOST_EXCESS) ** (1 / growth.omega))[used][-3:].max(initial=0))
