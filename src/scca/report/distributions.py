"""Figures of P(J|t)."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.analysis import distance as distances
from scca.report import drawing, framing, legends, palette, styles
from scca.report.selection import Curve, Selection, fluctuating, spread, why_empty
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, LIMIT, Style
from scca.support.messages import roughly
from scca.theory.laws import law_of

_EXACT_FLOOR = 1e-9  # least probability drawn where there is no simulation
_MOST_BINS = 40  # drawn at each time
_BAND = 0.08  # the opacity of the band of ±2 errors
_NOISE: Style = {"ls": "-.", "lw": 0.7, "label": "_noise"}
_BIN: Style = {"ms": 2.4, "mew": 0, "label": "_simulated"}


def collapse(sheet: Sheet, shown: Selection) -> Figure:
    """The rescaled law at several times. Each state has a logarithmic row and a linear one."""
    rows, columns = len(shown.states), max(len(state.curves) for state in shown.states)
    size = max(2.3 * columns + 0.5, 5.2), 4.5 * rows + 0.6
    grid = sheet.grid(2 * rows, columns, size, height_ratios=(3, 2) * rows)
    known = np.any([(c["rings"] > 0) | c["exact_computed"] for c in shown.curves], axis=0)
    times = spread(np.flatnonzero(known).tolist(), shown.limits.times)
    for state, (logs, linears) in zip(shown.states, grid.reshape(rows, 2, -1), strict=True):
        for log, linear, curve in zip(logs, linears, state.curves, strict=False):
            log.set_title("\n".join([curve.name.replace(", quenched", "\nquenched"), state.name]))
            _panel(log, linear, curve, times)
        for spare in [*logs[len(state.curves) :], *linears[len(state.curves) :]]:
            spare.set_axis_off()
        for axes in (logs[0], linears[0]):
            axes.set_ylabel(r"$t^{1/2z}\,P(J|t)$")

    keys = drawn(sheet, {"exact": EXACT, r"$P_\mathrm{typ}$": LIMIT})
    omitted = shown.omitted
    if left_out := [str(t) for time, t in enumerate(shown.t) if time not in times]:
        listed = f", without t = {', '.join(left_out)}" if len(left_out) < 8 else ""
        omitted += (f"{len(times)} of {len(shown.t)} times{listed}",)
    return sheet.close(legends.of_times(shown, times) | keys, omitted)


def distance(sheet: Sheet, shown: Selection) -> Figure:
    """The distance to P_typ against t."""
    t = shown.t
    for axes, state in sheet.panels(shown, "$t$", ""):
        kinds = sorted({distances.kind(curve.law) for curve in state.curves if curve.law.is_known})
        axes.set_ylabel(" or ".join(kinds) + r" distance to $P_\mathrm{typ}$")
        for curve in fluctuating(state):
            drawing.simulated_and_exact(axes, curve, t, "distance", ...)
            noise = np.where(curve["distance"] > 0, curve["distance_noise"], np.nan)
            drawing.line(axes, t, noise, _NOISE, color=palette.colour(curve.style_number))
        framing.time_axis(axes, t)
        framing.finish(axes, why_empty(state, "no distance to a prediction"), log=True)
    keys = drawn(sheet, {"exact": EXACT, "noise alone": _NOISE})
    return sheet.close(legends.of_curves(shown.curves) | keys, shown.omitted)


def residuals(sheet: Sheet, shown: Selection) -> Figure:
    """Simulated against exact probabilities, at the last time that has both."""
    x, y = r"$(J-\kappa_1)/\sqrt{\kappa_2}$", "(simulated $-$ exact) / error"
    for axes, state in sheet.panels(shown, x, y):
        times = set()
        for curve in fluctuating(state):
            both = np.flatnonzero(curve["exact_computed"] & (curve["cumulant"][:, 1] > 0))
            if len(both):
                times.add(int(shown.t[both[-1]]))
                look = styles.numbered(curve.style_number) | {"ms": 2}
                drawing.add_line(axes, *_pulls(curve, both[-1]), look)
        framing.finish(axes, why_empty(state, "nothing to compare"))
        if times:
            ink = palette.ink(palette.background(axes))
            axes.axhspan(-2, 2, color=ink, alpha=palette.opacity(_BAND), lw=0, zorder=0)
            axes.set_title(f"{state.name}, t = {', '.join(map(str, sorted(times)))}")
    band = {"±2 errors": {"alpha": palette.opacity(_BAND), "lw": 6}}
    return sheet.close(legends.of_curves(shown.curves) | band, shown.omitted)


def _pulls(curve: Curve, time: int) -> tuple[Any, Any]:
    error = curve.row("pmf_err", time)
    used = curve.row("pmf_reliable", time) & (error > 0)
    mean, variance = curve["cumulant"][time, :2]
    gap = curve.row("pmf", time) - curve.row("pmf_exact", time)
    return (curve.dataset["J"].values[used] - mean) / variance**0.5, gap[used] / error[used]


def _panel(log: Axes, linear: Axes, curve: Curve, times: list[int]) -> None:
    """Draw one curve on both scales."""
    law = curve.law
    numerator = r"(J - \mathrm{centre})" if distances.centre(law) else "J"
    linear.set_xlabel(rf"$j = {numerator}/t^{{1/{2 * np.nan_to_num(law.z, nan=1):g}}}$")
    if not law.is_known:
        linear.set_xlabel(r"no prediction: $(J - \kappa_1)/\sqrt{\kappa_2}$")
    ends, densities = [], []
    for time in times if law.fluctuates else []:
        look = styles.shaded(time, curve.dataset.sizes["t"])
        j, density, error = _rescaled(curve, time)
        ends += [*j[:1], *j[-1:]]
        densities += [*density]
        step = len(j) // _MOST_BINS + 1  # or the last time would hide the others, and P_typ
        some = slice(times.index(time) % step, None, step)
        for axes in (log, linear):
            if curve["rings"][time]:
                drawing.error_bars(axes, j[some], density[some], error[some], look["color"], 0.5)
                drawing.add_line(axes, j[some], density[some], look | _BIN)
            else:
                drawing.line(axes, j, density, EXACT, color=look["color"], markevery=0.05)
    if ends:
        reach = max(map(abs, ends)) or 1
        low, high = (min(ends), max(ends)) if law.is_lopsided else (-reach, reach)
        j = np.linspace(low - 0.08 * reach, high + 0.08 * reach, 601)
        typical = law.density(j)
        for axes in (log, linear):
            drawing.line(axes, j, typical, LIMIT)
    reason = "nothing to draw" if law.fluctuates else law.why_certain
    framing.finish(log, reason, log=True)
    framing.finish(linear, reason)
    if ends:
        top = min(np.fmax(typical.max(), max(densities)), 2 * max(densities))  # P_typ may diverge
        log.set(xlim=(j[0], j[-1]), ylim=(min(densities) / 3, 2 * top))
        linear.set(xlim=(j[0], j[-1]), ylim=(0, 1.06 * top))
        log.tick_params(labelbottom=False)
        _say_if_early(linear, curve, times[-1])


def _say_if_early(axes: Axes, curve: Curve, time: int) -> None:
    """Explain data that are nowhere near P_typ."""
    variance = np.fmax(curve["cumulant"][time, 1], curve["cumulant_exact"][time, 1])
    if (ratio := variance / curve["cumulant_typ"][time, 1]) > 1.3:
        text = f"Too early: κ₂ is still\n{ratio:.1f} × that of P_typ"
        if curve["t_crossover"] > 0:
            text += f"\nCrossover at t ≈ {roughly(curve['t_crossover'])}"
        drawing.remark(axes, 0.03, 0.96, text, va="top", size="x-small")


def _rescaled(curve: Curve, time: int) -> tuple[Any, Any, Any]:
    """j, the density and its error: simulated where resolved, or exact if nothing is simulated."""
    suffix = "" if curve["rings"][time] else "_exact"
    pmf, variance = curve.row(f"pmf{suffix}", time), curve[f"cumulant{suffix}"][time, 1]
    if not variance > 0:
        return np.zeros(0), np.zeros(0), np.zeros(0)
    used = pmf > _EXACT_FLOOR if suffix else curve.row("pmf_reliable", time)
    law = law_of(replace(curve.point, t=int(curve.dataset["t"].values[time])))
    centre, width = distances.centre(law), distances.scale(law)
    if not law.is_known:
        centre, width = curve[f"cumulant{suffix}"][time, 0], variance**0.5
    j, error = curve.dataset["J"].values[used], curve.row("pmf_err", time)[used]
    height = width / distances.bin_widths(law.point, j)
    return (j - centre) / width, height * pmf[used], height * error
