"""Lay the cells of an observable out as a dataset."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.frames import frame
from scca.analysis.observable import exponents
from scca.analysis.observable.cell import Estimates
from scca.config import Config
from scca.measurements.observables.dimensions import COLUMNS, Dimension, described
from scca.model.coordinates import COORDINATES
from scca.model.observable_variables import LONG_NAMES
from scca.stats import jackknife
from scca.support.aliases import Array
from scca.support.errors import Mistake


def dataset(config: Config, name: str, cells: Sequence[Estimates | None]) -> xr.Dataset:
    """Lay out all the variables but `counts`.

    `cells` runs over the points and then over the parameters. A cell without samples is None.
    """
    cells = _in_one_order(_named_alike(cells))
    result = frame(config.points, range(0), [], config.analysis.max_order).drop_dims(["J", "lam"])
    outer_dims = list(config.points.sizes)
    for parameter, value in config.observables[name].parameters.items():
        if isinstance(value, tuple):
            result.coords[parameter] = list(value)
            outer_dims.append(parameter)
        else:
            result.coords[parameter] = value
        result[parameter].attrs["long_name"] = f"parameter {parameter} of the observable"
    outer_shape = [result.sizes[dim] for dim in outer_dims]

    def add(variable: str, inner_dims: list[str], by_cell: NDArray[Any]) -> None:
        values = by_cell.reshape(*outer_shape, *by_cell.shape[1:])
        result[variable] = [*outer_dims, *inner_dims], values

    add("samples", [], np.array([cell.samples if cell else 0 for cell in cells]))
    dimensions = _joined_dimensions(config, name, [cell for cell in cells if cell])
    for dimension in dimensions:
        if dimension.labels:
            result.coords[dimension.name] = dimension.labels
            long_name = f"coordinate {dimension.name} of the observable"
            result[dimension.name].attrs["long_name"] = long_name
    own_dims = [dimension.name for dimension in dimensions]
    for variable, array in _cumulants(cells, dimensions, config.analysis.max_order).items():
        add(variable, [*own_dims, "order"], array)

    values = _counted_values(cells)
    if len(values):
        result.coords["value"] = "value", values, {"long_name": LONG_NAMES["value"]}
        groups = max(len(cell.counts.values) for cell in cells if cell and cell.counts)
        result.coords["group"] = "group", np.arange(groups), {"long_name": COORDINATES["group"]}
        for variable, array in _law(cells, values).items():
            add(variable, ["value"], array)

    result.update(exponents.fitted(result, config.analysis.fit_t_min))
    for filled_name, filled in result.data_vars.items():
        filled.attrs["long_name"] = LONG_NAMES[str(filled_name)]
    return result


def _named_alike(cells: Sequence[Estimates | None]) -> Sequence[Estimates | None]:
    """Take the names from the columns of all tables, if some were stored without them."""
    unnamed = [cell.dimensions for cell in cells if cell and _is_unnamed_table(cell.dimensions)]
    if not unnamed:
        return cells
    shape = unnamed[0]
    return [
        cell._replace(dimensions=shape) if cell and _unlabelled(cell.dimensions) == shape else cell
        for cell in cells
    ]


def _is_unnamed_table(dimensions: list[Dimension]) -> bool:
    return [(name, labels) for name, _, labels in dimensions] == [(COLUMNS, None)]


def _unlabelled(dimensions: list[Dimension]) -> list[Dimension]:
    return [dimension._replace(labels=None) for dimension in dimensions]


def _in_one_order(cells: Sequence[Estimates | None]) -> Sequence[Estimates | None]:
    """Put the dimensions of every cell into the order that those of the first have."""
    first = next(filter(None, cells), None)
    names = [dimension.name for dimension in first.dimensions] if first else []
    return [_transposed(cell, names) if cell else None for cell in cells]


def _transposed(cell: Estimates, names: list[str]) -> Estimates:
    """Reorder the dimensions of a cell, if they have the given names."""
    own_names = [dimension.name for dimension in cell.dimensions]
    if set(own_names) != set(names):
        return cell
    axes = [own_names.index(name) for name in names]
    cumulants = {name: array.transpose(*axes, -1) for name, array in cell.cumulants.items()}
    return cell._replace(dimensions=[cell.dimensions[axis] for axis in axes], cumulants=cumulants)


def _joined_dimensions(config: Config, name: str, cells: list[Estimates]) -> list[Dimension]:
    """The dimensions that hold the samples of every cell. Coordinates that differ are united."""
    joined = list(cells[0].dimensions) if cells else []
    for cell in cells:
        if _outline(cell.dimensions) != _outline(joined):
            raise Mistake(
                f"observable {name}: {config.observables[name].function} changed its shape: a "
                f"sample is {described(cells[0].dimensions)} at one point, and "
                f"{described(cell.dimensions)} at another. A size may differ between points only "
                "along a dimension of a DataArray that has a coordinate"
            )
        for axis, dimension in enumerate(cell.dimensions):
            labels = joined[axis].labels
            if labels and dimension.labels and dimension.labels != labels:
                united = sorted({*labels, *dimension.labels})
                joined[axis] = Dimension(dimension.name, len(united), united)
    return joined


def _outline(dimensions: Iterable[Dimension]) -> list[tuple[str, Any]]:
    """What all points must share of each dimension: its size, or the kind of its coordinate."""
    outline: list[tuple[str, Any]] = []
    for name, size, labels in dimensions:
        if labels:
            outline.append((name, "words" if isinstance(labels[0], str) else "numbers"))
        else:
            outline.append((name, size))
    return outline


def _cumulants(
    cells: Sequence[Estimates | None], dimensions: list[Dimension], max_order: int
) -> dict[str, NDArray[Any]]:
    """The three variables of the cumulants, each as `[cell, *dimensions, order]`."""
    shape = (len(cells), *(dimension.size for dimension in dimensions), max_order)
    arrays = {
        "cumulant": np.full(shape, np.nan),
        "cumulant_err": np.full(shape, np.nan),
        "cumulant_reliable": np.zeros(shape, bool),
    }
    for number, cell in enumerate(cells):
        if cell:
            places = np.ix_(*map(_places, cell.dimensions, dimensions))
            for name, array in arrays.items():
                array[number][places] = cell.cumulants[name]
    return arrays


def _places(own: Dimension, joined: Dimension) -> NDArray[np.intp]:
    """Where the values along one cell's dimension lie along the joined one."""
    if own.labels is None:
        return np.arange(own.size)
    return pd.Index(joined.labels).get_indexer(own.labels)


def _counted_values(cells: Sequence[Estimates | None]) -> NDArray[np.int64]:
    """The whole numbers within the range of some cell. There are none if a cell has no counts."""
    values = np.zeros(0, np.int64)
    for cell in filter(None, cells):
        if cell.counts is None:
            return values[:0]
        values = np.union1d(values, np.arange(cell.counts.start, cell.counts.stop))
    return values


def _law(cells: Sequence[Estimates | None], values: NDArray[np.int64]) -> dict[str, Array]:
    """The probabilities and their errors, each as `[cell, value]`."""
    law = np.full((2, len(cells), len(values)), np.nan)
    for number, cell in enumerate(cells):
        if cell and cell.counts:
            start, counts = cell.counts
            first = np.searchsorted(values, start)
            seen = slice(first, first + counts.shape[1])
            law[:, number] = 0
            law[:, number, seen] = jackknife.of_histograms(lambda pmf: pmf, counts.astype(np.int64))
    return {"pmf": law[0], "pmf_err": law[1]}
