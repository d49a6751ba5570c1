"""What a figure shows of a grid, and what it must say that it leaves out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from scca.model import outcomes
from scca.model.arguments import QUENCHED
from scca.model.grid import Grid, Index
from scca.model.point import Point
from scca.report.text import label
from scca.support.numerals import written_pair
from scca.theory.laws import Law, law_of

if TYPE_CHECKING:  # planning a run chooses curves too, and must load quickly
    import xarray as xr

T = TypeVar("T")
Place = tuple[tuple[str, float], ...]  # an initial state's values on the axes


class Limits(NamedTuple):
    """The most that one figure shows."""

    states: int = 4
    curves: int = 5  # in a panel
    times: int = 5  # in a collapse


@dataclass(frozen=True)
class Curve:
    """The points that differ only in t. Its `style_number` stands for its `variant`."""

    dataset: "xr.Dataset"
    index: Index
    point: Point  # the last
    name: str = ""
    style_number: int = 0

    @property
    def law(self) -> Law:
        """The curve's long-time law."""
        return law_of(self.point)

    def __getitem__(self, name: str) -> Any:
        """The values of a variable that is not over J or x."""
        return self.dataset.variables[name].load().values[self.index]

    def row(self, name: str, time: int) -> Any:
        """The values of a variable over J or x, at the time with this position."""
        return self.dataset.variables[name][(*self.index, time)].values


class State(NamedTuple):
    """The curves of one initial state."""

    name: str
    curves: list[Curve]


@dataclass(frozen=True)
class Selection:
    """The states to draw. `omitted` has a phrase for each way in which they fall short."""

    dataset: "xr.Dataset"
    states: list[State]
    limits: Limits
    omitted: tuple[str, ...] = ()

    @property
    def t(self) -> Any:
        """The times."""
        return self.dataset["t"].values

    @property
    def curves(self) -> list[Curve]:
        """All that is drawn."""
        return [curve for state in self.states for curve in state.curves]

    def only(self, state: State) -> "Selection":
        """The part for one state."""
        return replace(self, states=[state])


def spread(items: Sequence[T], most: int) -> list[T]:
    """Take up to `most` items evenly, with the first and the last."""
    picks = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[k] for k in picks]


def thinned(shown: int, total: int, noun: str) -> tuple[str, ...]:
    """The phrase for an omission, if there is one."""
    return (f"{shown} of {total} {noun}",) if shown < total else ()


def variant(point: Point) -> tuple[float, float, int]:
    """What tells apart the curves in a panel, and orders them: Γ, and what is quenched."""
    return *point.gammas, QUENCHED.index(point.quenched)


def choose(
    grid: Grid, limits: Limits, suits: Callable[[Point], bool] = lambda point: True
) -> tuple[dict[Place, list[tuple[Index, Point]]], tuple[str, ...]]:
    """Choose curves that suit and fluctuate, if any do, and a state whose law is featured.

    Return them by their states, and a phrase for each omission.
    """
    every = list(grid.curves())
    every = [(index, point) for index, point in every if suits(point)] or every
    fluctuating = [
        (index, point) for index, point in every if not outcomes.is_certain(point)
    ] or every
    by_state: dict[Place, list[tuple[Index, Point]]] = {}
    for index, point in fluctuating:
        by_state.setdefault(tuple(grid.state(index).items()), []).append((index, point))

    chosen = spread(list(by_state), limits.states)
    featured = [
        place
        for place, curves in by_state.items()
        if any(law_of(point).is_featured for _, point in curves)
    ]
    if featured and set(chosen).isdisjoint(featured):
        chosen[1] = featured[len(featured) // 2]
    kept = {place: spread(by_state[place], limits.curves) for place in sorted(chosen)}
    shown = {variant(point) for curves in kept.values() for _, point in curves}
    variants = {variant(point) for place in kept for _, point in by_state[place]}
    noun = "pairs of Γ and quenched" if "quenched" in grid.swept else "values of Γ"
    omitted = thinned(len(kept), len(by_state), "initial states")
    omitted += thinned(len(shown), len(variants), noun)
    if len(fluctuating) < len(every):
        omitted += ("only curves on which J fluctuates",)
    return kept, omitted


def variant_styles(grid: Grid, limits: Limits) -> dict[tuple[float, float, int], int]:
    """Number the variants for all figures. Those that most figures show come first."""
    usual = {variant(point) for curves in choose(grid, limits)[0].values() for _, point in curves}
    others = {variant(point) for _, point in grid.curves()} - usual
    return {one: k for k, one in enumerate(sorted(usual) + sorted(others))}


def select(
    dataset: "xr.Dataset", limits: Limits, suits: Callable[[Point], bool] = lambda point: True
) -> Selection:
    """The curves of a dataset that `choose` takes, with their names and styles."""
    grid = Grid.of_dataset(dataset)
    kept, omitted = choose(grid, limits, suits)
    styles = variant_styles(grid, limits)

    def styled(index: Index, point: Point) -> Curve:
        name = f"Γ = {written_pair(*point.gammas)}"
        if "quenched" in grid.axes:
            name += f", quenched = {point.quenched}"
        return Curve(dataset, index, point, name, styles[variant(point)])

    states = [State(label(dict(place)), [styled(*one) for one in kept[place]]) for place in kept]
    return Selection(dataset, states, limits, omitted)


def fluctuating(state: State) -> list[Curve]:
    """The curves of a state on which J fluctuates. The others hold only rounding errors."""
    return [curve for curve in state.curves if not outcomes.is_certain(curve.point)]


def why_empty(state: State, otherwise: str) -> str:
    """What to write in a state's panel if it has nothing to show."""
    return otherwise if fluctuating(state) else state.curves[0].law.why_certain
