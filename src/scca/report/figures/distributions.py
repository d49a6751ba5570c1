"""Figures of P(J|t)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.analysis.point import distance as distances
from scca.report.canvas import drawing, framing, legends, palette, styles
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, LIMIT, Style
from scca.report.curve import Curve
from scca.report.selection import Selection, spread
from scca.support.messages import roughly
from scca.theory.laws import Law, law_of, why_certain

_EXACT_FLOOR = 1e-9  # the least probability that is drawn where there is no simulation
_MOST_BINS = 40  # drawn at each time; more would hide the earlier times, and P_typ
_MOST_TIMES_NAMED = 7  # of those that a collapse leaves out
_MARGIN = 0.08  # P_typ reaches beyond the data by this fraction of their largest |j|
_LIMIT_POINTS = 601  # at which P_typ is computed
_EARLY_RATIO = 1.3  # a collapse gets a remark if κ₂ exceeds that of P_typ by more than this factor
_BAND_OPACITY = 0.08  # of the band of ±2 errors
_NOISE: Style = {"ls": "-.", "lw": 0.7, "label": "_noise"}
_BIN: Style = {"ms": 2.4, "mew": 0, "label": "_simulated"}


class _Rescaled(NamedTuple):
    """P(J|t) at one time, as a density of the rescaled current j."""

    j: np.ndarray
    density: np.ndarray
    error: np.ndarray


def collapse(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the rescaled law at several times. Each state has a logarithmic row and a linear one."""
    states = len(shown.states)
    columns = max(len(state.curves) for state in shown.states)
    grid = sheet.grid(
        2 * states,
        columns,
        width=2.3 * columns + 0.5,
        height=4.5 * states + 0.6,
        height_ratios=(3, 2) * states,
    )
    has_results = np.any([curve.has_results for curve in shown.curves], axis=0)
    times = spread(np.flatnonzero(has_results).tolist(), shown.limits.times)
    for state, log_row, linear_row in zip(shown.states, grid[0::2], grid[1::2], strict=True):
        for curve, log, linear in zip(state.curves, log_row, linear_row, strict=False):
            log.set_title("\n".join([*curve.name_parts, state.name]))
            _draw_collapse(log, linear, curve, times)
        for row in (log_row, linear_row):
            row[0].set_ylabel(r"$t^{1/2z}\,P(J|t)$")
            for spare in row[len(state.curves) :]:
                spare.set_axis_off()
    kinds = {"exact": EXACT, r"$P_\mathrm{typ}$": LIMIT}
    omitted = shown.omitted + _omitted_times(shown, times)
    return sheet.close(legends.of_times(shown, times), kinds, omitted)


