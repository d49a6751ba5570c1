"""The panels of one figure."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.report import drawing, fitting, legends, typesetting
from scca.report.selection import Curve, Selection, State
from scca.report.styles import Style
from scca.support.errors import UserError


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
            inches = np.array(size) * typesetting.text_scale()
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
        handles = [
            drawing.make_line(first, [], [], look | {"label": name}) for name, look in keys.items()
        ]
        note = f"Shown: {'; '.join(omitted)}" if omitted else ""
        if self.is_given:
            legends.add_inside(first, handles, note)
        for axes in self.axes:
            typesetting.spare_latex(axes)
        if not self.is_given:
            legends.add_below(first, handles, note)
        with typesetting.measuring(first):
            for owner in {axes.figure.figure for axes in self.axes}:
                panels = [axes for axes in self.axes if axes.figure.figure is owner]
                fitting.fit_panels(panels, may_grow=not self.is_given)
        return figure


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


def drawn(sheet: Sheet, keys: Mapping[str, Style]) -> dict[str, Style]:
    """Those of the keys whose kind of line is on the sheet."""
    kinds = {line.get_label() for axes in sheet.axes for line in axes.lines}
    return {name: kind for name, kind in keys.items() if kind["label"] in kinds}
