"""Lay the values of points and curves out as a dataset.

A *frame* is a dataset that has only its coordinates. A *cell* holds the values of one point or one
curve, by the names of their variables. A variable is *wide* if it runs over J or x.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.variables import NEEDS, VARIABLES
from scca.model.arguments import FLOWS, QUENCHED, cumulant_orders
from scca.model.coordinates import COORDINATES
from scca.model.grid import CASE, Grid
from scca.store.rows import Row

Cell = Mapping[str, Any]
"""The values of some variables at one point or curve. A wide one is a `Row` or a `FunctionOfJ`."""

CurveValues = dict[str, Any]
"""The values of one curve's variables at all its times, by name."""

_WHOLE_COORDINATES = ("t", "t_other", "flow", "J", "x", "order", CASE)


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
    """Make a dataset that has only the coordinates."""
    axes: dict[str, Any] = dict(grid.axes)
    axes["J"] = np.arange(j.start, j.stop)
    axes["order"] = cumulant_orders(max_order)
    axes["lam"] = lams
    if x is not None:
        axes["x"] = np.arange(x.start, x.stop)
    if histories:
        axes["t_other"] = grid.axes["t"]
        axes["flow"] = FLOWS
    if grid.together:
        axes[CASE] = range(grid.sizes[CASE])

    coordinates = {}
    for name, values in axes.items():
        array = np.array(values, _coordinate_type(name))
        coordinates[name] = grid.dim(name), array, {"long_name": COORDINATES[name]}
    return xr.Dataset(coords=coordinates)


def by_group(empty: xr.Dataset, groups: int) -> xr.Dataset:
    """Turn a frame into that of a dataset which keeps the independent groups of samples apart."""
    axes = empty.drop_dims(["order", "lam", "x", "t_other", "flow"], errors="ignore")
    axes.coords["group"] = "group", np.arange(groups), {"long_name": COORDINATES["group"]}
    return axes


def is_wide(name: str) -> bool:
    """Whether a variable runs over J or x."""
    dims = VARIABLES[name].dims.split()
    return "J" in dims or "x" in dims


def present(dataset: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Select from some names the variables that belong in a dataset with these coordinates."""
    return [name for name in names if name not in NEEDS or NEEDS[name] in dataset.dims]


def dims_of(name: str, grid: Grid) -> list[str]:
    """List all the dimensions of a variable: first those that tell curves apart, then its own."""
    curve_dims = list(grid.sizes)[:-1]
    return curve_dims + VARIABLES[name].dims.split()


def filled(
    dataset: xr.Dataset, names: Collection[str], cells: Iterable[tuple[tuple[int, ...], Cell]]
) -> xr.Dataset:
    """Add the variables `names` to a dataset, from the index and the cell of each point or curve.

    A cell may lack some of these variables, and it may hold others. But a name that is no variable
    at all raises a ValueError.
    """
    grid = Grid.of_dataset(dataset)
    arrays = {name: _absent_array(dataset, grid, name) for name in present(dataset, names)}
    for index, cell in cells:
        _require_variables(cell)
        for name, array in arrays.items():
            value = cell.get(name)
            if isinstance(value, Row):
                _write_row(dataset, name, value, array[index])
            elif isinstance(value, FunctionOfJ):
                array[index] = value.evaluate(dataset["J"].values)
            elif value is not None:
                array[index] = value
    return dataset.assign({name: _labelled(grid, name, array) for name, array in arrays.items()})


def _coordinate_type(name: str) -> Any:
    if name == "quenched":
        return np.array(QUENCHED).dtype
    return int if name in _WHOLE_COORDINATES else float


def _absent_array(dataset: xr.Dataset, grid: Grid, name: str) -> NDArray[Any]:
    """Make the array of a variable, with the value that means "absent" in every place."""
    variable = VARIABLES[name]
    shape = [dataset.sizes[dim] for dim in dims_of(name, grid)]
    return np.full(shape, variable.absent, dtype=object if variable.is_text else None)


def _require_variables(cell: Cell) -> None:
    """Refuse a cell with a mistyped name, whose value would otherwise be lost in silence."""
    unknown = [name for name in cell if name not in VARIABLES]
    if unknown:
        raise ValueError(
            f"the analysis gave a value for {', '.join(unknown)}, but "
            "scca/analysis/variables.py lists no such variable"
        )


def _write_row(dataset: xr.Dataset, name: str, row: Row, target: NDArray[Any]) -> None:
    """Write a row into `target`, which is one point's part of the wide variable `name`."""
    variable = VARIABLES[name]
    wide_dim = variable.dims.split()[-1]
    origin = int(dataset.indexes[wide_dim][0])
    target[...] = variable.beyond
    target[..., row.start - origin : row.stop - origin] = row.values
    if row.values.ndim > 1:
        # A line that has no values has no zeros beyond them either.
        empty_lines = np.isnan(row.values).all(axis=-1)
        target[empty_lines] = np.nan


def _labelled(grid: Grid, name: str, array: NDArray[Any]) -> xr.Variable:
    """Give a variable's array its dimensions, its `long_name` and, for text, its fixed width."""
    variable = VARIABLES[name]
    if variable.is_text:
        longest = max(map(len, array.flat), default=0)
        assert longest <= variable.width, f"{name} would be cut"
        array = array.astype(f"U{variable.width}")
    return xr.Variable(dims_of(name, grid), array, {"long_name": variable.long_name})
