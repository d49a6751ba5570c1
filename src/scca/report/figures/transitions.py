"""Dynamical phase transitions: marks on a figure over λ, and the phase diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from scca.model.grid import Grid
from scca.report.canvas import drawing, palette
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.styles import Style
from scca.report.figures.along import Path, XAxis, curves_along
from scca.report.selection import Selection, State, omission, spread
from scca.report.text import label
from scca.theory import phases
from scca.theory.laws import law_of

_ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth"}
_DASHES = {1: "-", 2: (0, (5, 2))}  # by the order of the transition
_DASHES_OF_HIGHER_ORDERS = (0, (1, 3))
_PIXELS = 200  # along each side of the diagram
_OPACITY = 0.25  # of the phases
_GREY_OPACITY = 0.5  # pale greys look alike


def _style(order: int) -> Style:
    """The style of a line that marks a transition of some order."""
    dashes = _DASHES.get(order, _DASHES_OF_HIGHER_ORDERS)
    return {"ls": dashes, "lw": 1.2, "color": "#999999", "zorder": 1, "label": f"_order {order}"}


KINDS = {f"{ordinal}-order transition": _style(order) for order, ordinal in _ORDINALS.items()}


def mark(axes: Axes, state: State, lams: np.ndarray) -> None:
    """Draw a vertical line at each transition of a state that lies within the range of `lams`."""
    for lam, order in _transitions_of(state).items():
        if lams[0] <= lam <= lams[-1]:
            drawing.vertical_line(axes, lam, _style(order))


def diagram(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """Draw the phases over λ and one dimension of the state, for every Γ < 1 without bias."""
    x_axis = XAxis(Grid.of_dataset(shown.dataset), dim)
    places_by_title = _places_by_title(shown, dim)
    titles = spread(list(places_by_title), shown.limits.states)
    swept_lams = shown.dataset["lam"].values
    lams = np.linspace(min(swept_lams[0], -1), max(swept_lams[-1], 1), _PIXELS)
    colours = [palette.colour(number) for number in range(len(phases.PHASES))]
    opacity = _GREY_OPACITY if palette.is_grey(colours) else palette.opacity(_OPACITY)

    panels = sheet.titled_panels(titles, "", r"$\lambda$")
    for axes, title in zip(panels, titles, strict=True):
        x_axis.label(axes)
        for path in x_axis.paths(places_by_title[title], _PIXELS):
            _shade_phases(axes, path, lams, colours, opacity)
            _draw_boundaries(axes, path)
        axes.set_ylim(lams[0], lams[-1])

    entries = {
        name: {"color": colour, "alpha": opacity, "lw": 6}
        for name, colour in zip(phases.PHASES, colours, strict=True)
    }
    omitted = omission(len(titles), len(places_by_title), "places on the other axes")
    return sheet.close(entries, KINDS, omitted)


def _transitions_of(state: State) -> dict[float, int]:
    """The order of the transition at each λ, from the first curve of a state that has any."""
    for curve in state.curves:
        if found := curve.law.transitions():
            return found
    return {}


def _places_by_title(shown: Selection, dim: str) -> dict[str, list[dict[str, Any]]]:
    """For each panel that the diagram could have, its title and the places along its x axis.

    The phases are the same for every Γ < 1, so all the places have Γ = 0.
    """
    grid = Grid.of_dataset(shown.dataset)
    found = {}
    for curves in curves_along(shown, dim):
        states = [grid.state(curve.index) for curve in curves]
        shared = {name: value for name, value in states[0].items() if grid.dim(name) != dim}
        found[label(shared)] = [state | {"gamma": 0} for state in states]
    return found


def _shade_phases(
    axes: Axes, path: Path, lams: np.ndarray, colours: list[Any], opacity: float
) -> None:
    """Colour the plane over a path and λ by the phase, with one of the `colours` for each."""
    x = path.x
    x_edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    lam_edges = np.linspace(lams[0], lams[-1], len(lams) + 1)
    image = np.transpose([phases.phase(point, lams) for point in path.points])
    axes.pcolormesh(
        x_edges,
        lam_edges,
        image,
        cmap=ListedColormap(colours),
        vmin=0,
        vmax=len(colours) - 1,
        alpha=opacity,
        rasterized=True,
    )


def _draw_boundaries(axes: Axes, path: Path) -> None:
    """Join the transitions of neighbouring states, as long as their orders stay the same."""
    found = [law_of(point).transitions() for point in path.points]
    for orders in {tuple(transitions.values()) for transitions in found}:
        # A row for each transition, with its λ wherever the state has just these orders.
        boundaries = np.full((len(orders), len(found)), np.nan)
        for position, transitions in enumerate(found):
            if tuple(transitions.values()) == orders:
                boundaries[:, position] = list(transitions)
        for order, lams in zip(orders, boundaries, strict=True):
            style = _style(order)
            if np.isfinite(lams).sum() == 1:  # a line through one point would not show
                style["marker"] = "o"
            drawing.add_line(axes, path.x, lams, style)
