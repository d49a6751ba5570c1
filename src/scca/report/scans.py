"""z, the rescaled variance and the kurtosis against one swept axis."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca import theory
from scca.model.grid import CASE, Grid, Index, point_at
from scca.model.point import Point
from scca.report import canvas
from scca.report.canvas import EXACT, HOLLOW, LIMIT, Sheet, Style
from scca.report.selection import Curve, Selection, spread, thinned
from scca.report.text import label, symbol
from scca.stats.moments import standardised

_LABELS = ("$z$", r"$\kappa_2\,/\,t^{1/z}$", r"excess kurtosis $\kappa_4/\kappa_2^2$")
_LEAST_SPANS = (0.1, 1e-3, 0.02)
_FINE = 60  # places at which the limits are evaluated


def scan(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """Draw one line for each place on the other dimensions."""
    grid = Grid.of_dataset(shown.dataset)
    every = lines_along(shown, dim)
    lively = [line for line in every if not all(curve.point.certain for curve in line)] or every
    lines = spread(lively, shown.limits.curves)
    time = _time([curve for line in lines for curve in line])
    panels = sheet.grid(1, 3, (9.6, 3.6))[0]
    x = abscissa(panels, grid, dim)

    keys: dict[str, Style] = {}
    framed = [[np.nan], [np.nan], [np.nan]]
    for style, line in enumerate(lines):
        places = [grid.place(curve.index) for curve in line]
        name = label(elsewhere(grid, dim, places[0])) or "simulated"
        keys |= canvas.names([replace(curve, name=name, style=style) for curve in line])
        table = np.array([_values(curve, time) for curve in line])
        for k, axes in enumerate(panels):
            value, error, reliable, exact, limit = table[:, k].T
            canvas.dots(axes, style, x, value, error, reliable > 0)
            canvas.line(axes, x, exact, EXACT, color=canvas.colour(style))
            bars = np.where(reliable, error, 0)
            framed[k] += [*(value - bars), *(value + bars), *exact, *limit]
        _draw_limits(panels, x, places, canvas.colour(style))

    where = f"{label(fixed(grid))}, " if fixed(grid) else ""
    titles = ["fitted over t", *2 * [f"{where}t = {shown.t[time]}"]]
    for axes, name, title, values, least in zip(
        panels, _LABELS, titles, framed, _LEAST_SPANS, strict=True
    ):
        axes.set(ylabel=name, title=title)
        canvas.finish(axes, "no fluctuations")
        canvas.frame_values(axes, values, least)
    if not shown.dataset["rings"].any():
        keys.pop("simulated", None)
    kinds = {"exact": EXACT, r"$t \to \infty$": LIMIT, "effective or unreliable": HOLLOW}
    omitted = thinned(len(lines), len(every), "places on the other axes")
    return sheet.close(keys | canvas.drawn(sheet, kinds), omitted)


def fixed(grid: Grid) -> dict[str, float]:
    """The values of the axes that are not swept, except t."""
    return {n: v[0] for n, v in grid.axes.items() if n != "t" and grid.sizes[grid.dim(n)] == 1}


def elsewhere(grid: Grid, dim: str, place: dict[str, float]) -> dict[str, float]:
    """The part of a place that lies on the other swept dimensions."""
    return {n: v for n, v in place.items() if grid.dim(n) != dim and n not in fixed(grid)}


def lines_along(shown: Selection, dim: str) -> list[list[Curve]]:
    """Gather the curves that differ only along one dimension."""
    grid = Grid.of_dataset(shown.dataset)
    position = list(grid.sizes).index(dim)
    lines: dict[Index, list[Curve]] = {}
    for index, point in grid.curves():
        others = index[:position] + index[position + 1 :]
        lines.setdefault(others, []).append(Curve(shown.dataset, index, point))
    return list(lines.values())


def _time(curves: list[Curve]) -> int:
    """The last time with results, or a slightly earlier one if that has the exact law."""
    t = curves[0].dataset["t"].values
    exact = np.any([curve["exact_computed"] for curve in curves], axis=0)
    known = exact | np.any([curve["rings"] for curve in curves], axis=0)
    last = int(np.flatnonzero(known)[-1]) if known.any() else len(t) - 1
    near = np.flatnonzero(exact & (4 * t >= t[last]))
    return int(near[-1]) if len(near) else last


def abscissa(panels: Any, grid: Grid, dim: str) -> np.ndarray:
    """Label the x axes. Cases go by an axis that they run along in order, or else by number."""
    names = list(grid.together) if dim == CASE else [dim]
    for name in names:
        values = np.array(grid.axes[name], float)
        if abs(np.sign(np.diff(values)).sum()) == len(values) - 1:
            others = ", ".join(symbol(other) for other in names if other != name)
            for axes in panels:
                axes.set_xlabel(
                    f"{symbol(name)} (in step with {others})" if others else symbol(name)
                )
            return values
    for axes in panels:
        axes.set_xlabel(f"case of ({', '.join(map(symbol, names))})")
        axes.locator_params("x", integer=True)
    return np.arange(grid.sizes[dim], dtype=float)


def _values(curve: Curve, time: int) -> Any:
    """For each panel: the simulated value, its error, its flag, the exact value and the limit."""
    if curve.point.certain:
        return np.full((3, 5), [np.nan, np.nan, False, np.nan, np.nan])
    z = curve["z"] if curve["rings"].any() else np.nan
    scale = curve["scale"][time] ** 2
    variance, error, exact = (
        curve[f"cumulant{end}"][time, 1] / scale for end in ("", "_err", "_exact")
    )
    kurtosis = [curve[f"kurtosis{end}"][time] for end in ("", "_err", "_exact")]
    reliable, limits = curve["cumulant_reliable"][time], _limits(curve.point)
    return [
        [z, curve["z_err"], curve["z_power_law"], curve["z_exact"], limits[0]],
        [variance, error, reliable[1], exact, limits[1]],
        [kurtosis[0], kurtosis[1], reliable[3], kurtosis[2], limits[2]],
    ]


def _limits(point: Point) -> tuple[float, float, float]:
    if not point.z > 0:
        return np.nan, np.nan, np.nan
    kappa = theory.cumulants(**point.state).values
    return point.z, kappa[1], float(standardised(kappa, 4))


def path(x: np.ndarray, places: list[dict], count: int) -> tuple[np.ndarray, list[Point]]:
    """About `count` states on straight lines between some places, and their abscissae."""
    numbers = np.arange(len(x))
    steps = max(count // (len(x) - 1), 1)
    fine = np.arange(steps * (len(x) - 1) + 1) / steps
    axes = {name: np.interp(fine, numbers, [one[name] for one in places]) for name in places[0]}
    points = [
        point_at({"t": 1} | {name: values[k].round(12) for name, values in axes.items()})
        for k in range(len(fine))
    ]
    return np.interp(fine, numbers, x), points


def _draw_limits(panels: list[Axes], x: np.ndarray, places: list[dict], colour: Any) -> None:
    """Follow the limits between the grid's values. They jump where the regime changes."""
    fine, points = path(x, places, _FINE)

    def regime(k: int) -> tuple[Any, ...]:
        point = points[k]
        return (
            point.regime,
            point.junction,
            point.rho_left > point.rho_right,
            np.sign(point.epsilon),
        )

    for _, run in groupby(range(len(fine)), regime):
        same = list(run)
        limits = np.array([_limits(points[k]) for k in same])
        alone = {"marker": "_", "ms": 14} if len(same) == 1 else {}
        for axes, y in zip(panels, limits.T, strict=True):
            canvas.line(axes, fine[same], y, LIMIT, color=colour, **alone)
