"""A grid of points, with the names that its axes have in the config and in the dataset."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from scca.model.arguments import PAIRS, side_names
from scca.model.point import Point, TimeAlone

AXES = (
    "gamma",
    "gamma_plus",
    "gamma_minus",
    "rho",
    "rho_left",
    "rho_right",
    "b",
    "b_left",
    "b_right",
    "quenched",
    "t",
)
# The axes that tell the curves of one state apart.
VARIANTS = ("gamma", "gamma_plus", "gamma_minus", "quenched")
CASE = "case"  # the dimension of the axes that advance together
_BATCH_POINTS = 16

Index = tuple[int, ...]


@dataclass(frozen=True)
class Grid:
    """Values along each axis. A *curve* is the points that differ only in t, the last axis.

    Each axis is a dimension, except that those that advance `together` share one.
    """

    axes: Mapping[str, Sequence[Any]]
    together: tuple[str, ...] = ()

    @classmethod
    def of(cls, axes: Mapping[str, Any], together: Collection[str] = ()) -> "Grid":
        """Make a grid whose axes are in the order of `AXES`."""
        ordered = {name: list(axes[name]) for name in AXES if name in axes}
        return cls(ordered, tuple(name for name in AXES if name in together))

    @classmethod
    def of_dataset(cls, dataset: Any) -> "Grid":
        """Read the grid of a dataset from its coordinates."""
        coords = {name: dataset.variables[name] for name in AXES if name in dataset.variables}
        together = [name for name, coord in coords.items() if coord.dims == (CASE,)]
        axes = {name: coord.values.tolist() for name, coord in coords.items()}
        return cls.of(axes, together)

    def dim(self, axis: str) -> str:
        """The dimension along which an axis runs."""
        return CASE if axis in self.together else axis

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension, by its name."""
        return {self.dim(name): len(values) for name, values in self.axes.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the dimensions, in the grid's order."""
        return tuple(self.sizes.values())

    @property
    def has_state(self) -> bool:
        """Whether the grid has the parameters of the automaton, and not only times."""
        return len(self.axes) > 1

    @property
    def swept(self) -> list[str]:
        """The dimensions that have more than one value, except t."""
        return [dim for dim, size in self.sizes.items() if size > 1 and dim != "t"]

    def indices(self) -> Iterator[Index]:
        """Yield the index of each point, in the grid's order."""
        return product(*map(range, self.shape))

    def batches(self, *, whole_curves: bool = False) -> list[range]:
        """Cut the numbers of the points into batches that are little work to analyse.

        Points are numbered in the grid's order. With `whole_curves`, each batch is one curve.
        """
        numbers = range(math.prod(self.shape))
        size = self.shape[-1] if whole_curves else _BATCH_POINTS
        return [numbers[first : first + size] for first in numbers[::size]]

    def place(self, index: Index) -> dict[str, Any]:
        """The value on each axis at the index of a point, or of a curve, which has no t."""
        positions = dict(zip(self.sizes, index, strict=False))
        place = {}
        for name, values in self.axes.items():
            dim = self.dim(name)
            if dim in positions:
                place[name] = values[positions[dim]]
        return place

    def state(self, index: Index) -> dict[str, Any]:
        """The part of a curve's place that gives the densities and the charges."""
        return {name: value for name, value in self.place(index).items() if name not in VARIANTS}

    def point(self, number: int) -> Point:
        """The point with a number in the grid's order."""
        index = tuple(map(int, np.unravel_index(number, self.shape)))
        return point_at(self.place(index))

    def points(self) -> Iterator[tuple[Index, Point]]:
        """Yield each point with its index."""
        for index in self.indices():
            yield index, point_at(self.place(index))

    def curves(self) -> Iterator[tuple[Index, Point]]:
        """Yield each curve's index, without t, and its last point."""
        last_time = self.axes["t"][-1]
        last_points = Grid({**self.axes, "t": [last_time]}, self.together)
        for index, point in last_points.points():
            yield index[:-1], point


def point_at(values: Mapping[Any, Any]) -> Point:
    """The point that has one given value on each axis.

    Each attribute of `Point` comes from the axis of its name. An axis such as `rho` gives both
    sides of its pair.
    """
    if set(values) == {"t"}:
        return TimeAlone.at(int(values["t"]))
    names = [attribute.name for attribute in fields(Point)]
    given = {name: values[name] for name in names if name in values}
    for name in PAIRS:
        for side in side_names(name):
            axis = name if name in values else side
            given[side] = float(values[axis])
    given["t"] = int(values["t"])
    given["quenched"] = str(values.get("quenched", "none"))
    return Point(**given)
