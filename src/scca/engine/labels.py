"""The names and descriptions in the results of `scca.initial_state` and `scca.evolve`."""

import pandas as pd
import xarray as xr

SITES = {"long_name": "value on the site: 0 for a vacancy, and otherwise a particle's species"}
CURRENT = {"long_name": "net charge carried rightwards from x = 0 to x = 1"}
TIME = {"long_name": "time in full steps"}


def x_axis(first: int, length: int) -> xr.Variable:
    """The coordinate of a ring's sites. As a range it takes no memory, however long the ring."""
    attrs = {"long_name": "site; an even one holds a right-mover"}
    return xr.Variable("x", pd.RangeIndex(first, first + length), attrs)
