"""Give a user's selection from a dataset the shape that the figures expect."""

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
_INNER = ("t", "J", "x", "lam", *_OF_HISTORIES)


def restored(dataset: xr.Dataset) -> xr.Dataset:
    """Bring back the dimensions that were selected away, and the variables that are missing."""
    if not isinstance(dataset, xr.Dataset):
        raise UserError(f"dataset must be an xarray Dataset, but has type {type(dataset).__name__}")
    if empty := [str(dim) for dim, size in dataset.sizes.items() if not size]:
        raise UserError(f"dataset is empty along {empty[0]}: the selection matches nothing")
    _check_coordinates(dataset)
    for dim in _WIDE - set(dataset.dims):
        dataset = dataset.drop_vars(dim, errors="ignore").assign_coords({dim: [0]})
    dataset = _with_dropped_axes(dataset).sortby([dim for dim in _INNER if dim in dataset.dims])
    together = [name for name in AXES if name in dataset.coords and CASE in dataset[name].dims]
    axes = {name: np.ravel(dataset[name]).tolist() for name in AXES if name in dataset.coords}
    grid, places = Grid.of(axes, together), {dim: dataset[dim].values for dim in _WIDE}
    places |= {dim: np.ravel(dataset.coords.get(dim, 0)) for dim in _OF_HISTORIES}
    orders = np.ravel(dataset["order"] if "order" in dataset.coords else 4)
    lams = np.ravel(dataset["lam"] if "lam" in dataset.coords else 0).tolist()
    empty_frame = frame(grid, range(0), lams, max(orders.max(), 4)).assign_coords(places)
    if "order" in dataset.coords:
        dataset = dataset.assign(
            {
                name: dataset[name].expand_dims("order")
                for name, variable in VARIABLES.items()
                if name in dataset and "order" in variable.dims and "order" not in dataset.dims
            }
        ).reindex(order=empty_frame["order"])
    sizes = {str(dim): size for dim, size in empty_frame.sizes.items()}
    return empty_frame.assign(
        {
            name: _variable(dataset, name, {dim: sizes[dim] for dim in dims_of(name, grid)})
            for name in VARIABLES
        }
    )


def _check_coordinates(dataset: xr.Dataset) -> None:
    """Refuse a dataset that is no grid of the model's parameters."""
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


def _with_dropped_axes(dataset: xr.Dataset) -> xr.Dataset:
    """An axis that was dropped can be read from the config, if it had only one value."""
    axes = json.loads(dataset.attrs.get("config", "{}")).get("grid", {})
    for name in AXES:
        if name not in dataset.coords and len(axes.get(name, ())) == 1:
            dataset = dataset.assign_coords({name: axes[name][0]})
    for name in (*PAIRS, "t", *axes.keys() & {"quenched"}):
        sides = {f"{name}_{end}" for end in PAIRS.get(name, [""])}
        if name not in dataset.coords and not sides <= set(dataset.coords):
            raise UserError(f"the dataset lacks the coordinate {name}; select without `drop=True`")
    return dataset


def _variable(dataset: xr.Dataset, name: str, sizes: dict[str, int]) -> xr.Variable:
    absent: Any = VARIABLES[name].absent
    if name not in dataset or (_WIDE & sizes.keys()) - set(dataset[name].dims):
        return xr.Variable(sizes, np.broadcast_to(absent, tuple(sizes.values())))
    variable = dataset[name].variable.copy(deep=False)
    for dim in set(variable.dims) - set(sizes):
        if dim not in (*AXES, CASE, *_INNER, "order"):
            raise UserError(f"{name} in dataset runs over {dim}; select one value of that first")
        # `where` spreads every variable over the dimensions of its condition.
        variable = variable.isel({dim: variable.load().notnull().argmax(dim)})
    if absent == "" or isinstance(absent, int):
        variable = variable.fillna(absent).astype(object if absent == "" else type(absent))
    return variable.set_dims(sizes)
