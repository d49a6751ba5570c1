"""What figures along one swept dimension share: their lines, their x axis and their limits."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter

from scca.model.grid import CASE, Grid, Index, point_at
from scca.model.point import Point
from scca.report import drawing, legends, palette, styles
from scca.report.selection import (
    Curve,
    Selection,
    spread,
    thinned,
    variant,
    variant_styles,
)
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, LIMIT, Style
from scca.report.text import coordinate, label, symbol
from scca.theory.laws import law_of

_OWN_WIDTH = 0.6  # of a case that is no step on a path


class Line(NamedTuple):
    """The curves that differ only along the dimension."""

    name: str
    curves: list[Curve]
    look: Style


class Along:
    """Has the lines on which some point `suits`. Cases that lie on no straight path stand apart."""

    def __init__(self, shown: Selection, dim: str, suits: Callable[[Point], bool]) -> None:
        self._grid = grid = Grid.of_dataset(shown.dataset)
        self._names = list(grid.together) if dim == CASE else [dim]
        self._values = list(zip(*(grid.axes[name] for name in self._names), strict=True))
        self.x, self.joined = np.arange(len(self._values), dtype=float), False
        if "quenched" not in self._names:
            steps = np.diff(self._values, axis=0)
            self.joined = np.linalg.matrix_rank(steps, 1e-9) == 1 and (steps @ steps[0] > 0).all()
        if self.joined:
            self._leading = int(np.flatnonzero(steps[0])[0])
            self.x = np.array(grid.axes[self._names[self._leading]])
        fixed = {
            n: v[0] for n, v in grid.axes.items() if n != "t" and grid.dim(n) not in grid.swept
        }
        self.fixed = f"{label(fixed)}, " if fixed else ""

        position, every = list(grid.sizes).index(dim), dict[Index, list[Curve]]()
        for index, point in grid.curves():
            others = index[:position] + index[position + 1 :]
            every.setdefault(others, []).append(Curve(shown.dataset, index, point))
        self.every = list(every.values())
        suited = [line for line in self.every if any(suits(curve.point) for curve in line)]
        chosen = spread(suited or self.every, shown.limits.curves)
        self._omitted = thinned(len(chosen), len(suited), "places on the other axes")
        numbers, self.lines = variant_styles(grid, shown.limits), list[Line]()
        for k, curves in enumerate(chosen):
            look, kinds = styles.shaded(k, len(chosen)), {variant(curve.point) for curve in curves}
            if len(kinds) == 1:  # it keeps the colour of its Γ, deeper for each further state
                rank = sum(variant(line.curves[0].point) in kinds for line in self.lines)
                look = styles.numbered(style := numbers[kinds.pop()])
                look["color"] = palette.deepened(look["color"], rank)
                look["marker"] = styles.numbered(style + rank * len(numbers))["marker"]
            place = grid.place(curves[0].index)
            name = label({n: v for n, v in place.items() if n not in (*self._names, *fixed)})
            self.lines.append(Line(name or "simulated", curves, look))

    def panels(self, sheet: Sheet, wanted: list[bool]) -> dict[int, Axes]:
        """A row of panels, by their numbers. A user's own Axes are all filled."""
        numbers = [k for k, one in enumerate(wanted) if one or sheet.is_given]
        row = sheet.grid(1, len(numbers), (max(3.3 * len(numbers), 5.2), 3.6))[0]
        for axes in row:
            self.label(axes)
        return dict(zip(numbers, row, strict=True))

    def label(self, axes: Axes) -> None:
        """Label an x axis. Cases that stand apart are named by their values."""
        symbols = list(map(symbol, self._names))
        if self.joined:
            name = symbols.pop(self._leading)
            axes.set_xlabel(f"{name} (in step with {', '.join(symbols)})" if symbols else name)
            axes.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))
            return
        ticks = spread(range(len(self.x)), 8)
        texts = [map(coordinate, self._values[k]) for k in ticks]
        axes.set_xticks(ticks, list(map("\n".join, texts)))
        axes.set_xlabel(f"from the top: {', '.join(symbols)}" if symbols[1:] else symbols[0])

    def draw(self, axes: Axes, line: Line, value: Any, error: Any, good: Any, exact: Any) -> None:
        """Draw the simulated and the exact values of a line."""
        drawing.simulated(axes, line.look, self.x, value, error, good)
        dashes = EXACT["ls"] if self.joined else ""
        drawing.line(axes, self.x, exact, EXACT, color=line.look["color"], ls=dashes)

    def paths(self, places: list[dict], count: int) -> list[tuple[np.ndarray, list[Point]]]:
        """About `count` states through some places, with their x. A case apart is its own path."""
        if not self.joined:
            sides = _OWN_WIDTH * np.array([-0.5, 0.5])
            return [(k + sides, 2 * [point_at(one | {"t": 1})]) for k, one in enumerate(places)]
        numbers, steps = np.arange(len(places)), max(count // (len(places) - 1), 1)
        fine = np.arange(steps * numbers[-1] + 1) / steps
        numeric = [name for name in places[0] if name != "quenched"]
        axes = {name: np.interp(fine, numbers, [one[name] for one in places]) for name in numeric}
        states = (
            {name: axis[k].round(12) for name, axis in axes.items()} for k in range(len(fine))
        )
        points = [point_at(places[0] | one | {"t": 1}) for one in states]
        return [(np.interp(fine, numbers, self.x), points)]

    def draw_limits(
        self, panels: Mapping[int, Axes], line: Line, limits: Callable[[Point], tuple[float, ...]]
    ) -> None:
        """Follow each panel's limit between the grid's values. It jumps with the law."""
        for x, points in self.paths([self._grid.place(curve.index) for curve in line.curves], 60):
            for _, run in groupby(zip(x, points, strict=True), lambda one: _unbroken(one[1])):
                where, same = zip(*run, strict=True)
                values = np.transpose(list(map(limits, same)))
                alone = {"marker": "_", "ms": 14} if len(same) == 1 else {}
                for k, axes in panels.items():
                    drawing.line(axes, where, values[k], LIMIT, color=line.look["color"], **alone)

    def close(self, sheet: Sheet, kinds: dict[str, Style]) -> Any:
        """Add the legend, and return the figure."""
        keys = {line.name: legends.entry(line.look, line.curves) for line in self.lines}
        if not any(curve["rings"].any() for curve in self.lines[0].curves):
            keys.pop("simulated", None)
        return sheet.close(keys | drawn(sheet, kinds), self._omitted)


def _unbroken(point: Point) -> tuple[Any, ...]:
    """What two points must share for a limit to change smoothly between them."""
    return law_of(point).name, point.rho_left > point.rho_right, np.sign(point.epsilon)
