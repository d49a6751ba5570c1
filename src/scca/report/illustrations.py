"""Figures of the model itself. The dataset only supplies parameters."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scca import theory
from scca.automaton import reference
from scca.model import outcomes
from scca.model.grid import Grid
from scca.model.point import Point
from scca.report import drawing, palette
from scca.report.selection import Selection
from scca.report.sheet import Sheet
from scca.report.styles import Style
from scca.report.text import label
from scca.support.numerals import written

_SITES, _STEPS = 72, 14
_FIRST_SHADE = 0.118  # a darker one would look like the Gaussian
_FAMILY = (0, 0.05, 0.25, 0.5, 0.9)


def middling(shown: Selection) -> tuple[Point, str]:
    """The curve whose Γ and ρ are nearest to ½, if possible one that fluctuates, and its name."""
    grid = Grid.of_dataset(shown.dataset)

    def oddness(point: Point) -> tuple[bool, float, float]:
        values = *point.gammas, point.rho_left, point.rho_right
        return (
            outcomes.is_certain(point),
            sum(abs(x - 0.5) for x in values),
            abs(point.b_left + point.b_right),
        )

    index, point = min(grid.curves(), key=lambda curve: oddness(curve[1]))
    return point, label(grid.place(index))


def spacetime(sheet: Sheet, shown: Selection) -> Figure:
    """One history. Each site's content is drawn from the gate below it to the gate above it."""
    point, name = middling(shown)
    rng = np.random.default_rng(0)
    seamless = point.equilibrium and point.independent
    half = _SITES // 2 + (0 if seamless else 2 * _STEPS)  # a seam stays unseen
    start = reference.junction(rng, (2 * half,), point)
    history = np.array([start, *reference.layers(start, point.gammas, _STEPS, rng)])
    layer, site = np.indices(history.shape)
    drift = np.where((layer + site) % 2, -0.5, 0.5)
    ends = [
        np.stack([site - half + side * drift, (layer + side / 2) / 2], axis=-1) for side in (-1, 1)
    ]
    segments = np.stack(ends, axis=-2)
    axes = sheet.grid(1, 1, (7.2, 3.5))[0, 0]
    keys: dict[str, Style] = {
        "vacancy": {"color": palette.ink(), "alpha": palette.opacity(0.22), "lw": 0.4},
        "charge $+$": {"color": palette.colour(1), "lw": 1.5},
        "charge $-$": {"color": palette.colour(0), "lw": 1.5},
    }
    for value, key in zip((0, 1, -1), keys.values(), strict=True):
        lines = list(segments[history == value])
        axes.add_collection(LineCollection(lines, capstyle="round", linestyle="-", **key))
    axes.set(xlim=(-_SITES / 2, _SITES / 2 - 0.5), ylim=(0, _STEPS))
    axes.set(title=name, xlabel="site", ylabel="$t$ (full steps)")
    return sheet.close(keys)


def family(sheet: Sheet, rho: float) -> Figure:
    """P_typ at b = 0, from single file to nearly free particles."""
    linear, log = sheet.grid(1, 2, (7.2, 3.3))[0]
    x = np.linspace(-6, 6, 601)
    curves: dict[str, tuple[np.ndarray, Style]] = {}
    shades = [palette.shade(at, "viridis") for at in np.linspace(_FIRST_SHADE, 1, len(_FAMILY))]
    for gamma, colour in zip(_FAMILY, shades, strict=True):
        width = float(theory.cumulants(gamma=gamma, rho=rho, b=0).sel(order=2)) ** 0.5
        name = f"Γ = {written(gamma)}" if gamma else "Γ = 0: Mainardi–Wright"
        curves[name] = width * theory.p_typ(width * x, gamma=gamma, rho=rho, b=0), {"color": colour}
    gaussian = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    curves["Γ → 1: Gaussian"] = gaussian, {"color": palette.ink(), "ls": "--", "lw": 0.8}
    for axes in (linear, log):
        for density, style in curves.values():
            drawing.add_line(axes, x, density, style)
        axes.set(xlabel=r"$j/\sigma$", ylabel=r"$\sigma\,P_\mathrm{typ}(j)$")
        axes.set_title(f"ρ = {written(rho)}, b = 0, at unit variance")
    linear.set(xlim=(-3.5, 3.5), ylim=(0, None))
    log.set(yscale="log", xlim=(-6, 6), ylim=(1e-7, 1))
    log.minorticks_off()
    return sheet.close({name: style for name, (_, style) in curves.items()})
