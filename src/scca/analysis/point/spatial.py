"""The correlation C(x) with its peaks, or the profile, from the samples of one point.

Each x is equally noisy, and a second moment weighs the noise by x². So the central peak is
measured in a window, which the data alone place. The two ballistic peaks are the first and the
last site of the light cone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scca.analysis.point.data import PointData
from scca.measurements.spatial import SPATIAL, SpatialMeans
from scca.stats import jackknife
from scca.store.rows import Row
from scca.support.aliases import Array

BETWEEN_ENDS = slice(1, -1)  # all the sites but the two ballistic peaks

_WIDTHS = 5  # the reach of the window, which leaves out 2e-5 of a Gaussian's variance
_LEAST_REACH = 10  # in sites, since a narrow peak has long tails
_WIDTH_RATIO = 1.1  # between one width that is tried for the window and the next
_FOUND = 8  # a peak is found if its weight is this many errors. Pure noise reaches about 3
_RESOLVED = 5  # a peak's width is reliable if its variance is this many errors


class PeakValues(NamedTuple):
    """What follows from the moments of a correlation. The first four describe its central peak."""

    weight: Any
    centre: Any
    variance: Any
    diffusion: Any
    drude_weight: Any
    sum_rule: Any


class _Match(NamedTuple):
    """How well a Gaussian of one width matches the correlation, at the site where it does best."""

    score: float
    centre: int
    reach: int


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the sampled correlation and its peaks, or else the profiles of charge and density."""
    sampled = data.of(SPATIAL)
    if not sampled:
        return {}
    result: dict[str, Any] = {
        "spatial_rings": sampled.rings.sum(),
        "spatial_length": sampled.length,
    }
    if sampled.density is None:
        result["correlation"], result["correlation_err"] = _mean_and_error(sampled, sampled.charge)
        result |= _peaks(sampled, result["correlation"].values, data.point.t)
    else:
        result["profile"], result["profile_err"] = _mean_and_error(sampled, sampled.charge)
        result["density"], result["density_err"] = _mean_and_error(sampled, sampled.density)
    return result


def reach(width: Any) -> Any:
    """Return how far the window of a peak of some width extends to each side."""
    return np.hypot(_WIDTHS * width, _LEAST_REACH)


def moments(correlation: Array, window: slice) -> Array:
    """Sum a correlation along its last axis, x, and put five sums in the place of that axis.

    They are ΣC, ΣxC, Σx²C and Σ|x|C within the window, and the sum of C at the two ends.
    """
    sites = correlation.shape[-1]
    all_x = np.arange(sites) - sites // 2
    x = all_x[window].astype(float)
    inside = correlation[..., window] @ np.column_stack([x**0, x, x**2, abs(x)])
    ends = correlation[..., :1] + correlation[..., -1:]
    return np.concatenate([inside, ends], axis=-1)


def peak_values(sums: Array, t: int, found: bool) -> PeakValues:
    """Describe the peaks, given the sums of `moments`.

    Unless a central peak is `found`, its centre, its variance and the diffusion are NaN.
    """
    weight, first, second, absolute, ends = np.moveaxis(sums, -1, 0)
    divisor = weight if found else np.nan
    centre = first / divisor
    variance = second / divisor - centre**2
    central_drude_weight = weight * (centre / t) ** 2 if found else 0
    return PeakValues(
        weight=weight,
        centre=centre,
        variance=variance,
        diffusion=variance / (2 * t),
        drude_weight=4 * ends + central_drude_weight,  # the ends are at x = ±2t
        sum_rule=absolute + 2 * t * ends,
    )


def _mean_and_error(sampled: SpatialMeans, group_means: Array) -> tuple[Row, Row]:
    """Average values that are given as `[group, x]` over the groups."""
    mean, error = jackknife.of_columns(group_means, sampled.rings)
    return Row(sampled.x_min, mean), Row(sampled.x_min, error)


def _peaks(sampled: SpatialMeans, correlation: Array, t: int) -> dict[str, Any]:
    """Return the variables of the peaks. `correlation` is the mean over all the groups."""
    group_sums = moments(sampled.charge, _window(correlation))
    weight, weight_err = jackknife.of_means(lambda sums: sums[..., 0], group_sums, sampled.rings)
    found = bool(weight > _FOUND * weight_err)
    if not found:
        group_sums = moments(sampled.charge, BETWEEN_ENDS)

    def statistics(sums: Array) -> Array:
        return np.stack(peak_values(sums, t, found), axis=-1)

    values, errors = jackknife.of_means(statistics, group_sums, sampled.rings)
    value = PeakValues(*values)
    error = PeakValues(*errors)
    width = math.sqrt(value.variance) if value.variance > 0 else math.nan
    is_reliable = value.variance > _RESOLVED * error.variance
    return {
        "peak_weight": value.weight,
        "peak_weight_err": error.weight,
        "peak_centre": value.centre,
        "peak_centre_err": error.centre,
        "peak_width": width,
        "peak_width_err": error.variance / (2 * width) if is_reliable else math.nan,
        "peak_reliable": is_reliable,
        "diffusion": value.diffusion,
        "diffusion_err": error.diffusion,
        "drude_weight": value.drude_weight,
        "drude_weight_err": error.drude_weight,
        "sum_rule": value.sum_rule,
        "sum_rule_err": error.sum_rule,
    }


def _window(correlation: Array) -> slice:
    """Place the window on the Gaussian that matches the inside of the light cone best."""
    inside = correlation[BETWEEN_ENDS]
    padded_size = 1 << (2 * len(inside)).bit_length()  # so that smoothing does not wrap around
    spectrum = np.fft.rfft(inside, padded_size)
    wavenumbers = 2 * np.pi * np.fft.rfftfreq(padded_size)
    trials = math.ceil(math.log(len(inside) / 2, _WIDTH_RATIO))

    matches = []
    for width in _WIDTH_RATIO ** np.arange(trials):
        gaussian = np.exp(-((wavenumbers * width) ** 2) / 2)
        smoothed = np.fft.irfft(spectrum * gaussian, padded_size)
        place = int(smoothed[: len(inside)].argmax())
        score = smoothed[place] * math.sqrt(width)  # smoothing lowers the noise by this factor
        matches.append(_Match(score, centre=1 + place, reach=math.ceil(reach(width))))

    best = max(matches)
    first = max(best.centre - best.reach, 1)
    last = min(best.centre + best.reach, len(inside))
    return slice(first, last + 1)
