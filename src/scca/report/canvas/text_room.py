"""Make the texts of a finished figure fit: none is clipped, and none overlaps its neighbour.

Each text is measured where it stands, and is changed only if it does not fit. A function that
changes texts and returns a bool says whether it changed any, unless its docstring says otherwise.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Final

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedLocator

# The ids of what scca writes inside a panel. What a user has written there is left alone.
REMARK = "scca-remark"
NAME = "scca-name"
LEGEND = "scca-legend"

LEGEND_WIDTH = 0.99  # the most that a legend takes of its figure's width

_PASSES = 4  # a change moves the panels, so the texts are measured again
_LEAST_SIZE = 4.0  # points
_LEAST_TICK_SIZE = 6.5  # points
_SHRINK = 0.9  # the factor by which a text shrinks at a time
_OVERHANG = 1.04  # a title or label may be this much longer than its panel
_TICK_GAP = 0.5  # between tick labels, in units of their font size
_LEAST_PANEL = 9  # the height of a panel, in units of the font size of its label
_EXTRA_GROWTH = 1.3  # a figure grows by this much more than its panels lack
_REMARK_WIDTH = 0.96  # the most that a remark takes of its panel's width
_INNER_LEGEND_SIZE = 0.95  # the most that a legend takes of its panel's width and height
_LEGEND_HEIGHT = 0.3  # a figure grows if the legend below takes more of its height
_LEGEND_TITLE_WIDTH = 0.9  # the most that a legend's title takes of the room for the legend
_POINTS_PER_INCH = 72
_CORNERS: Final = ("lower right", "upper right", "lower left", "upper left")
# The spaces at which a line may break, from the best to the worst.
_BREAKS = (
    r"(?<=[,;:]) (?![^(]*\))",  # after punctuation, but not within brackets
    r"(?<=[,;:]) ",  # after any punctuation
    r"(?<!=) (?!=)",  # anywhere but beside an equals sign
    " ",
)
_OUTSIDE_MATH = r"(?=[^$]*(?:\$[^$]*\$[^$]*)*$)"  # an even number of $ follows


def whole_figure(axes: Axes) -> Figure:
    """The figure that holds a panel, even if the panel is in a subfigure."""
    figure: Any = axes.figure.figure
    return figure


def fit_panels(panels: Sequence[Axes], *, may_grow: bool) -> None:
    """Lay out the figure of some panels, and fit their texts. It gets taller if it `may_grow`."""
    figure = whole_figure(panels[0])
    shown = [axes for axes in panels if axes.axison]
    _lay_out(figure)
    for _ in range(_PASSES):
        changes = [_fit_panel(axes) for axes in shown]
        if may_grow:
            changes.append(_heighten(figure, shown))
        if not any(changes):
            break
        _lay_out(figure)


def fit_figure_legend(figure: Figure, legend: Legend) -> None:
    """Wrap the texts of a legend below the panels, and make room for it if it is tall."""
    _wrap_legend(legend, LEGEND_WIDTH * figure.bbox.width)
    excess = legend.get_window_extent().height - _LEGEND_HEIGHT * figure.bbox.height
    if excess > 0:
        figure.set_figheight(figure.get_figheight() + excess / figure.dpi)


def wrap(text: Text, room: float) -> bool:
    """Break a text into lines of at most `room` pixels. Shrink it if that is not enough."""
    if _length(text) <= room:
        return False
    lines = text.get_text().split("\n")
    for pattern in _BREAKS:
        lines = [part for line in lines for part in _broken(text, line, pattern, room)]
    text.set_text("\n".join(lines))
    while _length(text) > room:
        if not _shrink([text]):
            break
    return True


def _lay_out(figure: Figure) -> None:
    """Let the layout engine of a figure place the panels, if it has one."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _makes_room(axes: Axes) -> bool:
    """Whether a layout engine will move a panel when its texts grow."""
    engine = whole_figure(axes).get_layout_engine()
    return isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)


