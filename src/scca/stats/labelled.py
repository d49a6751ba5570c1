"""`scca.jackknife`: the error of any function of counts, of means, of histories or of samples."""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Callable, Hashable
from numbers import Number
from typing import Any

import numpy as np
import xarray as xr

from scca.stats import group_means, leave_out
from scca.stats.leave_out import Statistic
from scca.stats.results import Evaluations, with_covariance, with_error
from scca.support.errors import UserError

_Estimate = tuple[Any, Any]
"""A value, with its error or its covariance."""


def jackknife(
    f: Statistic, data: xr.DataArray | xr.Dataset, covariance: bool = False
) -> tuple[Any, Any]:
    """Return the value of a function `f` of some samples, and its standard error.

    The jackknife evaluates `f` on all the data, and then again on parts of them: on random halves,
    and with each independent group left out in turn. The scatter of those values gives the error.

    Parameters
    ----------
    f : callable
        The function whose error you want. It takes one argument, as described under `data`. It
        returns a number, an array, a DataArray or a Dataset, with the same shape in every call.
    data : xarray.DataArray or xarray.Dataset
        The samples, in one of these forms:

        - Counts over `group` and the current `J`. These are `group_counts` from
          `scca.simulate(…, keep_groups=True)`, or `counts` in a sweep's histograms.zarr. `f` gets
          the probabilities over `J`.
        - Counts over `group` and `value`, from the dataset of an observable of your own. `f` gets
          the probabilities over `value`.
        - `group_means`, from that dataset, or any selection from it. `f` gets the overall means
          with all their other dimensions, `t` included. The points may have different budgets. Do
          all arithmetic inside `f`, and keep the coordinate `group_samples`.
        - Histories over `group`, `sample` and `t`, as from `scca.histories`. `f` gets them over
          `sample` and `t`, and cannot write to them.
        - Independent samples over `sample`, with no `group`, such as a result of `scca.evolve` or
          an observable's `raw`. `f` gets the samples with all their dimensions, and is called 65
          times.
    covariance : bool, optional
        Whether to return a covariance matrix in place of the errors. `f` must then return n real
        values along one dimension.

    Returns
    -------
    value : number, numpy.ndarray, xarray.DataArray or xarray.Dataset
        The value of `f` on all the data.
    error : number, numpy.ndarray, xarray.DataArray or xarray.Dataset
        One standard error, in the same form as `value`, or else the n × n covariance. For a complex
        value, such as a characteristic function, the real and the imaginary part of the error are
        the errors of the real and the imaginary part.

    Notes
    -----
    No method can give the error of something that rests on events too rare for the sample, such as
    a maximum, or a variance with very long tails. `f` should estimate a quantity that is the same
    for any number of samples, or be a plain sum over them. A quantile of whole numbers has the
    error 0 if every half gives the same one. The halves are the same in every call.

    If counts or histories have further dimensions, such as the axes of a sweep, each point is taken
    in turn. The results are then labelled, with those dimensions first. A point with no samples
    gives NaN.

    Examples
    --------
    Here is the mean of J, from two groups of four samples.

    >>> import scca
    >>> import xarray as xr
    >>> counts = xr.DataArray([[3, 1], [1, 3]], {"J": [0, 2]}, ("group", "J"))
    >>> scca.jackknife(lambda pmf: (pmf * pmf.J).sum().item(), counts)
    (1.0, 0.5)
    """
    _check_options(f, covariance)
    summarise = with_covariance if covariance else with_error
    if group_means.holds(data):
        return summarise(group_means.evaluate(f, data))
    data = _checked(data)
    if "group" not in data.dims:
        return summarise(leave_out.of_samples(f, data))
    estimate = _at_each_point(f, data, summarise)
    if estimate is None:
        raise UserError("counts has no point with samples in at least two groups")
    return estimate


def _check_options(f: Any, covariance: Any) -> None:
    """Refuse an `f` that is no function, and a `covariance` that is no switch."""
    if not callable(f):
        raise UserError(f"f must be a function, but is of type {type(f).__name__}")
    is_single = isinstance(covariance, Number | None) or getattr(covariance, "ndim", None) == 0
    if not is_single or covariance not in (None, False, True):
        raise UserError(f"covariance must be True or False, but is {covariance!r:.60}")


def _checked(data: Any) -> xr.DataArray | xr.Dataset:
    """Refuse data that are of none of the other kinds, or are empty."""
    dims = set(data.dims) if isinstance(data, xr.DataArray | xr.Dataset) else set()
    bins = leave_out.bins_of(data) if isinstance(data, xr.DataArray) and "group" in dims else None
    if not (bins or "sample" in dims):
        raise UserError(
            "counts must be a DataArray over `group` and `J`: `counts` of histograms.zarr, "
            "or `group_counts` of simulate(…, keep_groups=True). Other data may be counts over "
            "`group` and `value`, histories over `group` and `sample`, or a DataArray or Dataset "
            "of independent samples over `sample`. An observable's `group_means` must keep its "
            "coordinate `group_samples`"
        )
    if "group" not in dims and "group" in data.coords:
        raise UserError(
            "the samples of a group share their coins, so they give no error by themselves; "
            "keep `group` as a dimension"
        )
    if bins and bins not in data.coords:
        raise UserError(f"counts has lost its coordinate `{bins}`")
    if 0 in data.sizes.values():
        raise UserError(f"counts is empty: its sizes are {dict(data.sizes)}")
    return data


def _at_each_point(
    statistic: Statistic, counts: Any, summarise: Callable[[Evaluations], _Estimate]
) -> _Estimate | None:
    """Estimate a statistic at each point of the further dimensions of `counts`, one at a time.

    The result is None if no point has samples in two groups.
    """
    are_histories = "sample" in counts.dims
    own_dims = ("group", "sample", "t") if are_histories else ("group", leave_out.bins_of(counts))
    further_dims = [dim for dim in counts.dims if dim not in own_dims]
    if not further_dims:
        evaluate = leave_out.of_histories if are_histories else leave_out.of_histograms
        evaluations = evaluate(statistic, counts)
        return None if evaluations is None else summarise(evaluations)

    dim = further_dims[0]
    values = []
    errors = []
    for index in range(counts.sizes[dim]):
        estimate = _at_each_point(statistic, counts.isel({dim: index}), summarise)
        value, error = (None, None) if estimate is None else estimate
        values.append(value)
        errors.append(error)
    if all(value is None for value in values):
        return None
    coords = {name: coord for name, coord in counts.coords.items() if set(coord.dims) <= {dim}}
    return _joined(values, dim, coords), _joined(errors, dim, coords)


def _joined(results: list[Any], dim: Hashable, coords: dict[Hashable, xr.DataArray]) -> Any:
    """Join the results of several points along a new dimension, with NaN for each that is None."""
    example = next(result for result in results if result is not None)
    missing = _labelled(example) * np.nan
    arrays = []
    for result in results:
        array = missing if result is None else _labelled(result)
        arrays.append(array.drop_vars(coords, errors="ignore"))
    return xr.concat(arrays, dim, join="exact").assign_coords(coords)


def _labelled(result: Any) -> Any:
    """Turn a number or an array into a DataArray, and leave a Dataset as it is."""
    return result if isinstance(result, xr.Dataset) else xr.DataArray(result)
