"""Figures of large deviations."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scca import theory
from scca.model.grid import point_at
from scca.report import canvas
from scca.report.canvas import Curve, State

_UNRELIABLE: dict[str, dict[str, Any]] = {"unreliable": {"marker": "o", "mfc": "white", "ls": ""}}


def draw(dataset: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """Yield the figures with their names."""
    if dataset["lam"].values.any():
        shown = canvas.states(dataset)
        yield "scgf", _scgf(dataset, shown)
        yield "scgf_approach", _approach(dataset, shown)
        yield "rate_function", _rate(dataset, shown)


def _scgf(dataset: xr.Dataset, shown: list[State]) -> Figure:
    figure, pairs = canvas.panels(shown, r"$\lambda$", r"$t^{-1} \log\langle e^{\lambda J}\rangle$")
    lam, keys = dataset["lam"].values, {}
    for axes, state in pairs:
        last = _last_time(axes, state)
        for curve in state.curves:
            data = curve.data.sel(t=last)
            _flagged(axes, curve, lam, data["scgf"], data["scgf_err"], data["scgf_reliable"])
            if data["scgf_exact"].notnull().any():
                axes.plot(lam, data["scgf_exact"], "+", ms=7, mew=0.6, color=curve.colour)
                keys["exact"] = {"marker": "+", "ls": ""}
        keys |= _limits(
            axes, state, theory.scgf, "F", np.linspace(min(lam[0], 0), max(lam[-1], 0), 201)
        )
    canvas.legend(figure, shown[0].curves, keys | _UNRELIABLE)
    return figure


def _approach(dataset: xr.Dataset, shown: list[State]) -> Figure:
    lams = dataset["lam"].values
    lams = lams[lams > 0] if (lams > 0).any() else lams[lams < 0]
    figure, pairs = canvas.panels(shown, "$t$", r"$F_t(\lambda)$")
    for axes, state in pairs:
        for lam in canvas.spread(list(lams), 4):
            for curve in state.curves:
                data = curve.data.sel(lam=lam)
                _flagged(
                    axes, curve, data["t"], data["scgf"], data["scgf_err"], data["scgf_reliable"]
                )
                axes.plot(data["t"], data["scgf_exact"], ":", color=curve.colour)
                if data["scgf_asymptotic"] > 0:
                    axes.axhline(float(data["scgf_asymptotic"]), color="k", lw=0.5, zorder=0)
            first = state.curves[0].data.sel(lam=lam)
            known = first["scgf"].fillna(first["scgf_exact"]).dropna("t")
            if known.size:
                place, offset = (known["t"][-1], known[-1]), (2, -9)
                axes.annotate(
                    f"λ = {lam:g}", place, offset, textcoords="offset points", ha="right", size=7
                )
        canvas.time_axis(axes, dataset)
        negative = any((curve.data["scgf"].sel(lam=lams) < 0).any() for curve in state.curves)
        canvas.finish(axes, "no fluctuations", log=not negative)
        axes.margins(y=0.1)
    keys: dict[str, dict] = {"exact": {"ls": ":"}}
    if dataset["scgf_asymptotic"].notnull().any():
        keys[r"$F(\lambda)$"] = {"lw": 0.5}
    canvas.legend(figure, shown[0].curves, keys | _UNRELIABLE)
    return figure


def _rate(dataset: xr.Dataset, shown: list[State]) -> Figure:
    figure, pairs = canvas.panels(shown, "$j = J/t$", "rate function $I(j)$")
    keys: dict[str, dict[str, Any]] = {}
    for axes, state in pairs:
        last, reach = _last_time(axes, state), 0.0
        for curve in state.curves:
            data = curve.data.sel(t=last)
            j = data["tilted_current"]
            _flagged(axes, curve, j, data["rate"], data["rate_err"], data["scgf_reliable"])
            reach = max(reach, np.nan_to_num(np.abs(j.values)).max())
        keys |= _limits(
            axes, state, theory.rate_function, "I", np.linspace(-1.1, 1.1, 201) * (reach or 0.8)
        )
    canvas.legend(figure, shown[0].curves, keys | _UNRELIABLE)
    return figure


def _last_time(axes: Axes, state: State) -> int:
    """Choose the last time that has results for every Γ, and put it in the title."""
    t = state.curves[0].data["t"].values
    known = np.all([(c.data["rings"] > 0) | c.data["exact_computed"] for c in state.curves], axis=0)
    last = int((t[known] if known.any() else t)[-1])
    axes.set_title(f"{state.name}, t = {last}")
    return last


def _flagged(axes: Axes, curve: Curve, x: Any, y: Any, error: Any, reliable: xr.DataArray) -> None:
    for mask, hollow in [(reliable.values, False), (~reliable.values, True)]:
        canvas.dots(axes, curve, *(np.asarray(a)[mask] for a in (x, y, error)), hollow=hollow)


def _limits(
    axes: Axes, state: State, function: Callable[..., Any], name: str, x: np.ndarray
) -> dict[str, dict[str, Any]]:
    """Draw the prediction for all Γ < 1 and the exception at Γ = 1. Return their legend."""
    point = point_at(state.curves[0].data.isel(t=0).coords)
    if not point.equilibrium:
        axes.text(
            0.5,
            0.93,
            "no asymptotic prediction",
            transform=axes.transAxes,
            ha="center",
            color="0.4",
        )
        return {}
    styles = {0: ("Γ < 1", "-"), 1: ("Γ = 1", "--")}
    keys = {}
    for gamma, (which, style) in styles.items():
        axes.plot(
            x, function(x, **point.uniform | {"gamma": gamma}), style, color="k", lw=0.8, zorder=0
        )
        keys[f"${name}$ for {which}"] = {"ls": style}
    return keys