def _broken(text: Text, line: str, pattern: str, room: float) -> list[str]:
    """Break one line at some of the spaces that match `pattern`. `text` is used to measure."""
    first, *pieces = re.split(pattern + _OUTSIDE_MATH, line)
    lines = [first]
    for piece in pieces:
        text.set_text(f"{lines[-1]} {piece}")
        if _length(text) <= room:
            lines[-1] = text.get_text()
        else:
            lines.append(piece)
    return lines


def _length(text: Text) -> float:
    """The extent of a text in the direction of writing, in pixels."""
    if not text.get_text():
        return 0
    box = text.get_window_extent()
    return box.height if text.get_rotation() == 90 else box.width


def _shrink(texts: Sequence[Text], least: float = _LEAST_SIZE) -> bool:
    """Make some texts a little smaller, unless they would fall below `least` points."""
    large = [text for text in texts if _SHRINK * _size(text) >= least]
    for text in large:
        text.set_fontsize(_SHRINK * _size(text))
    return bool(large)


def _size(text: Text) -> float:
    """The font size of a text, in points."""
    return text.get_fontproperties().get_size_in_points()


def _pixels(axes: Axes, points: float) -> float:
    """Convert a length in points to the pixels of a panel's figure."""
    return points * axes.figure.dpi / _POINTS_PER_INCH


def _fit_panel(axes: Axes) -> bool:
    """Fit all the texts of one panel. Return whether the figure must be laid out again."""
    width = axes.bbox.width
    changes = [_fit_title(axes, title) for title in _titles(axes)]
    changes.append(wrap(axes.xaxis.label, _OVERHANG * width))
    changes.append(wrap(axes.yaxis.label, _OVERHANG * axes.bbox.height))
    changes.append(_separate_ticks(axes))
    for remark in axes.texts:
        if remark.get_gid() == REMARK:
            wrap(remark, _REMARK_WIDTH * width)
    changes.append(_separate_names(axes))
    _fit_inner_legends(axes)
    return any(changes)


def _titles(axes: Axes) -> list[Text]:
    """The titles of a panel, wherever the settings put them."""
    texts = [child for child in axes.get_children() if isinstance(child, Text)]
    return [text for text in texts if text.get_text() and text not in axes.texts]


def _fit_title(axes: Axes, title: Text) -> bool:
    """Wrap a title. Where no layout engine makes room above the panel, shrink it to fit too."""
    whole = title.get_text()
    changed = wrap(title, _OVERHANG * axes.bbox.width)
    if _makes_room(axes):
        return changed
    ceiling = _ceiling(axes)
    while title.get_window_extent().y1 > ceiling:
        if not _shrink([title]):
            break
        title.set_text(whole)
        wrap(title, _OVERHANG * axes.bbox.width)
    return changed


def _ceiling(axes: Axes) -> float:
    """The height at which the figure ends above a panel, or the next panel begins."""
    figure = whole_figure(axes)
    own = axes.bbox
    floors = []
    for other in figure.axes:
        is_higher = other.bbox.y0 > own.y1
        shares_column = other.bbox.x0 < own.x1 and other.bbox.x1 > own.x0
        if is_higher and shares_column:
            floors.append(other.bbox.y0)
    return min(floors, default=figure.bbox.y1)


def _separate_ticks(axes: Axes) -> bool:
    """Keep the labels of the x axis from overlapping.

    Ticks that were set explicitly first shrink, and then turn upright. If labels still collide,
    every other tick is dropped.
    """
    if not _ticks_collide(axes):
        return False
    if isinstance(axes.xaxis.get_major_locator(), FixedLocator):
        while _ticks_collide(axes):
            if not _shrink(axes.get_xticklabels(), _LEAST_TICK_SIZE):
                break
        if _ticks_collide(axes) and _makes_room(axes):
            axes.tick_params(axis="x", labelrotation=90)
    while _ticks_collide(axes):
        every_other = _tick_labels(axes)[::2]
        axes.set_xticks([label.get_position()[0] for label in every_other])
    return True


