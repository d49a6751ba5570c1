"""The dimensions of one sample of a user's function, and how those of two calls match up."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.support.errors import Mistake

COLUMNS = "dim_1"  # of a table. Version 0.3 stored them without their names


class Dimension(NamedTuple):
    """A dimension of one sample."""

    name: str
    size: int
    labels: list[Any] | None  # its coordinate, if it has one


def described(dimensions: list[Dimension]) -> str:
    """The shape of one sample, in words.

    >>> described([]), described([Dimension("x", 2, [0, 1]), Dimension("dim_2", 3, None)])
    ('one number', 'an array over x (2 values, from 0 to 1) and dim_2 (3 values)')
    """
    parts = []
    for name, size, labels in dimensions:
        span = f", from {labels[0]} to {labels[-1]}" if labels else ""
        parts.append(f"{name} ({size} values{span})")
    return f"an array over {' and '.join(parts)}" if parts else "one number"


def best_labelled(shapes: Iterable[list[Dimension]]) -> list[Dimension]:
    """The first of some shapes that has the most coordinates."""
    return max(shapes, key=lambda shape: sum(bool(dimension.labels) for dimension in shape))


def places(wanted: list[Dimension], given: list[Dimension]) -> NDArray[np.intp] | slice:
    """Where each value of a flattened sample of the `wanted` shape lies in one of the `given`.

    The two may differ only in the order of their dimensions and of their labels.

    >>> places([Dimension("side", 2, ["up", "down"])], [Dimension("side", 2, ["down", "up"])])
    array([1, 0])
    """
    if wanted == given:
        return slice(None)
    axis_of = {dimension.name: axis for axis, dimension in enumerate(given)}
    axes = [axis_of[dimension.name] for dimension in wanted if dimension.name in axis_of]
    pairs = list(zip(wanted, (given[axis] for axis in axes), strict=False))
    has_same_names = len(axes) == len(wanted) == len(given)
    if not (has_same_names and all(_match(one, other) for one, other in pairs)):
        raise Mistake(
            f"changed its shape or its coordinates: a sample was {described(wanted)} in one call, "
            f"and {described(given)} in another"
        )
    sizes = [dimension.size for dimension in given]
    numbered = np.arange(math.prod(sizes)).reshape(sizes).transpose(axes)
    positions = [_positions(one, other) for one, other in pairs]
    return numbered[np.ix_(*positions)].ravel()


def _match(one: Dimension, other: Dimension) -> bool:
    """Whether two dimensions of one name have the same values, in any order."""
    if one.labels and other.labels:
        return set(one.labels) == set(other.labels)
    return one == other or (one.name == COLUMNS and one.size == other.size)


def _positions(wanted: Dimension, given: Dimension) -> list[int]:
    """Where each of the wanted values lies along the given dimension."""
    if not (wanted.labels and given.labels):
        return list(range(wanted.size))
    position_of = {label: position for position, label in enumerate(given.labels)}
    return [position_of[label] for label in wanted.labels]
