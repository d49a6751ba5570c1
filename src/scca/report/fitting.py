"""Make the texts of a finished figure fit: none is clipped, and none overlaps its neighbour.

Each text is measured where it stands, and is changed only if it does not fit. A function that
returns a bool says whether it changed something.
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

LEGEND_WIDTH = 0.99  # the most that a legend takes of its figure's

_PASSES = 4  # a change moves the panels, so the texts are measured again
_LEAST_SIZE = 4.0  # points
_LEAST_TICK_SIZE = 6.5  # points
_SHRINK = 0.9
_OVERHANG = 1.04  # a title or label may be this much longer than its panel
_TICK_GAP = 0.5  # between tick labels, in units of their font size
_LEAST_PANEL = 9  # the height of a panel, in units of the font size of its label
_CORNERS: Final = ("lower right", "upper right", "lower left", "upper left")
# Where a line may break, from the best place to the worst. None lies inside $…$.
_OUTSIDE_MATH = r"(?=[^$]*(?:\$[^$]*\$[^$]*)*$)"
_BREAKS = (r"(?<=[,;:]) (?![^(]*\))", r"(?<=[,;:]) ", r"(?<!=) (?!=)", " ")


def fit_panels(panels: Sequence[Axes], *, may_grow: bool) -> None:
    """Lay out the figure of some panels, and fit their texts. It gets taller if it `may_grow`."""
    figure: Any = panels[0].figure.figure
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
    excess = legend.get_window_extent().height - 0.3 * figure.bbox.height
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
    while _length(text) > room and _shrink([text]):
        pass
    return True


def _lay_out(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _makes_room(axes: Axes) -> bool:
    """Whether a layout engine will move a panel when its texts grow."""
    figure: Any = axes.figure.figure
    return isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine)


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
    """Make some texts one step smaller, unless they would fall below `least` points."""
    large = [text for text in texts if _SHRINK * _size(text) >= least]
    for text in large:
        text.set_fontsize(_SHRINK * _size(text))
    return bool(large)


def _size(text: Text) -> float:
    return text.get_fontproperties().get_size_in_points()


def _pixels(axes: Axes, points: float) -> float:
    return points * axes.figure.dpi / 72


def _fit_panel(axes: Axes) -> bool:
    width = axes.bbox.width
    changes = [_fit_title(axes, title) for title in _titles(axes)]
    changes.append(wrap(axes.xaxis.label, _OVERHANG * width))
    changes.append(wrap(axes.yaxis.label, _OVERHANG * axes.bbox.height))
    changes.append(_separate_ticks(axes))
    for remark in axes.texts:
        if remark.get_gid() == REMARK:
            wrap(remark, 0.96 * width)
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
    while title.get_window_extent().y1 > ceiling and _shrink([title]):
        title.set_text(whole)
        wrap(title, _OVERHANG * axes.bbox.width)
    return changed


def _ceiling(axes: Axes) -> float:
    """The height at which the figure ends above a panel, or the next panel begins."""
    figure: Any = axes.figure.figure
    boxes = [other.bbox for other in figure.axes if other.bbox.y0 > axes.bbox.y1]
    floors = [box.y0 for box in boxes if box.x0 < axes.bbox.x1 and box.x1 > axes.bbox.x0]
    return min(floors, default=figure.bbox.y1)


def _separate_ticks(axes: Axes) -> bool:
    """Part the labels of the x axis. Chosen ones shrink and then turn; others are thinned."""
    if not _ticks_collide(axes):
        return False
    if isinstance(axes.xaxis.get_major_locator(), FixedLocator):
        while _ticks_collide(axes) and _shrink(axes.get_xticklabels(), _LEAST_TICK_SIZE):
            pass
        if _ticks_collide(axes) and _makes_room(axes):
            axes.tick_params(axis="x", labelrotation=90)
    while _ticks_collide(axes):
        axes.set_xticks([label.get_position()[0] for label in _tick_labels(axes)[::2]])
    return True


def _tick_labels(axes: Axes) -> list[Text]:
    """The labels that are drawn on the x axis, from the lowest value on."""
    low, high = sorted(axes.get_xlim())
    labels = [label for label in axes.get_xticklabels() if label.get_text()]
    by_place = {label.get_position()[0]: label for label in labels}
    return [by_place[x] for x in sorted(by_place) if low <= x <= high]


def _ticks_collide(axes: Axes) -> bool:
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
            if box.x0 < other.x1 and other.x0 < box.x1 and box.y1 > other.y0:
                right, up = name.xyann
                name.xyann = right, up - (box.y1 - other.y0) / _pixels(axes, 1) - 1
                changed = True
    return changed


def _fit_inner_legends(axes: Axes) -> None:
    """Shrink the legends in a panel until they lie inside it and apart."""
    legends = [child for child in axes.get_children() if isinstance(child, Legend)]
    ours = [legend for legend in legends if legend.get_gid() == LEGEND]
    for legend in ours:
        _wrap_legend(legend, 0.95 * axes.bbox.width)
    texts = [text for legend in ours for text in (legend.get_title(), *legend.get_texts())]
    while ours and not _place_legends(axes, ours, legends) and _shrink(texts):
        pass


def _place_legends(axes: Axes, ours: list[Legend], every: list[Legend]) -> bool:
    """Move our last legend to a free corner if it covers another. Return whether all fit."""
    if any(legend.get_window_extent().height > 0.95 * axes.bbox.height for legend in ours):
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
    wrap(legend.get_title(), 0.9 * room)
    excess = legend.get_window_extent().width - room
    if excess > 0 and legend.get_texts():
        longest = max(map(_length, legend.get_texts()))
        for entry in legend.get_texts():
            wrap(entry, longest - excess)


def _heighten(figure: Figure, panels: Sequence[Axes]) -> bool:
    """Make a figure taller if its texts have squeezed a panel flat."""
    lacks = [
        _pixels(one, _LEAST_PANEL * _size(one.yaxis.label)) - one.bbox.height for one in panels
    ]
    if max(lacks) <= 0:
        return False
    rows = len({round(axes.bbox.y0) for axes in panels})
    figure.set_figheight(figure.get_figheight() + 1.3 * rows * max(lacks) / figure.dpi)
    return True
