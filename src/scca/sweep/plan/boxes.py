"""Boxes of the grid. A job takes one, and its wildcards are the box's values or spans."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model.grid import Grid

Box = tuple[slice, ...]  # a range of indices along each dimension of the grid

WILDCARDS = ("gamma", "rho", "b", "quenched", "t")
_WILDCARD_OF_PAIR = {  # two axes that make a pair share one wildcard
    "gamma_plus": "gamma",
    "gamma_minus": "gamma",
    "rho_left": "rho",
    "rho_right": "rho",
    "b_left": "b",
    "b_right": "b",
}
_LEAST_DIGITS = 6


def wildcards(grid: Grid) -> list[str]:
    """The wildcards in the names of a grid's boxes."""
    return list(dict.fromkeys(_WILDCARD_OF_PAIR.get(axis, axis) for axis in grid.axes))


def cut(seconds: NDArray[np.float64], most_seconds: float, most_points: int) -> Iterator[Box]:
    """Halve the grid until each box is small enough, given the cost of each point.

    Boxes leave out their margins that cost nothing.

    >>> [box[0] for box in cut(np.array([1.0, 1, 9, 1, 0]), most_seconds=5, most_points=4)]
    [slice(0, 2, None), slice(2, 3, None), slice(3, 4, None)]
    """
    whole_grid = tuple(slice(0, size) for size in seconds.shape)
    waiting = [whole_grid]
    while waiting:
        box = _trimmed(waiting.pop(), seconds)
        if box is None:
            continue
        inside = seconds[box]
        if inside.size == 1 or (inside.size <= most_points and inside.sum() <= most_seconds):
            yield box
        else:
            lower, upper = _halves(box)
            waiting += [upper, lower]  # the last is taken first


def _trimmed(box: Box, seconds: NDArray[np.float64]) -> Box | None:
    """The smallest box that holds all the points of `box` that have a cost, or None if none has."""
    if not seconds[box].any():
        return None
    sides = []
    for side, indices in zip(box, seconds[box].nonzero(), strict=True):
        first = side.start + int(indices.min())
        last = side.start + int(indices.max())
        sides.append(slice(first, last + 1))
    return tuple(sides)


def _halves(box: Box) -> tuple[Box, Box]:
    """Cut a box in two, across the first dimension in which it has more than one point."""
    dim = next(dim for dim, side in enumerate(box) if side.stop - side.start > 1)
    side = box[dim]
    middle = (side.start + side.stop) // 2
    lower = (*box[:dim], slice(side.start, middle), *box[dim + 1 :])
    upper = (*box[:dim], slice(middle, side.stop), *box[dim + 1 :])
    return lower, upper


class Names:
    """Names the boxes of a grid. `..` marks a span, and `~` separates the two values of a pair.

    >>> grid = Grid({"gamma": [0.1, 0.2, 1 / 3], "b_left": [1], "b_right": [-1, 0], "t": [8]})
    >>> Names(grid).of((slice(0, 3), slice(0, 1), slice(0, 1), slice(0, 1)))
    'gamma=0.1..0.333333/b=1~-1/t=8'
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._labels = {axis: _labels(values) for axis, values in grid.axes.items()}

    def of(self, box: Box) -> str:
        """The part of a job's file names that holds its wildcards."""
        sides = dict(zip(self._grid.sizes, box, strict=True))
        spans: dict[str, list[str]] = {}
        for axis, all_labels in self._labels.items():
            side = sides[self._grid.dim(axis)]
            labels = all_labels[side]
            span = labels[0] if len(set(labels)) == 1 else f"{labels[0]}..{labels[-1]}"
            wildcard = _WILDCARD_OF_PAIR.get(axis, axis)
            spans.setdefault(wildcard, []).append(span)
        return "/".join(f"{wildcard}={'~'.join(pair)}" for wildcard, pair in spans.items())


def _labels(values: Sequence[Any]) -> list[str]:
    """Write the values of an axis with six digits, or as many more as tell them apart."""
    if isinstance(values[0], int | str):
        return list(map(str, values))
    digits = _LEAST_DIGITS
    while True:
        labels = [f"{value:.{digits}g}" for value in values]
        if len(set(labels)) == len(set(values)):
            return labels
        digits += 1
