"""Set the scales, the limits and the ticks of a panel, once its values are drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from scca.report.canvas import drawing
from scca.report.text import ROUNDING

TICK_FORMAT = "{x:.12g}"  # enough digits for close ticks, and too few for rounding errors

_TIME_MARGIN = 1.3  # the factor by which a time axis reaches beyond the first and the last time
_MOST_TIME_TICKS = 8
_GAP_TO_INFINITY = 0.2  # from the last time, as a share of the length that the times take
_VALUE_MARGIN = 0.12  # above and below some values, as a fraction of their range
_LEAST_RELATIVE_RANGE = 1e-6  # a y axis with a smaller range would show only rounding errors
# Ratios of the top of a logarithmic axis to its bottom. Each kind of tick needs at least this one.
_RATIO_FOR_POWERS_OF_TEN = 100
_RATIO_FOR_ONE_TWO_FIVE = 6


def place_of_infinity(t: Any) -> float:
    """The place on a time axis that stands for infinite t."""
    return float(t[-1] * max((t[-1] / t[0]) ** _GAP_TO_INFINITY, _TIME_MARGIN))


def time_axis(axes: Axes, t: Any, *, with_infinity: bool = False) -> None:
    """Put t on a logarithmic axis, with ticks at the sweep's own times, and perhaps one for ∞.

    It suits any other positive values that ascend.
    """
    end = place_of_infinity(t) if with_infinity else t[-1]
    axes.set(xscale="log", xlim=(t[0] / _TIME_MARGIN, end * _TIME_MARGIN))
    least_ratio = (end / t[0]) ** (1 / _MOST_TIME_TICKS)  # of neighbouring ticks
    ticks = [t[-1]]
    for earlier in reversed(t[:-1]):
        if ticks[-1] / earlier > least_ratio:
            ticks.append(earlier)
    names = [f"{tick:.0f}" if tick % 1 == 0 and tick < 1e7 else f"{tick:.3g}" for tick in ticks]
    if with_infinity:
        ticks.append(end)
        names.append(r"$\infty$")
    axes.set_xticks(ticks, names)
    axes.set_xticks([], minor=True)


def frame_values(axes: Axes, values: Sequence[float], least_range: float) -> None:
    """Fit the y axis to some values, whatever else is drawn. It spans at least `least_range`."""
    if not np.isfinite(values).any():
        return
    low, high = np.nanmin(values), np.nanmax(values)
    margin = max(_VALUE_MARGIN * (high - low), (least_range - high + low) / 2)
    axes.set_ylim(low - margin, high + margin)


def finish(axes: Axes, why_empty: str, *, log: bool = False, resolved: bool = False) -> None:
    """Set the y axis of a panel, or write `why_empty` in the panel if it shows nothing.

    If the values differ only by rounding errors, the axis is widened and stays linear. That is
    left out for values that are known to be `resolved`, however small their differences are.
    """
    if not _shows_a_value(axes, log=log):
        drawing.remark(axes, 0.5, 0.5, why_empty, ha="center", va="center", alpha=0.6)
        axes.set_yticks([])
        return
    low, high = axes.get_ylim()
    is_narrow = abs(high - low) < _LEAST_RELATIVE_RANGE * abs(low) + ROUNDING
    if is_narrow and not resolved:
        frame_values(axes, [low, high], least_range=max(0.1 * abs(low), 0.01))
    elif log:
        _make_logarithmic(axes)


def _shows_a_value(axes: Axes, *, log: bool) -> bool:
    """Whether any line of a panel has a finite value. On a logarithmic axis it must be positive."""
    for line in axes.lines:
        y = np.asarray(line.get_ydata(), float)
        visible = np.isfinite(y)
        if log:
            visible &= y > 0
        if visible.any():
            return True
    return False


def _make_logarithmic(axes: Axes) -> None:
    """Give the y axis a logarithmic scale, with ticks that suit its number of decades."""
    axes.set_yscale("log", nonpositive="mask")
    axes.set_yticks([], minor=True)  # they are most of the time that drawing takes
    low, high = axes.get_ylim()
    if high < _RATIO_FOR_ONE_TWO_FIVE * low:
        axes.yaxis.set(major_locator=MaxNLocator(5), major_formatter=TICK_FORMAT)
    elif high < _RATIO_FOR_POWERS_OF_TEN * low:
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=TICK_FORMAT)
