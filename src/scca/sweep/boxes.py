"""Boxes of the grid. A job takes one, and its wildcards are the box's values or spans."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model.grid import Grid

Box = tuple[slice, ...]

WILDCARDS = ("gamma", "rho", "b", "quenched", "t")


def cut(seconds: NDArray[np.float64], most_seconds: float, most_points: int) -> Iterator[Box]:
    """Halve the grid until each box is small enough, given the cost of each point.

    Boxes leave out their margins that cost nothing.

    >>> [box[0] for box in cut(np.array([1.0, 1, 9, 1, 0]), most_seconds=5, most_points=4)]
    [slice(0, 2, None), slice(2, 3, None), slice(3, 4, None)]
    """
    waiting = [tuple(slice(0, size) for size in seconds.shape)]
    while waiting:
        box = waiting.pop()
        used = [side.start + found for side, found in zip(box, seconds[box].nonzero(), strict=True)]
        if not len(used[0]):
            continue
        box = tuple(slice(int(indices.min()), int(indices.max()) + 1) for indices in used)
        inside = seconds[box]
        if inside.size == 1 or (inside.size <= most_points and inside.sum() <= most_seconds):
            yield box
            continue
        dim = next(dim for dim, size in enumerate(inside.shape) if size > 1)
        middle = (box[dim].start + box[dim].stop) // 2
        for half in (slice(middle, box[dim].stop), slice(box[dim].start, middle)):
            waiting.append((*box[:dim], half, *box[dim + 1 :]))


class Names:
    """Spells the boxes of a grid. `..` marks a span, and `~` parts the two values of a pair.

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
        for axis, every in self._labels.items():
            labels = every[sides[self._grid.dim(axis)]]
            span = labels[0] if len(set(labels)) == 1 else f"{labels[0]}..{labels[-1]}"
            spans.setdefault(axis.partition("_")[0], []).append(span)
        return "/".join(f"{wildcard}={'~'.join(pair)}" for wildcard, pair in spans.items())


def _labels(values: Sequence[Any]) -> list[str]:
    """Write the values of an axis with six digits, or as many more as tell them apart."""
    if isinstance(values[0], int | str):
        return list(map(str, values))
    attempts = ([f"{value:.{digits}g}" for value in values] for digits in count(6))
    return next(labels for labels in attempts if len(set(labels)) == len(set(values)))