def distance(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the distance to P_typ against t."""
    t = shown.t
    for axes, state in sheet.state_panels(shown, "$t$", ""):
        measures = {distances.kind(curve.law) for curve in state.curves if curve.law.is_known}
        axes.set_ylabel(" or ".join(sorted(measures)) + r" distance to $P_\mathrm{typ}$")
        for curve in state.fluctuating:
            estimate = curve.estimate("distance")
            drawing.simulated_and_exact(axes, curve, t, estimate)
            noise = np.where(estimate.value > 0, curve["distance_noise"], np.nan)
            drawing.line(axes, t, noise, _NOISE, color=palette.colour(curve.style_number))
        framing.time_axis(axes, t)
        framing.finish(axes, state.why_empty("no distance to a prediction"), log=True)
    kinds = {"exact": EXACT, "noise alone": _NOISE}
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def residuals(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the simulated minus the exact probabilities, at the last time that has both."""
    x_label = r"$(J-\kappa_1)/\sqrt{\kappa_2}$"
    y_label = "(simulated $-$ exact) / error"
    opacity = palette.opacity(_BAND_OPACITY)
    for axes, state in sheet.state_panels(shown, x_label, y_label):
        drawn_times = set()
        why_empty = "nothing to compare"
        for curve in state.fluctuating:
            has_both = curve["exact_computed"] & (curve["rings"] > 0)
            has_x = np.isfinite(curve.cumulant(1).value) & (curve.cumulant(2).value > 0)
            if has_both.any() and np.isnan(curve["cumulant"][:, :2]).all(axis=0).any():
                why_empty = "needs the orders 1 and 2"
            if (has_both & has_x).any():
                last = int(np.flatnonzero(has_both & has_x)[-1])
                _draw_residuals(axes, curve, last)
                drawn_times.add(int(shown.t[last]))
        framing.finish(axes, state.why_empty(why_empty))
        if drawn_times:
            ink = palette.ink(palette.background(axes))
            axes.axhspan(-2, 2, color=ink, alpha=opacity, lw=0, zorder=0)
            axes.set_title(f"{state.name}, t = {', '.join(map(str, sorted(drawn_times)))}")
    entries = legends.of_curves(shown.curves) | {"±2 errors": {"alpha": opacity, "lw": 6}}
    return sheet.close(entries, omitted=shown.omitted)


def _draw_residuals(axes: Axes, curve: Curve, time: int) -> None:
    """Draw the residual of each reliable bin in units of its error, against the standardised J."""
    pmf = curve.row_estimate("pmf", time)
    used = curve.row("pmf_reliable", time) & (pmf.error > 0)
    mean = curve.cumulant(1).value[time]
    variance = curve.cumulant(2).value[time]
    x = (curve.dataset["J"].values[used] - mean) / variance**0.5
    y = (pmf.value - pmf.exact)[used] / pmf.error[used]
    drawing.add_line(axes, x, y, styles.numbered(curve.style_number) | {"ms": 2})


def _omitted_times(shown: Selection, times: list[int]) -> tuple[str, ...]:
    """A phrase on the times that a collapse leaves out, which names them if they are few."""
    left_out = [str(t) for time, t in enumerate(shown.t) if time not in times]
    if not left_out:
        return ()
    phrase = f"{len(times)} of {len(shown.t)} times"
    if len(left_out) <= _MOST_TIMES_NAMED:
        phrase += f", without t = {', '.join(left_out)}"
    return (phrase,)


def _draw_collapse(log: Axes, linear: Axes, curve: Curve, times: list[int]) -> None:
    """Draw one curve and its P_typ, in a logarithmic panel and in a linear one."""
    law = curve.law
    linear.set_xlabel(_current_label(law))
    if not law.fluctuates:
        framing.finish(log, why_certain(law), log=True)
        framing.finish(linear, why_certain(law))
        return

    currents: list[float] = []
    densities: list[float] = []
    for number, time in enumerate(times):
        rescaled = _rescaled(curve, time)
        currents.extend(rescaled.j)
        densities.extend(rescaled.density)
        for axes in (log, linear):
            _draw_bins(axes, curve, time, rescaled, offset=number)
    if currents:
        j = _currents_for_limit(law, min(currents), max(currents))
        typical = law.density(j)
        for axes in (log, linear):
            drawing.line(axes, j, typical, LIMIT)
    framing.finish(log, "nothing to draw", log=True)
    framing.finish(linear, "nothing to draw")
    if currents:
        highest = max(densities)
        top = min(np.fmax(typical.max(), highest), 2 * highest)  # P_typ may diverge
        log.set(xlim=(j[0], j[-1]), ylim=(min(densities) / 3, 2 * top))
        linear.set(xlim=(j[0], j[-1]), ylim=(0, 1.06 * top))
        log.tick_params(labelbottom=False)
        _remark_if_early(linear, curve, times[-1])


def _current_label(law: Law) -> str:
    """The label of a collapse's x axis, which says how J is rescaled."""
    if not law.is_known:
        return r"no prediction: $(J - \kappa_1)/\sqrt{\kappa_2}$"
    numerator = r"(J - \mathrm{centre})" if distances.centre(law) else "J"
    z = np.nan_to_num(law.z, nan=1)
    return rf"$j = {numerator}/t^{{1/{2 * z:g}}}$"


def _draw_bins(axes: Axes, curve: Curve, time: int, rescaled: _Rescaled, offset: int) -> None:
    """Draw the rescaled law of one time. Many simulated bins are thinned, starting at `offset`."""
    style = styles.shaded(time, len(curve.t))
    j, density, error = rescaled
    if curve["rings"][time]:
        stride = len(j) // _MOST_BINS + 1
        kept = slice(offset % stride, None, stride)
        drawing.error_bars(axes, j[kept], density[kept], error[kept], style["color"], width=0.5)
        drawing.add_line(axes, j[kept], density[kept], style | _BIN)
    else:
        drawing.line(axes, j, density, EXACT, color=style["color"], markevery=0.05)


def _currents_for_limit(law: Law, low: float, high: float) -> np.ndarray:
    """The j at which to draw P_typ, for data from `low` to `high`. An even law is centred."""
    reach = max(abs(low), abs(high)) or 1
    if law.is_smooth and not law.point.biased:
        low, high = -reach, reach
    return np.linspace(low - _MARGIN * reach, high + _MARGIN * reach, _LIMIT_POINTS)


def _remark_if_early(axes: Axes, curve: Curve, time: int) -> None:
    """Write in a panel that it is too early, if κ₂ is still far above that of P_typ."""
    variance = curve.cumulant(2).at(time)
    typical_variance = curve["cumulant_typ"][time, 1]
    ratio = np.fmax(variance.value, variance.exact) / typical_variance
    if ratio > _EARLY_RATIO:
        text = f"Too early: κ₂ is still\n{ratio:.1f} × that of P_typ"
        if curve["t_crossover"] > 0:
            text += f"\nCrossover at t ≈ {roughly(curve['t_crossover'])}"
        drawing.remark(axes, 0.03, 0.96, text, va="top", size="x-small")


def _rescaled(curve: Curve, time: int) -> _Rescaled:
    """Rescale the reliable simulated bins of one time, or the exact law if nothing is simulated.

    J is rescaled as its long-time law says. If none is known, it is standardised.
    """
    if curve["rings"][time]:
        pmf = curve.row("pmf", time)
        used = curve.row("pmf_reliable", time)
        mean, variance = curve["cumulant"][time, :2]
    else:
        pmf = curve.row("pmf_exact", time)
        used = pmf > _EXACT_FLOOR
        mean, variance = curve["cumulant_exact"][time, :2]
    if not variance > 0:
        return _Rescaled(np.zeros(0), np.zeros(0), np.zeros(0))

    law = law_of(replace(curve.point, t=int(curve.t[time])))
    if law.is_known:
        centre = distances.centre(law)
        scale = distances.scale(law)
    else:
        centre = mean
        scale = variance**0.5
    currents = curve.dataset["J"].values[used]
    to_density = scale / distances.bin_widths(law.point, currents)
    return _Rescaled(
        j=(currents - centre) / scale,
        density=to_density * pmf[used],
        error=to_density * curve.row("pmf_err", time)[used],
    )
