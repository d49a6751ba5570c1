"""Draw lines, markers and texts on a panel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from scca.report import fitting, palette, styles
from scca.report.selection import Curve
from scca.report.styles import EXACT, HOLLOW, LIMIT, Style

_SIMULATED: Style = {"mew": 0.7, "zorder": 2.1, "label": "_simulated"}
_NAME: Style = {"size": "x-small", "gid": fitting.NAME}


def make_line(axes: Axes, x: Any, y: Any, style: Style) -> Line2D:
    """Make a line for a panel. It is solid and has no markers, unless `style` says otherwise."""
    return Line2D(
        np.asarray(x), np.asarray(y), **normalize_kwargs(styles.completed(axes, style), Line2D)
    )


def add_line(axes: Axes, x: Any, y: Any, style: Style) -> None:
    """Draw a line. `Axes.plot` would take markers and dashes from the user's property cycle."""
    axes.add_line(make_line(axes, x, y, style))
    # None leaves a user's fixed limits alone. Matplotlib documents it, but its stubs lack it.
    axes.autoscale(enable=None)  # type: ignore[arg-type]


def error_bars(axes: Axes, x: Any, y: Any, error: Any, colour: Any, width: float) -> None:
    """Draw error bars."""
    colour = palette.visible(colour, palette.background(axes))
    axes.vlines(x, y - error, y + error, colors=[colour], linestyles="solid", lw=width)


def vertical_line(axes: Axes, x: float, style: Style) -> None:
    """Draw a vertical line across a panel."""
    axes.axvline(x, **styles.completed(axes, style))


def remark(axes: Axes, x: float, y: float, text: str, **options: Any) -> None:
    """Write a remark in a panel. `x` and `y` are fractions of its sides."""
    colour = palette.ink(palette.background(axes))
    axes.text(x, y, text, transform=axes.transAxes, color=colour, gid=fitting.REMARK, **options)


def name_value(axes: Axes, x: float, y: float, name: str) -> None:
    """Write a name beside a value."""
    colour = palette.ink(palette.background(axes))
    axes.annotate(name, (x, y), (5, 2), textcoords="offset points", color=colour, **_NAME)


def line(axes: Axes, x: Any, y: Any, kind: Style, **changes: Any) -> None:
    """Draw a line of one kind, unless it has no values."""
    if np.isfinite(y).any():
        add_line(axes, x, y, kind | changes)


def simulated(axes: Axes, look: Style, x: Any, y: Any, error: Any, reliable: Any = True) -> None:
    """Draw simulated values. An unreliable one is hollow, and its error, which means nothing, is
    left out."""
    good = np.isfinite(y) & reliable
    if good.any():
        error_bars(axes, x[good], y[good], error[good], look["color"], 0.8)
        add_line(axes, x[good], y[good], _SIMULATED | look)
    line(axes, x, np.where(good, np.nan, y), HOLLOW, **look)


def simulated_and_exact(
    axes: Axes, curve: Curve, x: Any, name: str, part: Any, reliable: Any = True
) -> None:
    """Draw a part of a simulated variable, and of its exact twin."""
    simulated(
        axes,
        styles.numbered(curve.style_number),
        x,
        curve[name][part],
        curve[f"{name}_err"][part],
        reliable,
    )
    line(axes, x, curve[f"{name}_exact"][part], EXACT, color=palette.colour(curve.style_number))


def horizontal_limit(axes: Axes, y: float, name: str) -> None:
    """Draw a limit as a horizontal line, with its name."""
    axes.axhline(y, **styles.completed(axes, LIMIT | {"lw": 0.5}))
    where = axes.get_yaxis_transform()
    colour = palette.ink(palette.surroundings(axes))
    axes.annotate(name, (1, y), (2, 0), where, "offset points", va="center", color=colour, **_NAME)
