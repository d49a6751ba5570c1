"""The dataset of a user's observable, from the pooled blocks of its points."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.curve import powerlaw
from scca.analysis.frames import frame
from scca.analysis.point.distribution import allowed_moment_error
from scca.config import Config
from scca.measurements.observables.dimensions import COLUMNS, Dimension, described
from scca.measurements.observables.observed import Groups
from scca.model.coordinates import COORDINATES
from scca.model.observable_variables import LONG_NAMES
from scca.stats import jackknife, power_sums
from scca.store.rows import Row
from scca.support.aliases import Array
from scca.support.errors import Mistake

_LEAST_ERROR = 1e-150  # the square of a smaller one has underflowed
_TEXT = "U160"  # only text of one fixed width can be masked and joined once it is stored

# The moment behind a cumulant's error must be known to `_MOST_ERROR` in a small sample, which a
# Gaussian's variance passes, and to `_SURE_ERROR` in a large one, which luck all but never gives.
_SMALL_SAMPLE = 400
_MOST_ERROR = 0.2
_SURE_ERROR = 0.11


class Estimates(NamedTuple):
    """The results at one point, for one choice of the parameters."""

    dimensions: list[Dimension]
    samples: int
    cumulants: dict[str, NDArray[Any]]  # the three variables, each as [*dimensions, order]
    counts: Row | None  # [group, value]


def estimate(groups: Groups, max_order: int) -> Estimates:
    """Estimate the cumulants, with their errors from a jackknife over the groups."""
    sizes = groups.sums[0, :, 0]
    sums = groups.sums[: max_order + 1].swapaxes(0, 1)
    with np.errstate(all="ignore"):
        cumulants, errors = jackknife.of_sums(_cumulants_of, sums, sizes)
        is_in_range = (errors > _LEAST_ERROR) & np.isfinite(errors)
        reliable = _supported_orders(groups.sums, max_order) & is_in_range
    errors[~reliable] = np.nan
    cumulants[0] += groups.centre  # only now, so that the mean's error loses no digits

    shape = [dimension.size for dimension in groups.dimensions]
    by_name = {"cumulant": cumulants, "cumulant_err": errors, "cumulant_reliable": reliable}
    shaped = {name: array.T.reshape(*shape, max_order) for name, array in by_name.items()}
    return Estimates(groups.dimensions, int(sizes.sum()), shaped, _compact(groups.counts))


def _cumulants_of(sums: Array) -> Array:
    """Turn `sums[…, order, place]` into cumulants, along the same axes."""
    return power_sums.cumulants(sums.swapaxes(0, -2)).swapaxes(0, -2)


def _supported_orders(sums: Array, max_order: int) -> NDArray[np.bool_]:
    """Say for each order whether the sample pins down the cumulant's error, as `[order, place]`.

    The error of κₙ rests on the central moment of order 2n, so that moment must be resolved. The
    current's cumulants need only the moment of order n, but a user's samples may have long tails.
    Beyond κ₄ the sums do not reach 2n, and a lower moment must be far more precise instead.
    """
    samples = sums[0, :, 0].sum()
    errors = _relative_errors_of_even_moments(sums)
    orders = np.arange(1, max_order + 1)
    supported: list[NDArray[np.bool_]] = []
    for order, allowed in enumerate(allowed_moment_error(orders), start=1):
        tested = 2 * order if 2 * order <= power_sums.ORDERS else order + order % 2
        is_resolved = errors[tested] < min(allowed, _error_beyond_luck(samples))
        if order <= 2:  # rare events of one size: there is no tail that might have been missed
            is_resolved |= np.maximum(errors[tested], errors[power_sums.ORDERS]) < allowed
        else:
            is_resolved &= supported[1]
        supported.append(is_resolved)
    return np.array(supported)


def _relative_errors_of_even_moments(sums: Array) -> dict[int, Array]:
    """The relative error of the central moment of each even order, at each place.

    The scatter of the groups may be low by chance. So where the sums reach far enough, the error
    is at least that which the scatter of the single samples gives.
    """
    sizes = sums[0, :, 0]
    total = sums.sum(axis=1)
    mean = total[1] / total[0]
    central = power_sums.moved(sums, np.zeros_like(mean), mean)
    errors = {}
    for order in range(2, power_sums.ORDERS + 1, 2):
        moment, error = jackknife.of_columns(central[order] / sizes[:, None], sizes)
        if 2 * order <= power_sums.ORDERS:
            variance = central[2 * order].sum(axis=0) / total[0] - moment**2
            error = np.fmax(error, np.sqrt(variance / total[0]))
        errors[order] = error / moment
    return errors


def _error_beyond_luck(samples: float) -> float:
    """The relative error that the moment behind a cumulant's error must be below.

    A finite moment gets more precise with more samples. An infinite one does not, but looks
    resolved to 20% in a few runs of a hundred: those that have missed the tail. So a larger sample
    must do better.
    """
    return max(_MOST_ERROR * (_SMALL_SAMPLE / samples) ** (1 / 4), _SURE_ERROR)


def _compact(counts: Row | None) -> Row | None:
    """Counts in the smallest type that holds them, since those of all points stay in memory."""
    if counts is None:
        return None
    return Row(counts.start, counts.values.astype(np.min_scalar_type(counts.values.max())))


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

    result.update(_exponents(result, config.analysis.fit_t_min))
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


def _exponents(result: xr.Dataset, t_min: int | None) -> Mapping[str, xr.Variable]:
    """Fit the power of t in the reliable variances. Each time has samples of its own."""
    second = result.sel(order=2)
    variance = second["cumulant"].where(second["cumulant_reliable"]).variable
    error = second["cumulant_err"].variable
    t = result["t"].values.astype(float)

    log_t = xr.Variable("t", np.log(t))
    log_step = log_t - log_t.shift(t=1)
    relative_error = error / variance
    local = np.log(variance / variance.shift(t=1)) / log_step
    local_err = np.hypot(relative_error, relative_error.shift(t=1)) / log_step

    curve_dims = [dim for dim in variance.dims if dim != "t"]
    curves = variance.transpose(*curve_dims, "t").values
    curve_errors = error.transpose(*curve_dims, "t").values
    shape = curves.shape[:-1]
    fits = [_fitted(t, curves[index], curve_errors[index], t_min) for index in np.ndindex(shape)]

    variables: dict[str, Any] = {"exponent_local": local, "exponent_local_err": local_err}
    for name in fits[0]:
        values = np.array([fit[name] for fit in fits], _TEXT if name == "exponent_note" else None)
        variables[name] = xr.Variable(curve_dims, values.reshape(shape))
    return variables


def _fitted(t: Array, variance: Array, error: Array, t_min: int | None) -> dict[str, Any]:
    """The variables of the exponent of one curve. It has an error only if a power law holds."""
    if np.isfinite(variance[t >= (t_min or 0)]).sum() < powerlaw.MIN_TIMES:
        law = powerlaw.PowerLaw(note=f"it needs a reliable variance at {powerlaw.MIN_TIMES} times")
    else:
        law = powerlaw.late_fit("the variance", t, variance, error, t_min)
    return {
        "exponent": law.slope,
        "exponent_err": law.slope_err if law.holds else np.nan,
        "exponent_power_law": law.holds,
        "exponent_chi2_dof": law.chi2_dof,
        "exponent_note": law.note,
        "exponent_t_min": float(law.t_min),
        "exponent_t_max": float(law.t_max),
    }
