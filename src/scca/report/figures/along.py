"""What the figures along one swept dimension share: their lines, their x axis and their limits.

The dimension is one axis of the grid, or the *cases* of several axes that advance together. If its
values lie in order on a straight path through the parameters, they are drawn at their true places
and joined by lines. Otherwise each value stands apart, at x = 0, 1, 2 and so on.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from scca.model.grid import CASE, Grid, Index, point_at
from scca.model.point import Point
from scca.report.canvas import drawing, legends, palette, styles
from scca.report.canvas.legends import Entries
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, LIMIT, Style
from scca.report.curve import Curve
from scca.report.selection import (
    Selection,
    Suits,
    Variant,
    index_across,
    omission,
    spread,
    style_numbers,
)
from scca.report.text import coordinate, label, symbol
from scca.theory.laws import law_of

Quantity = TypeVar("Quantity")  # whatever a figure uses to tell its panels apart

_WIDTH_APART = 0.6  # along x, of the limit at a value that stands apart
_STRAIGHTNESS = 1e-9  # the most by which values may miss a straight path
_MOST_TICKS = 8
_LIMIT_POINTS = 60  # at which a limit is computed along a line
_DECIMALS = 12  # rounding to these removes the noise from an interpolated parameter
_LONE_LIMIT: Style = {"marker": "_", "ms": 14}  # for a law that holds at only one x


class Line(NamedTuple):
    """The curves that differ only along the dimension."""

    name: str  # empty if no other dimension is swept
    curves: list[Curve]
    style: Style


class Reading(NamedTuple):
    """What one curve contributes to a panel. NaN stands for a value that it lacks."""

    value: float = np.nan
    error: float = np.nan
    exact: float = np.nan
    is_reliable: bool = True
    extrapolated: float = np.nan  # to infinite t
    extrapolated_error: float = np.nan


class Path(NamedTuple):
    """Closely spaced points at which to draw a prediction, and the x of each."""

    x: np.ndarray
    points: list[Point]


class XAxis:
    """The x axis of a figure along one dimension of a grid."""

    def __init__(self, grid: Grid, dim: str) -> None:
        self.parameters = list(grid.together) if dim == CASE else [dim]
        self._values = [  # of all the parameters, at each position along the dimension
            [grid.axes[name][position] for name in self.parameters]
            for position in range(grid.sizes[dim])
        ]
        self.is_joined = "quenched" not in self.parameters and _is_straight(self._values)
        if self.is_joined:
            first_increment = np.subtract(self._values[1], self._values[0])
            self._leading = self.parameters[np.flatnonzero(first_increment)[0]]
            self.x = np.array(grid.axes[self._leading])
        else:
            self.x = np.arange(len(self._values), dtype=float)

    def label(self, axes: Axes) -> None:
        """Label the x axis of a panel."""
        if self.is_joined:
            self._label_joined(axes)
        else:
            self._label_apart(axes)

    def paths(self, places: list[dict[str, Any]], count: int) -> list[Path]:
        """The paths on which to draw a prediction, given the place on the grid at each x.

        Joined places lie on one path of about `count` points. A place that stands apart has a short
        path of its own, along which nothing changes.
        """
        if self.is_joined:
            return [self._path_through(places, count)]
        paths = []
        for x, place in enumerate(places):
            point = _point_without_time(place)
            ends = x + _WIDTH_APART * np.array([-0.5, 0.5])
            paths.append(Path(ends, [point, point]))
        return paths

    def _label_joined(self, axes: Axes) -> None:
        """Name the axis after the first parameter that changes, and mention the others."""
        text = symbol(self._leading)
        others = [symbol(name) for name in self.parameters if name != self._leading]
        if others:
            text += f" (in step with {', '.join(others)})"
        axes.set_xlabel(text)
        axes.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))

    def _label_apart(self, axes: Axes) -> None:
        """Write the values of all the parameters at each tick, one below the other."""
        ticks = spread(range(len(self.x)), _MOST_TICKS)
        texts = ["\n".join(map(coordinate, self._values[tick])) for tick in ticks]
        axes.set_xticks(ticks, texts)
        symbols = ", ".join(map(symbol, self.parameters))
        axes.set_xlabel(f"from the top: {symbols}" if len(self.parameters) > 1 else symbols)

    def _path_through(self, places: list[dict[str, Any]], count: int) -> Path:
        """Interpolate between the places, with equally many points in each gap."""
        gaps = len(places) - 1
        points_per_gap = max(count // gaps, 1)
        coarse = np.arange(len(places))
        fine = np.arange(points_per_gap * gaps + 1) / points_per_gap
        interpolated = {}
        for name in places[0].keys() - {"quenched"}:
            values = [place[name] for place in places]
            interpolated[name] = np.interp(fine, coarse, values).round(_DECIMALS)
        points = []
        for position in range(len(fine)):
            between = {name: values[position] for name, values in interpolated.items()}
            points.append(_point_without_time(places[0] | between))
        return Path(np.interp(fine, coarse, self.x), points)


class Along:
    """A figure along one dimension, with a line for each place on the other dimensions.

    It takes only the lines on which some point `suits`, unless there are none.
    """

    def __init__(self, shown: Selection, dim: str, suits: Suits) -> None:
        self._grid = Grid.of_dataset(shown.dataset)
        self._x_axis = XAxis(self._grid, dim)
        self._fixed = {
            name: values[0]
            for name, values in self._grid.axes.items()
            if name != "t" and self._grid.dim(name) not in self._grid.swept
        }
        every = curves_along(shown, dim)
        suited = [curves for curves in every if any(suits(curve.point) for curve in curves)]
        chosen = spread(suited or every, shown.limits.curves)
        self._omitted = omission(len(chosen), len(suited), "places on the other axes")
        line_styles = _line_styles(chosen, style_numbers(self._grid, shown.limits))
        self.lines = [
            Line(self._name_of(curves), curves, style)
            for curves, style in zip(chosen, line_styles, strict=True)
        ]

    @property
    def curves(self) -> list[Curve]:
        """The curves of all the lines."""
        return [curve for line in self.lines for curve in line.curves]

    def title(self, ending: str) -> str:
        """A title that gives the parameters that are not swept, and then `ending`."""
        return f"{label(self._fixed)}, {ending}" if self._fixed else ending

    def panels(self, sheet: Sheet, wanted: Mapping[Quantity, bool]) -> dict[Quantity, Axes]:
        """Make a row with a panel for each quantity that is wanted.

        On a user's own Axes every quantity gets its panel, wanted or not.
        """
        quantities = [one for one in wanted if wanted[one] or sheet.has_users_axes]
        (row,) = sheet.grid(1, len(quantities), width=3.3 * len(quantities), height=3.6)
        for axes in row:
            self._x_axis.label(axes)
        return dict(zip(quantities, row, strict=True))

    def draw(self, axes: Axes, line: Line, readings: Sequence[Reading]) -> None:
        """Draw the simulated, exact and extrapolated values of a line, from its readings."""
        x = self._x_axis.x
        values = np.array([reading.value for reading in readings])
        errors = np.array([reading.error for reading in readings])
        reliable = np.array([reading.is_reliable for reading in readings], bool)
        drawing.simulated(axes, line.style, x, values, errors, reliable)
        exact = np.array([reading.exact for reading in readings])
        dashes = EXACT["ls"] if self._x_axis.is_joined else ""
        drawing.line(axes, x, exact, EXACT, color=line.style["color"], ls=dashes)
        limits = np.array([reading.extrapolated for reading in readings])
        limit_errors = np.array([reading.extrapolated_error for reading in readings])
        drawing.extrapolated(axes, line.style["color"], x, limits, limit_errors)

    def draw_limits(
        self,
        panels: Mapping[Quantity, Axes],
        line: Line,
        limits_at: Callable[[Point], Mapping[Quantity, float]],
    ) -> None:
        """Draw the long-time limit of a line in each panel, also between the grid's values.

        A limit is not joined across a change of the law, where it may jump.
        """
        places = [self._grid.place(curve.index) for curve in line.curves]
        for path in self._x_axis.paths(places, _LIMIT_POINTS):
            for piece in _smooth_pieces(path):
                limits = [limits_at(point) for point in piece.points]
                kind = LIMIT | _LONE_LIMIT if len(limits) == 1 else LIMIT
                for quantity, axes in panels.items():
                    y = np.array([limit[quantity] for limit in limits], float)
                    drawing.line(axes, piece.x, y, kind, color=line.style["color"])

    def close(self, sheet: Sheet, kinds: Entries) -> Figure:
        """Add a legend of the lines and of the `kinds` that are drawn, and return the figure."""
        entries = {}
        for line in self.lines:
            if line.name:
                entries[line.name] = legends.entry(line.style, line.curves)
            elif any(curve.is_sampled for curve in line.curves):
                entries["simulated"] = line.style
        return sheet.close(entries, kinds, self._omitted)

    def _name_of(self, curves: list[Curve]) -> str:
        """Name a line by its place on the other swept dimensions."""
        place = self._grid.place(curves[0].index)
        named_elsewhere = {*self._x_axis.parameters, *self._fixed}
        return label({name: value for name, value in place.items() if name not in named_elsewhere})


def curves_along(shown: Selection, dim: str) -> list[list[Curve]]:
    """Group all the curves of the dataset, so that those of a group differ only along `dim`."""
    grid = Grid.of_dataset(shown.dataset)
    groups: dict[Index, list[Curve]] = {}
    for index, point in grid.curves():
        group = groups.setdefault(index_across(grid, dim, index), [])
        group.append(Curve(shown.dataset, index, point))
    return list(groups.values())


def _line_styles(lines: list[list[Curve]], numbers: dict[Variant, int]) -> list[Style]:
    """Choose a style for each line, given its curves and the style number of each variant.

    A line of one variant keeps the colour that this has in all figures. Each further line of the
    same variant has a deeper colour and another marker. Other lines follow the colour map.
    """
    chosen = []
    earlier_lines: Counter[Variant] = Counter()  # by the variant that they start with
    for position, curves in enumerate(lines):
        variant = Variant.of(curves[0].point)
        if all(Variant.of(curve.point) == variant for curve in curves):
            repeats = earlier_lines[variant]
            style = styles.numbered(numbers[variant])
            style["color"] = palette.deepened(style["color"], repeats)
            style["marker"] = styles.marker(numbers[variant] + repeats * len(numbers))
        else:
            style = styles.shaded(position, len(lines))
        chosen.append(style)
        earlier_lines[variant] += 1
    return chosen


def _is_straight(values: list[list[float]]) -> bool:
    """Whether some vectors of parameters lie on one straight line, and never turn back on it."""
    increments = np.diff(values, axis=0)
    if np.linalg.matrix_rank(increments, _STRAIGHTNESS) != 1:
        return False
    return bool((increments @ increments[0] > 0).all())


def _point_without_time(place: dict[str, Any]) -> Point:
    """The point at a place that has no t. Any time will do for a long-time law."""
    return point_at(place | {"t": 1})


def _smooth_pieces(path: Path) -> list[Path]:
    """Cut a path wherever a limit may jump."""
    pieces = []
    start = 0
    for _, group in groupby(path.points, _smooth_region):
        points = list(group)
        stop = start + len(points)
        pieces.append(Path(path.x[start:stop], points))
        start = stop
    return pieces


def _smooth_region(point: Point) -> tuple[Any, ...]:
    """What two points must share for a limit to change smoothly between them."""
    return law_of(point).name, point.rho_left > point.rho_right, np.sign(point.epsilon)
