"""How each kind of value looks in a figure.

Colours and sizes come from Matplotlib's settings of the moment. Markers and dashes never do, since
they tell data from theory. Each Γ has one colour of the property cycle in all figures, and each
time has one colour of the colour map. Only unreliable values have hollow markers.

The label of a line says which kind it is. It starts with an underscore, so that Matplotlib leaves
it out of a legend that the user makes.
"""

from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes

from scca.report.canvas import palette

Style = dict[str, Any]  # keyword arguments of Matplotlib, mostly those of a line

SIMULATED: Style = {"mew": 0.7, "zorder": 2.1, "label": "_simulated"}
HOLLOW: Style = {"ls": "", "marker": "o", "mfc": "none", "mew": 0.7, "label": "_unreliable"}
EXACT: Style = {"ls": ":", "marker": "+", "ms": 5, "mew": 0.6, "label": "_exact"}
LIMIT: Style = {"ls": "-", "lw": 0.8, "zorder": 1.5, "label": "_limit"}
EXTRAPOLATED: Style = {"ls": "", "marker": "*", "ms": 8, "mew": 0.3, "label": "_extrapolated"}
FIT: Style = {"ls": "--", "label": "_fit"}

_LEAST_MARKER_SIZE = 3  # points
_LEAST_LINE_WIDTH = 0.6  # points
_MARKERS = "osD^vP<>Xdph"


def marker(number: int) -> str:
    """The marker of the curves with a style number."""
    return _MARKERS[number % len(_MARKERS)]


def numbered(number: int) -> Style:
    """The style of simulated values on the curves with a style number."""
    return {"color": palette.colour(number), "marker": marker(number), "ls": ""}


def shaded(number: int, count: int) -> Style:
    """The style of simulated values in one of `count` sets, coloured along the colour map.

    The sets are times, or lines that run over several Γ.
    """
    fraction = number / max(count - 1, 1)
    return numbered(number) | {"color": palette.shade(fraction)}


def completed(axes: Axes, style: Style) -> Style:
    """Fill in a style, so that the user's settings decide nothing that has a meaning.

    Its colour is also made visible on the panel.
    """
    background = palette.background(axes)
    wanted = style.get("color", palette.ink(background))
    colour = palette.visible(wanted, background)
    defaults: Style = {
        "ls": "-",
        "lw": max(rcParams["lines.linewidth"], _LEAST_LINE_WIDTH),
        "marker": "",
        "ms": max(rcParams["lines.markersize"], _LEAST_MARKER_SIZE),
        "mew": 1,
        "mec": colour,
        "mfc": colour,
        "fillstyle": "full",
    }
    return defaults | style | {"color": colour}
