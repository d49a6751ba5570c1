"""Figures of the growth of κ₂."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from scca.report import canvas
from scca.report.canvas import State
from scca.report.text import measured


def draw(dataset: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """Yield the figures with their names."""
    shown = canvas.states(dataset)
    yield "variance", _variance(dataset, shown)
    yield "local_z", _local_z(dataset, shown)


def _variance(dataset: xr.Dataset, shown: list[State]) -> Figure:
    figure, pairs = canvas.panels(shown, "$t$", r"$\kappa_2(t)$")
    for axes, state in pairs:
        for curve in state.curves:
            data = curve.data.sel(order=2)
            canvas.dots(axes, curve, data["t"], data["cumulant"], data["cumulant_err"])
            axes.plot(data["t"], data["cumulant_exact"], ":", color=curve.colour)
            if data["z"].notnull():
                t = np.array([data["z_t_min"], data["z_t_max"]])
                name = f"z = {measured(float(data['z']), float(data['z_err']))}"
                name += "" if data["z_power_law"] else ", effective"
                fit = float(data["z_amplitude"]) * t ** (1 / float(data["z"]))
                axes.plot(t, fit, color=curve.colour, label=name)
        canvas.time_axis(axes, dataset)
        canvas.finish(axes, "no fluctuations", log=True)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", fontsize=7, handlelength=1.2, labelspacing=0.2)
    canvas.legend(figure, shown[0].curves, {r"fit of $t^{1/z}$": {}, "exact": {"ls": ":"}})
    return figure


def _local_z(dataset: xr.Dataset, shown: list[State]) -> Figure:
    figure, pairs = canvas.panels(shown, "$t$", "local $z$")
    t = dataset["t"].values
    between = np.sqrt(t[1:] * t[:-1].astype(float))
    for axes, state in pairs:
        for curve in state.curves:
            data = curve.data
            canvas.dots(axes, curve, between, data["z_local"][1:], data["z_local_err"][1:])
            exact = data["cumulant_exact"].sel(order=2)
            for variance, style in [(exact, ":"), (data["variance_asymptotic"], "-")]:
                with np.errstate(all="ignore"):
                    z = np.diff(np.log(t)) / np.diff(np.log(variance.values))
                axes.plot(between, z, style, color=curve.colour)
        canvas.time_axis(axes, dataset)
        canvas.finish(axes, "needs fluctuations at two times")
        for z in {float(curve.data["z_predicted"]) for curve in state.curves} & {1, 2}:
            axes.axhline(z, color="k", ls="--", lw=0.8)
    keys: dict[str, dict] = {"exact": {"ls": ":"}}
    if dataset["z_predicted"].notnull().any():
        keys |= {r"asymptotic $\kappa_2$": {}, r"$t \to \infty$": {"ls": "--"}}
    canvas.legend(figure, shown[0].curves, keys)
    return figure
