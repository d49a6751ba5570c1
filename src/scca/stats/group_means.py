"""Evaluating a user's statistic of the means of an observable, at all its points at once.

The points are independent, but their groups may differ in number and in size. So the groups of each
point are first replaced by *equal groups*: as many for every point, all of one size, and scattered
so that they give its mean the same covariance. Each is then left out at all points together.
"""

from typing import Any

import numpy as np
import xarray as xr

from scca.model.observable_variables import GROUP_SIZES
from scca.stats import halves
from scca.stats.leave_out import Statistic
from scca.stats.results import Evaluations, as_numbers
from scca.support.errors import UserError

Means = xr.DataArray | xr.Dataset


def holds(data: Any) -> bool:
    """Whether some data are means of groups. An observable's counts have the same coordinate."""
    if not isinstance(data, Means) or GROUP_SIZES not in data.coords:
        return False
    arrays = data.values() if isinstance(data, xr.Dataset) else [data]
    are_means = all("group" in array.dims and array.dtype.kind == "f" for array in arrays)
    return are_means and "value" not in data.coords


def evaluate(statistic: Statistic, means: Means) -> Evaluations:
    """Evaluate a statistic of the overall means, given the mean of each group."""
    sizes = means[GROUP_SIZES].reset_coords(drop=True)
    means = means.drop_vars(GROUP_SIZES).compute()
    groups = means.sizes["group"]
    if not ((sizes > 0).sum("group") > 1).any():
        raise UserError("group_means has no point with samples in at least two groups")

    shares = sizes / sizes.sum("group")
    overall = _sum_of_groups(means * shares, sizes)
    offsets = _equal_groups(means - overall, sizes)

    def at(shift: Means | float) -> Any:
        return as_numbers(statistic(overall + shift))

    masks = list(halves.masks(groups))
    on_halves = [at(offsets.isel(group=mask).mean("group")) for mask in masks]
    without = [at(-offsets.isel(group=group, drop=True) / (groups - 1)) for group in range(groups)]
    return Evaluations(at(0), on_halves, np.mean(masks, axis=1), without, np.ones(groups))


def _equal_groups(offsets: Any, sizes: xr.DataArray) -> Any:
    """Turn the offsets of the groups' means from the overall mean into those of equal groups.

    The weights are those of the delete-m jackknife, which `jackknife.py` describes.
    """
    groups = sizes.sizes["group"]
    own_groups = (sizes > 0).sum("group")
    odds = sizes / (sizes.sum("group") - sizes)
    weights = np.sqrt(odds * groups * (groups - 1) / own_groups)
    equal = (offsets * weights).where(sizes > 0, 0)
    return equal - equal.mean("group", skipna=False)


def _sum_of_groups(terms: Any, sizes: xr.DataArray) -> Any:
    """Add up some terms over the groups that have samples. A point with none gives NaN."""
    total = terms.where(sizes > 0, 0).sum("group", skipna=False)
    return total.where(sizes.any("group"))
