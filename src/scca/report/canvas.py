"""What all figures share: their panels and legend, and how each kind of value is drawn.

Colours and sizes come from Matplotlib's settings of the moment. Markers and dashes never do, since
they tell data from theory. A line's label says its kind. Each Γ has one colour of the cycle in all
figures, and each time one of the colour map. Only what is unreliable is hollow.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator

from scca.model import outcomes
from scca.report import fitting, palette
from scca.report.selection import Curve, Selection, State, variant
from scca.report.text import ROUNDING
from scca.support.errors import UserError

Style = dict[str, Any]

EXACT: Style = {"ls": ":", "marker": "+", "ms": 5, "mew": 0.6, "label": "_exact"}
LIMIT: Style = {"ls": "-", "lw": 0.8, "zorder": 1.5, "label": "_limit"}
FIT: Style = {"ls": "--", "label": "_fit"}
HOLLOW: Style = {"ls": "", "marker": "o", "mfc": "none", "mew": 0.7, "label": "_unreliable"}
TICK_FORMAT = "{x:.12g}"  # enough digits for close ticks, and too few for rounding errors
_SIMULATED: Style = {"mew": 0.7, "zorder": 2.1, "label": "_simulated"}
_NAME: Style = {"size": "x-small", "gid": fitting.NAME}
_LARGE = 1.2  # Matplotlib's usual size of a title, relative to other text
_LEGEND_MARGIN = 4  # points; the layout leaves no room for more
_LEAST_MARKER = 3  # points
_LEAST_WIDTH = 0.6  # points
_MARKERS = "osD^vP<>X*ph"


class Sheet:
    """Where one figure goes: on a figure from `new`, or on the axes that a user gives."""

    def __init__(self, new: Callable[..., Figure] = Figure, ax: Any = None) -> None:
        self._new = new
        self.is_given = ax is not None
        self.given = _checked_axes(ax) if self.is_given else []
        self.axes: list[Axes] = []

    def grid(self, rows: int, columns: int, size: tuple[float, float], **options: Any) -> Any:
        """Make the panels, as `[row, column]`. `size` is in inches, for text of 9 points."""
        if not self.is_given:
            inches = np.array(size) * _text_scale()
            figure = self._new(figsize=tuple(inches), layout="constrained")
            self.axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
        else:
            self.axes = list(self.given)
            if len(self.axes) != rows * columns:
                raise UserError(
                    f"ax must hold {rows * columns} Axes ({rows} × {columns}) for this selection, "
                    f"but holds {len(self.axes)}"
                )
        return np.array(self.axes, object).reshape(rows, columns)

    def panels(self, shown: Selection, x: str, y: str) -> list[tuple[Axes, State]]:
        """Make one panel for each state."""
        count = len(shown.states)
        columns = count if count < 4 or self.is_given else math.ceil(math.sqrt(count))
        rows = math.ceil(count / columns)
        self.grid(rows, columns, (max(3.6 * columns, 5.2), 2.9 * rows + 0.7))
        for spare in self.axes[count:]:
            spare.remove()
        del self.axes[count:]
        pairs = list(zip(self.axes, shown.states, strict=True))
        for axes, state in pairs:
            axes.set(title=state.name, xlabel=x, ylabel=y)
        return pairs

    def columns(
        self, shown: Selection, x: str, ys: list[str]
    ) -> Iterator[tuple[Curve, list[Axes]]]:
        """Give each curve a column of panels. Each state has a row, if it has several curves."""
        rows = [state.curves for state in shown.states]
        if len(rows) == len(shown.curves):
            rows = [shown.curves[first : first + 4] for first in range(0, len(rows), 4)]
        columns, states = (
            max(map(len, rows)),
            {c.index: s.name for s in shown.states for c in s.curves},
        )
        size = max(2.7 * columns + 0.5, 5.2), (0.9 + 1.8 * len(ys)) * len(rows) + 0.7
        grid = self.grid(len(ys) * len(rows), columns, size).reshape(len(rows), len(ys), columns)
        for curves, block in zip(rows, grid, strict=True):
            for spare in block[:, len(curves) :].flat:
                spare.set_axis_off()
            for axes, name in zip(block[:, 0], ys, strict=True):
                axes.set_ylabel(name)
            for curve, column in zip(curves, block.T, strict=False):
                column[0].set_title(f"{curve.name}\n{states[curve.index]}")
                column[-1].set_xlabel(x)
                yield curve, list(column)

    def close(self, keys: Mapping[str, Style], omitted: Sequence[str] = ()) -> Figure:
        """Add the legend, with what is left out, fit all the texts, and return the figure."""
        first = self.axes[0]
        figure: Any = first.figure.figure
        handles = [stroke(first, [], [], look | {"label": name}) for name, look in keys.items()]
        note = f"Shown: {'; '.join(omitted)}" if omitted else ""
        if self.is_given:
            _legend_inside(first, handles, note)
        for axes in self.axes:
            _spare_latex(axes)
        if not self.is_given:
            _legend_below(first, handles, note)
        with _measuring(first):
            for owner in {axes.figure.figure for axes in self.axes}:
                panels = [axes for axes in self.axes if axes.figure.figure is owner]
                fitting.fit_panels(panels, may_grow=not self.is_given)
        return figure


def _points(setting: Any) -> float:
    """A font size of the settings, which may be a word such as "large", in points."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def _text_scale() -> float:
    """How much larger the text of the settings is than the report's, which has 9 points."""
    sizes = [_points(name) for name in ("font.size", "xtick.labelsize", "ytick.labelsize")]
    sizes += [_points(name) / _LARGE for name in ("axes.titlesize", "axes.labelsize")]
    return max(sizes) / 9


