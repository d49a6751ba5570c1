"""Give a user's selection from a dataset the shape that the figures expect.

A selection may lack variables, have lost dimensions through `sel` or `squeeze`, be in another
order, or be masked by `where`. The figures expect every variable, over all its dimensions.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis.frames import dims_of, frame
from scca.analysis.variables import VARIABLES
from scca.model.arguments import PAIRS
from scca.model.grid import AXES, CASE, Grid
from scca.support.errors import UserError

_WIDE = {"J", "x"}
_OF_HISTORIES = ("t_other", "flow")
_INNER = ("t", "J", "x", "lam", *_OF_HISTORIES)  # the dimensions within a curve, except the order
_LEAST_MAX_ORDER = 4  # the figures read the cumulants up to this order


def restored(dataset: xr.Dataset) -> xr.Dataset:
    """Bring back the dimensions that were selected away, and the variables that are missing."""
    _check_is_filled_dataset(dataset)
    _check_coordinates(dataset)
    for dim in _WIDE - set(dataset.dims):
        dataset = dataset.drop_vars(dim, errors="ignore").assign_coords({dim: [0]})
    dataset = _with_dropped_axes(dataset)
    _check_has_all_axes(dataset)
    dataset = dataset.sortby([dim for dim in _INNER if dim in dataset.dims])

    grid = _grid_of(dataset)
    empty = _empty_frame(dataset, grid)
    if "order" in dataset.coords:
        dataset = _with_order_dim(dataset).reindex(order=empty["order"])
    variables = {}
    for name in VARIABLES:
        sizes = {dim: empty.sizes[dim] for dim in dims_of(name, grid)}
        variables[name] = _restored_variable(dataset, name, sizes)
    return empty.assign(variables)


def _check_is_filled_dataset(dataset: Any) -> None:
    """Refuse what is no Dataset, and a selection that matches nothing."""
    if not isinstance(dataset, xr.Dataset):
        raise UserError(f"dataset must be an xarray Dataset, but has type {type(dataset).__name__}")
    for dim, size in dataset.sizes.items():
        if size == 0:
            raise UserError(f"dataset is empty along {dim}: the selection matches nothing")


def _check_coordinates(dataset: xr.Dataset) -> None:
    """Refuse a dataset that has no results for J on a grid of the model's parameters."""
    if "function" in dataset.attrs or "samples" in dataset:
        raise UserError(
            "this figure needs the results for the current J, but dataset is that of an "
            "observable, which lacks them; use scca.plot.observable for its mean and variance"
        )
    if dataset.data_vars and VARIABLES.keys().isdisjoint(dataset.data_vars):
        raise UserError("dataset has none of the variables of scca.run or scca.simulate")
    for name in (*AXES, "lam"):
        if name not in dataset.coords:
            continue
        coordinate = dataset[name]
        if coordinate.dims not in ((), (name,), (CASE,)):
            raise UserError(
                f"{name} in dataset runs over {coordinate.dims[0]}; "
                "unstack that, or select one value of it first"
            )
        if name == "quenched":
            continue
        if coordinate.dtype.kind not in "iuf" or not np.isfinite(coordinate.values).all():
            raise UserError(f"the coordinate {name} of dataset must hold finite numbers")


def _configured_axes(dataset: xr.Dataset) -> dict[str, Any]:
    """The grid of the config that made a dataset. It is empty if the dataset has no config."""
    config = json.loads(dataset.attrs.get("config", "{}"))
    return config.get("grid", {})


def _with_dropped_axes(dataset: xr.Dataset) -> xr.Dataset:
    """Read from the config each axis that was dropped, if it had only one value there."""
    axes = _configured_axes(dataset)
    for name in AXES:
        if name not in dataset.coords and len(axes.get(name, ())) == 1:
            dataset = dataset.assign_coords({name: axes[name][0]})
    return dataset


def _check_has_all_axes(dataset: xr.Dataset) -> None:
    """Refuse a dataset that lacks a parameter. A pair may have one coordinate for each side."""
    needed = [*PAIRS, "t"]
    if "quenched" in _configured_axes(dataset):
        needed.append("quenched")
    for name in needed:
        has_sides = name in PAIRS and all(
            f"{name}_{side}" in dataset.coords for side in PAIRS[name]
        )
        if name not in dataset.coords and not has_sides:
            raise UserError(f"the dataset lacks the coordinate {name}; select without `drop=True`")


def _grid_of(dataset: xr.Dataset) -> Grid:
    """The grid of a selection, in which an axis may have shrunk to a scalar."""
    names = [name for name in AXES if name in dataset.coords]
    axes = {name: np.ravel(dataset[name]).tolist() for name in names}
    together = [name for name in names if CASE in dataset[name].dims]
    return Grid.of(axes, together)


def _empty_frame(dataset: xr.Dataset, grid: Grid) -> xr.Dataset:
    """A dataset with no variables, and with every coordinate that a figure may ask for."""
    max_order = _LEAST_MAX_ORDER
    if "order" in dataset.coords:
        max_order = max(dataset["order"].values.max(), max_order)
    lams = _values_or_zero(dataset, "lam").tolist()
    others = {dim: _values_or_zero(dataset, dim) for dim in _OF_HISTORIES}
    others |= {dim: dataset[dim].values for dim in _WIDE}
    return frame(grid, range(0), lams, max_order).assign_coords(others)


def _values_or_zero(dataset: xr.Dataset, name: str) -> np.ndarray:
    """The values of a coordinate as a flat array, or a single 0 if the dataset lacks it."""
    return np.ravel(dataset.coords.get(name, 0))


def _with_order_dim(dataset: xr.Dataset) -> xr.Dataset:
    """Make the order a dimension of its variables again, if a single order was selected."""
    if "order" in dataset.dims:
        return dataset
    expanded = {}
    for name, variable in VARIABLES.items():
        if name in dataset and "order" in variable.dims.split():
            expanded[name] = dataset[name].expand_dims("order")
    return dataset.assign(expanded)


def _restored_variable(dataset: xr.Dataset, name: str, sizes: dict[str, int]) -> xr.Variable:
    """One variable of a selection, over exactly the dimensions in `sizes`.

    It counts as absent if the selection lacks it, or has only a single J or x of it.
    """
    absent: Any = VARIABLES[name].absent
    wide_dims = _WIDE & sizes.keys()
    if name not in dataset or not wide_dims.issubset(dataset[name].dims):
        return xr.Variable(sizes, np.broadcast_to(absent, tuple(sizes.values())))

    variable = dataset[name].variable.copy(deep=False)
    for dim in set(variable.dims) - set(sizes):
        if dim not in (*AXES, CASE, *_INNER, "order"):
            raise UserError(f"{name} in dataset runs over {dim}; select one value of that first")
        # `where` spreads every variable over the dimensions of its condition.
        first_unmasked = variable.load().notnull().argmax(dim)
        variable = variable.isel({dim: first_unmasked})

    # `where` also puts NaN into texts, flags and counts.
    if absent == "":
        variable = variable.fillna(absent).astype(object)
    elif isinstance(absent, int):
        variable = variable.fillna(absent).astype(type(absent))
    return variable.set_dims(sizes)
