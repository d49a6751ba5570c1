"""Choose the curves that a figure shows of a grid, and say what it leaves out.

A *state* is an initial state: the densities and the charges of the two sides. The curves of one
state differ in their *variant*, which is Γ and what is quenched.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from scca.model import outcomes
from scca.model.arguments import QUENCHED
from scca.model.grid import Grid, Index
from scca.model.point import Point
from scca.report.curve import Curve
from scca.report.text import label
from scca.support.numerals import written_pair
from scca.theory.laws import law_of, why_certain

if TYPE_CHECKING:  # planning a run chooses curves too, and must load quickly
    import xarray as xr

T = TypeVar("T")
Place = tuple[tuple[str, float], ...]  # an initial state's values on the axes
CurvesByState = dict[Place, dict[Index, Point]]  # each curve has its index and its last point
Suits = Callable[[Point], bool]  # says whether a figure can show the curve of a point


class Limits(NamedTuple):
    """The most that one figure shows."""

    states: int = 4
    curves: int = 5  # in a panel
    times: int = 5  # in a collapse


class Variant(NamedTuple):
    """What tells apart the curves in a panel. Legends are sorted by it."""

    gamma_plus: float
    gamma_minus: float
    quenched: int  # the position in `QUENCHED`

    @classmethod
    def of(cls, point: Point) -> "Variant":
        """The variant of a point."""
        gamma_plus, gamma_minus = point.gammas
        return cls(gamma_plus, gamma_minus, QUENCHED.index(point.quenched))


class Choice(NamedTuple):
    """The curves of a grid that a figure shows, and a phrase for each kind of omission."""

    by_state: CurvesByState
    omitted: tuple[str, ...]

    @property
    def points(self) -> list[Point]:
        """The last point of each chosen curve."""
        return [point for curves in self.by_state.values() for point in curves.values()]

    @property
    def fluctuates(self) -> bool:
        """Whether J fluctuates on any of the chosen curves."""
        return any(not outcomes.is_certain(point) for point in self.points)


class State(NamedTuple):
    """The curves of one initial state."""

    name: str
    curves: list[Curve]

    @property
    def fluctuating(self) -> list[Curve]:
        """The curves on which J fluctuates. The others hold only rounding errors."""
        return [curve for curve in self.curves if curve.law.fluctuates]

    def why_empty(self, otherwise: str) -> str:
        """The remark for an empty panel: that J does not fluctuate, or else `otherwise`."""
        return otherwise if self.fluctuating else why_certain(self.curves[0].law)


@dataclass(frozen=True)
class Selection:
    """The states to draw. `omitted` has a phrase for each kind of thing that is left out."""

    dataset: "xr.Dataset"
    states: list[State]
    limits: Limits
    omitted: tuple[str, ...] = ()

    @property
    def t(self) -> Any:
        """The times of the dataset."""
        return self.dataset["t"].values

    @property
    def curves(self) -> list[Curve]:
        """The curves of all the states."""
        return [curve for state in self.states for curve in state.curves]

    def only(self, state: State) -> "Selection":
        """Narrow the selection down to one state."""
        return replace(self, states=[state])


def _any_point(point: Point) -> bool:
    """Accept every point, for a figure that can show any curve."""
    return True


def spread(items: Sequence[T], most: int) -> list[T]:
    """Take up to `most` items evenly, with the first and the last."""
    count = min(most, len(items))
    positions = np.linspace(0, len(items) - 1, count).round().astype(int)
    return [items[position] for position in positions]


def omission(shown: int, total: int, noun: str) -> tuple[str, ...]:
    """One phrase such as "5 of 7 times", or no phrase if all are shown."""
    return (f"{shown} of {total} {noun}",) if shown < total else ()


def index_across(grid: Grid, dim: str, index: Index) -> Index:
    """A curve's index without one dimension. The curves that differ only along `dim` share it."""
    position = list(grid.sizes).index(dim)
    return index[:position] + index[position + 1 :]


def select(dataset: "xr.Dataset", limits: Limits, suits: Suits = _any_point) -> Selection:
    """The curves of a dataset that `choose` takes, with their names and styles."""
    grid = Grid.of_dataset(dataset)
    choice = choose(grid, limits, suits)
    numbers = style_numbers(grid, limits)
    states = []
    for place, points in choice.by_state.items():
        curves = [
            Curve(dataset, index, point, _name_parts(grid, point), numbers[Variant.of(point)])
            for index, point in points.items()
        ]
        states.append(State(label(dict(place)), curves))
    return Selection(dataset, states, limits, choice.omitted)


def choose(grid: Grid, limits: Limits, suits: Suits = _any_point) -> Choice:
    """Choose as many curves of a grid as the limits allow.

    Only curves that suit are taken, unless none does. Among these, only curves on which J
    fluctuates are taken, unless there are none.
    """
    suited = _preferred(dict(grid.curves()), suits)
    candidates = _preferred(suited, lambda point: not outcomes.is_certain(point))
    by_state: CurvesByState = {}
    for index, point in candidates.items():
        place = tuple(grid.state(index).items())
        by_state.setdefault(place, {})[index] = point

    kept: CurvesByState = {}
    shown_variants: set[Variant] = set()
    all_variants: set[Variant] = set()
    for place in _choose_states(by_state, limits.states):
        curves = by_state[place]
        kept[place] = dict(spread(list(curves.items()), limits.curves))
        shown_variants.update(map(Variant.of, kept[place].values()))
        all_variants.update(map(Variant.of, curves.values()))

    noun = "pairs of Γ and quenched" if "quenched" in grid.swept else "values of Γ"
    omitted = omission(len(kept), len(by_state), "initial states")
    omitted += omission(len(shown_variants), len(all_variants), noun)
    if len(candidates) < len(suited):
        omitted += ("only curves on which J fluctuates",)
    return Choice(kept, omitted)


def style_numbers(grid: Grid, limits: Limits) -> dict[Variant, int]:
    """Number the variants of a grid, so that each has the same style in all figures.

    The variants that most figures show get the first numbers.
    """
    usual = {Variant.of(point) for point in choose(grid, limits).points}
    others = {Variant.of(point) for _, point in grid.curves()} - usual
    return {variant: number for number, variant in enumerate(sorted(usual) + sorted(others))}


def _preferred(curves: dict[Index, Point], is_wanted: Suits) -> dict[Index, Point]:
    """The curves that are wanted, or all the curves if none is."""
    wanted = {index: point for index, point in curves.items() if is_wanted(point)}
    return wanted or curves


def _choose_states(by_state: CurvesByState, most: int) -> list[Place]:
    """Take states evenly. If some are featured, one of those is among the chosen."""
    chosen = spread(list(by_state), most)
    featured = [
        place for place, curves in by_state.items() if any(map(_is_featured, curves.values()))
    ]
    if featured and set(chosen).isdisjoint(featured):
        chosen[1] = featured[len(featured) // 2]  # the first and the last state stay
    return sorted(chosen)


def _is_featured(point: Point) -> bool:
    """Whether a point has the paper's main result: z = 2 in its own state, among vacancies."""
    is_in_paper = point.equilibrium and point.independent and not point.biased
    return is_in_paper and point.rho_left < 1 and law_of(point).z == 2


def _name_parts(grid: Grid, point: Point) -> tuple[str, ...]:
    """Name a curve by its Γ, and by what is quenched if the grid has that axis."""
    gamma = f"Γ = {written_pair(*point.gammas)}"
    if "quenched" in grid.axes:
        return gamma, label({"quenched": point.quenched})
    return (gamma,)
