"""Sums of powers of samples, which stay accurate however far the mean lies from zero.

`sums[k]` is Σ(x − centre)ᵏ, for k = 0 … 8 and a centre near the samples. So `sums[0]` counts them.
Further axes run over the values of one sample. Powers are made by multiplying, which gives the same
bits on every CPU.
"""

from math import comb

import numpy as np

from scca.stats.moments import from_moments
from scca.support.aliases import Array

ORDERS = 8


def centre_of(samples: Array) -> Array:
    """The mean along the first axis. Where the samples are all equal, it is exactly that value."""
    return samples[0] + (samples - samples[0]).mean(axis=0)


def about(centre: Array, samples: Array) -> Array:
    """The sums of some samples, which run along the first axis.

    >>> about(np.array(1.0), np.array([0.0, 3.0]))[:4].tolist()
    [2.0, 1.0, 5.0, 7.0]
    """
    offsets = samples - centre
    powers = np.ones_like(offsets)
    sums = [powers.sum(axis=0)]
    with np.errstate(over="ignore", invalid="ignore"):  # a high order may overflow, and only it
        for _ in range(ORDERS):
            powers *= offsets
            sums.append(powers.sum(axis=0))
    return np.array(sums)


def moved(sums: Array, old_centre: Array, new_centre: Array) -> Array:
    """The sums of the same samples about another centre, by the binomial theorem."""
    shift = old_centre - new_centre
    shift_powers = [np.ones_like(shift)]
    result = np.zeros_like(sums)
    with np.errstate(over="ignore", invalid="ignore"):
        for order in range(len(sums)):
            for lower in range(order + 1):
                result[order] += comb(order, lower) * sums[lower] * shift_powers[order - lower]
            shift_powers.append(shift_powers[-1] * shift)
    return result


def cumulants(sums: Array) -> Array:
    """κ₁ − centre, κ₂, κ₃, … along the first axis, up to the last order of the sums."""
    moments = list(sums[1:] / sums[0])
    return np.array(from_moments(moments))
