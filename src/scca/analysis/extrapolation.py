"""Extrapolate F_t(λ) to infinite t.

Once one saddle dominates, F_t = F + a/t. Before that, the diffusive term c/√t matters too.
The value comes from the first form, through two times. Its error has three parts: the noise; its
distance to the second form, through three times; and half the step from the last F_t, because the
two forms can agree by chance while the diffusive term dies out.
"""

import math

import numpy as np

from scca.stats.jackknife import Array

_SPACING = 1.5  # least ratio of the times used; closer ones only amplify noise
_TOLERANCE = 0.05  # largest relative error of a value that is called converged


def extrapolate(t: Array, value: Array, err: Array) -> tuple[float, float]:
    """Return the limit and its error from the reliable times, or NaN if it has not converged."""
    chosen: list[int] = []
    for k in reversed(range(len(t))):
        if len(chosen) < 3 and (not chosen or t[chosen[-1]] >= _SPACING * t[k]):
            chosen.append(k)
    if len(chosen) < 3:
        return math.nan, math.nan
    x, value, err = t[chosen[0]] / t[chosen], value[chosen], err[chosen]
    basis = np.stack([np.ones(3), x, np.sqrt(x)], axis=1)
    two, three = np.linalg.inv(basis[:2, :2])[0], np.linalg.inv(basis)[0]
    limit = float(two @ value[:2])
    error = math.hypot(*(two * err[:2]), three @ value - limit, (value[0] - limit) / 2)
    worst = max(error, math.hypot(*(three * err)))
    return (limit, error) if worst <= _TOLERANCE * abs(limit) else (math.nan, math.nan)
