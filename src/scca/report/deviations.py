"""Figures of large deviations."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca import theory
from scca.model import scope
from scca.model.scope import Feature
from scca.report import drawing, framing, legends, palette, styles, transitions
from scca.report.selection import Curve, Selection, State, fluctuating, spread, thinned, why_empty
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, HOLLOW, LIMIT, Style
from scca.report.text import ROUNDING
from scca.support.numerals import written

_FREE: Style = LIMIT | {"ls": "-.", "label": "_free limit"}
_MOST_LAMS = 4


def scgf(sheet: Sheet, shown: Selection) -> Figure:
    """F_t(λ) at the last time."""
    lam = shown.dataset["lam"].values
    y = r"$t^{-1} \log\langle e^{\lambda J}\rangle$"
    for axes, state in sheet.panels(_apart(shown), r"$\lambda$", y):
        last = _last_time(axes, state)
        for curve in fluctuating(state):
            drawing.simulated_and_exact(
                axes, curve, lam, "scgf", last, curve["scgf_reliable"][last]
            )
        _over_lam(axes, state, theory.scgf, lam)
    return _close(sheet, shown, "F")


def scgf_slope(sheet: Sheet, shown: Selection) -> Figure:
    """F_t′(λ) at the last time: the current that carries each λ."""

    def slope(lam: np.ndarray, **state: Any) -> np.ndarray:
        return (theory.scgf(lam + 1e-6, **state) - theory.scgf(lam - 1e-6, **state)).round(
            14
        ) / 2e-6

    lam = shown.dataset["lam"].values
    for axes, state in sheet.panels(_apart(shown), r"$\lambda$", r"$j = dF_t/d\lambda$"):
        last = _last_time(axes, state)
        for curve in fluctuating(state):
            _tilted(axes, curve, last, lam, "tilted_current")
        _over_lam(axes, state, slope, lam)
    return _close(sheet, shown, "F′")


def tails(sheet: Sheet, shown: Selection) -> Figure:
    """The exact −log P(J|t)/t at the last time that has it, with the rate function."""
    j = shown.dataset["J"].values
    for axes, state in sheet.panels(_apart(shown), "$j = J/t$", r"$-t^{-1} \log P(J|t)$"):
        ends, times = [], set()
        for curve in fluctuating(state):
            for time, t in reversed(list(enumerate(shown.t))):
                logs = curve.row("log_pmf_exact", time)
                if (known := np.isfinite(logs)).any():
                    style: Style = {"color": palette.colour(curve.style_number), "markevery": 0.05}
                    drawing.line(axes, j[known] / t, -logs[known] / t, EXACT, **style)
                    ends += [*j[known][[0, -1]] / t]
                    times.add(t)
                    break
        if times:
            _limits(axes, state, theory.rate_function, np.linspace(min(ends), max(ends), 201))
            axes.set_title(f"{state.name}, t = {', '.join(map(str, sorted(times)))}")
        framing.finish(axes, why_empty(state, "needs exact.log_pmf"))
    keys = {
        curve.name: {"color": palette.colour(curve.style_number), "lw": 4} for curve in shown.curves
    }
    return sheet.close(keys | drawn(sheet, _keys("I", shown)), shown.omitted)


def scgf_approach(sheet: Sheet, shown: Selection) -> Figure:
    """F_t(λ) against t, for a few λ."""
    lam, t = shown.dataset["lam"].values, shown.t
    same_sign = np.flatnonzero(lam > 0 if (lam > 0).any() else lam < 0)
    chosen = spread(list(same_sign), _MOST_LAMS)
    for axes, state in sheet.panels(_apart(shown), "$t$", r"$F_t(\lambda)$"):
        curves = fluctuating(state)
        for k in chosen if curves else []:
            field = written(lam[k])
            for curve in curves:
                drawing.simulated_and_exact(
                    axes, curve, t, "scgf", (..., k), curve["scgf_reliable"][:, k]
                )
            limits = {c.point.gamma == 1: c["scgf_asymptotic"][k] for c in _with_limit(state)}
            for free, limit in limits.items():
                if abs(limit) > ROUNDING:
                    drawing.horizontal_limit(
                        axes, limit, f"F({field}), Γ = 1" if free else f"F({field})"
                    )
            first = np.fmax(curves[0]["scgf"][0, k], curves[0]["scgf_exact"][0, k])
            drawing.name_value(axes, t[0], first, f"λ = {field}")
        framing.time_axis(axes, t)
        negative = any((np.asarray(one.get_ydata()) < 0).any() for one in axes.lines)
        axes.margins(y=0.1)
        framing.finish(axes, why_empty(state, "no values"), log=not negative)
    keys = drawn(sheet, {"exact": EXACT, "unreliable": HOLLOW})
    omitted = shown.omitted + thinned(len(chosen), int((lam != 0).sum()), "values of λ")
    return sheet.close(legends.of_curves(shown.curves) | keys, omitted)


def rate_function(sheet: Sheet, shown: Selection) -> Figure:
    """The rate function at the last time, at the current that carries each λ."""
    for axes, state in sheet.panels(_apart(shown), "$j = J/t$", "rate function $I(j)$"):
        last, reached = _last_time(axes, state), [0.0]
        for curve in fluctuating(state):
            j = curve["tilted_current"][last]
            _tilted(axes, curve, last, j, "rate")
            reached += [*j[np.isfinite(j)]]
        margin = 0.05 * np.ptp(reached) or 0.8
        j = np.linspace(min(reached) - margin, max(reached) + margin, 201)
        _limits(axes, state, theory.rate_function, j)
        framing.finish(axes, why_empty(state, "no values"))
    return _close(sheet, shown, "I")


def _apart(shown: Selection) -> Selection:
    """Give quenched curves panels of their own, away from the limit of independent sites."""
    states = []
    for name, curves in shown.states:
        independent = [curve for curve in curves if curve.point.independent]
        quenched = [curve for curve in curves if not curve.point.independent]
        states += [State(name, independent), State(f"{name}, quenched", quenched)]
    return replace(shown, states=[state for state in states if state.curves])


def _tilted(axes: Axes, curve: Curve, time: int, x: np.ndarray, name: str) -> None:
    """Draw a variable that is exact where nothing is sampled."""
    if curve["rings"][time]:
        values = (curve[one][time] for one in (name, f"{name}_err", "scgf_reliable"))
        drawing.simulated(axes, styles.numbered(curve.style_number), x, *values)
    else:
        drawing.line(axes, x, curve[name][time], EXACT, color=palette.colour(curve.style_number))


def _over_lam(axes: Axes, state: State, limit: Callable[..., Any], lam: np.ndarray) -> None:
    """Finish a panel with a limit and its transitions."""
    fine = np.linspace(min(lam[0], 0), max(lam[-1], 0), 401)
    _limits(axes, state, limit, fine)
    framing.finish(axes, why_empty(state, "no values"))
    transitions.mark(axes, state, fine)


def _keys(symbol: str, shown: Selection) -> dict[str, Style]:
    only = ", without bias" if any(curve.point.biased for curve in shown.curves) else ""
    limits = {f"{symbol} for Γ < 1{only}": LIMIT, f"{symbol} for Γ = 1": _FREE}
    return {"exact": EXACT} | limits | {"unreliable": HOLLOW} | transitions.KEYS


def _close(sheet: Sheet, shown: Selection, symbol: str) -> Figure:
    keys = legends.of_curves(shown.curves) | drawn(sheet, _keys(symbol, shown))
    return sheet.close(keys, shown.omitted)


def _last_time(axes: Axes, state: State) -> int:
    """Choose the last time that has results for every Γ, and put it in the title."""
    t = state.curves[0].dataset["t"].values
    known = np.all([(c["rings"] > 0) | c["exact_computed"] for c in state.curves], axis=0)
    last = int(np.flatnonzero(known)[-1]) if known.any() else len(t) - 1
    axes.set_title(f"{state.name}, t = {t[last]}")
    return last


def _with_limit(state: State) -> list[Curve]:
    """The curves that have an F(λ)."""
    return [curve for curve in fluctuating(state) if scope.has(curve.point, Feature.LARGE)]


def _limits(axes: Axes, state: State, function: Callable[..., Any], x: np.ndarray) -> None:
    """Draw the prediction for all Γ < 1, and the exception at Γ = 1, if they were run."""
    points = {c.point.gamma == 1: c.point for c in _with_limit(state)}
    for free, point in points.items():
        drawing.line(axes, x, function(x, **point.state).round(12), _FREE if free else LIMIT)
