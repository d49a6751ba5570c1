"""Lay the cells of an observable out as a dataset, without the variables of `wide.py`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.frames import frame
from scca.analysis.observable import exponents, joining
from scca.analysis.observable.cell import Estimates
from scca.analysis.observable.joining import Shape
from scca.config import Config
from scca.model.coordinates import COORDINATES
from scca.model.observable_variables import GROUP_SIZES, LONG_NAMES

Cells = Sequence[Estimates | None]  # over the points and then the parameters; None has no samples

_ABSENT = {"cumulant": np.nan, "cumulant_err": np.nan, "cumulant_reliable": False}
_RATIOS = ("skewness", "skewness_err", "kurtosis", "kurtosis_err")


def dataset(config: Config, name: str, cells: Cells, shape: Shape) -> xr.Dataset:
    """Lay out the cells of the observable `name`, whose samples all fit into `shape`."""
    result, cell_dims = _coordinates(config, name, cells, shape)
    cells_shape = [result.sizes[dim] for dim in cell_dims]
    own_dims = [dimension.name for dimension in shape]

    def variable(inner_dims: list[str], by_cell: NDArray[Any]) -> xr.Variable:
        values = by_cell.reshape(*cells_shape, *by_cell.shape[1:])
        return xr.Variable([*cell_dims, *inner_dims], values)

    sizes = _group_sizes(cells, result.sizes["group"])
    result["samples"] = variable([], sizes.sum(axis=1))
    result.coords[GROUP_SIZES] = variable(["group"], sizes)
    for key, absent in _ABSENT.items():
        by_order = _stacked(cells, key, shape, config.analysis.max_order, absent)
        result[key] = variable([*own_dims, "order"], np.moveaxis(by_order, 1, -1))
    for key in _RATIOS:
        result[key] = variable(own_dims, _stacked(cells, key, shape, 1, np.nan)[:, 0])

    result.update(exponents.fitted(result, config.analysis.fit_t_min))
    for key, long_name in LONG_NAMES.items():
        if key in result.variables:
            result[key].attrs["long_name"] = long_name
    return result


def _coordinates(
    config: Config, name: str, cells: Cells, shape: Shape
) -> tuple[xr.Dataset, list[str]]:
    """A dataset with only the coordinates, and the names of the dimensions of the cells."""
    result = frame(config.points, range(0), [], config.analysis.max_order).drop_dims(["J", "lam"])
    cell_dims = list(config.points.sizes)
    for parameter, value in config.observables[name].parameters.items():
        if isinstance(value, tuple):
            result.coords[parameter] = list(value)
            cell_dims.append(parameter)
        else:
            result.coords[parameter] = value
        result[parameter].attrs["long_name"] = f"parameter {parameter} of the observable"
    for dimension in shape:
        if dimension.labels:
            result.coords[dimension.name] = dimension.labels
            long_name = f"coordinate {dimension.name} of the observable"
            result[dimension.name].attrs["long_name"] = long_name

    groups = max((len(cell.group_sizes) for cell in cells if cell), default=1)
    result.coords["group"] = "group", np.arange(groups), {"long_name": COORDINATES["group"]}
    if counted := {cell.counted for cell in cells if cell and cell.counted}:
        result.coords["value"] = _united(counted)
    return result, cell_dims


def _united(ranges: set[range]) -> NDArray[np.int64]:
    """The whole numbers that lie in any of some ranges, in ascending order."""
    pieces = []
    reached = min(numbers.start for numbers in ranges)
    for numbers in sorted(ranges, key=lambda numbers: numbers.start):
        pieces.append(np.arange(max(numbers.start, reached), numbers.stop))
        reached = max(reached, numbers.stop)
    return np.concatenate(pieces)


def _group_sizes(cells: Cells, groups: int) -> NDArray[np.int64]:
    """The samples of each group, as `[cell, group]`. A group that a cell lacks has none."""
    sizes = np.zeros((len(cells), groups), np.int64)
    for row, cell in zip(sizes, cells, strict=True):
        if cell:
            row[: len(cell.group_sizes)] = cell.group_sizes
    return sizes


def _stacked(cells: Cells, key: str, shape: Shape, orders: int, absent: Any) -> NDArray[Any]:
    """One variable of all the cells, as `[cell, order, *dimensions]`."""
    stacked = np.full((len(cells), orders, *(dimension.size for dimension in shape)), absent)
    for number, cell in enumerate(cells):
        if cell:
            by_order = cell.variables[key].T.reshape(orders, -1)
            stacked[number] = joining.spread(by_order, cell.dimensions, shape, absent)
    return stacked
