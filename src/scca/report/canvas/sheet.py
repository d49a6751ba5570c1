"""Lay out the panels of one figure, on a new Matplotlib figure or on the user's own Axes."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.report.canvas import drawing, legends, text_room, typesetting
from scca.report.canvas.legends import Entries
from scca.report.curve import Curve
from scca.report.selection import Selection, State
from scca.support.errors import UserError

_LEAST_WIDTH = 5.2  # inches
_MOST_PANELS_IN_ONE_ROW = 3  # more are arranged in a square
_LONE_CURVES_IN_A_ROW = 4  # where each state has a single curve


class Sheet:
    """The place where one figure is drawn.

    That is a figure made by `new_figure`, or the Axes in `ax` if the user gives any. To draw, call
    one of the methods that make panels, fill the panels, and call `close`.
    """

    def __init__(self, new_figure: Callable[..., Figure] = Figure, ax: Any = None) -> None:
        self._new_figure = new_figure
        self.has_users_axes = ax is not None
        self.users_axes = _checked_axes(ax) if self.has_users_axes else []
        self._panels: list[Axes] = []

    def grid(self, rows: int, columns: int, width: float, height: float, **options: Any) -> Any:
        """Make panels in rows and columns, and return them as an array over `[row, column]`.

        `width` and `height` are in inches, for text of the report's size. They grow with the text.
        """
        if self.has_users_axes:
            self._panels = list(self.users_axes)
            if len(self._panels) != rows * columns:
                raise UserError(
                    f"ax must hold {rows * columns} Axes ({rows} × {columns}) for this selection, "
                    f"but holds {len(self._panels)}"
                )
        else:
            inches = np.array([max(width, _LEAST_WIDTH), height]) * typesetting.text_scale()
            figure = self._new_figure(figsize=tuple(inches), layout="constrained")
            self._panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
        return np.array(self._panels, object).reshape(rows, columns)

    def titled_panels(self, titles: Sequence[str], x_label: str, y_label: str) -> list[Axes]:
        """Make one panel for each title."""
        count = len(titles)
        if count <= _MOST_PANELS_IN_ONE_ROW or self.has_users_axes:
            columns = count
        else:
            columns = math.ceil(math.sqrt(count))
        rows = math.ceil(count / columns)
        self.grid(rows, columns, width=3.6 * columns, height=2.9 * rows + 0.7)
        for spare in self._panels[count:]:
            spare.remove()
        del self._panels[count:]
        for axes, title in zip(self._panels, titles, strict=True):
            axes.set(title=title, xlabel=x_label, ylabel=y_label)
        return list(self._panels)

    def state_panels(
        self, shown: Selection, x_label: str, y_label: str
    ) -> list[tuple[Axes, State]]:
        """Make one panel for each state, and return each panel with its state."""
        panels = self.titled_panels([state.name for state in shown.states], x_label, y_label)
        return list(zip(panels, shown.states, strict=True))

    def curve_columns(
        self, shown: Selection, x_label: str, y_labels: list[str]
    ) -> Iterator[tuple[Curve, list[Axes]]]:
        """Give each curve a column with one panel for each y label, and yield the two together."""
        rows = _rows_of_curves(shown)
        columns = max(len(curves) for curves in rows)
        panels_per_curve = len(y_labels)
        grid = self.grid(
            panels_per_curve * len(rows),
            columns,
            width=2.7 * columns + 0.5,
            height=(0.9 + 1.8 * panels_per_curve) * len(rows) + 0.7,
        )
        state_names = {curve.index: state.name for state in shown.states for curve in state.curves}
        panels_by_row = grid.reshape(len(rows), panels_per_curve, columns)
        for curves, panels in zip(rows, panels_by_row, strict=True):
            for spare in panels[:, len(curves) :].flat:
                spare.set_axis_off()
            for axes, y_label in zip(panels[:, 0], y_labels, strict=True):
                axes.set_ylabel(y_label)
            for curve, column in zip(curves, panels.T, strict=False):
                column[0].set_title(f"{curve.name}\n{state_names[curve.index]}")
                column[-1].set_xlabel(x_label)
                yield curve, list(column)

    def close(
        self, entries: Entries, kinds: Entries | None = None, omitted: Sequence[str] = ()
    ) -> Figure:
        """Add the legend, fit all the texts, and return the figure.

        The legend has all the `entries`, and then those `kinds` of line that some panel has. Its
        title says what is `omitted`.
        """
        first = self._panels[0]
        handles = []
        for name, style in (entries | self._drawn(kinds or {})).items():
            handles.append(drawing.make_line(first, [], [], style | {"label": name}))
        note = f"Shown: {'; '.join(omitted)}" if omitted else ""

        if self.has_users_axes:
            legends.add_inside(first, handles, note)
        for axes in self._panels:  # which covers a legend inside them
            typesetting.make_drawable(axes)
        if not self.has_users_axes:
            legends.add_below(first, handles, note)
        with typesetting.measuring(first):
            self._fit_texts()
        return text_room.whole_figure(first)

    def _drawn(self, kinds: Entries) -> Entries:
        """The entries for those kinds of line that some panel has."""
        labels = {line.get_label() for axes in self._panels for line in axes.lines}
        return {name: kind for name, kind in kinds.items() if kind["label"] in labels}

    def _fit_texts(self) -> None:
        """Fit the texts of all the panels. A user's Axes may belong to several figures."""
        for figure in {text_room.whole_figure(axes) for axes in self._panels}:
            panels = [axes for axes in self._panels if text_room.whole_figure(axes) is figure]
            text_room.fit_panels(panels, may_grow=not self.has_users_axes)


def _rows_of_curves(shown: Selection) -> list[list[Curve]]:
    """Give each state a row of curves. If each state has only one curve, they share rows."""
    curves = shown.curves
    if len(curves) > len(shown.states):
        return [state.curves for state in shown.states]
    firsts = range(0, len(curves), _LONE_CURVES_IN_A_ROW)
    return [curves[first : first + _LONE_CURVES_IN_A_ROW] for first in firsts]


def _checked_axes(ax: Any) -> list[Axes]:
    """List the Axes in a user's `ax`, which is one of them or a sequence, nested or not."""
    parts = ax if isinstance(ax, list | tuple) else [ax]
    given: list[Any] = []
    for part in parts:
        given.extend(np.ravel(np.array(part, object)))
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
