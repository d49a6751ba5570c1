"""The limit at infinite t of values that are a user's own, so that no law is known of them."""

import math

import numpy as np
from numpy.typing import NDArray

from scca.analysis.curve import corrections, time_bins
from scca.analysis.curve.corrections import Estimate
from scca.analysis.curve.limits import LEAST_SPAN, MIN_TIMES, Limit
from scca.support.aliases import Array


def limit(t: Array, value: Array, error: Array, omega: float, *, power: bool) -> Limit:
    """Extrapolate some values at ascending times, or their power of t.

    The corrections are a series in t^−ω, which is taken to hold from the first time on.
    """
    usable = np.isfinite(value) & np.isfinite(error) & (error > 0) & (t > 0)
    t, value, error = t[usable], value[usable], error[usable]
    times = len(time_bins.ends(t))
    if times < MIN_TIMES or t[-1] < LEAST_SPAN * t[0]:
        return _too_few_times(t, times)

    unit = np.median(error)  # so that no square overflows or underflows
    if not power:
        found = corrections.constant(_bins(t, value / unit, error / unit), omega)
        found = Estimate(*(unit * number for number in found))
    elif _has_one_sign(t, value):
        found = _power(t, np.sign(value[-1]) * value / unit, error / unit, omega)
    else:
        return Limit(note="the late values must all have one sign, to have a power of t")

    if math.isnan(found.error):
        return Limit(note="no series of such corrections fits; try later times, or another form")
    limit, error_of_limit, _ = found.with_next_correction(t[0] / t[-1], omega)
    return Limit(limit, error_of_limit)


def _power(t: Array, value: Array, error: Array, omega: float) -> Estimate:
    """The power of t in values that end positive. It is first brought near 1, where fits look."""
    late = _is_late(t)
    slope, _ = np.polyfit(np.log(t[late]), np.log(value[late]), 1, w=(value / error)[late])
    factor = (t / t[-1]) ** (1 - slope)
    found = corrections.power(_bins(t, factor * value, factor * error), omega)
    return found._replace(value=found.value + slope - 1)


def _has_one_sign(t: Array, value: Array) -> bool:
    """Whether the late values are all positive, or all negative."""
    return bool((np.sign(value[-1]) * value[_is_late(t)] > 0).all())


def _is_late(t: Array) -> NDArray[np.bool_]:
    """Mark the times in the last few bins, which every fit uses."""
    return t >= time_bins.ends(t)[-corrections.SHORTEST_WINDOW]


def _bins(t: Array, value: Array, error: Array) -> time_bins.Bins:
    return time_bins.pooled(t, value, error, doubt=0 * error)


def _too_few_times(t: Array, times: int) -> Limit:
    """Withhold a limit because the usable times `t` make too few bins, or lie too close."""
    note = f"it needs values with errors above 0 at {MIN_TIMES} times over a factor of {LEAST_SPAN}"
    note += f", and has {times}"
    if times > 1:
        note += f" over a factor of {t[-1] / t[0]:.3g}"
    if times < len(t):
        note += f". Times within a factor of {time_bins.WIDTH} count as one"
    return Limit(note=note)
