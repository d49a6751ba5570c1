"""`scca.evolve`: run the automaton from given configurations."""

from __future__ import annotations  # so that help() shows the short names of types

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from scca.automaton.whole_rings import tossing
from scca.automaton.whole_rings.brickwork import Records
from scca.automaton.whole_rings.trajectories import Trajectories
from scca.engine import configurations, dynamics, labels, seeds, wanted
from scca.engine.configurations import Configurations
from scca.engine.profiles import Profile
from scca.engine.seeds import Seed
from scca.model import arrays
from scca.model.arguments import Sided, refuses_config_keys, whole
from scca.support import provenance

_NUMBER_BYTES = 8  # of a current or a position
_MOST_CORES = 2**12


@refuses_config_keys
def evolve(
    sites: ArrayLike,
    *,
    gamma: Profile | tuple[Profile, Profile],
    t: int | Sequence[int],
    seed: Seed = None,
    samples: int | None = None,
    reservoirs: Mapping[str, Sided] | None = None,
    x: int | Sequence[int] | slice | None = None,
    follow: int | Sequence[int] | None = None,
    cores: int = 1,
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
    gamma : float, array_like, callable, or a tuple of two of these
        The crossing probability Γ, from 0 to 1. An array over x, or a function of x, gives each
        bond its own: the value at x is that of the bond (x, x + 1). With a tuple `(plus, minus)`,
        two particles swap with the probability `plus` if the left one has the greater value, and
        otherwise `minus`.
    t : int or sequence of int
        One time in full steps, or several. 0 is allowed.
    seed : int or numpy.random.Generator, optional
        The source of the random numbers. A Generator advances, and None draws a fresh seed. One
        whole number gives the same result on every CPU, whichever other times are asked for. Going
        on from `result.sites`, selected or edited, draws new random numbers with any seed. Its
        labels carry that history. An array that you build from bare values counts as a first call.
    samples : int, optional
        How many times to run a single configuration.
    reservoirs : mapping, optional
        This opens the ring between its last and its first site. It has the keys "rho" and "b", each
        a number or a `(left, right)` pair. In place of the gate on that bond, the first site is
        drawn afresh from the left reservoir, and the last from the right one. What they held has
        left. A particle that enters has the value 1 or −1.
    x : int, sequence of int or slice, optional
        The sites to return, by their labels. A slice includes its end, as in xarray. The default is
        all, and `[]` is none.
    follow : int or sequence of int, optional
        A value that exactly one particle of each sample has, or several such values.
    cores : int, optional
        The number of threads that share the samples. Leave it at 1 in a sweep's function.

    Returns
    -------
    xarray.Dataset
        `sites` holds the configurations, over `sample`, `t` and `x`. `current` runs over `sample`
        and `t`. It is the net charge carried from x = 0 to x = 1, where x is counted around the
        ring. The times are distinct and ascending, and a single `t` is a scalar coordinate. With
        `follow`, `position` has the x of that particle over `sample` and `t`, and over `tag` for a
        list. It wraps around the ring, and is NaN once the particle has left through a reservoir.

    Notes
    -----
    Every sample has random numbers of its own. So the error of a mean over n samples is their
    standard deviation divided by √n, and `scca.jackknife` gives the error of anything else.

    Nothing moves more than 2t sites. So a ring stands for the infinite line as long as the sites
    within 2t of those that you look at do not wrap around it. For `current` that needs L ≥ 4t. A
    shorter ring is simulated just as exactly, but as a ring.

    None of `x`, `follow` and `cores` changes a random number. With `x=[]`, many times cost little
    more than the last alone. Under bias, or if sites are returned, the cost grows with the number
    of binary digits of the largest value in `sites`.

    Examples
    --------
    >>> import scca
    >>> result = scca.evolve([1, 0, 0, 0, 0, -1], gamma=1, t=[0, 1])
    >>> result.sites.isel(sample=0).values.tolist()
    [[1, 0, 0, 0, 0, -1], [0, 0, 1, -1, 0, 0]]
    >>> result.current.isel(sample=0).values.tolist()
    [0, 1]
    >>> result = scca.evolve([2, 0, 0, 0, 0, -1], gamma=1, t=[0, 1, 2], x=[], follow=2)
    >>> result.position.isel(sample=0).values.tolist()
    [0.0, 2.0, 4.0]
    """
    times = wanted.times(t)
    cores = whole("cores", cores, 1, _MOST_CORES)
    start = configurations.read(sites, samples)
    gammas = dynamics.gammas(gamma, start.x)
    ends = dynamics.ends(reservoirs, start.x)
    chosen = None if x is None else wanted.sites(x, start.x)
    tags = wanted.tags(follow, is_open=reservoirs is not None)
    records = _empty_records(start, np.unique(times), chosen, tags.size)
    tag_places = wanted.places_of(tags.ravel(), start.values)

    used_before = labels.used_seeds(sites) if isinstance(sites, xr.DataArray) else Counter()
    stream, used = seeds.coins(seed, used_before)
    if dynamics.is_random(gammas, ends):
        seeds.note_use("evolve", stream, lambda: hash(start.values.tobytes()))
    rule = tossing.rule_of(*gammas)
    Trajectories(start.values, tag_places, rule, ends, records, stream).run(cores)

    result = _labelled(start, records, chosen, None if follow is None else tags)
    labels.note_seeds(result, used)
    given = {"t": times, "x": chosen, "tag": tags}
    single = [dim for dim, values in given.items() if values is not None and not values.ndim]
    result = result.isel(dict.fromkeys(single, 0))
    return result.drop_vars("tag") if "tag" in single else result


def _empty_records(
    start: Configurations, times: NDArray[np.int64], chosen: NDArray[np.int64] | None, tags: int
) -> Records:
    """Make room for the results, with the `chosen` sites or else all, unless memory is lacking."""
    count, length = start.values.shape
    kept = length if chosen is None else chosen.size
    shape = (count, len(times))
    arrays.require_bytes(
        count * len(times) * (kept + _NUMBER_BYTES * (1 + tags)),
        f"the result, with {count} samples of {kept} sites at {len(times)} times,",
    )
    return Records(
        layers=2 * times,
        currents=np.empty(shape, np.int64),
        positions=np.empty((*shape, tags)),
        sites=np.empty((*shape, kept), np.int8),
        chosen=np.zeros(0, np.int64) if chosen is None else chosen.ravel() % length,
        origin=-start.first_x % length,
        first_x=start.first_x,
    )


def _labelled(
    start: Configurations,
    records: Records,
    chosen: NDArray[np.int64] | None,
    tags: NDArray[np.int64] | None,
) -> xr.Dataset:
    """The records as a dataset, in which `t`, `x` and any `tag` are dimensions."""
    variables: dict[str, Any] = {
        "sites": (("sample", "t", "x"), records.sites, labels.SITES),
        "current": (("sample", "t"), records.currents, labels.CURRENT),
    }
    all_x = labels.x_axis(start.first_x, len(start.x))
    coords: dict[str, Any] = {
        "t": ("t", records.layers // 2, labels.TIME),
        "x": all_x if chosen is None else ("x", chosen.ravel(), labels.X),
    }
    if tags is not None:
        variables["position"] = ("sample", "t", "tag"), records.positions, labels.POSITION
        coords["tag"] = "tag", tags.ravel(), labels.TAG
    return xr.Dataset(variables, start.sample_labels | coords, provenance.attributes())
