"""Lay the values of points and curves out as a dataset."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis.variables import COORDINATES, SPATIAL, VARIABLES
from scca.model.arguments import QUENCHED, cumulant_orders
from scca.model.grid import CASE, Grid
from scca.store.rows import Row

Cell = Mapping[str, Any]
"""The values of some variables at one point or curve. Wide ones are `Row`s, or functions of J."""


def frame(
    grid: Grid, j: range, lams: Sequence[float], max_order: int = 4, x: range | None = None
) -> xr.Dataset:
    """A dataset that has only the coordinates."""
    axes = {
        **grid.axes,
        "J": np.arange(j.start, j.stop),
        "order": cumulant_orders(max_order),
        "lam": lams,
    }
    if x is not None:
        axes["x"] = np.arange(x.start, x.stop)
    if grid.together:
        axes[CASE] = range(grid.sizes[CASE])
    types: dict[str, Any] = dict.fromkeys(["t", "J", "x", "order", CASE], int)
    types["quenched"] = np.array(QUENCHED).dtype
    return xr.Dataset(
        coords={
            name: (
                grid.dim(name),
                np.array(values, types.get(name, float)),
                {"long_name": COORDINATES[name]},
            )
            for name, values in axes.items()
        }
    )


def is_wide(name: str) -> bool:
    """Whether a variable runs over J or x."""
    return VARIABLES[name].dims.endswith(("J", "x"))


def present(dataset: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Those of the variables that a dataset with these coordinates has."""
    return [name for name in names if "x" in dataset.dims or name not in SPATIAL]


def dims_of(name: str, grid: Grid) -> list[str]:
    """All the dimensions of a variable."""
    return [*list(grid.sizes)[:-1], *VARIABLES[name].dims.split()]


def filled(
    dataset: xr.Dataset, names: Collection[str], cells: Iterable[tuple[tuple[int, ...], Cell]]
) -> xr.Dataset:
    """Add the variables `names`, from the index and the cell of each point or curve."""
    grid, arrays = Grid.of_dataset(dataset), {}
    for name in present(dataset, names):
        shape, absent = [dataset.sizes[dim] for dim in dims_of(name, grid)], VARIABLES[name].absent
        arrays[name] = np.full(shape, absent, object if absent == "" else None)
    for index, cell in cells:
        for name, array in arrays.items():
            if isinstance(value := cell.get(name), Row):
                first = value.start - int(dataset.indexes[VARIABLES[name].dims.split()[-1]][0])
                array[index] = VARIABLES[name].beyond
                array[index][first : first + len(value.values)] = value.values
            elif callable(value):
                array[index] = value(dataset["J"].values)
            elif value is not None:
                array[index] = value
    added = {}
    for name, array in arrays.items():
        values = array
        if width := VARIABLES[name].width:
            assert max(map(len, array.flat), default=0) <= width, f"{name} would be cut"
            values = array.astype(f"U{width}")
        attributes = {"long_name": VARIABLES[name].long_name}
        added[name] = xr.Variable(dims_of(name, grid), values, attributes)
    return dataset.assign(added)
