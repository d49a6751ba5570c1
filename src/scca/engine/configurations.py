"""Check the configurations that a user gives to `scca.evolve`, without copying them."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from scca.model import arrays
from scca.model.arguments import MAX_RINGS, whole
from scca.model.remarks import shown
from scca.support.errors import UserError

_INT8 = np.iinfo(np.int8)
_CHECKED_AT_ONCE = 2**16  # values


class Configurations(NamedTuple):
    """Rings whose values are whole numbers that fit an int8, in whatever type they came."""

    values: NDArray[Any]  # [sample, site]
    first_x: int
    sample_labels: dict[Any, xr.Variable]  # the user's coordinates over `sample`

    @property
    def x(self) -> range:
        """The labels of the sites."""
        return range(self.first_x, self.first_x + self.values.shape[1])


def read(sites: Any, samples: Any) -> Configurations:
    """Check `sites`, and repeat a single configuration `samples` times."""
    first_x = 0
    sample_labels = {}
    if isinstance(sites, xr.Dataset):
        raise UserError("sites is a Dataset; to go on from a result, give result.sites.sel(t=…)")
    if isinstance(sites, xr.DataArray):
        sites = _over_sample_and_x(sites)
        first_x = _first_x(sites)
        coords = sites.coords.items()
        sample_labels = {name: one.variable for name, one in coords if one.dims == ("sample",)}

    values = _table(sites)
    _check_values(values)
    if samples is None or whole("samples", samples, 1, MAX_RINGS) == len(values):
        return Configurations(values, first_x, sample_labels)
    if len(values) > 1:
        raise UserError(
            f"samples is {samples}, but sites has {len(values)} configurations; "
            "only a single one can be repeated"
        )
    return Configurations(np.broadcast_to(values, (int(samples), values.shape[1])), first_x, {})


def _over_sample_and_x(sites: xr.DataArray) -> xr.DataArray:
    """A labelled array with `x` as its last dimension."""
    if set(sites.dims) not in [{"x"}, {"sample", "x"}]:
        advice = "; choose one time with .sel(t=…)" if "t" in sites.dims else ""
        raise UserError(
            f"sites must have the dimension x, and may have sample, but has {sites.dims}{advice}"
        )
    return sites.transpose(..., "x")


def _first_x(sites: xr.DataArray) -> int:
    """The x of the first site. The others must follow it one by one."""
    x = sites["x"].values
    if not x.size:
        return 0
    if x.dtype.kind not in "iuf" or x[0] % 1 or (x[1:] != x[:-1] + 1).any():
        raise UserError(
            f"the x of sites must be whole numbers that rise by 1, but is {shown(x[:7].tolist())}"
        )
    return int(x[0])


def _table(sites: Any) -> NDArray[Any]:
    """The values over `[sample, site]`, for a ring of an even length."""
    if np.ma.is_masked(sites):
        raise UserError("sites has masked values; fill them, with 0 for a vacancy")
    is_plain_array = isinstance(sites, np.ndarray | xr.DataArray) and sites.dtype.kind in "biuf"
    values = np.asarray(sites) if is_plain_array else arrays.numbers("sites", sites)
    if values.ndim not in (1, 2) or not values.size:
        raise UserError(
            "sites must be one configuration, or a table with one in each row, "
            f"but has the shape {values.shape}"
        )
    if values.shape[-1] % 2:
        raise UserError(
            "sites must have an even length, since gates act on pairs of sites, "
            f"but has {values.shape[-1]}"
        )
    return np.atleast_2d(values)


def _check_values(values: NDArray[Any]) -> None:
    """Refuse a value that an int8 cannot hold exactly."""
    if values.dtype.kind == "c":
        raise UserError("sites must hold whole numbers, but is complex")
    if np.can_cast(values.dtype, np.int8):
        return
    for some in np.nditer(values, ["external_loop", "buffered"], buffersize=_CHECKED_AT_ONCE):
        part = np.asarray(some)
        fits = (part >= _INT8.min) & (part <= _INT8.max) & (part == part.round())
        if not fits.all():
            raise UserError(
                f"sites must hold whole numbers from {_INT8.min} to {_INT8.max}, "
                f"but has the value {part[fits.argmin()]}"
            )
