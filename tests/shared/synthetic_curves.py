"""Random curves with known limits and the stated corrections, for `scca.extrapolate`."""

import numpy as np
import xarray as xr

import scca


def random_times(rng):
    """Doublings, a log scale or even steps, over a factor of 32 to 4096."""
    first = 2 ** rng.integers(1, 7)
    doublings = rng.integers(5, 13)
    kind = rng.integers(3)
    if kind == 0:
        return first * 2.0 ** np.arange(doublings + 1)
    if kind == 1:
        return np.unique(np.geomspace(first, first * 2**doublings, rng.integers(8, 30)).round())
    return first * np.arange(1.0, 2 ** min(doublings, 7) + 1)


def pull(rng, power, wrong_form=False):
    """How many errors the limit of one curve is off, or NaN if it is withheld.

    The three corrections are of the order of the leading term at a time up to the first. With the
    `wrong_form`, they fall four times more slowly than is stated.
    """
    t = random_times(rng)
    omega = rng.choice([1 / 3, 1 / 2, 1, 2])
    true_omega = omega / 4 if wrong_form else omega
    small = (rng.uniform(0.05, 1) * t[0] / t) ** true_omega
    series = 1 + sum(rng.uniform(-0.5, 0.5) * small**order for order in (1, 2, 3))
    amplitude = rng.choice([-1, 1]) * 10 ** rng.uniform(-30, 30)
    exponent = rng.uniform(-2, 3) if power else 0
    leading = amplitude * t**exponent
    errors = abs(leading) * 10 ** rng.uniform(-5, -1.5) * (t / t[0]) ** rng.uniform(0, 0.25)
    values = rng.normal(leading * series, errors)

    data = [xr.DataArray(array, {"t": t}) for array in (values, errors)]
    found = scca.extrapolate(*data, correction=omega, power=power)
    return float((found["limit"] - (exponent if power else amplitude)) / found["limit_err"])
