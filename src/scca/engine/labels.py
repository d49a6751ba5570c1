"""The names and descriptions in the results of `scca.initial_state` and `scca.evolve`."""

import numpy as np
import xarray as xr

SITES = {"long_name": "value on the site: 0 for a vacancy, and otherwise a particle's species"}
CURRENT = {"long_name": "net charge carried rightwards from x = 0 to x = 1"}
TIME = {"long_name": "time in full steps"}


def x_axis(first: int, length: int) -> xr.Variable:
    """The coordinate of a ring's sites."""
    attrs = {"long_name": "site; an even one holds a right-mover"}
    return xr.Variable("x", np.arange(first, first + length), attrs)
