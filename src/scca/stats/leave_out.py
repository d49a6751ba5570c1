"""Evaluating a user's statistic on all the samples, on halves of them, and without each group."""

from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from scca.stats import halves
from scca.stats.results import Evaluations, as_numbers
from scca.support.errors import UserError

Statistic = Callable[[Any], Any]


def bins_of(counts: xr.DataArray) -> str | None:
    """The dimension of some counts that runs over the bins: `J`, or else `value`."""
    return next((dim for dim in ("J", "value") if dim in counts.dims), None)


def of_samples(statistic: Statistic, samples: xr.DataArray | xr.Dataset) -> Evaluations:
    """Evaluate a statistic of independent samples, which may come in any order."""
    count = samples.sizes["sample"]
    if count < 2:
        raise UserError(f"an error needs at least two samples, but there is {count}")

    def evaluate(is_kept: np.ndarray) -> Any:
        return as_numbers(statistic(samples.isel(sample=is_kept)))  # a copy, which it may change

    value = evaluate(np.ones(count, bool))
    on_halves = []
    shares = []
    for mask in halves.masks(count):
        on_halves.append(evaluate(mask))
        shares.append(mask.mean())
    return Evaluations(value, on_halves, np.array(shares), without=[], sizes=np.zeros(0))


def of_histograms(statistic: Statistic, counts: xr.DataArray) -> Evaluations | None:
    """Evaluate a statistic of the pmf, given counts over `group` and their bins.

    Empty groups are ignored. The result is None if fewer than two remain.
    """
    bins = bins_of(counts)
    table = _whole_counts(counts.transpose("group", bins).values)
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if "group" not in coord.dims}
    total = table.sum(axis=0)
    template = xr.DataArray(total / total.sum(), coords, bins, name="pmf")

    def evaluate(histogram: np.ndarray) -> Any:
        pmf = template.copy(deep=False, data=histogram / histogram.sum())
        return as_numbers(statistic(pmf))

    value = evaluate(total)
    without = [evaluate(others) for others in total - table]
    sizes = table.sum(axis=1)
    masks, shares = halves.of_groups(sizes)
    on_halves = [evaluate(table[mask].sum(axis=0)) for mask in masks]
    return Evaluations(value, on_halves, shares, without, sizes)


def _whole_counts(table: np.ndarray) -> np.ndarray:
    """Check a table of counts, and put 0 for the NaN with which an outer join pads it."""
    if table.dtype == object and all(isinstance(entry, Real) for entry in table.flat):
        table = table.astype(float)
    if table.dtype.kind in "iuf" and not np.isinf(table).any():
        table = np.nan_to_num(table)
        if (table >= 0).all() and (table % 1 == 0).all():
            return table
    raise UserError("counts must be whole numbers of samples, and none negative")


def of_histories(statistic: Statistic, histories: xr.DataArray | xr.Dataset) -> Evaluations | None:
    """Evaluate a statistic of histories over `group`, `sample` and `t`.

    The result is None if there are fewer than two groups. The group to be left out is swapped to
    the front of the samples, which copies far less than joining the other groups.
    """
    groups = histories.sizes["group"]
    group_size = histories.sizes["sample"]
    if groups < 2:
        return None
    samples = _PooledSamples(histories)
    value = as_numbers(statistic(samples.at(slice(None))))
    sizes = np.full(groups, group_size)
    masks, shares = halves.of_groups(sizes)
    on_halves = [as_numbers(statistic(samples.at(mask.repeat(group_size)))) for mask in masks]
    without = []
    for group in range(groups):
        if group > 0:
            samples.swap_with_front(group)
        without.append(as_numbers(statistic(samples.at(slice(group_size, None)))))
    return Evaluations(value, on_halves, shares, without, sizes)


class _PooledSamples:
    """A copy of some histories, with the samples of all the groups along one dimension."""

    def __init__(self, histories: xr.DataArray | xr.Dataset) -> None:
        self._histories = histories
        self._groups = histories.sizes["group"]
        self._group_size = histories.sizes["sample"]
        if isinstance(histories, xr.DataArray):
            histories = histories.to_dataset(name="values")
        dataset = histories.drop_vars(["group", "sample"], errors="ignore")

        self._pooled: dict[Hashable, xr.Variable] = {}
        for name, variable in dataset.variables.items():
            if "group" in variable.dims or "sample" in variable.dims:
                self._pooled[name] = self._pool(variable)
        self._shared = dataset.drop_vars(list(self._pooled))

    def at(self, chosen: slice | np.ndarray) -> xr.DataArray | xr.Dataset:
        """Return some of the samples, read-only, and of the histories' own type."""
        dataset = self._shared.copy()
        for name, variable in self._pooled.items():
            view = variable.values[chosen]
            view.flags.writeable = False
            dataset[name] = variable.dims, view, variable.attrs
        if isinstance(self._histories, xr.DataArray):
            return dataset["values"].rename(self._histories.name)
        return dataset

    def swap_with_front(self, group: int) -> None:
        """Let the samples in the place of a group change places with those at the front."""
        front = slice(self._group_size)
        place = slice(group * self._group_size, (group + 1) * self._group_size)
        for variable in self._pooled.values():
            values = variable.values
            values[front], values[place] = values[place].copy(), values[front].copy()

    def _pool(self, variable: xr.Variable) -> xr.Variable:
        """Copy a variable, with the samples of all the groups along its first dimension."""
        grouping = {"group": self._groups, "sample": self._group_size}
        others = {dim: size for dim, size in variable.sizes.items() if dim not in grouping}
        by_group = variable.set_dims(grouping | others).values.copy()
        pooled = by_group.reshape(-1, *others.values())
        return xr.Variable(["sample", *others], pooled, variable.attrs)
