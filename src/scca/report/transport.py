"""Figures of the correlation and of the profile.

Sites are thinned and never averaged, since the errors of neighbouring ones are correlated.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.model.grid import Grid
from scca.model.point import Point
from scca.report import canvas, scans
from scca.report.canvas import EXACT, FIT, HOLLOW, LIMIT, Sheet, Style
from scca.report.selection import Curve, Selection, select, spread, thinned
from scca.report.text import label, measured
from scca.theory import transport

_SITES = 40  # drawn at each time
_WIDTHS = 4  # to each side of a peak
_RESOLVED = 4  # errors from zero, on a logarithmic axis
_FLOOR = 1e-5  # least exact correlation drawn
_NO_DATA = "needs spatial.enabled"


def correlation(sheet: Sheet, shown: Selection) -> Figure:
    """The correlation over the whole light cone, at several times."""
    shown, times = _among(shown, equilibrium=True)
    for curve, (axes,) in _curve_panels(sheet, shown, "$x$", ["$C(x, t)$"]):
        for style, time in enumerate(times):
            x, value, error, exact = _sites(curve, "correlation", time)
            ends, colour = abs(x) == 2 * shown.t[time], canvas.colour(style)
            picked = _thin(value > _RESOLVED * error) | (ends & (value > _RESOLVED * error))
            canvas.dots(axes, style, x[picked], value[picked], error[picked])
            exact = np.where(exact > _FLOOR, exact, np.nan)
            canvas.line(axes, x[~ends], exact[~ends], EXACT, color=colour, marker="")
            canvas.line(axes, x[ends], exact[ends], EXACT, color=colour, ls="", ms=8)
        canvas.finish(axes, _why(curve, "no correlation is resolved"), log=True)
        if axes.lines:
            reach = 2 * shown.t[times[-1]]
            decade = 10 ** int(np.log10(reach))
            axes.set_xscale("asinh", linear_width=decade / 40)
            axes.set_xticks([-decade, -decade / 10, 0, decade / 10, decade])
            axes.set_xticks([], minor=True)
            axes.set_xlim(-1.4 * reach, 1.4 * reach)
    return _close(sheet, shown, times, {"exact": EXACT})


def peak(sheet: Sheet, shown: Selection) -> Figure:
    """The central peak, rescaled with its predicted weight, centre and width."""
    shown, times = _among(shown, equilibrium=True)
    x_name, y_name = r"$(x - \mathrm{centre})\,/\,\mathrm{width}$", "$C$ × width / weight"
    for curve, (axes,) in _curve_panels(sheet, shown, x_name, [y_name]):
        for style, time in enumerate(times):
            limit = transport.peaks(replace(curve.point, t=int(shown.t[time])))
            if not limit.width > 0:
                continue
            x, value, error, exact = _sites(curve, "correlation", time)
            y, velocity = (x - limit.centre) / limit.width, limit.centre / shown.t[time]
            height = limit.width / limit.weight / transport.sublattices(x, velocity)
            near = (abs(y) < _WIDTHS) & (abs(x) < 2 * shown.t[time])
            picked = _thin(near)
            canvas.dots(axes, style, y[picked], (height * value)[picked], (height * error)[picked])
            if not curve["spatial_rings"][time]:
                exact = (height * exact)[picked]
                canvas.line(axes, y[picked], exact, EXACT, color=canvas.colour(style))
        if axes.lines:
            y = np.linspace(-_WIDTHS, _WIDTHS, 201)
            canvas.line(axes, y, transport.peak_shape(curve.point, y), LIMIT, zorder=3)
        canvas.finish(axes, _why(curve, "no peak is predicted to spread"))
    return _close(sheet, shown, times, {"exact": EXACT, r"$t \to \infty$": LIMIT})


def profile(sheet: Sheet, shown: Selection) -> Figure:
    """The charge and the particles across a junction. Each sublattice has its own exact curve."""
    shown, times = _among(shown, equilibrium=False)
    names = {"profile": r"charge $\langle q(x, t)\rangle$", "density": "particles"}
    for curve, column in _curve_panels(sheet, shown, "$x/t$", list(names.values())):
        for axes, name in zip(column, names, strict=True):
            for style, time in enumerate(times):
                x, value, error, exact = _sites(curve, name, time)
                ray, picked = x / shown.t[time], _thin(np.ones(len(x), bool))
                canvas.dots(axes, style, ray[picked], value[picked], error[picked])
                for side in (x % 2 == 0, x % 2 == 1):
                    look: Style = {"color": canvas.colour(style), "marker": ""}
                    canvas.line(axes, ray[side], exact[side], EXACT, **look)
            canvas.finish(axes, _why(curve, "needs two different sides"))
            canvas.frame_values(
                axes, [y for one in axes.lines for y in np.ravel(one.get_ydata())], 0.1
            )
    return _close(sheet, shown, times, {"exact": EXACT | {"marker": ""}})


def peak_width(sheet: Sheet, shown: Selection) -> Figure:
    """The width of the central peak against t, with its fit."""
    shown, t = _among(shown, equilibrium=True)[0], shown.t
    for axes, state in sheet.panels(shown, "$t$", "width of the central peak"):
        fits = {}
        for curve in state.curves:
            colour = canvas.colour(curve.style)
            values = (curve[name] for name in ("peak_width", "peak_width_err", "peak_reliable"))
            canvas.dots(axes, curve.style, t, *values)
            canvas.line(axes, t, curve["peak_width_exact"], EXACT, color=colour)
            canvas.line(axes, t, curve["peak_width_asymptotic"], LIMIT, color=colour)
            if (z := curve["z_width"]) > 0:
                window = np.array([curve["z_width_t_min"], curve["z_width_t_max"]])
                canvas.line(
                    axes, window, curve["z_width_amplitude"] * window ** (1 / z), FIT, color=colour
                )
                name = f"z = {measured(z, curve['z_width_err'])}"
                fits[axes.lines[-1]] = name if curve["z_width_power_law"] else f"{name}, effective"
        canvas.time_axis(axes, t)
        canvas.finish(axes, _why(state.curves[0], "no central peak spreads"), log=True)
        canvas.name_lines(axes, fits)
    keys = {
        r"fit of $t^{1/z}$": FIT,
        "exact": EXACT,
        r"$t \to \infty$": LIMIT,
        "unreliable": HOLLOW,
    }
    return sheet.close(canvas.names(shown.curves) | canvas.drawn(sheet, keys), shown.omitted)


def diffusion(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """D and the Drude weight against one swept axis."""
    grid, every = Grid.of_dataset(shown.dataset), scans.lines_along(shown, dim)
    uniform = [line for line in every if any(curve.point.equilibrium for curve in line)]
    lines = spread(uniform, shown.limits.curves)
    left, right = sheet.grid(1, 2, (7.2, 3.6))[0]
    x = scans.abscissa([left, right], grid, dim)
    keys: dict[str, Style] = {}
    for style, line in enumerate(lines):
        places, colour = [grid.place(curve.index) for curve in line], canvas.colour(style)
        name = label(scans.elsewhere(grid, dim, places[0])) or "simulated"
        keys |= canvas.names([replace(curve, name=name, style=style) for curve in line])
        value, error, late, exact = np.transpose([_diffusion(curve) for curve in line])
        canvas.dots(left, style, x, value, error, late > 0)
        canvas.line(left, x, exact, EXACT, color=colour, ls="")
        value, error, exact = (
            np.array([curve[f"drude_weight{end}"][-1] for curve in line])
            for end in ("", "_err", "_exact")
        )
        canvas.dots(right, style, x, value, error)
        canvas.line(right, x, exact, EXACT, color=colour, ls="")
        fine, points = scans.path(x, places, 60)
        for axes, y in zip((left, right), np.transpose(list(map(_limits, points))), strict=True):
            canvas.line(axes, fine, y, LIMIT, color=colour)
    shared = label(scans.fixed(grid))
    left.set(ylabel="diffusion constant $D$", title=shared)
    right.set(ylabel="Drude weight", title=f"{shared}, t = {shown.t[-1]}".lstrip(", "))
    canvas.finish(left, "no central peak spreads", log=True)
    canvas.finish(right, _NO_DATA)
    kinds = {
        "exact": EXACT | {"ls": ""},
        r"$t \to \infty$": LIMIT,
        "width²/2t at the last time": HOLLOW,
    }
    omitted = thinned(len(lines), len(uniform), "places on the other axes")
    return sheet.close(keys | canvas.drawn(sheet, kinds), omitted)


def _diffusion(curve: Curve) -> tuple[float, float, bool, float]:
    """The simulated D, its error, whether it is the limit, and the exact D if none is sampled."""
    late = np.isfinite(curve["diffusion_limit"])
    if not curve["spatial_rings"].any():
        return np.nan, np.nan, late, curve["diffusion_limit"] if late else np.nan
    last = curve["diffusion"][-1] if curve["peak_reliable"][-1] else np.nan
    value = curve["diffusion_limit"] if late else last
    return value, curve["diffusion_limit_err"], late, np.nan


def _limits(point: Point) -> tuple[float, float]:
    if not point.equilibrium:
        return np.nan, np.nan
    peaks = transport.peaks(point)
    return peaks.diffusion, peaks.drude_weight


def _among(shown: Selection, *, equilibrium: bool) -> tuple[Selection, list[int]]:
    """Choose again, among the curves that have a correlation or a profile, and choose the times."""
    shown = select(shown.dataset, shown.limits, lambda point: point.equilibrium == equilibrium)
    return shown, spread(range(len(shown.t)), shown.limits.times)


def _curve_panels(
    sheet: Sheet, shown: Selection, x: str, ys: list[str]
) -> Iterator[tuple[Curve, list[Axes]]]:
    """Give each curve a column of panels. Each state has a row, unless it has only one curve."""
    rows = [state.curves for state in shown.states]
    if len(rows) == len(shown.curves):
        rows = [shown.curves[first : first + 4] for first in range(0, len(rows), 4)]
    columns, states = max(map(len, rows)), {c.index: s.name for s in shown.states for c in s.curves}
    size = max(2.7 * columns + 0.5, 5.2), (0.9 + 1.8 * len(ys)) * len(rows) + 0.7
    grid = sheet.grid(len(ys) * len(rows), columns, size).reshape(len(rows), len(ys), columns)
    for curves, block in zip(rows, grid, strict=True):
        for spare in block[:, len(curves) :].flat:
            spare.set_axis_off()
        for axes, name in zip(block[:, 0], ys, strict=True):
            axes.set_ylabel(name)
        for curve, column in zip(curves, block.T, strict=False):
            column[0].set_title(f"{curve.name}\n{states[curve.index]}")
            column[-1].set_xlabel(x)
            yield curve, list(column)


def _sites(curve: Curve, name: str, time: int) -> list[Any]:
    """x, the value, its error and the exact value, within the light cone."""
    x = curve.dataset["x"].values
    inside = abs(x) <= 2 * curve.dataset["t"].values[time]
    return [x[inside], *(curve.row(name + end, time)[inside] for end in ("", "_err", "_exact"))]


def _thin(wanted: Any) -> Any:
    """Keep some of the sites, with an odd step so that both sublattices show."""
    kept, places = np.zeros(len(wanted), bool), np.flatnonzero(wanted)
    kept[places[:: len(places) // _SITES // 2 * 2 + 1]] = True
    return kept


def _why(curve: Curve, otherwise: str) -> str:
    return otherwise if curve.dataset.sizes["x"] > 1 else _NO_DATA


def _close(sheet: Sheet, shown: Selection, times: list[int], keys: dict[str, Style]) -> Figure:
    omitted = shown.omitted + thinned(len(times), len(shown.t), "times")
    return sheet.close(canvas.time_names(shown, times) | canvas.drawn(sheet, keys), omitted)
