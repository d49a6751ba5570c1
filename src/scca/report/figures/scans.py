"""The figure of z, the rescaled variance and the kurtosis against one swept dimension."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from scca.analysis.curve.powerlaw import MIN_TIMES
from scca.model import outcomes
from scca.model.point import Point
from scca.report.canvas import framing
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, EXTRAPOLATED, HOLLOW, LIMIT
from scca.report.curve import Curve
from scca.report.figures.along import Along, Reading
from scca.report.selection import Selection
from scca.stats.moments import standardised
from scca.theory.laws import law_of

_MOST_TIME_RATIO = 4  # a time with the exact law is preferred if it is at most this much earlier


class _Quantity(NamedTuple):
    """What one panel of a scan shows."""

    name: str  # of its limit in the dataset
    label: str
    least_range: float  # of the y axis


_Z = _Quantity("z", "$z$", least_range=0.1)
_VARIANCE = _Quantity("variance", r"$\kappa_2\,/\,t^{1/z}$", least_range=1e-3)
_KURTOSIS = _Quantity("kurtosis", r"excess kurtosis $\kappa_4/\kappa_2^2$", least_range=0.02)
_QUANTITIES = (_Z, _VARIANCE, _KURTOSIS)


def scan(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """Draw z, the variance and the kurtosis, with a line for each place on the other dimensions."""
    along = Along(shown, dim, suits=lambda point: not outcomes.is_certain(point))
    time = _choose_time(along.curves)
    panels = along.panels(sheet, {_Z: len(shown.t) >= MIN_TIMES, _VARIANCE: True, _KURTOSIS: True})

    in_view: dict[_Quantity, list[float]] = {quantity: [] for quantity in panels}
    for line in along.lines:
        readings = [_readings(curve, time) for curve in line.curves]
        limits = [_limits(curve.point) for curve in line.curves if curve.law.fluctuates]
        for quantity, axes in panels.items():
            in_panel = [of_curve[quantity] for of_curve in readings]
            along.draw(axes, line, in_panel)
            in_view[quantity] += _extremes(in_panel)
            in_view[quantity] += [of_curve[quantity] for of_curve in limits]

    for quantity, axes in panels.items():
        title = "fitted in a window of t" if quantity is _Z else along.title(f"t = {shown.t[time]}")
        axes.set(ylabel=quantity.label, title=title)
        framing.frame_values(axes, in_view[quantity], quantity.least_range)
    for line in along.lines:
        along.draw_limits(panels, line, _limits)
    for axes in panels.values():
        framing.finish(axes, "no values")
    kinds = {
        "exact": EXACT,
        r"extrapolated to $t = \infty$": EXTRAPOLATED,
        r"predicted for $t = \infty$": LIMIT,
        "unreliable": HOLLOW,
    }
    return along.close(sheet, kinds)


def _choose_time(curves: list[Curve]) -> int:
    """The position of the last time with results, or of a slightly earlier one with exact ones."""
    t = curves[0].t
    has_results = np.any([curve.has_results for curve in curves], axis=0)
    last = int(np.flatnonzero(has_results)[-1]) if has_results.any() else len(t) - 1
    has_exact_law = np.any([curve["exact_computed"] for curve in curves], axis=0)
    preferred = np.flatnonzero(has_exact_law & (_MOST_TIME_RATIO * t >= t[last]))
    return int(preferred[-1]) if len(preferred) else last


def _readings(curve: Curve, time: int) -> dict[_Quantity, Reading]:
    """What a curve contributes to each panel, at the time with this position and at infinite t."""
    if not curve.law.fluctuates:
        return dict.fromkeys(_QUANTITIES, Reading())
    z = curve.estimate("z")
    variance = curve.cumulant(2).at(time)
    unit = curve["scale"][time] ** 2
    kurtosis = curve.estimate("kurtosis").at(time)
    at_finite_t = {
        # Without samples, the variable z comes from the exact values.
        _Z: Reading(z.value if curve.is_sampled else np.nan, z.error, z.exact),
        _VARIANCE: Reading(
            variance.value / unit,
            variance.error / unit,
            variance.exact / unit,
            is_reliable=curve.cumulant_reliable(2)[time],
        ),
        _KURTOSIS: Reading(
            kurtosis.value,
            kurtosis.error,
            kurtosis.exact,
            is_reliable=np.isfinite(kurtosis.error),
        ),
    }
    readings = {}
    for quantity, reading in at_finite_t.items():
        limit = curve.limit(quantity.name)
        readings[quantity] = reading._replace(
            extrapolated=limit.value, extrapolated_error=limit.error
        )
    return readings


def _extremes(readings: list[Reading]) -> list[float]:
    """The values that a panel must have in view: the ends of the error bars, and exact values."""
    values = []
    for reading in readings:
        bar = reading.error if reading.is_reliable else 0
        values += [reading.value - bar, reading.value + bar, reading.exact]
        values += [reading.extrapolated + sign * reading.extrapolated_error for sign in (-1, 1)]
    return values


def _limits(point: Point) -> dict[_Quantity, float]:
    """The long-time limit of each quantity, or NaN where no z is predicted."""
    law = law_of(point)
    if not law.z > 0:
        return dict.fromkeys(_QUANTITIES, np.nan)
    cumulants = np.array(law.cumulants(4))
    return {_Z: law.z, _VARIANCE: cumulants[1], _KURTOSIS: float(standardised(cumulants, 4))}
