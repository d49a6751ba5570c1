"""What all figures share: the choice of curves, their colours, and the panels."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from scca.model.grid import Grid
from scca.report.catalogue import MAX_GAMMAS, MAX_STATES
from scca.report.text import label

T = TypeVar("T")

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")  # Okabe and Ito's palette
_MARKERS = "osD^v"
_BLACK: dict[str, Any] = {"color": "k"}


class Curve(NamedTuple):
    """The data of one Γ in one initial state, and how to draw it."""

    data: xr.Dataset
    name: str
    colour: str
    marker: str


class State(NamedTuple):
    """The curves of one initial state."""

    name: str
    curves: list[Curve]


def spread(items: Sequence[T], most: int) -> list[T]:
    """Take up to `most` items evenly, with the first and the last."""
    picks = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[k] for k in picks]


def states(dataset: xr.Dataset) -> list[State]:
    """Choose what to draw. A large grid is thinned, but keeps a state with b = 0 if it has one."""
    axes = dict(Grid.of(dataset.indexes).axes)
    gammas = spread(axes.pop("gamma"), MAX_GAMMAS)
    del axes["t"]
    places = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    chosen = spread(places, MAX_STATES)
    neutral = [place for place in places if place.get("b") == 0 and 0 < place.get("rho", 0) < 1]
    if neutral and not any(place in neutral for place in chosen):
        chosen[1] = neutral[len(neutral) // 2]

    def curves(place: dict[str, float]) -> Iterator[Curve]:
        for gamma, colour, marker in zip(gammas, _COLOURS, _MARKERS, strict=False):
            yield Curve(dataset.sel(place).sel(gamma=gamma), f"Γ = {gamma:g}", colour, marker)

    return [State(label(place), list(curves(place))) for place in chosen]


def panels(shown: list[State], x: str, y: str) -> tuple[Figure, list[tuple[Axes, State]]]:
    """Make a figure with one panel for each state."""
    rows, columns = (2, 2) if len(shown) == 4 else (1, len(shown))
    figure = Figure((max(3.6 * columns, 5.2), 2.9 * rows + 0.6), layout="constrained")
    pairs = list(zip(figure.subplots(rows, columns, squeeze=False).flat, shown, strict=True))
    for axes, state in pairs:
        axes.set(title=state.name, xlabel=x, ylabel=y)
    return figure, pairs


def dots(axes: Axes, curve: Curve, x: Any, y: Any, error: Any, *, hollow: bool = False) -> None:
    """Draw simulated values with their errors."""
    if np.isfinite(y).any():
        face = "white" if hollow else curve.colour
        axes.errorbar(x, y, error, fmt=curve.marker, color=curve.colour, mfc=face, mew=0.7, lw=0.8)


def legend(figure: Figure, curves: list[Curve], keys: dict[str, dict[str, Any]]) -> None:
    """Name the curves, and the styles in `keys`, below the panels."""
    handles = [Line2D([], [], color=c.colour, marker=c.marker, ls="", label=c.name) for c in curves]
    handles += [Line2D([], [], label=name, **_BLACK | key) for name, key in keys.items()]
    columns = min(len(handles), int(figure.get_figwidth() / 1.5))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)


def time_axis(axes: Axes, dataset: xr.Dataset) -> None:
    """Put t on a logarithmic axis, with ticks at the sweep's own times."""
    t = dataset["t"].values
    axes.set(xscale="log", xlim=(t[0] / 1.3, t[-1] * 1.3))
    ticks = [t[-1]]
    for time in t[-2::-1]:
        if ticks[-1] / time > (t[-1] / t[0]) ** (1 / 8):
            ticks.append(time)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)


def finish(axes: Axes, reason: str, *, log: bool = False) -> None:
    """Write `reason` in a panel that has nothing to show. Otherwise apply the scale."""
    drawn = [np.asarray(line.get_ydata(), float) for line in axes.lines]
    if not any((np.isfinite(y) & ((y > 0) | (not log))).any() for y in drawn):
        axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", va="center", color="0.4")
        axes.set_yticks([])
    elif log:
        axes.set_yscale("log", nonpositive="mask")
        axes.set_yticks([], minor=True)  # they are most of the time that drawing takes
        low, high = axes.get_ylim()
        if high < 6 * low:
            axes.set_yscale("linear")
        elif high < 100 * low:  # too few decades to label with powers of ten
            axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")


def shades(count: int) -> list[Any]:
    """Colours for an ordered family, from light to dark."""
    return list(colormaps["viridis"](np.linspace(0.85, 0.1, count) if count > 1 else [0.3]))
