"""Values at neighbouring times, pooled so that a fit sees a dense list much as a sparse one.

More times in a narrow range average out the noise. They tell nothing new about the form of the
corrections, and they do not average out an error that is not noise.
"""

from typing import NamedTuple

import numpy as np

from scca.support.aliases import Array

WIDTH = 1.3  # the times of one bin differ by less than this factor


class Bins(NamedTuple):
    """The weighted mean of some values in each bin of times, from the earliest to the latest."""

    t: Array  # the last time of each bin
    value: Array
    error: Array  # the noise and the doubt together
    doubt: Array
    all_t: Array
    shares: Array  # [bin, time]: the weight of each of `all_t` in each mean

    def part(self, chosen: slice) -> "Bins":
        """Some of the bins."""
        return self._replace(
            t=self.t[chosen],
            value=self.value[chosen],
            error=self.error[chosen],
            doubt=self.doubt[chosen],
            shares=self.shares[chosen],
        )


def pooled(t: Array, value: Array, noise: Array, doubt: Array) -> Bins:
    """Pool values at ascending times.

    The `noise` of each time is independent of that of the others. The `doubt` is the size of an
    error that may be the same for neighbouring times.

    >>> bins = pooled(np.array([1, 9, 10]), np.array([5, 6, 8]), np.ones(3), np.zeros(3))
    >>> bins.t.tolist(), bins.value.tolist()
    ([1, 10], [5.0, 7.0])
    """
    last_times = ends(t)
    is_member = np.arange(len(last_times))[:, None] == np.searchsorted(last_times, t)
    weights = is_member / (noise**2 + doubt**2)
    shares = weights / weights.sum(axis=1, keepdims=True)
    pooled_noise = np.linalg.norm(shares * noise, axis=1)
    pooled_doubt = shares @ doubt
    error = np.hypot(pooled_noise, pooled_doubt)
    return Bins(last_times, shares @ value, error, pooled_doubt, t, shares)


def ends(t: Array) -> Array:
    """The last time of each bin. The bins are laid out backwards from the last time."""
    found: list[float] = []
    for time in t[::-1]:
        if not found or WIDTH * time <= found[-1]:
            found.append(time)
    return np.array(found[::-1])
