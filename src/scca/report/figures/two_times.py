"""Figures of the histories: the covariance of two times, and J at a given particle current."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.report.canvas import drawing, framing, legends, palette, styles
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, HOLLOW, LIMIT, Style
from scca.report.curve import Curve
from scca.report.selection import Selection, select
from scca.report.text import ROUNDING
from scca.theory.laws import law_of

_NO_DATA = "needs histories.enabled"
_MOST_RELATIVE_ERROR = 0.25  # of a bin that is drawn
_MOST_BINS = 50
_WIDTHS = 5  # in view, to each side of the mean
_LIMIT_POINTS = 201  # at which the Gaussian is computed
_SPACING_GIVEN = 2  # between the values of J at a given particle current, whose parity it shares


def covariance(sheet: Sheet, shown: Selection) -> Figure:
    """Draw Cov[J(t₁), J(t₂)]/κ₂(t₁) against t₂/t₁, where t₂ is the last time."""
    t2 = shown.dataset["t_other"].values[-1]
    has_histories = t2 != 0  # `restored` puts in a 0 where the dataset has no `t_other`
    x_label = f"$t_2/t_1$, at $t_2 = {t2}$" if has_histories else ""
    y_label = r"$\mathrm{Cov}[J(t_1), J(t_2)]\,/\,\kappa_2(t_1)$"
    for axes, state in sheet.state_panels(shown, x_label, y_label):
        for curve in state.fluctuating:
            _draw_covariance(axes, curve, t2)
        framing.finish(axes, state.why_empty("no covariance" if has_histories else _NO_DATA))
        if axes.lines:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter(framing.TICK_FORMAT)
    kinds = {"exact": EXACT, "long times": LIMIT, "unreliable": HOLLOW}
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def hydrodynamics(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the law of J at several particle currents, and that of J alone, at the last time."""
    shown = select(shown.dataset, shown.limits, lambda point: law_of(point).has_variance_given)
    x_label = f"rescaled current, at $t = {shown.t[-1]}$"
    y_labels = [r"density of $(J - bJ_p)/\sigma(J_p)$", r"density of $J/\sqrt{\kappa_2}$"]
    for curve, (given, alone) in sheet.curve_columns(shown, x_label, y_labels):
        if curve.law.has_variance_given:
            _draw_given_particles(given, curve)
            _draw_current_alone(alone, curve)
        for axes in (given, alone):
            _finish_with_gaussian(axes, _why_empty(curve))

    flows = shown.dataset["flow"].values
    entries = {}
    for position, flow in enumerate(flows):
        number = f"{flow:g}".replace("-", "−")
        name = f"particle current $J_p$ = {number} standard deviations"
        entries[name] = styles.shaded(position, len(flows))
    return sheet.close(entries, {"Gaussian": LIMIT}, shown.omitted)


def _draw_covariance(axes: Axes, curve: Curve, t2: int) -> None:
    """Draw one curve's covariance of each time t₁ ≤ t₂ with t₂, divided by κ₂(t₁)."""
    earlier = curve.t <= t2
    with_t2 = (earlier, -1)  # an index over t and t_other
    x = t2 / curve.t[earlier]
    style = styles.numbered(curve.style_number)
    estimate = curve.estimate("covariance").at(with_t2)
    variance = curve.cumulant(2).at(earlier)

    value = _divided(estimate.value, variance.value)
    # κ₂ comes from samples of its own, so the two errors are independent.
    error = _divided(np.hypot(estimate.error, value * variance.error), variance.value)
    drawing.simulated(axes, style, x, value, error, curve["covariance_reliable"][with_t2])

    exact = _divided(estimate.exact, variance.exact)
    drawing.line(axes, x, exact, EXACT, color=style["color"])
    limit = _divided(curve["covariance_asymptotic"][with_t2], curve["variance_asymptotic"][earlier])
    drawing.line(axes, x, limit, LIMIT, color=style["color"])


def _divided(value: Any, variance: Any) -> Any:
    """Divide by a variance. The result is NaN where that is 0 but for rounding."""
    return value / np.where(variance > ROUNDING, variance, np.nan)


def _draw_given_particles(axes: Axes, curve: Curve) -> None:
    """Draw the law of J at each particle current, rescaled with its predicted mean and variance."""
    densities = curve.row("pmf_given", -1) / _SPACING_GIVEN
    errors = curve.row("pmf_given_err", -1) / _SPACING_GIVEN
    for position, variance in enumerate(curve["variance_given_asymptotic"][-1]):
        if variance > 0:
            centre = curve.point.b_left * curve["particles_given"][-1, position]
            style = styles.shaded(position, len(densities))
            _draw_standardised(
                axes, curve, style, densities[position], errors[position], centre, variance
            )


def _draw_current_alone(axes: Axes, curve: Curve) -> None:
    """Draw the law of J at the last time, rescaled with its simulated variance."""
    style = styles.numbered(0) | {"color": palette.ink()}
    pmf = curve.row("pmf", -1)
    error = curve.row("pmf_err", -1)
    variance = curve.cumulant(2).value[-1]
    _draw_standardised(axes, curve, style, pmf, error, centre=0, variance=variance)


def _draw_standardised(
    axes: Axes, curve: Curve, style: Style, density: Any, error: Any, centre: float, variance: float
) -> None:
    """Draw the resolved bins of a density over J, as a density of (J − centre)/√variance."""
    resolved = np.flatnonzero(error < _MOST_RELATIVE_ERROR * density)
    stride = len(resolved) // _MOST_BINS + 1
    kept = resolved[::stride]
    width = np.sqrt(variance)
    j = (curve.dataset["J"].values[kept] - centre) / width
    drawing.simulated(axes, style | {"ms": 2.8}, j, width * density[kept], width * error[kept])


def _finish_with_gaussian(axes: Axes, why_empty: str) -> None:
    """Finish a panel of `hydrodynamics`, and add the unit Gaussian to it if it has data."""
    has_data = bool(axes.lines)
    if has_data:
        j = np.linspace(-_WIDTHS, _WIDTHS, _LIMIT_POINTS)
        drawing.line(axes, j, np.exp(-j * j / 2) / np.sqrt(2 * np.pi), LIMIT)
    framing.finish(axes, why_empty, log=True)
    if has_data:
        axes.set(xlim=(-_WIDTHS, _WIDTHS), ylim=(1e-5, 1))


def _why_empty(curve: Curve) -> str:
    """The remark for an empty panel of `hydrodynamics`."""
    if not curve.law.has_variance_given:
        return "needs unbiased equilibrium, with\nvacancies, Γ < 1 and nothing quenched"
    return "too few histories" if curve["histories"].any() else _NO_DATA
