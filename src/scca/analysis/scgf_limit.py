"""Extrapolate F_t(λ) to infinite t.

Once one saddle dominates, F_t = F + a/t. Before that, the diffusive term c/√t matters too.
The value comes from the first form, through two times. Its error has three parts: the noise; its
distance to the second form, through three times; and half its distance to the last F_t, because the
two forms can agree by chance while the diffusive term dies out.
"""

import math

import numpy as np

from scca.stats.jackknife import Array

_TIMES = 3  # as many as the second form has terms
_SPACING = 1.5  # least ratio of the times used; closer ones only amplify noise
_TOLERANCE = 0.05  # largest relative error of a value that is called converged


def extrapolate(t: Array, value: Array, err: Array) -> tuple[float, float]:
    """Return F(λ) and its error, given F_t(λ) at the times where that is reliable.

    Both are NaN if the extrapolation has not converged.
    """
    chosen = _latest_times(t)
    if len(chosen) < _TIMES:
        return math.nan, math.nan
    value = value[chosen]
    err = err[chosen]

    # In either form, F is a weighted sum of the values.
    inverse_t = t[chosen[0]] / t[chosen]
    terms = np.stack([np.ones(_TIMES), inverse_t, np.sqrt(inverse_t)], axis=1)
    first_weights = np.linalg.inv(terms[:2, :2])[0]
    second_weights = np.linalg.inv(terms)[0]
    limit = float(first_weights @ value[:2])

    noise = first_weights * err[:2]
    to_second_form = second_weights @ value - limit
    to_last_value = value[0] - limit
    error = math.hypot(*noise, to_second_form, to_last_value / 2)
    second_form_noise = math.hypot(*(second_weights * err))
    if max(error, second_form_noise) <= _TOLERANCE * abs(limit):
        return limit, error
    return math.nan, math.nan


def _latest_times(t: Array) -> list[int]:
    """Return the indices of up to three late times that are well apart, the latest first."""
    chosen: list[int] = []
    for index in reversed(range(len(t))):
        if not chosen or t[chosen[-1]] >= _SPACING * t[index]:
            chosen.append(index)
    return chosen[:_TIMES]
