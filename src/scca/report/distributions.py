"""Figures of P(J|t)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scca import theory
from scca.model.grid import point_at
from scca.report import canvas
from scca.report.canvas import Curve, State
from scca.report.catalogue import MAX_TIMES

_EXACT_FLOOR = 1e-9  # least probability drawn where there is no simulation


def draw(dataset: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """Yield the figures with their names."""
    shown = canvas.states(dataset)
    for k, state in enumerate(shown):
        yield f"collapse_{k + 1}" if k else "collapse", _collapse(state)
    if dataset["z_predicted"].notnull().any():
        yield "distance", _distance(dataset, shown)
    if dataset["exact_p_value"].notnull().any():
        yield "residuals", _residuals(shown)


def _collapse(state: State) -> Figure:
    columns = len(state.curves)
    figure = Figure((max(2.3 * columns + 0.5, 4.8), 5), layout="constrained")
    grid = figure.subplots(2, columns, squeeze=False, sharex="col", height_ratios=(3, 2))
    times = canvas.spread(list(state.curves[0].data["t"].values), MAX_TIMES)
    colours = dict(zip(times, canvas.shades(len(times)), strict=True))
    predicted = [_panel(grid[0, k], grid[1, k], c, colours) for k, c in enumerate(state.curves)]
    bipartite = state.curves[0].data["regime"] == "bipartite"
    for axes in grid[:, 0]:
        axes.set_ylabel(r"$\sqrt{\kappa_2}\,P(J|t)$" if bipartite else r"$t^{1/2z}\,P(J|t)$")
    handles = [
        Line2D([], [], color=c, marker="o", ls="", label=f"t = {t}") for t, c in colours.items()
    ]
    if any(predicted):
        handles.append(Line2D([], [], color="k", label=r"$P_\mathrm{typ}$"))
    figure.legend(handles=handles, loc="outside lower center", ncols=min(6, 2 + 2 * columns))
    title = f"{state.name} (no asymptotic prediction)" if bipartite else state.name
    figure.suptitle(title, fontsize=10)
    return figure


def _panel(log: Axes, linear: Axes, curve: Curve, colours: dict[int, object]) -> bool:
    """Draw one Γ on both scales. Return whether it has a prediction."""
    z = float(curve.data["z_predicted"])
    log.set_title(curve.name)
    power = "1/4" if z == 2 else "1/2"
    linear.set_xlabel(rf"$j = J/t^{{{power}}}$" if z > 0 else r"$(J-\kappa_1)/\sqrt{\kappa_2}$")
    reach, floor = 0.0, np.inf
    for t, colour in colours.items():
        j, density, error = _rescaled(curve.data.sel(t=t))
        if len(j):
            reach, floor = max(reach, np.abs(j).max()), min(floor, density.min())
            for axes in (log, linear):
                axes.errorbar(j, density, error, fmt="o", ms=1.8, mew=0, lw=0.5, color=colour)
    predicted = bool(z > 0 and reach)
    if predicted:
        j = np.linspace(-1.08 * reach, 1.08 * reach, 601)
        density = theory.p_typ(j, **point_at(curve.data.isel(t=0).coords).uniform)
        for axes in (log, linear):
            axes.plot(j, density, color="k", lw=0.7, zorder=3)
    reason = "J = 0 always" if curve.data["regime"] == "frozen" else "nothing to draw"
    canvas.finish(log, reason, log=True)
    canvas.finish(linear, reason)
    if reach:
        log.set(xlim=(-1.08 * reach, 1.08 * reach), ylim=(floor / 3, None))
        linear.set_ylim(0, None)
    return predicted


def _rescaled(point: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """j, the density and its error: simulated where resolved, or exact if nothing is simulated."""
    suffix = "" if point["rings"] else "_exact"
    pmf, (mean, variance, *_) = point[f"pmf{suffix}"].values, point[f"cumulant{suffix}"].values
    if not variance > 0:
        return np.zeros(0), np.zeros(0), np.zeros(0)
    used = point["pmf_reliable"].values if point["rings"] else pmf > _EXACT_FLOOR
    centre, scale = (mean, variance**0.5) if point["scale"].isnull() else (0, float(point["scale"]))
    height = scale / point_at(point.coords).spacing
    error = np.nan_to_num(point["pmf_err"].values[used])
    return (point["J"].values[used] - centre) / scale, height * pmf[used], height * error


def _distance(dataset: xr.Dataset, shown: list[State]) -> Figure:
    figure, pairs = canvas.panels(shown, "$t$", r"total variation distance to $P_\mathrm{typ}$")
    for axes, state in pairs:
        for curve in state.curves:
            data, t = curve.data, dataset["t"]
            canvas.dots(axes, curve, t, data["distance"], data["distance_err"])
            axes.plot(t, data["distance_exact"], color=curve.colour)
            axes.plot(
                t, data["distance_noise"].where(data["distance"] > 0), ":", color=curve.colour
            )
        canvas.time_axis(axes, dataset)
        canvas.finish(axes, "no distance to a prediction", log=True)
    canvas.legend(figure, shown[0].curves, {"exact law": {}, "noise alone": {"ls": ":"}})
    return figure


def _residuals(shown: list[State]) -> Figure:
    x, y = r"$(J-\kappa_1)/\sqrt{\kappa_2}$", "(simulated − exact) / error"
    figure, pairs = canvas.panels(shown, x, y)
    for axes, state in pairs:
        times = set()
        for curve in state.curves:
            data = curve.data
            tested = data["exact_p_value"].notnull() & (data["cumulant"].sel(order=2) > 0)
            if tested.any():
                point = data.isel(t=np.flatnonzero(tested)[-1])
                point = point[["pmf", "pmf_err", "pmf_exact", "cumulant"]].isel(
                    J=point["pmf_reliable"].values
                )
                mean, variance = point["cumulant"].values[:2]
                pulls = (point["pmf"] - point["pmf_exact"]) / point["pmf_err"]
                axes.plot(
                    (point["J"] - mean) / variance**0.5,
                    pulls,
                    curve.marker,
                    ms=2,
                    color=curve.colour,
                )
                times.add(int(point["t"]))
        canvas.finish(axes, "nothing to compare")
        if times:
            axes.axhspan(-2, 2, color="0.92", zorder=0)
            axes.set_title(f"{state.name}, t = {', '.join(map(str, sorted(times)))}")
    canvas.legend(figure, shown[0].curves, {"±2 errors": {"color": "0.92", "lw": 6}})
    return figure