def _tick_labels(axes: Axes) -> list[Text]:
    """The labels that are drawn on the x axis, from the lowest value on."""
    low, high = sorted(axes.get_xlim())
    labels = [label for label in axes.get_xticklabels() if label.get_text()]
    by_place = {label.get_position()[0]: label for label in labels}
    return [by_place[x] for x in sorted(by_place) if low <= x <= high]


def _ticks_collide(axes: Axes) -> bool:
    """Whether any two neighbouring labels of the x axis are too close."""
    labels = _tick_labels(axes)
    if len(labels) < 2:
        return False
    gap = _pixels(axes, _TICK_GAP * _size(labels[0]))
    boxes = [label.get_window_extent().padded(gap / 2) for label in labels]
    return any(left.overlaps(right) for left, right in pairwise(boxes))


def _separate_names(axes: Axes) -> bool:
    """Move the names of close values apart, by lowering the lower one."""
    names = [text for text in axes.texts if isinstance(text, Annotation) and text.get_gid() == NAME]
    names.sort(key=lambda name: name.get_window_extent().y1, reverse=True)
    changed = False
    for number, name in enumerate(names):
        for higher in names[:number]:
            box = name.get_window_extent()
            other = higher.get_window_extent()
            shares_column = box.x0 < other.x1 and other.x0 < box.x1
            if shares_column and box.y1 > other.y0:
                overlap = (box.y1 - other.y0) / _pixels(axes, 1)  # in points
                right, up = name.xyann
                name.xyann = right, up - overlap - 1
                changed = True
    return changed


def _fit_inner_legends(axes: Axes) -> None:
    """Shrink scca's legends in a panel until they lie inside it, and apart from all others."""
    legends = [child for child in axes.get_children() if isinstance(child, Legend)]
    ours = [legend for legend in legends if legend.get_gid() == LEGEND]
    if not ours:
        return
    for legend in ours:
        _wrap_legend(legend, _INNER_LEGEND_SIZE * axes.bbox.width)
    texts = [text for legend in ours for text in (legend.get_title(), *legend.get_texts())]
    while not _place_legends(axes, ours, legends):
        if not _shrink(texts):
            break


def _place_legends(axes: Axes, ours: list[Legend], every: list[Legend]) -> bool:
    """Move scca's last legend to a free corner if it covers another. Return whether all fit."""
    most_height = _INNER_LEGEND_SIZE * axes.bbox.height
    if any(legend.get_window_extent().height > most_height for legend in ours):
        return False
    last = ours[-1]
    others = [legend.get_window_extent() for legend in every if legend is not last]
    if not last.get_window_extent().count_overlaps(others):
        return True
    for corner in _CORNERS:
        last.set_loc(corner)
        if not last.get_window_extent().count_overlaps(others):
            return True
    return False


def _wrap_legend(legend: Legend, room: float) -> None:
    """Wrap the title and the entries of a legend of one column, if it is wider than `room`."""
    if legend.get_window_extent().width <= room:
        return
    wrap(legend.get_title(), _LEGEND_TITLE_WIDTH * room)
    excess = legend.get_window_extent().width - room
    if excess > 0 and legend.get_texts():
        longest = max(map(_length, legend.get_texts()))
        for entry in legend.get_texts():
            wrap(entry, longest - excess)


def _heighten(figure: Figure, panels: Sequence[Axes]) -> bool:
    """Make a figure taller if its texts have squeezed a panel flat."""
    lack = max(_lacking_height(axes) for axes in panels)
    if lack <= 0:
        return False
    rows = len({round(axes.bbox.y0) for axes in panels})
    figure.set_figheight(figure.get_figheight() + _EXTRA_GROWTH * rows * lack / figure.dpi)
    return True


def _lacking_height(axes: Axes) -> float:
    """The pixels by which a panel is too flat. The number is negative if it is high enough."""
    least = _pixels(axes, _LEAST_PANEL * _size(axes.yaxis.label))
    return least - axes.bbox.height
