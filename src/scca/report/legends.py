"""The entries of a legend, and where it goes."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from scca.report import fitting, palette, styles, typesetting
from scca.report.selection import Curve, Selection, variant
from scca.report.styles import Style

_LEGEND_MARGIN = 4  # points; the layout leaves no room for more


def add_inside(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend to a user's Axes, and keep the one that they have."""
    if old := axes.get_legend():
        axes.add_artist(old)
    title = textwrap.fill(note, 36)
    legend = axes.legend(handles=handles, title=title, fontsize="small", title_fontsize="small")
    adopt(legend, axes)


def add_below(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend below the panels of a figure, with as many columns as fit."""
    figure: Any = axes.figure
    inches = figure.get_figwidth() / typesetting.text_scale()
    longest = max((len(str(handle.get_label())) for handle in handles), default=0)
    most = min(len(handles), int(inches / (0.7 + 0.055 * min(longest, 34))))
    options: Style = {"handles": handles, "loc": "outside lower center", "title_fontsize": "small"}
    options["borderaxespad"] = _LEGEND_MARGIN / typesetting.points("legend.fontsize")
    title = textwrap.fill(note, int(15 * inches))
    room = fitting.LEGEND_WIDTH * figure.bbox.width
    with typesetting.measuring(axes):
        for columns in range(max(most, 1), 0, -1):
            legend = figure.legend(ncols=columns, title=title, **options)
            adopt(legend, axes)
            typesetting.spare_latex(legend)
            fitting.wrap(legend.get_title(), 0.96 * room)
            if columns == 1 or legend.get_window_extent().width <= room:
                break
            legend.remove()
        fitting.fit_figure_legend(figure, legend)


def entry(look: Style, curves: Sequence[Curve]) -> Style:
    """An entry of the legend. Curves with no samples show only their colour."""
    sampled = any(curve["rings"].any() for curve in curves)
    return look if sampled else {"color": look["color"], "lw": 4}


def of_curves(curves: Sequence[Curve]) -> dict[str, Style]:
    """The legend of some curves."""
    ordered = sorted(curves, key=lambda curve: variant(curve.point))
    return {curve.name: entry(styles.numbered(curve.style_number), curves) for curve in ordered}


def of_times(shown: Selection, times: Sequence[int]) -> dict[str, Style]:
    """The legend of the times with these positions."""
    return {f"t = {shown.t[k]}": entry(styles.shaded(k, len(shown.t)), shown.curves) for k in times}


def adopt(legend: Legend, axes: Axes) -> None:
    """Mark a legend as scca's, and give it the panel's background, on which its keys show."""
    legend.set_gid(fitting.LEGEND)
    ground = palette.background(axes)
    frame = legend.get_frame()
    frame.set_facecolor(ground)
    if legend.axes is None and palette.contrast(ground, palette.surroundings(axes)) > 1.3:
        frame.set(visible=True, alpha=1)
    for text in [legend.get_title(), *legend.get_texts()]:
        if palette.contrast(text.get_color(), ground) < palette.CLEAR:
            text.set_color(palette.ink(ground))
