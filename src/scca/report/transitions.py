"""Dynamical phase transitions: marks on a figure over λ, and the phase diagram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from scca.model.grid import Grid
from scca.model.point import Point
from scca.report import drawing, palette
from scca.report.along import Along
from scca.report.selection import Selection, State, spread, thinned
from scca.report.sheet import Sheet, drawn
from scca.report.styles import Style
from scca.report.text import label
from scca.theory import phases
from scca.theory.laws import law_of

_ORDERS = {1: "first", 2: "second", 3: "third", 4: "fourth"}
_STEPS = 200  # along each side of the diagram


def _style(order: int) -> Style:
    dashes = {1: "-", 2: (0, (5, 2))}.get(order, (0, (1, 3)))
    return {"ls": dashes, "lw": 1.2, "color": "#999999", "zorder": 1, "label": f"_order {order}"}


KEYS = {f"{name}-order transition": _style(order) for order, name in _ORDERS.items()}


def mark(axes: Axes, state: State, lam: np.ndarray) -> None:
    """Draw a vertical line at each transition within the range of `lam`."""
    found = (curve.law.transitions() for curve in state.curves)
    for where, order in next(filter(None, found), {}).items():
        if lam[0] <= where <= lam[-1]:
            drawing.vertical_line(axes, where, _style(order))


def diagram(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """The phases over one state axis and λ, for every Γ < 1 without bias."""
    grid, along, every = Grid.of_dataset(shown.dataset), Along(shown, dim, bool), {}
    for line in along.every:
        places = [grid.state(curve.index) | {"gamma": 0} for curve in line]
        others = {n: v for n, v in places[0].items() if n != "gamma" and grid.dim(n) != dim}
        every[label(others)] = places
    names = spread(list(every), shown.limits.states)
    as_states = Selection(shown.dataset, [State(name, []) for name in names], shown.limits)
    panels = [axes for axes, _ in sheet.panels(as_states, "", r"$\lambda$")]
    fields = shown.dataset["lam"].values
    lam = np.linspace(min(fields[0], -1), max(fields[-1], 1), _STEPS)
    colours = [palette.colour(k) for k in range(len(phases.PHASES))]
    alpha = 0.5 if palette.is_grey(colours) else palette.opacity(0.25)  # pale greys look alike
    shading: Style = {"cmap": ListedColormap(colours), "vmin": 0, "vmax": len(colours) - 1}
    for axes, name in zip(panels, names, strict=True):
        along.label(axes)
        for x, points in along.paths(every[name], _STEPS):
            image = np.transpose([phases.phase(point, lam) for point in points])
            edges = (
                np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]],
                np.linspace(lam[0], lam[-1], _STEPS + 1),
            )
            axes.pcolormesh(*edges, image, alpha=alpha, rasterized=True, **shading)
            _boundaries(axes, x, points)
        axes.set_ylim(lam[0], lam[-1])
    keys = {
        name: {"color": c, "alpha": alpha, "lw": 6}
        for name, c in zip(phases.PHASES, colours, strict=True)
    }
    omitted = thinned(len(names), len(every), "places on the other axes")
    return sheet.close(keys | drawn(sheet, KEYS), omitted)


def _boundaries(axes: Axes, x: np.ndarray, points: list[Point]) -> None:
    """Join the transitions of neighbouring states, as long as their orders stay the same."""
    found = [law_of(point).transitions() for point in points]
    for orders in {tuple(one.values()) for one in found}:
        blank = [np.nan] * len(orders)
        table = np.array([list(one) if tuple(one.values()) == orders else blank for one in found])
        for order, lam in zip(orders, table.T, strict=True):
            alone: Style = {"marker": "o"} if np.isfinite(lam).sum() == 1 else {}
            drawing.add_line(axes, x, lam, _style(order) | alone)
