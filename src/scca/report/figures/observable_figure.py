"""The figure of a user's observable: its mean, its variance and, for a whole number, its law."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scca.report.canvas import drawing, framing, styles
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import FIT, HOLLOW, Style
from scca.report.observable_curves import evenly, label, places
from scca.support.errors import UserError

_MOST_CURVES = 8
_MOST_MARKERS = 200  # on one curve
_RESOLVED = 0.25  # a probability with a larger relative error rests on too few events
_NEEDED = ("samples", "cumulant", "cumulant_err", "cumulant_reliable")
_OF_FIT = ("exponent", "exponent_err", "exponent_t_min", "exponent_t_max")


def draw(sheet: Sheet, dataset: Any) -> Figure:
    """Draw an observable's dataset, or a selection from it."""
    _check(dataset)
    dataset = dataset.drop_dims(["group", "sample"], errors="ignore")
    if "t" not in dataset.dims:
        dataset = dataset.expand_dims("t")
    dataset = dataset.sortby("t")
    along = _abscissa(dataset)
    has_law = "pmf" in dataset and "value" in dataset.dims
    columns = 3 if has_law else 2
    panels = sheet.grid(1, columns, width=3.5 * columns, height=3.7)[0]

    shown, total = places(dataset, along, _MOST_CURVES)
    entries = {}
    for number, place in enumerate(shown):
        curve = dataset.isel(place)
        style = styles.numbered(number)
        entries[label(dataset, place) or "simulated"] = style
        _draw_cumulant(panels[0], curve, along, 1, style)
        _draw_cumulant(panels[1], curve, along, 2, style)
        if along == "t":
            _draw_fit(panels[1], curve, style)
        if has_law:
            _draw_law(panels[2], curve.isel(t=-1), style)

    panels[0].set(xlabel=str(along), ylabel="mean")
    panels[1].set(xlabel=str(along), ylabel="variance")
    if along == "t":
        framing.time_axis(panels[0], dataset["t"].values)
        framing.time_axis(panels[1], dataset["t"].values)
    fluctuates = bool((dataset["cumulant"].sel(order=2) > 0).any())
    framing.finish(panels[0], "no samples", resolved=fluctuates)
    framing.finish(panels[1], "no samples", log=along == "t" and fluctuates, resolved=fluctuates)
    if has_law:
        last_time = dataset["t"].values[-1]
        panels[2].set(xlabel="value", ylabel=f"probability at t = {last_time}")
        panels[2].xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        framing.finish(panels[2], "too few samples", log=True)
    kinds = {"unreliable": HOLLOW, "power law": FIT}
    omitted = [f"{len(shown)} of {total} curves"] if total > len(shown) else []
    return sheet.close(entries, kinds, omitted)


def _check(dataset: Any) -> None:
    """Refuse anything but an observable's dataset that has its mean and its variance."""
    variables = dataset.variables if isinstance(dataset, xr.Dataset) else {}
    missing = [name for name in _NEEDED if name not in variables]
    if missing:
        raise UserError(
            "dataset must be that of an observable, as from "
            'xarray.open_zarr("OUTPUT/observables/NAME.zarr"), or a selection from it, '
            f"but it lacks {', '.join(missing)}"
        )
    if "order" not in dataset.dims or not {1, 2} <= set(dataset["order"].values):
        raise UserError("the selection must keep the orders 1 and 2")
    if "t" not in dataset.coords or 0 in dataset["cumulant"].shape:
        raise UserError("the selection must keep the coordinate t, and at least one point")


def _abscissa(dataset: xr.Dataset) -> Hashable:
    """The function's longest dimension that runs over numbers, or else t."""
    outer_dims = (*dataset["samples"].dims, "t", "order")
    own_dims = [dim for dim in dataset["cumulant"].dims if dim not in outer_dims]
    numeric = [dim for dim in own_dims if dataset[dim].dtype.kind in "iuf"]
    longest = max(numeric, key=lambda dim: dataset.sizes[dim], default="t")
    has_few_values = dataset.sizes[longest] <= min(_MOST_CURVES, dataset.sizes["t"])
    return "t" if has_few_values else longest


def _draw_cumulant(
    axes: Axes, curve: xr.Dataset, along: Hashable, order: int, style: Style
) -> None:
    cumulant = curve.sel(order=order)
    values = cumulant["cumulant"].values
    known = np.flatnonzero(np.isfinite(values))
    kept = known[evenly(len(known), _MOST_MARKERS)]
    errors = cumulant["cumulant_err"].values[kept]
    reliable = cumulant["cumulant_reliable"].values[kept].astype(bool)
    drawing.simulated(axes, style, curve[along].values[kept], values[kept], errors, reliable)


def _draw_fit(axes: Axes, curve: xr.Dataset, style: Style) -> None:
    """Draw a power law that holds, through the weighted mean of the variances in its window."""
    if not all(name in curve for name in _OF_FIT) or curve.sizes["t"] < 2:
        return
    fit = curve[list(_OF_FIT)].load().max()  # a mask over t spreads these over t
    if not np.isfinite(fit["exponent_err"]):
        return
    t = curve["t"].values
    second = curve.sel(order=2)
    in_window = (t >= fit["exponent_t_min"].item()) & (t <= fit["exponent_t_max"].item())
    used = in_window & (second["cumulant_reliable"].values == 1)
    if used.sum() < 2:
        return
    variance = second["cumulant"].values[used]
    weights = (variance / second["cumulant_err"].values[used]) ** 2
    powers = t[used] ** fit["exponent"].item()
    amplitude = np.exp(np.average(np.log(variance / powers), weights=weights))
    drawing.line(axes, t[used], amplitude * powers, FIT, color=style["color"])


def _draw_law(axes: Axes, point: xr.Dataset, style: Style) -> None:
    pmf = point["pmf"].values
    error = point["pmf_err"].values
    resolved = np.flatnonzero(error < _RESOLVED * pmf)
    kept = resolved[evenly(len(resolved), _MOST_MARKERS)]
    drawing.simulated(axes, style, point["value"].values[kept], pmf[kept], error[kept])
