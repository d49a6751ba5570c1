"""A statistic without each group in turn."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from scca.stats.results import as_numbers
from scca.support.errors import UserError

Statistic = Callable[[Any], Any]
Finish = Callable[[Any, list[Any], np.ndarray], tuple[Any, Any]]


def one_point(f: Statistic, counts: xr.DataArray, finish: Finish) -> tuple[Any, Any] | None:
    table = _whole_counts(counts.transpose("group", "J").values)
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if "group" not in coord.dims}
    total = table.sum(axis=0)
    pmf = xr.DataArray(total / total.sum(), coords, "J", name="pmf")
    value, *without = (
        as_numbers(f(pmf.copy(deep=False, data=some / some.sum())))
        for some in [total, *(total - table)]
    )
    return finish(value, without, table.sum(axis=1))


def _whole_counts(table: np.ndarray) -> np.ndarray:
    """Check a table of counts, and put 0 for the NaN with which an outer join pads it."""
    if table.dtype == object and all(isinstance(entry, Real) for entry in table.flat):
        table = table.astype(float)
    if table.dtype.kind in "iuf" and not np.isinf(table).any():
        table = np.nan_to_num(table)
        if not ((table < 0).any() or (table % 1).any()):
            return table
    raise UserError("counts must be whole numbers of samples, and none negative")


def one_curve(f: Statistic, histories: Any, finish: Finish) -> tuple[Any, Any] | None:
    """Each group is left out by overwriting it, which copies far less than joining the others."""
    groups, size = histories.sizes["group"], histories.sizes["sample"]
    if groups < 2:
        return None
    is_array = isinstance(histories, xr.DataArray)
    dataset = histories.to_dataset(name="values") if is_array else histories
    dataset = dataset.drop_vars(["group", "sample"], errors="ignore")
    grouped = [name for name in dataset.variables if {"group", "sample"} & set(dataset[name].dims)]
    joined = {name: _joined(dataset.variables[name], groups, size) for name in grouped}

    def value_from(first: int) -> Any:
        some = dataset.drop_vars(grouped)
        for name, variable in joined.items():
            view = variable.values[first:]
            view.flags.writeable = False
            some[name] = variable.dims, view, variable.attrs
        return as_numbers(f(some["values"].rename(histories.name) if is_array else some))

    value, without = value_from(0), [value_from(size)]
    for group in range(1, groups):  # it changes places with the one that was left out last
        here = slice(group * size, (group + 1) * size)
        for array in (variable.values for variable in joined.values()):
            array[:size], array[here] = array[here].copy(), array[:size].copy()
        without.append(value_from(size))
    return finish(value, without, np.full(groups, size))


def _joined(variable: xr.Variable, groups: int, size: int) -> xr.Variable:
    """A copy of a variable, with the samples of all the groups along its first dimension."""
    others = {dim: n for dim, n in variable.sizes.items() if dim not in ("group", "sample")}
    values = variable.set_dims({"group": groups, "sample": size} | others).values.copy()
    return xr.Variable(["sample", *others], values.reshape(-1, *others.values()), variable.attrs)
