"""Figures of the histories."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.report import drawing, framing, legends, palette, styles
from scca.report.selection import Curve, Selection, fluctuating, select, why_empty
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, HOLLOW, LIMIT, Style
from scca.report.text import ROUNDING
from scca.theory.laws import law_of

_NO_DATA = "needs histories.enabled"
_RESOLVED = 0.25  # relative error of a bin
_WIDTHS = 5  # to each side


def covariance(sheet: Sheet, shown: Selection) -> Figure:
    """The covariance of each time with the last, over the variance at the earlier one."""
    last = shown.dataset["t_other"].values[-1]
    earlier = shown.t <= last
    ratio = last / shown.t[earlier]
    y = r"$\mathrm{Cov}[J(t_1), J(t_2)]\,/\,\kappa_2(t_1)$"
    for axes, state in sheet.panels(shown, f"$t_2/t_1$, at $t_2 = {last}$" if last else "", y):
        for curve in fluctuating(state):
            colour = palette.colour(curve.style_number)
            variance, exact, variance_err = (
                curve[f"cumulant{end}"][earlier, 1] for end in ("", "_exact", "_err")
            )
            value = _over(curve["covariance"][earlier, -1], variance)
            # κ₂ comes from samples of its own, so the two errors are independent.
            error = np.hypot(curve["covariance_err"][earlier, -1], value * variance_err)
            reliable = curve["covariance_reliable"][earlier, -1]
            drawing.simulated(
                axes,
                styles.numbered(curve.style_number),
                ratio,
                value,
                _over(error, variance),
                reliable,
            )
            known = _over(curve["covariance_exact"][earlier, -1], exact)
            drawing.line(axes, ratio, known, EXACT, color=colour)
            limit = (
                curve["covariance_asymptotic"][earlier, -1],
                curve["variance_asymptotic"][earlier],
            )
            drawing.line(axes, ratio, _over(*limit), LIMIT, color=colour)
        framing.finish(axes, why_empty(state, "no covariance" if last else _NO_DATA))
        if axes.lines:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter(framing.TICK_FORMAT)
    keys = drawn(sheet, {"exact": EXACT, "long times": LIMIT, "unreliable": HOLLOW})
    return sheet.close(legends.of_curves(shown.curves) | keys, shown.omitted)


def hydrodynamics(sheet: Sheet, shown: Selection) -> Figure:
    """The law of J at several particle currents D, and that of J alone, at the last time."""
    shown, flows = (
        select(shown.dataset, shown.limits, lambda p: law_of(p).has_variance_given),
        shown.dataset["flow"],
    )
    names = [r"density of $(J - bD)/\sigma(D)$", r"density of $J/\sqrt{\kappa_2}$"]
    x = f"rescaled current, at $t = {shown.t[-1]}$"
    for curve, (given, alone) in sheet.columns(shown, x, names):
        reason = "needs unbiased equilibrium, with\nvacancies, Γ < 1 and nothing quenched"
        if curve.law.has_variance_given:
            reason = "too few histories" if curve["histories"].any() else _NO_DATA
            _given_particles(given, curve)
            pmf, error = (curve.row(name, -1) for name in ("pmf", "pmf_err"))
            _density(alone, curve, styles.numbered(0) | {"color": palette.ink()}, pmf, error)
        for axes in (given, alone):
            if axes.lines:
                j = np.linspace(-_WIDTHS, _WIDTHS, 201)
                drawing.line(axes, j, np.exp(-j * j / 2) / np.sqrt(2 * np.pi), LIMIT)
            framing.finish(axes, reason, log=True)
            if axes.lines:
                axes.set(xlim=(-_WIDTHS, _WIDTHS), ylim=(1e-5, 1))
    keys = {
        f"D = {flow:g} standard deviations".replace("-", "−"): styles.shaded(k, len(flows))
        for k, flow in enumerate(flows.values)
    }
    return sheet.close(keys | drawn(sheet, {"Gaussian": LIMIT}), shown.omitted)


def _given_particles(axes: Axes, curve: Curve) -> None:
    pmfs, errors = curve.row("pmf_given", -1), curve.row("pmf_given_err", -1)
    for k, variance in enumerate(curve["variance_given_asymptotic"][-1]):
        if variance > 0:
            centre = curve.point.b_left * curve["particles_given"][-1, k]
            look = styles.shaded(k, len(pmfs))
            _density(axes, curve, look, pmfs[k] / 2, errors[k] / 2, centre, variance)  # J ≡ D mod 2


def _density(
    axes: Axes,
    curve: Curve,
    look: Style,
    pmf: Any,
    error: Any,
    centre: float = 0,
    variance: Any = None,
) -> None:
    width = np.sqrt(variance or curve["cumulant"][-1, 1])
    used = np.flatnonzero(error < _RESOLVED * pmf)
    used = used[:: len(used) // 50 + 1]
    j = (curve.dataset["J"].values[used] - centre) / width
    drawing.simulated(axes, look | {"ms": 2.8}, j, width * pmf[used], width * error[used])


def _over(value: Any, variance: Any) -> Any:
    return value / np.where(variance > ROUNDING, variance, np.nan)
