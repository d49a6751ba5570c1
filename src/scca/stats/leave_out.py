"""Evaluating a user's statistic on all the samples, and without each group in turn."""

from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from scca.stats.results import Evaluations, as_numbers
from scca.support.errors import UserError

Statistic = Callable[[Any], Any]

_MOST_GROUPS = 64  # of independent samples. They give the error itself to about 9%


def bins_of(counts: xr.DataArray) -> str | None:
    """The dimension of some counts that runs over the bins: `J`, or else `value`."""
    return next((dim for dim in ("J", "value") if dim in counts.dims), None)


def of_samples(statistic: Statistic, samples: xr.DataArray | xr.Dataset) -> Evaluations:
    """Evaluate a statistic of independent samples, which are cut into groups of neighbours."""
    numbers = np.arange(samples.sizes["sample"])
    if len(numbers) < 2:
        raise UserError(f"an error needs at least two samples, but there is {len(numbers)}")
    groups = np.array_split(numbers, min(len(numbers), _MOST_GROUPS))

    def evaluate(kept: np.ndarray) -> Any:
        return as_numbers(statistic(samples.isel(sample=kept)))  # a copy, which it may change

    without = [evaluate(np.delete(numbers, group)) for group in groups]
    return Evaluations(evaluate(numbers), without, np.array([len(group) for group in groups]))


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
    return Evaluations(value, without, table.sum(axis=1))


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
    value = as_numbers(statistic(samples.starting_at(0)))
    without = []
    for group in range(groups):
        if group > 0:
            samples.swap_with_front(group)
        without.append(as_numbers(statistic(samples.starting_at(group_size))))
    return Evaluations(value, without, np.full(groups, group_size))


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

    def starting_at(self, first: int) -> xr.DataArray | xr.Dataset:
        """Return a read-only view of the samples from `first` on, of the histories' own type."""
        dataset = self._shared.copy()
        for name, variable in self._pooled.items():
            view = variable.values[first:]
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
