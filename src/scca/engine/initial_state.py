"""`scca.initial_state`: random configurations of a ring."""

from __future__ import annotations  # so that help() shows the short names of types

from typing import Any

import xarray as xr

from scca.automaton.whole_rings import initial_sites
from scca.engine import labels, profiles, seeds
from scca.engine.profiles import Profile
from scca.engine.seeds import Purpose, Seed
from scca.model import arrays
from scca.model.arguments import MAX_RINGS, Sided, takes_pairs, whole
from scca.model.point import Point
from scca.support.errors import UserError

_BYTES_FOR_EACH_X = 16  # the coordinate, and the probabilities


def initial_state(
    *,
    rho: Profile,
    b: Profile,
    length: int,
    samples: int = 1,
    seed: Seed = None,
    gamma: Sided | None = None,
    quenched: str = "none",
) -> xr.DataArray:
    """Draw random configurations of a ring, from which `scca.evolve` can start.

    Parameters
    ----------
    rho, b : float, (float, float), array_like or callable
        The density ρ of particles, from 0 to 1, and the mean charge b of a particle, from −1 to 1.
        Each is a number, a `(left, right)` pair for the halves x ≤ 0 and x > 0, an array with one
        value for each site, or a function of x. The probabilities are accurate to 2⁻³².
    length : int
        The number of sites, which must be even.
    samples : int, optional
        The number of independent configurations.
    seed : int or numpy.random.Generator, optional
        The source of the random numbers. A Generator advances, and None draws a fresh seed. You may
        give `scca.evolve` the same number, since it draws independent random numbers from it.
    gamma : float or (float, float), optional
        The probability Γ that two particles cross. It matters only if it is a pair `(plus, minus)`
        of different values. The right-movers and the left-movers then get the mean charges that are
        stationary under that biased scattering.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly instead of at random. Unless it is "none", `rho` and `b` must be
        numbers or pairs.

    Returns
    -------
    xarray.DataArray
        The int8 values over `sample` and `x` = 1 − length/2, …, length/2. A vacancy is 0, and a
        particle is its charge, +1 or −1. An even x holds a right-mover, and an odd x a left-mover.

    Notes
    -----
    The even pattern of a quenched state runs from the first site to the last, so the ring has a
    *seam* between x = length/2 and x = 1 − length/2. Up to a time t, the sites more than 2t away
    from the seam behave as on the infinite line. If the halves differ, each has its own pattern.

    Examples
    --------
    >>> import scca
    >>> sites = scca.initial_state(rho=1, b=(1, -1), length=6)
    >>> sites.x.values.tolist()
    [-2, -1, 0, 1, 2, 3]
    >>> sites.values.tolist()
    [[1, 1, 1, -1, -1, -1]]
    """
    length = whole("length", length, 2, MAX_RINGS)
    if length % 2:
        raise UserError(f"length must be even, since gates act on pairs of sites, but is {length}")
    samples = whole("samples", samples, 1, MAX_RINGS)
    size = length * (samples + _BYTES_FOR_EACH_X)
    arrays.require_bytes(size, f"the result, with samples = {samples} and length = {length},")
    x = labels.x_axis(initial_sites.first_x(length), length)
    if gamma is None:
        gamma = 0.5  # any value without a bias gives the same state

    if profiles.is_profile(rho) or profiles.is_profile(b):
        dynamics = _point(gamma=gamma, rho=0.5, b=0, quenched=quenched)
        if dynamics.quenched != "none":
            raise UserError(
                f"quenched = {dynamics.quenched!r} needs rho and b as numbers or (left, right) "
                "pairs, since an even sequence has one density; it takes no profile"
            )
        densities = profiles.on_sites("rho", rho, x.values, lowest=0)
        charges = profiles.on_sites("b", b, x.values, lowest=-1)
        stream = seeds.stream(seed, Purpose.INITIAL_STATE)
        sites = initial_sites.of_profiles(dynamics, densities, charges, samples, stream)
    else:
        point = _point(gamma=gamma, rho=rho, b=b, quenched=quenched)
        stream = seeds.stream(seed, Purpose.INITIAL_STATE)
        sites = initial_sites.of_point(point, samples, length, stream)
    seeds.note_use("initial_state", stream, lambda: samples if (sites != sites[0]).any() else 1)
    return xr.DataArray(sites, {"x": x}, ("sample", "x"), name="sites", attrs=labels.SITES)


@takes_pairs
def _point(*, gamma: Any, rho: Any, b: Any, quenched: str) -> Point:
    """Check the parameters of a state without a profile, as every other function does."""
    return Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
