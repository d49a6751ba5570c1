"""The names and descriptions in the results of `scca.initial_state` and `scca.evolve`."""

import pandas as pd
import xarray as xr

SITES = {"long_name": "particle species on the site, or 0 for a vacancy"}
CURRENT = {"long_name": "net charge carried rightwards from x = 0 to x = 1"}
TIME = {"long_name": "time in full steps"}


def x_axis(first: int, length: int) -> xr.Variable:
    """The coordinate of a ring's sites. As a range it takes no memory, however long the ring."""
    attrs = {"long_name": "site x"}
    return xr.Variable("x", pd.RangeIndex(first, first + length), attrs)