def _legend_inside(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend to a user's Axes, and keep the one that they have."""
    if old := axes.get_legend():
        axes.add_artist(old)
    title = textwrap.fill(note, 36)
    legend = axes.legend(handles=handles, title=title, fontsize="small", title_fontsize="small")
    adopt(legend, axes)


def _legend_below(axes: Axes, handles: list[Line2D], note: str) -> None:
    """Add a legend below the panels of a figure, with as many columns as fit."""
    figure: Any = axes.figure
    inches = figure.get_figwidth() / _text_scale()
    longest = max((len(str(handle.get_label())) for handle in handles), default=0)
    most = min(len(handles), int(inches / (0.7 + 0.055 * min(longest, 34))))
    options: Style = {"handles": handles, "loc": "outside lower center", "title_fontsize": "small"}
    options["borderaxespad"] = _LEGEND_MARGIN / _points("legend.fontsize")
    title = textwrap.fill(note, int(15 * inches))
    room = fitting.LEGEND_WIDTH * figure.bbox.width
    with _measuring(axes):
        for columns in range(max(most, 1), 0, -1):
            legend = figure.legend(ncols=columns, title=title, **options)
            adopt(legend, axes)
            _spare_latex(legend)
            fitting.wrap(legend.get_title(), 0.96 * room)
            if columns == 1 or legend.get_window_extent().width <= room:
                break
            legend.remove()
        fitting.fit_figure_legend(figure, legend)


def _spare_latex(owner: Artist) -> None:
    """Keep LaTeX away from the texts that it would stop at, such as those with a Greek letter."""
    for text in owner.findobj(Text):
        if not text.get_text().isascii():
            text.set_usetex(False)


def _measuring(axes: Axes) -> AbstractContextManager[Any]:
    """A context in which to measure texts. If LaTeX fails, the user hears of it when drawing."""
    uses_latex = rcParams["text.usetex"] or axes.title.get_usetex()
    return suppress(RuntimeError) if uses_latex else nullcontext()


def _checked_axes(ax: Any) -> list[Axes]:
    """The Axes in a user's `ax`, which is one of them or a sequence, nested or not."""
    if isinstance(ax, list | tuple):
        given = [axes for part in ax for axes in np.ravel(np.array(part, object))]
    else:
        given = list(np.ravel(np.array(ax, object)))
    for axes in given:
        if not isinstance(axes, Axes):
            kind = type(axes).__name__
            raise UserError(f"ax must hold Matplotlib Axes, but holds a value of type {kind}")
        if axes.name in ("polar", "3d"):
            raise UserError(f"ax must hold rectangular Axes, but holds {axes.name} ones")
        if axes.figure is None:
            raise UserError("ax holds Axes that were removed from their figure")
    if len(set(given)) < len(given):
        raise UserError("ax holds the same Axes twice, but each panel needs its own")
    return given


def dot(style: int) -> Style:
    """How the simulated values of the curves with this number look."""
    return {"color": palette.colour(style), "marker": _MARKERS[style % len(_MARKERS)], "ls": ""}


def shade(number: int, count: int) -> Style:
    """The same for one of `count` times, or of lines that run over several Γ."""
    return dot(number) | {"color": palette.shade(number / max(count - 1, 1))}


def key(look: Style, curves: Sequence[Curve]) -> Style:
    """An entry of the legend. Curves with no samples show only their colour."""
    sampled = any(curve["rings"].any() for curve in curves)
    return look if sampled else {"color": look["color"], "lw": 4}


def names(curves: Sequence[Curve]) -> dict[str, Style]:
    """The legend of some curves."""
    ordered = sorted(curves, key=lambda curve: variant(curve.point))
    return {curve.name: key(dot(curve.style), curves) for curve in ordered}


def time_names(shown: Selection, times: Sequence[int]) -> dict[str, Style]:
    """The legend of the times with these positions."""
    return {f"t = {shown.t[k]}": key(shade(k, len(shown.t)), shown.curves) for k in times}


def drawn(sheet: Sheet, keys: Mapping[str, Style]) -> dict[str, Style]:
    """Those of the keys whose kind of line is on the sheet."""
    kinds = {line.get_label() for axes in sheet.axes for line in axes.lines}
    return {name: kind for name, kind in keys.items() if kind["label"] in kinds}


def _completed(axes: Axes, style: Style) -> Style:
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


def stroke(axes: Axes, x: Any, y: Any, style: Style) -> Line2D:
    """Make a line for a panel. It is solid and has no markers, unless `style` says otherwise."""
    return Line2D(np.asarray(x), np.asarray(y), **normalize_kwargs(_completed(axes, style), Line2D))


def plot(axes: Axes, x: Any, y: Any, style: Style) -> None:
    """Draw a line. `Axes.plot` would take markers and dashes from the user's property cycle."""
    axes.add_line(stroke(axes, x, y, style))
    # None leaves a user's fixed limits alone. Matplotlib documents it, but its stubs lack it.
    axes.autoscale(enable=None)  # type: ignore[arg-type]


def bars(axes: Axes, x: Any, y: Any, error: Any, colour: Any, width: float) -> None:
    """Draw error bars."""
    colour = palette.visible(colour, palette.background(axes))
    axes.vlines(x, y - error, y + error, colors=[colour], linestyles="solid", lw=width)


def upright(axes: Axes, x: float, style: Style) -> None:
    """Draw a vertical line across a panel."""
    axes.axvline(x, **_completed(axes, style))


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


def write(axes: Axes, x: float, y: float, text: str, **options: Any) -> None:
    """Write a remark in a panel. `x` and `y` are fractions of its sides."""
    colour = palette.ink(palette.background(axes))
    axes.text(x, y, text, transform=axes.transAxes, color=colour, gid=fitting.REMARK, **options)


def tag(axes: Axes, x: float, y: float, name: str) -> None:
    """Write a name beside a value."""
    colour = palette.ink(palette.background(axes))
    axes.annotate(name, (x, y), (5, 2), textcoords="offset points", color=colour, **_NAME)


def line(axes: Axes, x: Any, y: Any, kind: Style, **changes: Any) -> None:
    """Draw a line of one kind, unless it has no values."""
    if np.isfinite(y).any():
        plot(axes, x, y, kind | changes)


def dots(axes: Axes, look: Style, x: Any, y: Any, error: Any, reliable: Any = True) -> None:
    """Draw simulated values. An unreliable one is hollow, and its error, which means nothing, is
    left out."""
    good = np.isfinite(y) & reliable
    if good.any():
        bars(axes, x[good], y[good], error[good], look["color"], 0.8)
        plot(axes, x[good], y[good], _SIMULATED | look)
    line(axes, x, np.where(good, np.nan, y), HOLLOW, **look)


def twins(axes: Axes, curve: Curve, x: Any, name: str, part: Any, reliable: Any = True) -> None:
    """Draw a part of a simulated variable, and of its exact twin."""
    dots(axes, dot(curve.style), x, curve[name][part], curve[f"{name}_err"][part], reliable)
    line(axes, x, curve[f"{name}_exact"][part], EXACT, color=palette.colour(curve.style))


def level(axes: Axes, y: float, name: str) -> None:
    """Draw a limit as a horizontal line, with its name."""
    axes.axhline(y, **_completed(axes, LIMIT | {"lw": 0.5}))
    where = axes.get_yaxis_transform()
    colour = palette.ink(palette.surroundings(axes))
    axes.annotate(name, (1, y), (2, 0), where, "offset points", va="center", color=colour, **_NAME)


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
        write(axes, 0.5, 0.5, reason, ha="center", va="center", alpha=0.6)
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


def fluctuating(state: State) -> list[Curve]:
    """The curves of a state on which J fluctuates. The others hold only rounding errors."""
    return [curve for curve in state.curves if not outcomes.is_certain(curve.point)]


def why_empty(state: State, otherwise: str) -> str:
    """What to write in a state's panel if it has nothing to show."""
    return otherwise if fluctuating(state) else state.curves[0].law.why_certain
