"""Figures of the model itself. The dataset only supplies parameters."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scca import theory
from scca.automaton.whole_rings import initial_sites
from scca.model import outcomes
from scca.model.grid import Grid
from scca.model.point import Point
from scca.report.canvas import drawing, palette
from scca.report.canvas.legends import Entries
from scca.report.canvas.sheet import Sheet
from scca.report.selection import Selection
from scca.report.text import label
from scca.support.numerals import written

_SITES = 72  # in view
_STEPS = 14
_CHARGES = {"vacancy": 0, "charge $+$": 1, "charge $-$": -1}  # by their names in the legend
_FAMILY_GAMMAS = (0, 0.05, 0.25, 0.5, 0.9)
_FIRST_SHADE = 0.118  # along the colour map; a darker one would look like the Gaussian


def spacetime(sheet: Sheet, shown: Selection) -> Figure:
    """Draw one history of the automaton, for the curve whose Γ and ρ are nearest to ½."""
    grid = Grid.of_dataset(shown.dataset)
    points = dict(grid.curves())
    index = min(points, key=lambda index: _rank_as_example(points[index]))
    history = _history(points[index])
    segments = _segments(history)

    axes = sheet.grid(1, 1, width=7.2, height=3.5)[0, 0]
    entries: Entries = {
        "vacancy": {"color": palette.ink(), "alpha": palette.opacity(0.22), "lw": 0.4},
        "charge $+$": {"color": palette.colour(1), "lw": 1.5},
        "charge $-$": {"color": palette.colour(0), "lw": 1.5},
    }
    for name, charge in _CHARGES.items():
        lines = list(segments[history == charge])
        axes.add_collection(LineCollection(lines, capstyle="round", linestyle="-", **entries[name]))
    axes.set(xlim=(1 - _SITES / 2, _SITES / 2), ylim=(0, _STEPS))
    axes.set(title=label(grid.place(index)), xlabel="site", ylabel="$t$ (full steps)")
    return sheet.close(entries)


def family(sheet: Sheet, rho: float) -> Figure:
    """Draw P_typ at b = 0 and unit variance, from single file to nearly free particles."""
    linear, log = sheet.grid(1, 2, width=7.2, height=3.3)[0]
    x = np.linspace(-6, 6, 601)
    densities = {}
    entries: Entries = {}
    shades = np.linspace(_FIRST_SHADE, 1, len(_FAMILY_GAMMAS))
    for gamma, shade in zip(_FAMILY_GAMMAS, shades, strict=True):
        name = f"Γ = {written(gamma)}" if gamma else "Γ = 0: Mainardi–Wright"
        width = float(theory.cumulants(gamma=gamma, rho=rho, b=0).sel(order=2)) ** 0.5
        densities[name] = width * theory.p_typ(width * x, gamma=gamma, rho=rho, b=0)
        entries[name] = {"color": palette.shade(shade, "viridis")}
    name = "Γ → 1: Gaussian"
    densities[name] = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    entries[name] = {"color": palette.ink(), "ls": "--", "lw": 0.8}

    for axes in (linear, log):
        for name, density in densities.items():
            drawing.add_line(axes, x, density, entries[name])
        axes.set(xlabel=r"$j/\sigma$", ylabel=r"$\sigma\,P_\mathrm{typ}(j)$")
        axes.set_title(f"ρ = {written(rho)}, b = 0, at unit variance")
    linear.set(xlim=(-3.5, 3.5), ylim=(0, None))
    log.set(yscale="log", xlim=(-6, 6), ylim=(1e-7, 1))
    log.minorticks_off()
    return sheet.close(entries)


def _rank_as_example(point: Point) -> tuple[bool, float, float]:
    """A sort key that puts first the point whose history shows the most.

    Above all J should fluctuate. Then Γ and ρ should be near ½, and then the mean charge near 0.
    """
    parameters = [*point.gammas, point.rho_left, point.rho_right]
    distance_from_half = sum(abs(value - 0.5) for value in parameters)
    return outcomes.is_certain(point), distance_from_half, abs(point.b_left + point.b_right)


def _history(point: Point) -> np.ndarray:
    """The charges of one fixed history on a ring, over `[layer, site]`."""
    from scca.automaton.whole_rings import trajectories  # only this figure needs numba

    half_length = _SITES // 2
    if not (point.equilibrium and point.independent):
        # The state has a seam where the ring closes. This keeps its light cone out of view.
        half_length += 2 * _STEPS
    stream = np.random.PCG64(0)
    start = initial_sites.of_point(point, 1, 2 * half_length, stream)
    origin = -initial_sites.first_x(2 * half_length)
    return trajectories.of_one_ring(start[0], origin, point.gammas, 2 * _STEPS, stream)


def _segments(history: np.ndarray) -> np.ndarray:
    """For each layer and site, the line from the gate below it to the gate above it.

    The result runs over `[layer, site, end, coordinate]`, and the coordinates are x and t.
    """
    layer, site = np.indices(history.shape)
    x = site + initial_sites.first_x(history.shape[1])
    half_move = np.where((layer + x) % 2, -0.5, 0.5)
    below = np.stack([x - half_move, (layer - 0.5) / 2], axis=-1)  # a step has two layers
    above = np.stack([x + half_move, (layer + 0.5) / 2], axis=-1)
    return np.stack([below, above], axis=-2)
