"""How each kind of value looks."""

from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes

from scca.report import palette

Style = dict[str, Any]
EXACT: Style = {"ls": ":", "marker": "+", "ms": 5, "mew": 0.6, "label": "_exact"}
LIMIT: Style = {"ls": "-", "lw": 0.8, "zorder": 1.5, "label": "_limit"}
FIT: Style = {"ls": "--", "label": "_fit"}
HOLLOW: Style = {"ls": "", "marker": "o", "mfc": "none", "mew": 0.7, "label": "_unreliable"}
_LEAST_MARKER = 3  # points
_LEAST_WIDTH = 0.6  # points
_MARKERS = "osD^vP<>X*ph"


def numbered(style: int) -> Style:
    """How the simulated values of the curves with this number look."""
    return {"color": palette.colour(style), "marker": _MARKERS[style % len(_MARKERS)], "ls": ""}


def shaded(number: int, count: int) -> Style:
    """The same for one of `count` times, or of lines that run over several Γ."""
    return numbered(number) | {"color": palette.shade(number / max(count - 1, 1))}


def completed(axes: Axes, style: Style) -> Style:
    """A style that is visible on a panel, and leaves nothing that has a meaning to the settings."""
    ground = palette.background(axes)
    colour = palette.visible(style.get("color", palette.ink(ground)), ground)
    plain: Style = {
        "ls": "-",
        "lw": max(rcParams["lines.linewidth"], _LEAST_WIDTH),
        "marker": "",
        "ms": max(rcParams["lines.markersize"], _LEAST_MARKER),
        "mew": 1,
        "mec": colour,
        "mfc": colour,
        "fillstyle": "full",
    }
    return plain | style | {"color": colour}
