"""`scca.jackknife`: the error of any function of P(J|t), or of histories."""

from collections.abc import Callable
from numbers import Number, Real
from typing import Any

import numpy as np
import xarray as xr

from scca.stats import jackknife as plain
from scca.support.errors import UserError

Statistic = Callable[[Any], Any]
Finish = Callable[[Any, list[Any], np.ndarray], tuple[Any, Any]]


def jackknife(
    f: Statistic, counts: xr.DataArray | xr.Dataset, covariance: bool = False
) -> tuple[Any, Any]:
    """Return the value of `f(pmf)` and its standard error.

    `counts` has the dimensions `group` and `J`, and `pmf` has `J`. `f` may return a number, an
    array, a DataArray or a Dataset. The error of a complex value holds those of its real and
    imaginary parts, in its own two parts. Any further dimensions of `counts` are taken one point at
    a time, and come first in the results, which are then labelled. One with no samples gives NaN.
    With `covariance`, `f` returns n real values, and their n × n covariance replaces the errors.

    In place of `counts` it takes histories, over `group`, `sample` and `t`. `f` then gets them over
    `sample` and `t`, and cannot write to them.

    >>> counts = xr.DataArray([[3, 1], [1, 3]], {"J": [0, 2]}, ("group", "J"))
    >>> jackknife(lambda pmf: (pmf * pmf.J).sum().item(), counts)
    (1.0, 0.5)
    """
    _check_options(f, covariance)
    dims = set(counts.dims) if isinstance(counts, xr.DataArray | xr.Dataset) else set()
    histograms = isinstance(counts, xr.DataArray) and "J" in dims
    if "group" not in dims or not (histograms or "sample" in dims):
        raise UserError(
            "counts must be a DataArray over `group` and `J`: `counts` of histograms.zarr, "
            "or `group_counts` of simulate(…, keep_groups=True); "
            "or histories, over `group` and `sample`"
        )
    if histograms and "J" not in counts.coords:
        raise UserError("counts has lost its coordinate `J`")
    if 0 in counts.sizes.values():
        raise UserError(f"counts is empty: its sizes are {dict(counts.sizes)}")
    results = _each_point(f, counts, _with_covariance if covariance else _with_error)
    if results is None:
        raise UserError("counts has no point with samples in at least two groups")
    return results


def _check_options(f: Any, covariance: Any) -> None:
    """Refuse an `f` that is no function, and a `covariance` that is no switch."""
    if not callable(f):
        raise UserError(f"f must be a function, but is of type {type(f).__name__}")
    is_single = isinstance(covariance, Number | None) or getattr(covariance, "ndim", None) == 0
    if not is_single or covariance not in (None, False, True):
        raise UserError(f"covariance must be True or False, but is {covariance!r:.60}")


def _each_point(f: Statistic, counts: Any, finish: Finish) -> tuple[Any, Any] | None:
    inner = ("group", "sample", "t") if "sample" in counts.dims else ("group", "J")
    dim = next((dim for dim in counts.dims if dim not in inner), None)
    if dim is None:
        return (_one_curve if "sample" in inner else _one_point)(f, counts, finish)
    found = [_each_point(f, counts.isel({dim: k}), finish) for k in range(counts.sizes[dim])]
    example = next((pair for pair in found if pair), None)
    if example is None:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if set(coord.dims) <= {dim}}

    def joined(column: int) -> Any:
        absent = _labelled(example[column]) * np.nan
        arrays = [_labelled(pair[column]) if pair else absent for pair in found]
        bare = [array.drop_vars(coords, errors="ignore") for array in arrays]
        return xr.concat(bare, dim, join="exact").assign_coords(coords)

    return joined(0), joined(1)


def _one_point(f: Statistic, counts: xr.DataArray, finish: Finish) -> tuple[Any, Any] | None:
    table = _whole_counts(counts.transpose("group", "J").values)
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if "group" not in coord.dims}
    total = table.sum(axis=0)
    pmf = xr.DataArray(total / total.sum(), coords, "J", name="pmf")
    value, *without = (
        _numbers(f(pmf.copy(deep=False, data=some / some.sum())))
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


def _one_curve(f: Statistic, histories: Any, finish: Finish) -> tuple[Any, Any] | None:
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
        return _numbers(f(some["values"].rename(histories.name) if is_array else some))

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


def _labelled(result: Any) -> Any:
    return result if isinstance(result, xr.Dataset) else xr.DataArray(result)


def _numbers(result: Any) -> Any:
    """Copy what `f` has returned, as real or complex numbers."""
    if isinstance(result, xr.Dataset):
        return result.map(_numbers, keep_attrs=True)
    if isinstance(result, xr.DataArray):
        return result.copy(deep=False, data=_numbers(result.values))
    try:
        array = np.ma.asarray(result)
        if array.dtype.kind not in "biufc" and not all(isinstance(x, Number) for x in array.flat):
            raise TypeError
    except (TypeError, ValueError):
        raise UserError(
            "f must return a number, an array of numbers, a DataArray or a Dataset, "
            f"but returns {result!r:.60}"
        ) from None
    return np.ma.filled(array.astype(complex if np.iscomplexobj(array) else float), np.nan)


def _with_error(value: Any, without: list[Any], sizes: np.ndarray) -> tuple[Any, Any]:
    if isinstance(value, xr.Dataset):
        errors = {k: _with_error(value[k], [one[k] for one in without], sizes)[1] for k in value}
        return value, value.assign(errors)
    if not all(_alike(value, one) for one in without):
        raise UserError("f must return the same shape and labels every time, with no drop=True")
    whole, others = np.asarray(value), np.array(without)
    err = plain.error(whole.real, others.real, sizes)
    if np.iscomplexobj(whole):
        err = err + 1j * plain.error(whole.imag, others.imag, sizes)
    if isinstance(value, xr.DataArray):
        return value, value.copy(data=err)
    return (value, err) if value.ndim else (value.item(), err.item())


def _with_covariance(value: Any, without: list[Any], sizes: np.ndarray) -> tuple[Any, Any]:
    if isinstance(value, xr.Dataset) or value.ndim != 1 or np.iscomplexobj(value):
        raise UserError("for a covariance, f must return real numbers along one dimension")
    _with_error(value, without, sizes)  # which refuses results that differ in shape
    matrix = plain.covariance(np.asarray(value), np.array(without), sizes)
    if not isinstance(value, xr.DataArray):
        return value, matrix
    (dim,) = value.dims
    return value, xr.DataArray(matrix, {dim: value[dim].values, f"{dim}_other": value[dim].values})


def _alike(first: Any, second: Any) -> bool:
    labels = first.indexes if isinstance(first, xr.DataArray) else {}
    return first.shape == second.shape and all(labels[k].equals(second.indexes[k]) for k in labels)
