"""The scales, limits and ticks of a panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from scca.report import drawing
from scca.report.text import ROUNDING

TICK_FORMAT = "{x:.12g}"  # enough digits for close ticks, and too few for rounding errors


def time_axis(axes: Axes, t: Any) -> None:
    """Put t on a logarithmic axis, with ticks at the sweep's own times."""
    axes.set(xscale="log", xlim=(t[0] / 1.3, t[-1] * 1.3))
    ticks = [t[-1]]
    for time in t[-2::-1]:
        if ticks[-1] / time > (t[-1] / t[0]) ** (1 / 8):
            ticks.append(time)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)


def frame_values(axes: Axes, values: Sequence[float], least: float) -> None:
    """Fit the y axis to some values, whatever else is drawn. It spans at least `least`."""
    known = np.array(values)
    if np.isfinite(known).any():
        low, high = np.nanmin(known), np.nanmax(known)
        margin = max(0.12 * (high - low), (least - high + low) / 2)
        axes.set_ylim(low - margin, high + margin)


def finish(axes: Axes, reason: str, *, log: bool = False) -> None:
    """Write `reason` in an empty panel. Otherwise apply the scale, which never shows rounding."""
    values = [np.asarray(one.get_ydata(), float) for one in axes.lines]
    if not any((np.isfinite(y) & ((y > 0) | (not log))).any() for y in values):
        drawing.remark(axes, 0.5, 0.5, reason, ha="center", va="center", alpha=0.6)
        axes.set_yticks([])
    elif np.ptp(span := axes.get_ylim()) < 1e-6 * abs(span[0]) + ROUNDING:
        frame_values(axes, span, max(0.1 * abs(span[0]), 0.01))
    elif log:
        axes.set_yscale("log", nonpositive="mask")
        axes.set_yticks([], minor=True)  # they are most of the time that drawing takes
        low, high = axes.get_ylim()
        if high < 100 * low:  # too few decades to label with powers of ten
            locator = MaxNLocator(5) if high < 6 * low else LogLocator(subs=(1, 2, 5))
            axes.yaxis.set(major_locator=locator, major_formatter=TICK_FORMAT)
