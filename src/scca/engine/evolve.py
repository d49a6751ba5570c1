"""`scca.evolve`: run the automaton from given configurations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.automaton import trajectories
from scca.engine import configurations, labels, seeds
from scca.engine.seeds import Purpose, Seed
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
    """Run the automaton on a ring, and return its configurations at some times.

    A full step has two layers of gates. The first acts on the sites (0, 1), (2, 3), …, and the
    second on (1, 2), (3, 4), …, around the ring. A gate swaps its two sites if either is a vacancy.
    It swaps two particles with probability Γ.

    Nothing moves more than 2t sites. So a ring of L sites stands for the infinite line wherever
    the sites within 2t of those that you look at do not wrap around it. For `current` that needs
    L ≥ 4t. A shorter ring is simulated just as exactly, but as a ring.

    Parameters
    ----------
    sites
        One configuration, or one for each sample, as from `scca.initial_state`. A site holds 0 for
        a vacancy, or any other int8 for a particle. Its sign is the particle's charge, so 2 is a
        positive charge with a tag. The length must be even. A DataArray keeps its `x`; a plain
        array or a list has x = 0, …, L − 1. It is not changed.
    gamma
        The crossing probability Γ. With a pair `(plus, minus)`, two particles swap with the first
        if the one on the left has the greater value, and otherwise with the second.
    t
        One time in full steps, or several. 0 is allowed.
    seed
        A whole number, a `numpy.random.Generator`, which advances, or None for fresh entropy. One
        number gives the same result on every CPU, whichever other times are asked for. To go on
        from a result, use another number, or the same coins would come again.
    samples
        How often to repeat a single configuration.

    Returns
    -------
    xarray.Dataset
        `sites` over `sample`, `t` and `x`, and `current` over `sample` and `t`: the net charge
        carried from x = 0 to x = 1, where x is counted around the ring. The times are distinct and
        ascending, and a single `t` is a scalar coordinate. Every sample has coins of its own, so
        the error of a mean is σ/√n.

    Examples
    --------
    >>> result = evolve([1, 0, 0, 0, 0, -1], gamma=1, t=[0, 1])
    >>> result.sites[0].values.tolist(), result.current[0].values.tolist()
    ([[1, 0, 0, 0, 0, -1], [0, 0, 1, -1, 0, 0]], [0, 1])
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
    stream = seeds.stream(seed, Purpose.COINS)

    origin = -start.first_x % length
    layers = (2 * times).tolist()
    found, currents = trajectories.follow(start.values, origin, gammas, layers, stream)

    variables = {
        "sites": (("sample", "t", "x"), found, labels.SITES),
        "current": (("sample", "t"), currents, labels.CURRENT),
    }
    coords = {"t": ("t", times, labels.TIME), "x": labels.x_axis(start.first_x, length)}
    result = xr.Dataset(variables, start.sample_labels | coords, provenance.attributes())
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
