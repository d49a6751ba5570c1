"""Read the ρ or the b of `scca.initial_state`, or the Γ of `scca.evolve`, over the sites."""

from collections.abc import Callable, Sized
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.model import arrays
from scca.model.arguments import Sided, pair
from scca.support.aliases import Array
from scca.support.errors import UserError

Profile = Sided | ArrayLike | Callable[[Any], ArrayLike]

_ROUNDING = 1e-12  # by which a formula's value may exceed the range


def is_profile(value: Any) -> bool:
    """Whether a value is a function of x or an array over x, rather than a number or a pair."""
    if callable(value):
        return True
    if isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Sized) and len(value) != 2


def on_sites(name: str, value: Any, x: NDArray[np.int64], lowest: float) -> Array:
    """Return a number, a pair or a profile as values from `lowest` to 1 at each `x`."""
    if not is_profile(value):
        left, right = pair(name, value, lowest, 1)
        return np.where(x <= 0, left, right)
    return over_x(name, value, x, lowest, "(left, right) pair")


def over_x(name: str, value: Any, x: NDArray[np.int64], lowest: float, pair_name: str) -> Array:
    """Return a number or a profile as values from `lowest` to 1. An error names the `pair_name`."""
    if callable(value):
        value = _evaluated(value, x)
    if isinstance(value, xr.DataArray) and "x" in value.indexes:
        value = _at_labels(name, value, x)
    if getattr(value, "dtype", None) == np.bool_:  # as from `abs(x) < 10`
        value = value.astype(float)

    values = arrays.reals(name, value)
    if values.shape not in [(), x.shape]:
        raise UserError(
            f"{name} must be a number, a {pair_name}, or one value for each of the "
            f"{len(x)} sites, but has the shape {values.shape}"
        )
    values = np.broadcast_to(values, x.shape)
    is_allowed = (values >= lowest - _ROUNDING) & (values <= 1 + _ROUNDING)
    if not is_allowed.all():
        site = is_allowed.argmin()
        raise UserError(
            f"{name} must lie between {lowest} and 1, but is {values[site]} at x = {x[site]}"
        )
    return values.clip(lowest, 1)


def _evaluated(function: Any, x: NDArray[np.int64]) -> Any:
    """A function's values at all x: in one call if it takes an array, and else site by site."""
    try:
        return function(x.copy())
    except (TypeError, ValueError):  # as `math.exp` and `if x < 0` raise for an array
        pass
    return np.array([function(site) for site in x.tolist()])


def _at_labels(name: str, profile: xr.DataArray, x: NDArray[np.int64]) -> xr.DataArray:
    """A labelled profile's values at the ring's own x."""
    labels = profile.indexes["x"]
    if not (labels.is_unique and np.isin(x, labels).all()):
        raise UserError(
            f"{name} has a coordinate x, which must hold each x from {x[0]} to {x[-1]} once"
        )
    return profile.sel(x=x)
