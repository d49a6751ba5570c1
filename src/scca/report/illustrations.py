"""Figures of the model itself. The dataset only supplies parameters."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scca import theory
from scca.automaton import reference
from scca.report import canvas

_SITES, _STEPS = 72, 14
_FAMILY = (0, 0.05, 0.25, 0.5, 0.9)


def draw(dataset: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """Yield the figures with their names."""
    yield "spacetime", _spacetime(_middle(dataset, "gamma"), _middle(dataset, "rho"))
    if "rho" in dataset.coords and "b" in dataset.coords:
        yield "family", _family(_middle(dataset, "rho"))


def _middle(dataset: xr.Dataset, axis: str) -> float:
    """The grid's value nearest to ½, if it has one strictly between 0 and 1."""
    inner = [float(value) for value in dataset.indexes.get(axis, []) if 0 < value < 1]
    return min(inner, key=lambda value: abs(value - 0.5), default=0.5)


def _spacetime(gamma: float, rho: float) -> Figure:
    """Each site's content is drawn from the gate below it to the gate above it."""
    rng = np.random.default_rng(0)
    start = reference.initial_state(rng, (_SITES,), rho, 0)
    history = np.array([start, *reference.layers(start, gamma, _STEPS, rng)])
    layer, site = np.indices(history.shape)
    drift = np.where((layer + site) % 2, -0.5, 0.5)
    ends = [np.stack([site + side * drift, (layer + side / 2) / 2], axis=-1) for side in (-1, 1)]
    segments = np.stack(ends, axis=-2)
    figure = Figure((7.2, 3.5), layout="constrained")
    axes = figure.subplots()
    styles = {
        0: ("vacancy", "0.78", 0.4),
        1: ("charge +", "#D55E00", 1.5),
        -1: ("charge −", "#0072B2", 1.5),
    }
    for value, (name, colour, width) in styles.items():
        lines = list(segments[history == value])
        axes.add_collection(
            LineCollection(lines, colors=colour, lw=width, capstyle="round", label=name)
        )
    axes.set(xlim=(-0.5, _SITES - 0.5), ylim=(0, _STEPS), xlabel="site", ylabel="$t$ (full steps)")
    axes.set_title(f"Γ = {gamma:g}, ρ = {rho:g}, b = 0")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _family(rho: float) -> Figure:
    figure = Figure((7.2, 3.3), layout="constrained")
    linear, log = figure.subplots(1, 2)
    x = np.linspace(-6, 6, 601)
    curves = {}
    for gamma, colour in zip(_FAMILY, canvas.shades(len(_FAMILY))[::-1], strict=True):
        width = float(theory.cumulants(gamma=gamma, rho=rho, b=0).sel(order=2)) ** 0.5
        name = f"Γ = {gamma:g}" if gamma else "Γ = 0: Mainardi–Wright"
        curves[name] = width * theory.p_typ(width * x, gamma=gamma, rho=rho, b=0), {"color": colour}
    curves["Γ → 1: Gaussian"] = (
        np.exp(-x * x / 2) / np.sqrt(2 * np.pi),
        {"color": "k", "ls": "--", "lw": 0.8},
    )
    for name, (density, style) in curves.items():
        linear.plot(x, density, label=name, **style)
        log.semilogy(x, density, **style)
    for axes in (linear, log):
        axes.set(xlabel=r"$j/\sigma$", ylabel=r"$\sigma\,P_\mathrm{typ}(j)$")
    linear.set(xlim=(-3.5, 3.5), ylim=(0, None))
    log.set(xlim=(-6, 6), ylim=(1e-7, 1))
    log.minorticks_off()
    figure.suptitle(f"ρ = {rho:g}, b = 0, each curve at unit variance", fontsize=9)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
