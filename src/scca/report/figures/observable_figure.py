"""The figure of a user's observable: its mean, its variance and, for a whole number, its law."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scca.model.grid import AXES
from scca.report.canvas import drawing, framing, styles
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import FIT, HOLLOW, Style
from scca.report.canvas.typesetting import literal
from scca.report.observable_curves import evenly, label, named, places, printed
from scca.report.text import symbol
from scca.support.errors import UserError

_MOST_CURVES = 8
_MOST_MARKERS = 200  # on one curve
_WIDE_RANGE = 16  # values that span this factor get a logarithmic axis
_RESOLVED = 0.25  # a probability with a larger relative error rests on too few events
_NEEDED = ("samples", "cumulant", "cumulant_err", "cumulant_reliable")
_OF_FIT = ("exponent", "exponent_err", "exponent_t_min", "exponent_t_max")


def draw(sheet: Sheet, dataset: Any, against: Any = None) -> Figure:
    """Draw an observable's dataset, or a selection from it, against one of its coordinates."""
    _check(dataset)
    dataset = _with_dimension(dataset.drop_dims(["group", "sample"], errors="ignore"), "t")
    against = _usual_abscissa(dataset) if against is None else _checked_abscissa(dataset, against)
    dataset = _with_dimension(dataset, against)
    (along,) = dataset[against].dims
    is_numeric = dataset[against].dtype.kind in "iuf"
    if is_numeric and against in dataset.coords:
        dataset = dataset.sortby(against)
    x = dataset[against].values if is_numeric else np.arange(dataset.sizes[along])

    has_law = "pmf" in dataset and "value" in dataset.dims
    columns = 3 if has_law else 2
    panels = sheet.grid(1, columns, width=3.5 * columns, height=3.7)[0]
    shown, total = places(dataset, along, _MOST_CURVES)
    entries = {}
    for number, place in enumerate(shown):
        curve = dataset.isel(place)
        style = styles.numbered(number)
        entries[_entry(label(dataset, place))] = style
        _draw_cumulant(panels[0], curve, x, 1, style)
        _draw_cumulant(panels[1], curve, x, 2, style)
        if along == "t":
            _draw_fit(panels[1], curve, style)
        if has_law:
            _draw_law(panels[2], curve.isel({along: -1}), style)

    _frame_cumulants(panels[0], panels[1], dataset, against)
    if has_law:
        last = literal(named({against: dataset[against].values[-1].item()}))
        panels[2].set(xlabel="value", ylabel=f"probability at {last}")
        panels[2].xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        framing.finish(panels[2], "no probability is resolved", log=True)
    kinds = {"unreliable": HOLLOW, "power law": FIT}
    omitted = [f"{len(shown)} of {total} curves"] if total > len(shown) else []
    return sheet.close(entries, kinds, omitted)


def _entry(name: str) -> str:
    """The text of a curve in the legend. Matplotlib would hide one that begins with _."""
    entry = literal(name) or "simulated"
    return f" {entry}" if entry.startswith("_") else entry


def _frame_cumulants(mean: Axes, variance: Axes, dataset: xr.Dataset, against: Hashable) -> None:
    """Give the panels of the mean and of the variance their axes."""
    x = dataset[against].values
    is_numeric = x.dtype.kind in "iuf"
    is_logarithmic = against == "t" or (is_numeric and 0 < _WIDE_RANGE * x.min() <= x.max())
    x_label = symbol(str(against)) if against in AXES else literal(str(against))
    for axes, y_label in ((mean, "mean"), (variance, "variance")):
        axes.set(xlabel=x_label, ylabel=y_label)
        if is_logarithmic:
            framing.time_axis(axes, x)
        elif not is_numeric:
            axes.set_xticks(range(len(x)), [literal(printed(word)) for word in x.tolist()])
        elif x.dtype.kind != "f":
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))

    means = dataset["cumulant"].sel(order=1)
    fluctuates = bool((dataset["cumulant"].sel(order=2) > 0).any())
    framing.finish(mean, "no samples", resolved=fluctuates or bool(means.max() > means.min()))
    framing.finish(variance, "no samples", log=is_logarithmic and fluctuates, resolved=fluctuates)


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


def _with_dimension(dataset: xr.Dataset, name: Hashable) -> xr.Dataset:
    """Make a coordinate a dimension again, if a selection has left one value of it."""
    return dataset if dataset[name].dims else dataset.expand_dims(name)


def _checked_abscissa(dataset: xr.Dataset, against: Any) -> str:
    """Refuse an `against` that is no axis, no parameter and no dimension of the function's."""
    cumulant = dataset["cumulant"]
    names = [name for name in dict.fromkeys([*cumulant.dims, *cumulant.coords]) if name != "order"]
    if not isinstance(against, str) or against not in names:
        raise UserError(f"against must be one of {names}, but is {against!r:.60}")
    return against


def _usual_abscissa(dataset: xr.Dataset) -> Hashable:
    """The function's longest dimension that runs over numbers, or else t."""
    outer_dims = (*dataset["samples"].dims, "t", "order")
    own_dims = [dim for dim in dataset["cumulant"].dims if dim not in outer_dims]
    numeric = [dim for dim in own_dims if dataset[dim].dtype.kind in "iuf"]
    longest = max(numeric, key=lambda dim: dataset.sizes[dim], default="t")
    has_few_values = dataset.sizes[longest] <= min(_MOST_CURVES, dataset.sizes["t"])
    return "t" if has_few_values else longest


def _draw_cumulant(axes: Axes, curve: xr.Dataset, x: Any, order: int, style: Style) -> None:
    cumulant = curve.sel(order=order)
    values = cumulant["cumulant"].values
    known = np.flatnonzero(np.isfinite(values))
    kept = known[evenly(len(known), _MOST_MARKERS)]
    errors = cumulant["cumulant_err"].values[kept]
    reliable = cumulant["cumulant_reliable"].values[kept].astype(bool)
    drawing.simulated(axes, style, x[kept], values[kept], errors, reliable)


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
