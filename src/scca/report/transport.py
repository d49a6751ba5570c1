"""Figures of the correlation and of the profile.

Sites are thinned and never averaged, since the errors of neighbouring ones are correlated.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.report import drawing, framing, legends, palette, scaling, styles
from scca.report.along import Along
from scca.report.selection import Curve, Selection, select, spread, thinned
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, FIT, HOLLOW, LIMIT, Style
from scca.theory import transport
from scca.theory.laws import law_of

_SITES = 40  # drawn at each time
_WIDTHS = 4  # to each side of a peak
_RESOLVED = 4  # errors from zero, on a logarithmic axis
_FLOOR = 1e-5  # least exact correlation drawn
_NO_DATA = "needs spatial.enabled"


def correlation(sheet: Sheet, shown: Selection) -> Figure:
    """The correlation over the whole light cone, at several times."""
    shown, times = _among(shown, equilibrium=True)
    for curve, (axes,) in sheet.columns(shown, "$x$", ["$C(x, t)$"]):
        for time in times:
            look = styles.shaded(time, len(shown.t))
            x, value, error, exact = _sites(curve, "correlation", time)
            ends, colour = abs(x) == 2 * shown.t[time], look["color"]
            picked = _thin(value > _RESOLVED * error) | (ends & (value > _RESOLVED * error))
            drawing.simulated(axes, look, x[picked], value[picked], error[picked])
            exact = np.where(exact > _FLOOR, exact, np.nan)
            drawing.line(axes, x[~ends], exact[~ends], EXACT, color=colour, marker="")
            drawing.line(axes, x[ends], exact[ends], EXACT, color=colour, ls="", ms=8)
        framing.finish(axes, _why(curve, "no correlation is resolved"), log=True)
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
    for curve, (axes,) in sheet.columns(shown, x_name, [y_name]):
        for time in times:
            look = styles.shaded(time, len(shown.t))
            limit = curve.law.peaks(int(shown.t[time]))
            if not limit.width > 0:
                continue
            x, value, error, exact = _sites(curve, "correlation", time)
            y, velocity = (x - limit.centre) / limit.width, limit.centre / shown.t[time]
            height = limit.width / limit.weight / transport.sublattices(x, velocity)
            near = (abs(y) < _WIDTHS) & (abs(x) < 2 * shown.t[time])
            picked = _thin(near)
            drawing.simulated(
                axes, look, y[picked], (height * value)[picked], (height * error)[picked]
            )
            if not curve["spatial_rings"][time]:
                exact = (height * exact)[picked]
                drawing.line(axes, y[picked], exact, EXACT, color=look["color"])
        if axes.lines:
            y = np.linspace(-_WIDTHS, _WIDTHS, 201)
            drawing.line(axes, y, curve.law.peak_shape(y), LIMIT, zorder=3)
        framing.finish(axes, _why(curve, "no peak is predicted to spread"))
    return _close(sheet, shown, times, {"exact": EXACT, r"$t \to \infty$": LIMIT})


def profile(sheet: Sheet, shown: Selection) -> Figure:
    """The charge and the particles across a junction. Each sublattice has its own exact curve."""
    shown, times = _among(shown, equilibrium=False)
    names = {"profile": r"charge $\langle q(x, t)\rangle$", "density": "particles"}
    for curve, column in sheet.columns(shown, "$x/t$", list(names.values())):
        for axes, name in zip(column, names, strict=True):
            for time in times:
                look = styles.shaded(time, len(shown.t))
                x, value, error, exact = _sites(curve, name, time)
                ray, picked = x / shown.t[time], _thin(np.ones(len(x), bool))
                drawing.simulated(axes, look, ray[picked], value[picked], error[picked])
                for side in (x % 2 == 0, x % 2 == 1):
                    drawing.line(
                        axes, ray[side], exact[side], EXACT, color=look["color"], marker=""
                    )
            framing.finish(axes, _why(curve, "needs two different sides"))
            framing.frame_values(
                axes, [y for one in axes.lines for y in np.ravel(one.get_ydata())], 0.1
            )
    return _close(sheet, shown, times, {"exact": EXACT | {"marker": ""}})


def peak_width(sheet: Sheet, shown: Selection) -> Figure:
    """The width of the central peak against t, with its fit."""
    shown, t = _among(shown, equilibrium=True)[0], shown.t
    for axes, state in sheet.panels(shown, "$t$", "width of the central peak"):
        for curve in state.curves:
            colour = palette.colour(curve.style_number)
            drawing.simulated_and_exact(axes, curve, t, "peak_width", ..., curve["peak_reliable"])
            drawing.line(axes, t, curve["peak_width_asymptotic"], LIMIT, color=colour)
            if (z := curve["z_width"]) > 0:
                window = np.array([curve["z_width_t_min"], curve["z_width_t_max"]])
                drawing.line(
                    axes, window, curve["z_width_amplitude"] * window ** (1 / z), FIT, color=colour
                )
        framing.time_axis(axes, t)
        framing.finish(axes, _why(state.curves[0], "no central peak spreads"), log=True)
        scaling.list_exponents(axes, state.curves, "z_width")
    keys = {
        r"fit of $t^{1/z}$": FIT,
        "exact": EXACT,
        r"$t \to \infty$": LIMIT,
        "unreliable": HOLLOW,
    }
    return sheet.close(legends.of_curves(shown.curves) | drawn(sheet, keys), shown.omitted)


def diffusion(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """D and the Drude weight against one swept axis."""
    along = Along(shown, dim, lambda point: point.equilibrium and point.independent)
    diffusive = any(c["diffusion_asymptotic"] > 0 for line in along.lines for c in line.curves)
    panels = along.panels(sheet, [diffusive, True])
    for line in along.lines:
        table = np.array([_transport(curve) for curve in line.curves])
        for k, axes in panels.items():
            value, error, exact = table[:, k].T
            along.draw(axes, line, value, error, True, exact)
        along.draw_limits(panels, line, _limits)
    for k, axes in panels.items():
        axes.set_ylabel("Drude weight" if k else "diffusion constant $D$")
        axes.set_title(along.fixed + (f"t = {shown.t[-1]}" if k else "extrapolated in t"))
        framing.finish(axes, _NO_DATA if k else "nothing diffuses", log=not k)
    return along.close(sheet, {"exact": EXACT, r"$t \to \infty$": LIMIT})


def _transport(curve: Curve) -> list[list[float]]:
    """For D and for the Drude weight: the simulated value, its error and the exact value."""
    drude = [curve[f"drude_weight{end}"][-1] for end in ("", "_err", "_exact")]
    if not curve["spatial_rings"].any():
        return [[np.nan, np.nan, curve["diffusion_limit"]], drude]
    return [[curve["diffusion_limit"], curve["diffusion_limit_err"], np.nan], drude]


def _limits(point: Point) -> tuple[float, float]:
    peaks = law_of(point).peaks(point.t)
    return peaks.diffusion, peaks.drude_weight


def _among(shown: Selection, *, equilibrium: bool) -> tuple[Selection, list[int]]:
    """Choose again, among the curves that have a correlation or a profile, and choose the times."""

    def suits(point: Point) -> bool:
        return point.equilibrium == equilibrium and scope.has(point, Feature.SPATIAL)

    shown = select(shown.dataset, shown.limits, suits)
    return shown, spread(range(len(shown.t)), shown.limits.times)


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
    if not scope.has(curve.point, Feature.SPATIAL):
        return "not measured in a quenched state"
    return otherwise if curve.dataset.sizes["x"] > 1 else _NO_DATA


def _close(sheet: Sheet, shown: Selection, times: list[int], keys: dict[str, Style]) -> Figure:
    omitted = shown.omitted + thinned(len(times), len(shown.t), "times")
    return sheet.close(legends.of_times(shown, times) | drawn(sheet, keys), omitted)
