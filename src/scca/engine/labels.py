"""The names and descriptions in the results of `scca.initial_state` and `scca.evolve`."""

import json
from collections import Counter

import pandas as pd
import xarray as xr

SITES = {"long_name": "particle species on the site, or 0 for a vacancy"}
CURRENT = {"long_name": "net charge carried rightwards from x = 0 to x = 1"}
POSITION = {"long_name": "site x of the followed particle"}
TAG = {"long_name": "value of the followed particle"}
X = {"long_name": "site x"}
TIME = {"long_name": "time in full steps"}
_USED_SEEDS = "used_seeds"  # as JSON, how often each whole number has seeded the evolution


def x_axis(first: int, length: int) -> xr.Variable:
    """The coordinate of a ring's sites. As a range it takes no memory, however long the ring."""
    return xr.Variable("x", pd.RangeIndex(first, first + length), X)


def note_seeds(result: xr.Dataset, used: Counter[int]) -> None:
    """Note in a result which seeds have led to it.

    Attributes survive a file, but not every edit: `xarray.where` drops them. So the encoding of
    `x` gets the note too.
    """
    if used:
        result["sites"].attrs[_USED_SEEDS] = json.dumps(used)
        result["x"].encoding[_USED_SEEDS] = json.dumps(used)


def used_seeds(sites: xr.DataArray) -> Counter[int]:
    """How often each seed has led to some configurations."""
    used: Counter[int] = Counter()
    for notes in (sites.attrs, sites["x"].encoding):
        noted = json.loads(notes.get(_USED_SEEDS, "{}"))
        used |= Counter({int(seed): count for seed, count in noted.items()})
    return used
