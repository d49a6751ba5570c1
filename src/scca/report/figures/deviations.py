"""Figures of large deviations.

Their limits have two forms. One holds for every Γ < 1, and the other for free particles, at Γ = 1.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca import theory
from scca.model import scope
from scca.model.scope import Feature
from scca.report.canvas import drawing, framing, legends, palette, styles
from scca.report.canvas.legends import Entries
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, HOLLOW, LIMIT, Style
from scca.report.curve import Curve, Estimate
from scca.report.figures import transitions
from scca.report.selection import Selection, State, omission, spread
from scca.report.text import ROUNDING
from scca.support.numerals import written

Prediction = Callable[..., Any]  # a function of `scca.theory`: it takes λ or j, and then a state
CurveDrawer = Callable[[Axes, Curve, int, np.ndarray], None]  # at a time's position, over some λ

_FREE_LIMIT: Style = LIMIT | {"ls": "-.", "label": "_free limit"}
_MOST_LAMS = 4  # in the approach to F(λ)
_LAM_POINTS = 401  # at which a limit is computed
_CURRENT_POINTS = 201
_LAM_INCREMENT = 1e-6  # of the numerical derivative of F(λ)
_CURRENT_MARGIN = 0.05  # a limit reaches beyond the data by this fraction of their range
_MARGIN_WITHOUT_DATA = 0.8


def scgf(sheet: Sheet, shown: Selection) -> Figure:
    """Draw F_t(λ) at the last time, with F(λ)."""
    y_label = r"$t^{-1} \log\langle e^{\lambda J}\rangle$"
    _draw_over_lam(sheet, shown, y_label, _draw_scgf, theory.scgf)
    return sheet.close(legends.of_curves(shown.curves), _kinds("F", shown), shown.omitted)


def scgf_slope(sheet: Sheet, shown: Selection) -> Figure:
    """Draw F_t′(λ) at the last time, which is the current that carries each λ."""
    y_label = r"$j = dF_t/d\lambda$"
    _draw_over_lam(sheet, shown, y_label, _draw_slope, _predicted_slope)
    return sheet.close(legends.of_curves(shown.curves), _kinds("F′", shown), shown.omitted)


def rate_function(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the rate function at the last time, at the current that carries each λ."""
    y_label = "rate function $I(j)$"
    for axes, state in sheet.state_panels(_quenched_apart(shown), "$j = J/t$", y_label):
        last = _last_time(state)
        axes.set_title(f"{state.name}, t = {shown.t[last]}")
        reached = [0.0]
        for curve in state.fluctuating:
            j = curve["tilted_current"][last]
            _draw_simulated_or_exact(axes, curve, last, j, "rate")
            reached.extend(j[np.isfinite(j)])
        margin = _CURRENT_MARGIN * np.ptp(reached) or _MARGIN_WITHOUT_DATA
        j = np.linspace(min(reached) - margin, max(reached) + margin, _CURRENT_POINTS)
        _draw_limits(axes, state, theory.rate_function, j)
        framing.finish(axes, state.why_empty("no reliable values"))
    return sheet.close(legends.of_curves(shown.curves), _kinds("I", shown), shown.omitted)


