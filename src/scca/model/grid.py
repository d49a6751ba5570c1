"""A grid of points, with the names that its axes have in the config and in the dataset."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from scca.model.point import Point

AXES = ("gamma", "rho", "rho_left", "rho_right", "b", "b_left", "b_right", "t")
_SLAB = 16


@dataclass(frozen=True)
class Grid:
    """Values along each axis. A *curve* is the points that differ only in t, the last axis."""

    axes: Mapping[str, Sequence[Any]]

    @classmethod
    def of(cls, source: Any) -> "Grid":
        """Take the axes from a mapping, or from the `indexes` of a dataset."""
        return cls({name: list(source[name]) for name in AXES if name in source})

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return tuple(len(values) for values in self.axes.values())

    def indices(self) -> Iterator[tuple[int, ...]]:
        """Yield the index of each point, in the grid's order."""
        return product(*map(range, self.shape))

    def slabs(self) -> list[range]:
        """Cut the points, numbered in that order, into runs that are little work to analyse."""
        numbers = range(math.prod(self.shape))
        return [numbers[first : first + _SLAB] for first in numbers[::_SLAB]]

    def point(self, number: int) -> Point:
        """The point with a number in the grid's order."""
        index = map(int, np.unravel_index(number, self.shape))
        return point_at(
            {name: self.axes[name][k] for name, k in zip(self.axes, index, strict=True)}
        )

    def points(self) -> Iterator[tuple[tuple[int, ...], Point]]:
        """Yield each point with its index."""
        for index, values in zip(self.indices(), product(*self.axes.values()), strict=True):
            yield index, point_at(dict(zip(self.axes, values, strict=True)))

    def curves(self) -> Iterator[tuple[tuple[int, ...], Point]]:
        """Yield each curve's index, without t, and its last point."""
        last = Grid({**self.axes, "t": self.axes["t"][-1:]})
        return ((index[:-1], point) for index, point in last.points())


def point_at(values: Mapping[Any, Any]) -> Point:
    """The point that has one given value on each axis."""
    sides = [
        float(values[name if name in values else f"{name}_{side}"])
        for name in ("rho", "b")
        for side in ("left", "right")
    ]
    return Point(float(values["gamma"]), sides[0], sides[1], sides[2], sides[3], int(values["t"]))
