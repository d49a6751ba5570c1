"""Figures of the growth of the cumulants."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.analysis import powerlaw
from scca.report import drawing, framing, legends, palette, styles
from scca.report.selection import Curve, Selection, fluctuating, why_empty
from scca.report.sheet import Sheet, drawn
from scca.report.styles import EXACT, FIT, HOLLOW, LIMIT, Style
from scca.report.text import ROUNDING, measured


def variance(sheet: Sheet, shown: Selection) -> Figure:
    """κ₂ against t, with its fit."""
    for axes, state in sheet.panels(shown, "$t$", r"$\kappa_2(t)$"):
        for curve in fluctuating(state):
            _growth(axes, curve, 2)
        framing.time_axis(axes, shown.t)
        framing.finish(axes, why_empty(state, "no fluctuations are seen"), log=True)
        list_exponents(axes, fluctuating(state), "z")
    keys = drawn(sheet, {r"fit of $t^{1/z}$": FIT, "exact": EXACT, "unreliable": HOLLOW})
    return sheet.close(legends.of_curves(shown.curves) | keys, shown.omitted)


def list_exponents(axes: Axes, curves: list[Curve], name: str) -> None:
    """List an exponent of each curve in its window, and at infinite t if that is known."""
    texts, handles = [], []
    for curve in (curve for curve in curves if curve[name] > 0):
        text = f"z = {measured(curve[name], curve[f'{name}_err'])}"
        if curve[f"{name}_limit_converged"]:
            text += f" → {measured(curve[f'{name}_limit'], curve[f'{name}_limit_err'])}"
        elif not curve[f"{name}_power_law"]:
            text += ", effective"
        texts.append(text)
        handles.append(
            drawing.make_line(axes, [], [], FIT | {"color": palette.colour(curve.style_number)})
        )
    if texts:
        small: Style = {"fontsize": "x-small", "handlelength": 1.6, "labelspacing": 0.2}
        legend = axes.legend(handles, texts, loc="upper left", **small)
        legends.adopt(legend, axes)


def kurtosis(sheet: Sheet, shown: Selection) -> Figure:
    """The excess kurtosis against t, with that of P_typ."""
    for axes, state in sheet.panels(shown, "$t$", r"excess kurtosis $\kappa_4/\kappa_2^2$"):
        for curve in fluctuating(state):
            drawing.simulated_and_exact(
                axes, curve, shown.t, "kurtosis", ..., curve["cumulant_reliable"][:, 3]
            )
            ends, limit = shown.t[[0, -1]] * [0.5, 2], 2 * [curve["kurtosis_typ"]]
            drawing.line(axes, ends, limit, LIMIT, color=palette.colour(curve.style_number))
        framing.time_axis(axes, shown.t)
        framing.finish(axes, why_empty(state, "no fluctuations are seen"))
    keys = drawn(sheet, {"exact": EXACT, r"$P_\mathrm{typ}$": LIMIT, "unreliable": HOLLOW})
    return sheet.close(legends.of_curves(shown.curves) | keys, shown.omitted)


def cumulants(sheet: Sheet, shown: Selection) -> Figure:
    """The even cumulants from κ₄ on against t, with their fits."""
    orders = range(4, shown.dataset.sizes["order"] + 1, 2)
    size = max(3.0 * len(shown.states), 5.2), 2.3 * len(orders) + 0.8
    for order, row in zip(orders, sheet.grid(len(orders), len(shown.states), size), strict=True):
        for axes, state in zip(row, shown.states, strict=True):
            axes.set(title=state.name, xlabel="$t$", ylabel=rf"$|\kappa_{order}(t)|$")
            for curve in fluctuating(state):
                _growth(axes, curve, order)
            framing.time_axis(axes, shown.t)
            framing.finish(axes, why_empty(state, "no values"), log=True)
    keys = drawn(sheet, {"power law": FIT, "exact": EXACT, "unreliable": HOLLOW})
    return sheet.close(legends.of_curves(shown.curves) | keys, shown.omitted)


def local_z(sheet: Sheet, shown: Selection) -> Figure:
    """z between neighbouring times."""
    t = shown.t.astype(float)
    between = np.sqrt(t[1:] * t[:-1])
    for axes, state in sheet.panels(shown, "$t$", "local $z$"):
        for curve in fluctuating(state):
            colour = palette.colour(curve.style_number)
            if curve["rings"].any():
                z = powerlaw.local_z(t, curve["cumulant"][:, 1])
                error = _local_z_error(t, curve) * z**2
                drawing.simulated(
                    axes, styles.numbered(curve.style_number), between, z, error, error < z / 3
                )
            exact = powerlaw.local_z(t, curve["cumulant_exact"][:, 1])
            drawing.line(axes, between, exact, EXACT, color=colour)
            asymptotic = powerlaw.local_z(t, curve["variance_asymptotic"])
            drawing.line(axes, between, asymptotic, LIMIT, color=colour)
        framing.time_axis(axes, shown.t)
        framing.finish(axes, why_empty(state, "needs fluctuations at two times"))
        if axes.lines:
            for limit in {float(curve["z_predicted"]) for curve in state.curves} & {1, 1.5, 2}:
                drawing.horizontal_limit(axes, limit, f"z = {limit:g}")
            low, high = axes.get_ylim()
            axes.set_ylim(max(low - 0.005, 0), min(high + 0.005, 4))
    keys = {"exact": EXACT, r"asymptotic $\kappa_2$": LIMIT, "unreliable": HOLLOW}
    return sheet.close(legends.of_curves(shown.curves) | drawn(sheet, keys), shown.omitted)


def _growth(axes: Axes, curve: Curve, order: int) -> None:
    """Draw |κₙ| and its fit."""
    t, k, colour = curve.dataset["t"].values, order - 1, palette.colour(curve.style_number)
    values = np.abs(curve["cumulant"][:, k])
    reliable = curve["cumulant_reliable"][:, k] & (2 * curve["cumulant_err"][:, k] < values)
    drawing.simulated(
        axes, styles.numbered(curve.style_number), t, values, curve["cumulant_err"][:, k], reliable
    )
    exact = np.abs(curve["cumulant_exact"][:, k])
    drawing.line(axes, t, np.where(exact > ROUNDING, exact, np.nan), EXACT, color=colour)
    first, last, amplitude, power = (
        curve[f"cumulant_exponent{name}"][k] for name in ("_t_min", "_t_max", "_amplitude", "")
    )
    if np.isfinite(power):
        window = np.geomspace(first, last, 32)
        drawing.line(axes, window, abs(amplitude) * window**power, FIT, color=colour)


def _local_z_error(t: np.ndarray, curve: Curve) -> np.ndarray:
    """The error of 1/z. `z_local` itself is of no use here, since a selection may skip times."""
    relative = curve["cumulant_err"][:, 1] / np.fmax(curve["cumulant"][:, 1], 1e-300)
    return np.hypot(relative[1:], relative[:-1]) / np.diff(np.log(t))