def tails(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the exact −log P(J|t)/t at the last time that has it, with the rate function."""
    y_label = r"$-t^{-1} \log P(J|t)$"
    for axes, state in sheet.state_panels(_quenched_apart(shown), "$j = J/t$", y_label):
        _draw_tails(axes, state)
        framing.finish(axes, state.why_empty("needs exact.log_pmf"))
    entries = {
        curve.name: legends.swatch(palette.colour(curve.style_number)) for curve in shown.curves
    }
    return sheet.close(entries, _kinds("I", shown), shown.omitted)


def scgf_approach(sheet: Sheet, shown: Selection) -> Figure:
    """Draw F_t(λ) against t, for a few λ of one sign."""
    lams = shown.dataset["lam"].values
    has_one_sign = lams > 0 if (lams > 0).any() else lams < 0
    positions = spread(np.flatnonzero(has_one_sign).tolist(), _MOST_LAMS)
    for axes, state in sheet.state_panels(_quenched_apart(shown), "$t$", r"$F_t(\lambda)$"):
        if state.fluctuating:
            for position in positions:
                _draw_approach(axes, state, position, written(lams[position]))
        framing.time_axis(axes, shown.t)
        has_negative = any((np.asarray(line.get_ydata()) < 0).any() for line in axes.lines)
        axes.margins(y=0.1)
        framing.finish(axes, state.why_empty("no reliable values"), log=not has_negative)
    kinds = {"exact": EXACT, "unreliable": HOLLOW}
    omitted = shown.omitted + omission(len(positions), int((lams != 0).sum()), "values of λ")
    return sheet.close(legends.of_curves(shown.curves), kinds, omitted)


def _draw_over_lam(
    sheet: Sheet, shown: Selection, y_label: str, draw_curve: CurveDrawer, prediction: Prediction
) -> None:
    """Give each state a panel over λ, with its curves at the last time and their limit."""
    lams = shown.dataset["lam"].values
    for axes, state in sheet.state_panels(_quenched_apart(shown), r"$\lambda$", y_label):
        last = _last_time(state)
        axes.set_title(f"{state.name}, t = {shown.t[last]}")
        for curve in state.fluctuating:
            draw_curve(axes, curve, last, lams)
        _finish_over_lam(axes, state, prediction, lams)


def _raw_scgf(curve: Curve) -> Estimate:
    """F_t(λ) over `[t, lam]`, with the better raw estimate where it is not reliable."""
    estimate = curve.estimate("scgf")
    raw = np.where(curve["scgf_from_rare"], curve["scgf_rare"], curve["scgf_plain"])
    return estimate._replace(value=np.where(np.isnan(estimate.value), raw, estimate.value))


def _draw_scgf(axes: Axes, curve: Curve, time: int, lams: np.ndarray) -> None:
    """Draw F_t(λ) of one curve."""
    estimate = _raw_scgf(curve).at(time)
    drawing.simulated_and_exact(axes, curve, lams, estimate, curve["scgf_reliable"][time])


def _draw_slope(axes: Axes, curve: Curve, time: int, lams: np.ndarray) -> None:
    """Draw F_t′(λ) of one curve."""
    _draw_simulated_or_exact(axes, curve, time, lams, "tilted_current")


def _draw_approach(axes: Axes, state: State, position: int, lam_text: str) -> None:
    """Draw F_t(λ) against t for the λ at one position, with its limits and its name."""
    for curve in state.fluctuating:
        estimate = _raw_scgf(curve).at((..., position))
        reliable = curve["scgf_reliable"][:, position]
        drawing.simulated_and_exact(axes, curve, curve.t, estimate, reliable)
    for is_free, curve in _curve_for_each_limit(state).items():
        limit = curve["scgf_asymptotic"][position]
        if abs(limit) > ROUNDING:
            name = f"F({lam_text}), Γ = 1" if is_free else f"F({lam_text})"
            drawing.horizontal_limit(axes, limit, name)
    first_curve = state.fluctuating[0]
    start = _raw_scgf(first_curve).at((0, position))
    drawing.name_value(axes, first_curve.t[0], np.fmax(start.value, start.exact), f"λ = {lam_text}")


def _draw_tails(axes: Axes, state: State) -> None:
    """Fill the panel of one state with the exact tails of its curves, and their limits."""
    reached = []
    drawn_times = set()
    for curve in state.fluctuating:
        for time in reversed(range(len(curve.t))):
            log_pmf = curve.row("log_pmf_exact", time)
            known = np.isfinite(log_pmf)
            if not known.any():
                continue
            t = curve.t[time]
            j = curve.dataset["J"].values[known] / t
            colour = palette.colour(curve.style_number)
            drawing.line(axes, j, -log_pmf[known] / t, EXACT, color=colour, markevery=0.05)
            reached += [j[0], j[-1]]
            drawn_times.add(t)
            break
    if drawn_times:
        j = np.linspace(min(reached), max(reached), _CURRENT_POINTS)
        _draw_limits(axes, state, theory.rate_function, j)
        axes.set_title(f"{state.name}, t = {', '.join(map(str, sorted(drawn_times)))}")


def _draw_simulated_or_exact(axes: Axes, curve: Curve, time: int, x: np.ndarray, name: str) -> None:
    """Draw a variable over λ that comes from samples, or from exact values if there are none."""
    style = styles.numbered(curve.style_number)
    values = curve[name][time]
    if curve["rings"][time]:
        errors = curve[f"{name}_err"][time]
        drawing.simulated(axes, style, x, values, errors, curve["scgf_reliable"][time])
    else:
        drawing.line(axes, x, values, EXACT, color=style["color"])


def _finish_over_lam(axes: Axes, state: State, prediction: Prediction, lams: np.ndarray) -> None:
    """Finish a panel over λ with a prediction and the transitions. Both reach as far as λ = 0."""
    fine_lams = np.linspace(min(lams[0], 0), max(lams[-1], 0), _LAM_POINTS)
    _draw_limits(axes, state, prediction, fine_lams)
    framing.finish(axes, state.why_empty("no reliable values"))
    transitions.mark(axes, state, fine_lams)


def _draw_limits(axes: Axes, state: State, prediction: Prediction, x: np.ndarray) -> None:
    """Draw a prediction for Γ < 1 and for Γ = 1, each only if the state has such a curve."""
    for is_free, curve in _curve_for_each_limit(state).items():
        values = prediction(x, **curve.point.state).round(12)  # without rounding errors
        drawing.line(axes, x, values, _FREE_LIMIT if is_free else LIMIT)


def _curve_for_each_limit(state: State) -> dict[bool, Curve]:
    """One curve of a state for each form of F(λ) that it has, by whether the particles are free."""
    with_limit = [curve for curve in state.fluctuating if scope.has(curve.point, Feature.LARGE)]
    return {curve.point.gamma == 1: curve for curve in with_limit}


def _predicted_slope(lams: np.ndarray, **state: Any) -> np.ndarray:
    """F′(λ) as a central difference. The rounding makes it exactly 0 where F is flat."""
    above = theory.scgf(lams + _LAM_INCREMENT, **state)
    below = theory.scgf(lams - _LAM_INCREMENT, **state)
    return (above - below).round(14) / (2 * _LAM_INCREMENT)


def _quenched_apart(shown: Selection) -> Selection:
    """Give quenched curves panels of their own, away from the limit of independent sites."""
    states = []
    for state in shown.states:
        independent = [curve for curve in state.curves if curve.point.independent]
        quenched = [curve for curve in state.curves if not curve.point.independent]
        if independent:
            states.append(State(state.name, independent))
        if quenched:
            states.append(State(f"{state.name}, quenched", quenched))
    return replace(shown, states=states)


def _last_time(state: State) -> int:
    """The position of the last time at which every curve has results, or else of the very last."""
    has_results = np.all([curve.has_results for curve in state.curves], axis=0)
    if has_results.any():
        return int(np.flatnonzero(has_results)[-1])
    return len(has_results) - 1


def _kinds(symbol: str, shown: Selection) -> Entries:
    """The kinds of line that a figure may have, where `symbol` names its limit."""
    proviso = ", without bias" if any(curve.point.biased for curve in shown.curves) else ""
    return {
        "exact": EXACT,
        f"{symbol} for Γ < 1{proviso}": LIMIT,
        f"{symbol} for Γ = 1": _FREE_LIMIT,
        "unreliable": HOLLOW,
        **transitions.KINDS,
    }
