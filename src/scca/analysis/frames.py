"""Lay the values of points and curves out as a dataset."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.variables import COORDINATES, NEEDS, VARIABLES
from scca.model.arguments import FLOWS, QUENCHED, cumulant_orders
from scca.model.grid import CASE, Grid
from scca.store.rows import Row

Cell = Mapping[str, Any]
"""The values of some variables at one point or curve. Wide ones are `Row`s, or functions of J."""
CurveValues = dict[str, Any]
"""The variables of one curve, at all its times."""


class FunctionOfJ(NamedTuple):
    """A variable over J that is computed only once the dataset's range of J is known.

    That range must cover the J from `start` up to `stop`, as it must for a `Row`.
    """

    start: int
    stop: int
    evaluate: Callable[[NDArray[np.int64]], NDArray[np.float64]]


def frame(
    grid: Grid,
    j: range,
    lams: Sequence[float],
    max_order: int = 4,
    x: range | None = None,
    histories: bool = False,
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
    if histories:
        axes |= {"t_other": grid.axes["t"], "flow": FLOWS}
    if grid.together:
        axes[CASE] = range(grid.sizes[CASE])
    types: dict[str, Any] = dict.fromkeys(["t", "t_other", "flow", "J", "x", "order", CASE], int)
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


def by_group(empty: xr.Dataset, groups: int) -> xr.Dataset:
    """The coordinates of a dataset that keeps the groups apart."""
    axes = empty.drop_dims(["order", "lam", "x", "t_other", "flow"], errors="ignore")
    axes.coords["group"] = "group", np.arange(groups), {"long_name": COORDINATES["group"]}
    return axes


def is_wide(name: str) -> bool:
    """Whether a variable runs over J or x."""
    return VARIABLES[name].dims.endswith(("J", "x"))


def present(dataset: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Those of the variables that a dataset with these coordinates has."""
    return [name for name in names if name not in NEEDS or NEEDS[name] in dataset.dims]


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
        _require_variables(cell)
        for name, array in arrays.items():
            if isinstance(value := cell.get(name), Row):
                origin = int(dataset.indexes[VARIABLES[name].dims.split()[-1]][0])
                array[index] = VARIABLES[name].beyond
                array[index][..., value.start - origin : value.stop - origin] = value.values
                if value.values.ndim > 1:  # a line with no values has no zeros beyond them either
                    array[index][np.isnan(value.values).all(axis=-1)] = np.nan
            elif isinstance(value, FunctionOfJ):
                array[index] = value.evaluate(dataset["J"].values)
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


def _require_variables(cell: Cell) -> None:
    """Refuse a cell with a mistyped name, whose value would otherwise be lost in silence."""
    unknown = [name for name in cell if name not in VARIABLES]
    if unknown:
        raise ValueError(
            f"the analysis gave a value for {', '.join(unknown)}, but "
            "scca/analysis/variables.py lists no such variable"
        )
