"""Make the entries of a figure's legend, and put the legend in its place."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from scca.report.canvas import palette, styles, text_room, typesetting
from scca.report.canvas.styles import Style
from scca.report.curve import Curve
from scca.report.selection import Selection, Variant

Entries = dict[str, Style]  # the text of each entry, and the style of the line beside it

_MARGIN = 4  # points; the layout leaves no room for more
_NOTE_LETTERS_INSIDE = 36  # in a line of the note, where the legend is inside a panel
_NOTE_LETTERS_PER_INCH = 15  # where it is below the panels
_NOTE_WIDTH = 0.96  # the most that the note takes of the room for the legend
# The first guess at the width of a column comes from these three.
_HANDLE_INCHES = 0.7
_LETTER_INCHES = 0.055
_MOST_LETTERS = 34
_CONTRAST_FOR_FRAME = 1.3  # between a panel and its figure; above it a legend needs a background


def swatch(colour: Any) -> Style:
    """The style of an entry that shows only a colour."""
    return {"color": colour, "lw": 4}


def entry(style: Style, curves: Sequence[Curve]) -> Style:
    """The style of an entry for some curves. If none has samples, it shows only the colour."""
    if any(curve.is_sampled for curve in curves):
        return style
    return swatch(style["color"])


def of_curves(curves: Sequence[Curve]) -> Entries:
    """The entries that name some curves, sorted by Γ."""
    ordered = sorted(curves, key=lambda curve: Variant.of(curve.point))
    return {curve.name: entry(styles.numbered(curve.style_number), curves) for curve in ordered}


def of_times(shown: Selection, times: Sequence[int]) -> Entries:
    """The entries that name some times, which are given by their positions."""
    entries = {}
    for time in times:
        style = styles.shaded(time, len(shown.t))
        entries[f"t = {shown.t[time]}"] = entry(style, shown.curves)
    return entries


def add_inside(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend to a user's Axes, and keep the one that they have."""
    if users_legend := axes.get_legend():
        axes.add_artist(users_legend)
    title = textwrap.fill(note, _NOTE_LETTERS_INSIDE)
    legend = axes.legend(handles=handles, title=title, fontsize="small", title_fontsize="small")
    adopt(legend, axes)


def add_below(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend below all the panels of the figure of `axes`, with as many columns as fit."""
    figure: Any = axes.figure
    inches = figure.get_figwidth() / typesetting.text_scale()
    options: Style = {
        "handles": handles,
        "title": textwrap.fill(note, int(_NOTE_LETTERS_PER_INCH * inches)),
        "title_fontsize": "small",
        "loc": "outside lower center",
        "borderaxespad": _MARGIN / typesetting.points("legend.fontsize"),
    }
    room = text_room.LEGEND_WIDTH * figure.bbox.width
    with typesetting.measuring(axes):
        for columns in range(_most_columns(handles, inches), 0, -1):
            legend = figure.legend(ncols=columns, **options)
            adopt(legend, axes)
            typesetting.make_drawable(legend)
            text_room.wrap(legend.get_title(), _NOTE_WIDTH * room)
            if columns == 1 or legend.get_window_extent().width <= room:
                break
            legend.remove()
        text_room.fit_figure_legend(figure, legend)


def adopt(legend: Legend, axes: Axes) -> None:
    """Mark a legend as scca's, and give it the panel's background, on which its lines show."""
    legend.set_gid(text_room.LEGEND)
    background = palette.background(axes)
    frame = legend.get_frame()
    frame.set_facecolor(background)
    is_outside = legend.axes is None
    if (
        is_outside
        and palette.contrast(background, palette.surroundings(axes)) > _CONTRAST_FOR_FRAME
    ):
        frame.set(visible=True, alpha=1)
    for text in [legend.get_title(), *legend.get_texts()]:
        if palette.contrast(text.get_color(), background) < palette.CLEAR:
            text.set_color(palette.ink(background))


def _most_columns(handles: list[Line2D], inches: float) -> int:
    """Guess from the longest entry how many columns of a legend fit into a width."""
    letters = max((len(str(handle.get_label())) for handle in handles), default=0)
    column_inches = _HANDLE_INCHES + _LETTER_INCHES * min(letters, _MOST_LETTERS)
    columns = min(len(handles), int(inches / column_inches))
    return max(columns, 1)
