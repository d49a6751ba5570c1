"""Choose and name the curves of a user's observable that a figure or a table has room for."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from scca.model.grid import AXES, CASE
from scca.model.observable_variables import GROUP_SIZES
from scca.report import text
from scca.support.numerals import written

_NOT_PARAMETERS = ("t", "order", "value", "group", GROUP_SIZES, CASE)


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
            values[name] = dataset[name].values[position].item()
    return named(values)


def shared_label(dataset: xr.Dataset) -> str:
    """Name the values that all the curves have in common, which `label` leaves out.

    An axis of the grid is named only if the function has seen it.
    """
    arguments = dataset.attrs["arguments"].split()
    unseen = [axis for axis in AXES if axis.partition("_")[0] not in arguments]
    values = {}
    for name, coordinate in dataset.coords.items():
        if coordinate.size == 1 and name not in (*_NOT_PARAMETERS, *unseen):
            values[str(name)] = coordinate.item()
    return named(values)


def named(values: dict[Any, Any]) -> str:
    """Name some values. Only the axes of the grid have symbols: other names are the user's."""
    of_grid = {name: value for name, value in values.items() if name in AXES}
    parts = [text.label(of_grid)] if of_grid else []
    parts += [f"{name} = {printed(value)}" for name, value in values.items() if name not in AXES]
    return ", ".join(parts)


def printed(value: Any) -> str:
    r"""Write a coordinate's value. A sign that would not show as itself becomes its escape.

    >>> printed(True), printed(0.25), printed("none"), printed("a\tb")
    ('True', '0.25', 'none', 'a\\tb')
    """
    if not isinstance(value, str | bool):
        return written(value)
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in str(value))


def evenly(count: int, most: int) -> Any:
    """At most `most` of the positions from 0 to `count` − 1, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
