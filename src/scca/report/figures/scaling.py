"""Figures of the growth of the cumulants."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca.analysis.curve import powerlaw
from scca.report.canvas import drawing, framing, legends, palette, styles
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import EXACT, EXTRAPOLATED, FIT, HOLLOW, LIMIT
from scca.report.curve import Curve
from scca.report.selection import Selection, State
from scca.report.text import ROUNDING, measured

_RESOLVED_CUMULANT = 2  # errors from zero; a smaller cumulant is drawn hollow
_RESOLVED_Z = 3  # errors from zero; a smaller local z is drawn hollow
_FIT_POINTS = 32
_LARGEST_Z = 4  # in view
_Z_MARGIN = 0.005
_TINY = 1e-300  # stands in for a variance of 0 in a division


def variance(sheet: Sheet, shown: Selection) -> Figure:
    """Draw κ₂ against t, with its fit."""
    for axes, state in sheet.state_panels(shown, "$t$", r"$\kappa_2(t)$"):
        for curve in state.fluctuating:
            _draw_cumulant(axes, curve, order=2)
        framing.time_axis(axes, shown.t)
        framing.finish(axes, state.why_empty("no variance above 0"), log=True)
        list_exponents(axes, state.fluctuating, "z")
    kinds = {r"fit of $t^{1/z}$": FIT, "exact": EXACT, "unreliable": HOLLOW}
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def kurtosis(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the excess kurtosis against t and at infinite t, with that of P_typ."""
    infinity = framing.place_of_infinity(shown.t)
    beyond_both_ends = [shown.t[0] / 2, infinity * 2]
    for axes, state in sheet.state_panels(shown, "$t$", r"excess kurtosis $\kappa_4/\kappa_2^2$"):
        for curve in state.fluctuating:
            estimate = curve.estimate("kurtosis")
            drawing.simulated_and_exact(axes, curve, shown.t, estimate, np.isfinite(estimate.error))
            predicted = curve["kurtosis_typ"]
            colour = palette.colour(curve.style_number)
            drawing.line(axes, beyond_both_ends, [predicted, predicted], LIMIT, color=colour)
            limit = curve.limit("kurtosis")
            x, y, error = np.atleast_1d(infinity, limit.value, limit.error)
            drawing.extrapolated(axes, colour, x, y, error)
        has_limit = any(curve.limit("kurtosis").is_converged for curve in state.fluctuating)
        framing.time_axis(axes, shown.t, with_infinity=has_limit)
        framing.finish(axes, state.why_empty("no values of the kurtosis"))
    kinds = {
        "exact": EXACT,
        "extrapolated": EXTRAPOLATED,
        r"$P_\mathrm{typ}$": LIMIT,
        "unreliable": HOLLOW,
    }
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def cumulants(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the even cumulants from κ₄ on against t, with their fits."""
    orders = range(4, shown.dataset.sizes["order"] + 1, 2)
    rows = len(orders)
    columns = len(shown.states)
    grid = sheet.grid(rows, columns, width=3.0 * columns, height=2.3 * rows + 0.8)
    for order, row in zip(orders, grid, strict=True):
        for axes, state in zip(row, shown.states, strict=True):
            axes.set(title=state.name, xlabel="$t$", ylabel=rf"$|\kappa_{order}(t)|$")
            for curve in state.fluctuating:
                _draw_cumulant(axes, curve, order)
            framing.time_axis(axes, shown.t)
            framing.finish(axes, state.why_empty("no values"), log=True)
    kinds = {"power law": FIT, "exact": EXACT, "unreliable": HOLLOW}
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def local_z(sheet: Sheet, shown: Selection) -> Figure:
    """Draw the exponent z between each two neighbouring times."""
    for axes, state in sheet.state_panels(shown, "$t$", "local $z$"):
        for curve in state.fluctuating:
            _draw_local_z(axes, curve)
        framing.time_axis(axes, shown.t)
        framing.finish(axes, state.why_empty("needs fluctuations at two times"))
        if axes.lines:
            _mark_predicted_z(axes, state)
            low, high = axes.get_ylim()
            axes.set_ylim(max(low - _Z_MARGIN, 0), min(high + _Z_MARGIN, _LARGEST_Z))
    kinds = {"exact": EXACT, r"asymptotic $\kappa_2$": LIMIT, "unreliable": HOLLOW}
    return sheet.close(legends.of_curves(shown.curves), kinds, shown.omitted)


def list_exponents(axes: Axes, curves: list[Curve], exponent: str) -> None:
    """List each curve's fitted `exponent`, which is "z" or "z_width", in a corner of a panel."""
    fitted = [curve for curve in curves if curve[exponent] > 0]
    if not fitted:
        return
    handles = []
    for curve in fitted:
        style = FIT | {"color": palette.colour(curve.style_number)}
        handles.append(drawing.make_line(axes, [], [], style))
    texts = [_describe_exponent(curve, exponent) for curve in fitted]
    legend = axes.legend(
        handles, texts, loc="upper left", fontsize="x-small", handlelength=1.6, labelspacing=0.2
    )
    legends.adopt(legend, axes)


def _describe_exponent(curve: Curve, exponent: str) -> str:
    """Write the value of an exponent in its window of t, and at infinite t if that is known."""
    in_window = measured(curve[exponent], curve[f"{exponent}_err"])
    limit = curve.limit(exponent)
    if limit.is_converged:
        return f"z = {in_window} → {measured(limit.value, limit.error)}"
    if not curve[f"{exponent}_power_law"]:
        return f"z = {in_window}, effective"
    return f"z = {in_window}"


def _draw_cumulant(axes: Axes, curve: Curve, order: int) -> None:
    """Draw the magnitude of one cumulant against t: simulated, exact and fitted."""
    style = styles.numbered(curve.style_number)
    cumulant = curve.cumulant(order)
    magnitude = np.abs(cumulant.value)
    is_resolved = _RESOLVED_CUMULANT * cumulant.error < magnitude
    reliable = curve.cumulant_reliable(order) & is_resolved
    drawing.simulated(axes, style, curve.t, magnitude, cumulant.error, reliable)

    exact = np.abs(cumulant.exact)
    nonzero = np.where(exact > ROUNDING, exact, np.nan)
    drawing.line(axes, curve.t, nonzero, EXACT, color=style["color"])

    position = order - 1
    power = curve["cumulant_exponent"][position]
    if np.isfinite(power):
        t_min = curve["cumulant_exponent_t_min"][position]
        t_max = curve["cumulant_exponent_t_max"][position]
        amplitude = curve["cumulant_exponent_amplitude"][position]
        window = np.geomspace(t_min, t_max, _FIT_POINTS)
        drawing.line(axes, window, abs(amplitude) * window**power, FIT, color=style["color"])


def _draw_local_z(axes: Axes, curve: Curve) -> None:
    """Draw the local z of the simulated, the exact and the asymptotic κ₂.

    The dataset's `z_local` is of no use here, since a selection may skip times.
    """
    t = curve.t.astype(float)
    between = np.sqrt(t[1:] * t[:-1])
    style = styles.numbered(curve.style_number)
    kappa2 = curve.cumulant(2)
    if curve.is_sampled:
        z = powerlaw.local_z(t, kappa2.value)
        relative_error = kappa2.error / np.fmax(kappa2.value, _TINY)
        slope_error = np.hypot(relative_error[1:], relative_error[:-1]) / np.diff(np.log(t))
        error = slope_error * z**2  # the slope is 1/z
        drawing.simulated(axes, style, between, z, error, reliable=error < z / _RESOLVED_Z)
    exact = powerlaw.local_z(t, kappa2.exact)
    drawing.line(axes, between, exact, EXACT, color=style["color"])
    asymptotic = powerlaw.local_z(t, curve["variance_asymptotic"])
    drawing.line(axes, between, asymptotic, LIMIT, color=style["color"])


def _mark_predicted_z(axes: Axes, state: State) -> None:
    """Draw a horizontal line at each z that is predicted for some curve of a state."""
    predicted = {float(curve["z_predicted"]) for curve in state.curves if curve["z_predicted"] > 0}
    for z in sorted(predicted):
        drawing.horizontal_limit(axes, z, f"z = {z:g}")
