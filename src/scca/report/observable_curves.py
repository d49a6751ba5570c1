"""Choose and name the curves of a user's observable that a figure or a table has room for."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from scca.model.grid import AXES, CASE
from scca.report import text

_NOT_PARAMETERS = ("t", "order", "value", "group", CASE)


def places(dataset: xr.Dataset, along: Hashable, most: int) -> tuple[list[dict[Any, int]], int]:
    """The positions of at most `most` curves that run along a dimension, and the number of all."""
    sizes = dataset["cumulant"].sizes
    dims = [dim for dim in sizes if dim not in (along, "order")]
    shape = [sizes[dim] for dim in dims]
    total = math.prod(shape)
    chosen = []
    for number in evenly(total, most):
        positions = map(int, np.unravel_index(number, shape))
        chosen.append(dict(zip(dims, positions, strict=True)))
    return chosen, total


def label(dataset: xr.Dataset, place: dict[Any, int]) -> str:
    """Name a curve by the values in which it differs from others."""
    values = {}
    for dim, position in place.items():
        if dataset.sizes[dim] == 1:
            continue
        names = [dim]
        if dim == CASE:
            names = [axis for axis in AXES if axis in dataset.coords and dim in dataset[axis].dims]
        for name in names:
            values[name] = _printable(dataset[name].values[position].item())
    return text.label(values)


def shared_label(dataset: xr.Dataset) -> str:
    """Name the values that all the curves have in common, which `label` leaves out.

    An axis of the grid is named only if the function has seen it.
    """
    arguments = dataset.attrs["arguments"].split()
    unseen = [axis for axis in AXES if axis.partition("_")[0] not in arguments]
    values = {}
    for name, coordinate in dataset.coords.items():
        if coordinate.size == 1 and name not in (*_NOT_PARAMETERS, *unseen):
            values[str(name)] = _printable(coordinate.item())
    return text.label(values)


def _printable(value: Any) -> Any:
    """A coordinate's value for a label, in which a truth value is a word and not a number."""
    return str(value) if isinstance(value, bool) else value


def evenly(count: int, most: int) -> Any:
    """At most `most` of the positions from 0 to `count` − 1, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
