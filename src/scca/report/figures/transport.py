"""Figures of the correlation and of the profile.

Sites are thinned and never averaged, since the errors of neighbouring ones are correlated.
"""

from enum import Enum, auto

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.report.canvas import drawing, framing, legends, palette, styles
from scca.report.canvas.legends import Entries
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, FIT, HOLLOW, LIMIT
from scca.report.curve import Curve, Estimate
from scca.report.figures import scaling
from scca.report.figures.along import Along, Reading
from scca.report.selection import Selection, omission, select, spread
from scca.theory import transport
from scca.theory.laws import law_of

_SITES = 40  # roughly how many are drawn at each time
_WIDTHS = 4  # in view, to each side of a peak
_LIMIT_POINTS = 201  # at which the shape of a peak is computed
_RESOLVED = 4  # errors from zero; a smaller correlation is left off a logarithmic axis
_EXACT_FLOOR = 1e-5  # the least exact correlation that is drawn
_NO_DATA = "needs spatial.enabled"


class _Coefficient(Enum):
    """The transport coefficients, each of which has a panel in `diffusion`."""

    DIFFUSION = auto()
    DRUDE_WEIGHT = auto()


def correlation(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the correlation over the whole light cone, at several times."""
    shown = _select_spatial(shown, equilibrium=True)
    times = _choose_times(shown)
    for curve, (axes,) in sheet.curve_columns(shown, "$x$", ["$C(x, t)$"]):
        for time in times:
            _draw_correlation(axes, curve, time)
        framing.finish(axes, _why_empty(curve, "no correlation is resolved"), log=True)
        if axes.lines:
            _light_cone_axis(axes, edge=2 * shown.t[times[-1]])
    return _close_with_times(sheet, shown, times, {"exact": EXACT})


def peak(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the central peak, rescaled with its predicted weight, centre and width."""
    shown = _select_spatial(shown, equilibrium=True)
    times = _choose_times(shown)
    x_label = r"$(x - \mathrm{centre})\,/\,\mathrm{width}$"
    for curve, (axes,) in sheet.curve_columns(shown, x_label, ["$C$ × width / weight"]):
        for time in times:
            _draw_rescaled_peak(axes, curve, time)
        if axes.lines:
            rescaled_x = np.linspace(-_WIDTHS, _WIDTHS, _LIMIT_POINTS)
            drawing.line(axes, rescaled_x, curve.law.peak_shape(rescaled_x), LIMIT, zorder=3)
        framing.finish(axes, _why_empty(curve, "no peak is predicted to spread"))
    return _close_with_times(sheet, shown, times, {"exact": EXACT, r"$t \to \infty$": LIMIT})


def profile(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the mean charge and the density of particles across a junction, at several times."""
    shown = _select_spatial(shown, equilibrium=False)
    times = _choose_times(shown)
    y_labels = {"profile": r"charge $\langle q(x, t)\rangle$", "density": "particles"}
    for curve, column in sheet.curve_columns(shown, "$x/t$", list(y_labels.values())):
        for axes, variable in zip(column, y_labels, strict=True):
            for time in times:
                _draw_profile(axes, curve, variable, time)
            framing.finish(axes, _why_empty(curve, "needs two different sides"))
            drawn = [y for line in axes.lines for y in np.ravel(line.get_ydata())]
            framing.frame_values(axes, drawn, least_range=0.1)
    return _close_with_times(sheet, shown, times, {"exact": EXACT | {"marker": ""}})


def peak_width(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the width of the central peak against t, with its fit."""
    shown = _select_spatial(shown, equilibrium=True)
    for axes, state in sheet.state_panels(shown, "$t$", "width of the central peak"):
        for curve in state.curves:
            _draw_width(axes, curve)
        framing.time_axis(axes, shown.t)
        framing.finish(axes, _why_empty(state.curves[0], "no central peak spreads"), log=True)
        scaling.list_exponents(axes, state.curves, "z_width")
    kinds = {
        r"fit of $t^{1/z}$": FIT,
        "exact": EXACT,
        r"$t \to \infty$": LIMIT,
        "unreliable": HOLLOW,
    }
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def diffusion(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """Draw the diffusion constant D and the Drude weight against one swept dimension."""
    along = Along(shown, dim, suits=lambda point: point.equilibrium and point.independent)
    diffuses = any(curve["diffusion_asymptotic"] > 0 for curve in along.curves)
    panels = along.panels(
        sheet, {_Coefficient.DIFFUSION: diffuses, _Coefficient.DRUDE_WEIGHT: True}
    )
    for line in along.lines:
        for coefficient, axes in panels.items():
            along.draw(axes, line, [_reading(curve, coefficient) for curve in line.curves])
        along.draw_limits(panels, line, _limits)
    for coefficient, axes in panels.items():
        if coefficient is _Coefficient.DIFFUSION:
            axes.set_ylabel("diffusion constant $D$")
            axes.set_title(along.title("extrapolated in t"))
            framing.finish(axes, "nothing diffuses", log=True)
        else:
            axes.set_ylabel("Drude weight")
            axes.set_title(along.title(f"t = {shown.t[-1]}"))
            framing.finish(axes, _NO_DATA)
    return along.close(sheet, {"exact": EXACT, r"$t \to \infty$": LIMIT})


def _draw_correlation(axes: Axes, curve: Curve, time: int) -> None:
    """Draw the correlation at one time. The ballistic peaks at x = ±2t are never thinned away."""
    style = styles.shaded(time, len(curve.t))
    x, estimate = _in_light_cone(curve, "correlation", time)
    on_edge = abs(x) == 2 * curve.t[time]
    is_resolved = estimate.value > _RESOLVED * estimate.error
    kept = _thinned(is_resolved) | (on_edge & is_resolved)
    drawing.simulated(axes, style, x[kept], estimate.value[kept], estimate.error[kept])
    exact = np.where(estimate.exact > _EXACT_FLOOR, estimate.exact, np.nan)
    drawing.line(axes, x[~on_edge], exact[~on_edge], EXACT, color=style["color"], marker="")
    drawing.line(axes, x[on_edge], exact[on_edge], EXACT, color=style["color"], ls="", ms=8)


def _light_cone_axis(axes: Axes, edge: int) -> None:
    """Make the x axis linear near 0 and logarithmic beyond, out to a little past x = ±`edge`."""
    decade = 10 ** int(np.log10(edge))
    axes.set_xscale("asinh", linear_width=decade / 40)
    axes.set_xticks([-decade, -decade / 10, 0, decade / 10, decade])
    axes.set_xticks([], minor=True)
    axes.set_xlim(-1.4 * edge, 1.4 * edge)


def _draw_rescaled_peak(axes: Axes, curve: Curve, time: int) -> None:
    """Draw the central peak at one time, if it is predicted to spread.

    Exact values are drawn only where nothing is simulated.
    """
    t = curve.t[time]
    predicted = curve.law.peaks(int(t))
    if not predicted.width > 0:
        return
    x, estimate = _in_light_cone(curve, "correlation", time)
    rescaled_x = (x - predicted.centre) / predicted.width
    velocity = predicted.centre / t
    factor = predicted.width / predicted.weight / transport.sublattices(x, velocity)
    kept = _thinned((abs(rescaled_x) < _WIDTHS) & (abs(x) < 2 * t))
    rescaled = Estimate(factor * estimate.value, factor * estimate.error, factor * estimate.exact)
    value, error, exact = rescaled.at(kept)
    style = styles.shaded(time, len(curve.t))
    drawing.simulated(axes, style, rescaled_x[kept], value, error)
    if not curve["spatial_rings"][time]:
        drawing.line(axes, rescaled_x[kept], exact, EXACT, color=style["color"])


def _draw_profile(axes: Axes, curve: Curve, variable: str, time: int) -> None:
    """Draw a variable over x/t at one time. Each sublattice has its own exact line."""
    style = styles.shaded(time, len(curve.t))
    x, estimate = _in_light_cone(curve, variable, time)
    ray = x / curve.t[time]
    kept = _thinned(np.ones(len(x), bool))
    drawing.simulated(axes, style, ray[kept], estimate.value[kept], estimate.error[kept])
    for sublattice in (x % 2 == 0, x % 2 == 1):
        exact = estimate.exact[sublattice]
        drawing.line(axes, ray[sublattice], exact, EXACT, color=style["color"], marker="")


def _draw_width(axes: Axes, curve: Curve) -> None:
    """Draw the width of one curve's central peak: simulated, exact, asymptotic and fitted."""
    colour = palette.colour(curve.style_number)
    estimate = curve.estimate("peak_width")
    drawing.simulated_and_exact(axes, curve, curve.t, estimate, curve["peak_reliable"])
    drawing.line(axes, curve.t, curve["peak_width_asymptotic"], LIMIT, color=colour)
    z = curve["z_width"]
    if z > 0:
        window = np.array([curve["z_width_t_min"], curve["z_width_t_max"]])
        fitted = curve["z_width_amplitude"] * window ** (1 / z)
        drawing.line(axes, window, fitted, FIT, color=colour)


def _reading(curve: Curve, coefficient: _Coefficient) -> Reading:
    """A curve's Drude weight at the last time, or its diffusion constant at infinite t."""
    if coefficient is _Coefficient.DRUDE_WEIGHT:
        weight = curve.estimate("drude_weight").at(-1)
        return Reading(weight.value, weight.error, weight.exact)
    if curve["spatial_rings"].any():
        return Reading(curve["diffusion_limit"], curve["diffusion_limit_err"])
    return Reading(exact=curve["diffusion_limit"])  # without samples, it comes from exact values


def _limits(point: Point) -> dict[_Coefficient, float]:
    """The predicted value of each transport coefficient."""
    peaks = law_of(point).peaks(point.t)
    return {_Coefficient.DIFFUSION: peaks.diffusion, _Coefficient.DRUDE_WEIGHT: peaks.drude_weight}


def _select_spatial(shown: Selection, *, equilibrium: bool) -> Selection:
    """Select again, among the curves with a correlation (in equilibrium) or with a profile."""

    def suits(point: Point) -> bool:
        return point.equilibrium == equilibrium and scope.has(point, Feature.SPATIAL)

    return select(shown.dataset, shown.limits, suits)


def _choose_times(shown: Selection) -> list[int]:
    """The positions of the times to draw."""
    return spread(range(len(shown.t)), shown.limits.times)


def _in_light_cone(curve: Curve, variable: str, time: int) -> tuple[np.ndarray, Estimate]:
    """The sites x within the light cone of one time, and a variable on those sites."""
    x = curve.dataset["x"].values
    inside = abs(x) <= 2 * curve.t[time]
    return x[inside], curve.row_estimate(variable, time).at(inside)


def _thinned(wanted: np.ndarray) -> np.ndarray:
    """Thin a mask of sites evenly. The stride is odd, so that both sublattices show."""
    positions = np.flatnonzero(wanted)
    stride = len(positions) // _SITES
    if stride % 2 == 0:
        stride += 1
    kept = np.zeros(len(wanted), bool)
    kept[positions[::stride]] = True
    return kept


def _why_empty(curve: Curve, otherwise: str) -> str:
    """The remark for an empty panel: why nothing was measured, or else `otherwise`."""
    if not scope.has(curve.point, Feature.SPATIAL):
        return "not measured in a quenched state"
    return otherwise if curve.dataset.sizes["x"] > 1 else _NO_DATA


def _close_with_times(sheet: Sheet, shown: Selection, times: list[int], kinds: Entries) -> Figure:
    """Close a figure whose legend names the times."""
    omitted = shown.omitted + omission(len(times), len(shown.t), "times")
    return sheet.close(legends.of_times(shown, times), kinds, omitted)
