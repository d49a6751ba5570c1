"""`scca.evolve`: run the automaton from given configurations."""

from __future__ import annotations  # so that help() shows the short names of types

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.automaton.whole_rings import trajectories
from scca.engine import configurations, labels, seeds
from scca.engine.seeds import Seed
from scca.model import arrays
from scca.model.arguments import Sided, pair, takes_pairs
from scca.support import provenance
from scca.support.errors import UserError

_LATEST = 10**15  # whole numbers up to here are exact as floats
_CURRENT_BYTES = 8


@takes_pairs
def evolve(
    sites: ArrayLike,
    *,
    gamma: Sided,
    t: int | Sequence[int],
    seed: Seed = None,
    samples: int | None = None,
) -> xr.Dataset:
    """Run the automaton on a ring from given configurations, and return them at later times.

    A full step has two layers of gates. The first acts on the sites (0, 1), (2, 3), …, and the
    second on (1, 2), (3, 4), …, around the ring. A gate swaps its two sites if either is a vacancy.
    It swaps two particles with the probability Γ.

    Parameters
    ----------
    sites : array_like or xarray.DataArray
        One configuration, or one for each sample, as from `scca.initial_state`. A site holds 0 for
        a vacancy, or any other whole number from −128 to 127 for a particle. The sign is the
        particle's charge, so 2 is a positive charge with a tag. The length L must be even. A
        DataArray keeps its `x`, and a plain array or a list has x = 0, …, L − 1. The input is not
        changed.
    gamma : float or (float, float)
        The crossing probability Γ, from 0 to 1. With a pair `(plus, minus)`, two particles swap
        with the probability `plus` if the left one has the greater value, and otherwise `minus`.
    t : int or sequence of int
        One time in full steps, or several. 0 is allowed.
    seed : int or numpy.random.Generator, optional
        The source of the random numbers. A Generator advances, and None draws a fresh seed. One
        whole number gives the same result on every CPU, whichever other times are asked for. Going
        on from `result.sites`, selected or edited, draws new random numbers with any seed. Its
        labels carry that history. An array that you build from bare values counts as a first call.
    samples : int, optional
        How many times to run a single configuration.

    Returns
    -------
    xarray.Dataset
        `sites` holds the configurations, over `sample`, `t` and `x`. `current` runs over `sample`
        and `t`. It is the net charge carried from x = 0 to x = 1, where x is counted around the
        ring. The times are distinct and ascending, and a single `t` is a scalar coordinate.

    Notes
    -----
    Every sample has random numbers of its own. So the error of a mean over n samples is their
    standard deviation divided by √n, and `scca.jackknife` gives the error of anything else.

    Nothing moves more than 2t sites. So a ring stands for the infinite line as long as the sites
    within 2t of those that you look at do not wrap around it. For `current` that needs L ≥ 4t. A
    shorter ring is simulated just as exactly, but as a ring.

    The cost grows with the number of binary digits of the largest value in `sites`.

    Examples
    --------
    >>> import scca
    >>> result = scca.evolve([1, 0, 0, 0, 0, -1], gamma=1, t=[0, 1])
    >>> result.sites.isel(sample=0).values.tolist()
    [[1, 0, 0, 0, 0, -1], [0, 0, 1, -1, 0, 0]]
    >>> result.current.isel(sample=0).values.tolist()
    [0, 1]
    """
    gammas = pair("gamma", gamma, 0, 1)
    given_times = _times(t)
    times = np.unique(given_times)
    start = configurations.read(sites, samples)
    count, length = start.values.shape
    arrays.require_bytes(
        count * len(times) * (length + _CURRENT_BYTES),
        f"the result, with {count} samples of {length} sites at {len(times)} times,",
    )
    used_before = labels.used_seeds(sites) if isinstance(sites, xr.DataArray) else Counter()
    stream, used = seeds.coins(seed, used_before)
    if not set(gammas) <= {0, 1}:
        seeds.note_use("evolve", stream, lambda: hash(start.values.tobytes()))

    origin = -start.first_x % length
    layers = (2 * times).tolist()
    found, currents = trajectories.follow(start.values, origin, gammas, layers, stream)

    variables = {
        "sites": (("sample", "t", "x"), found, labels.SITES),
        "current": (("sample", "t"), currents, labels.CURRENT),
    }
    coords = {"t": ("t", times, labels.TIME), "x": labels.x_axis(start.first_x, length)}
    result = xr.Dataset(variables, start.sample_labels | coords, provenance.attributes())
    labels.note_seeds(result, used)
    return result if given_times.ndim else result.isel(t=0)


def _times(t: Any) -> NDArray[np.int64]:
    """Check one time or several, and return them in the shape that they have."""
    times = arrays.reals("t", t)
    if times.ndim > 1 or not times.size:
        raise UserError(f"t must be one time or a list of times, but has the shape {times.shape}")
    nearest = times.round()
    is_allowed = (times >= 0) & (times <= _LATEST)
    if is_allowed.all():
        is_allowed = abs(times - nearest) <= 1e-14 * nearest  # the noise of `geomspace`, say
    if not is_allowed.all():
        wrong = times.flat[is_allowed.argmin()]
        raise UserError(
            f"t must be whole numbers of steps from 0 to {_LATEST:g}, but has {wrong:.15g}"
        )
    return np.asarray(nearest, np.int64)
