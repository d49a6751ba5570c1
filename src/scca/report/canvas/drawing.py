"""Draw lines, markers and texts on a panel, in colours that show on its background."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from scca.report.canvas import palette, styles, text_room
from scca.report.canvas.styles import EXACT, EXTRAPOLATED, HOLLOW, LIMIT, SIMULATED, Style
from scca.report.curve import Curve, Estimate

_NAME: Style = {"textcoords": "offset points", "size": "x-small", "gid": text_room.NAME}


def make_line(axes: Axes, x: Any, y: Any, style: Style) -> Line2D:
    """Make a line for a panel without adding it. By default it is solid and has no markers."""
    options = normalize_kwargs(styles.completed(axes, style), Line2D)
    return Line2D(np.asarray(x), np.asarray(y), **options)


def add_line(axes: Axes, x: Any, y: Any, style: Style) -> None:
    """Draw a line. `Axes.plot` would take markers and dashes from the user's property cycle."""
    axes.add_line(make_line(axes, x, y, style))
    # None leaves a user's fixed limits alone. Matplotlib documents it, but its stubs lack it.
    axes.autoscale(enable=None)  # type: ignore[arg-type]


def line(axes: Axes, x: Any, y: Any, kind: Style, **changes: Any) -> None:
    """Draw a line of one kind, such as `EXACT` or `LIMIT`, unless it has no finite value."""
    if np.isfinite(y).any():
        add_line(axes, x, y, kind | changes)


def error_bars(axes: Axes, x: Any, y: Any, error: Any, colour: Any, width: float) -> None:
    """Draw a bar from y − error to y + error at each x."""
    colour = palette.visible(colour, palette.background(axes))
    axes.vlines(x, y - error, y + error, colors=[colour], linestyles="solid", lw=width)


def simulated(axes: Axes, style: Style, x: Any, y: Any, error: Any, reliable: Any = True) -> None:
    """Draw simulated values with their error bars.

    An unreliable value is hollow. It has no bar, since its error means nothing.
    """
    solid = np.isfinite(y) & reliable
    if solid.any():
        error_bars(axes, x[solid], y[solid], error[solid], style["color"], width=0.8)
        add_line(axes, x[solid], y[solid], SIMULATED | style)
    line(axes, x, np.where(solid, np.nan, y), HOLLOW, **style)


def extrapolated(axes: Axes, colour: Any, x: Any, y: Any, error: Any) -> None:
    """Draw values at infinite t with their error bars, apart from those that are withheld."""
    given = np.isfinite(y)
    if given.any():
        error_bars(axes, x[given], y[given], error[given], colour, width=0.8)
        add_line(axes, x[given], y[given], EXTRAPOLATED | {"color": colour})


def simulated_and_exact(
    axes: Axes, curve: Curve, x: Any, estimate: Estimate, reliable: Any = True
) -> None:
    """Draw the simulated and the exact values of an estimate, in the colour of its curve."""
    style = styles.numbered(curve.style_number)
    simulated(axes, style, x, estimate.value, estimate.error, reliable)
    line(axes, x, estimate.exact, EXACT, color=style["color"])


def vertical_line(axes: Axes, x: float, style: Style) -> None:
    """Draw a vertical line across a panel."""
    axes.axvline(x, **styles.completed(axes, style))


def horizontal_limit(axes: Axes, y: float, name: str) -> None:
    """Draw a limit as a horizontal line, and write its name to the right of the panel."""
    axes.axhline(y, **styles.completed(axes, LIMIT | {"lw": 0.5}))
    axes.annotate(
        name,
        xy=(1, y),
        xycoords=axes.get_yaxis_transform(),
        xytext=(2, 0),
        va="center",
        color=palette.ink(palette.surroundings(axes)),
        **_NAME,
    )


def name_value(axes: Axes, x: float, y: float, name: str) -> None:
    """Write a name beside the value at (x, y)."""
    colour = palette.ink(palette.background(axes))
    axes.annotate(name, xy=(x, y), xytext=(5, 2), color=colour, **_NAME)


def remark(axes: Axes, x: float, y: float, text: str, **options: Any) -> None:
    """Write a remark in a panel. `x` and `y` are fractions of its sides."""
    colour = palette.ink(palette.background(axes))
    axes.text(x, y, text, transform=axes.transAxes, color=colour, gid=text_room.REMARK, **options)
