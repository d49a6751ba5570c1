"""The correlation with its peaks, or the profile, from the samples of one point.

Each x is equally noisy, and a second moment weighs the noise by x². So the central peak is
measured in a window, which the data alone place.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point_data import PointData
from scca.measurements.spatial import SPATIAL, Fields
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.store.rows import Row

DERIVED = ("peak_weight", "peak_centre", "peak_width", "diffusion", "drude_weight", "sum_rule")
_WIDTHS = 5  # the reach of the window, which leaves out 2e-5 of a Gaussian's variance
_LEAST_REACH = 10  # in sites, since a narrow peak has long tails
_FOUND = 8  # errors in the weight. The best bump in pure noise has about 3
_RESOLVED = 5  # errors in the variance


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the sampled spatial variables."""
    fields = data.of(SPATIAL)
    if not fields:
        return {}
    result: dict[str, Any] = {"spatial_rings": fields.rings.sum(), "spatial_length": fields.length}
    named = {"correlation": fields.charge}
    if fields.density is not None:
        named = {"profile": fields.charge, "density": fields.density}
    for name, means in named.items():
        value, error = jackknife.of_columns(means, fields.rings)
        result |= {name: Row(fields.x_min, value), f"{name}_err": Row(fields.x_min, error)}
    if fields.density is None:
        result |= _peaks(fields, result["correlation"].values, data.point.t)
    return result


def reach(width: Any) -> Any:
    """How far the window of a peak extends to each side."""
    return np.hypot(_WIDTHS * width, _LEAST_REACH)


def moments(correlation: Array, window: slice) -> Array:
    """Sum along the last axis, x. In a window: C, xC, x²C and |x|C. Then the two ends' C."""
    x = (np.arange(correlation.shape[-1]) - correlation.shape[-1] // 2)[window].astype(float)
    inside = correlation[..., window] @ np.column_stack([x**0, x, x**2, abs(x)])
    return np.concatenate([inside, correlation[..., :1] + correlation[..., -1:]], axis=-1)


def derived(sums: Array, t: int, found: bool) -> Array:
    """Turn `moments` into the values of `DERIVED`, with the variance in the place of the width."""
    weight, first, second, absolute, ends = np.moveaxis(sums, -1, 0)
    divisor = weight if found else np.nan
    centre = first / divisor
    variance = second / divisor - centre**2
    drude_weight = 4 * ends + (weight * (centre / t) ** 2 if found else 0)
    values = weight, centre, variance, variance / (2 * t), drude_weight, absolute + 2 * t * ends
    return np.stack(values, axis=-1)


def _peaks(fields: Fields, correlation: Array, t: int) -> dict[str, Any]:
    sums = moments(fields.charge, _window(correlation))
    weight, weight_err = jackknife.of_means(lambda s: s[..., 0], sums, fields.rings)
    found = bool(weight > _FOUND * weight_err)
    if not found:
        sums = moments(fields.charge, slice(1, -1))
    values, errors = jackknife.of_means(lambda s: derived(s, t, found), sums, fields.rings)
    result: dict[str, Any] = dict(zip(DERIVED, values, strict=True))
    result |= {f"{name}_err": error for name, error in zip(DERIVED, errors, strict=True)}
    variance, error = result["peak_width"], result["peak_width_err"]
    width = math.sqrt(variance) if variance > 0 else math.nan
    return result | {
        "peak_width": width,
        "peak_width_err": error / (2 * width),
        "peak_reliable": variance > _RESOLVED * error,
    }


def _window(correlation: Array) -> slice:
    """Place the window on the Gaussian that matches the inside of the light cone best."""
    inside = correlation[1:-1]
    size = 1 << (2 * len(inside)).bit_length()
    spectrum, k = np.fft.rfft(inside, size), 2 * np.pi * np.fft.rfftfreq(size)
    matches = []
    for width in 1.1 ** np.arange(math.ceil(math.log(len(inside) / 2, 1.1))):
        smoothed: NDArray[Any] = np.fft.irfft(spectrum * np.exp(-((k * width) ** 2) / 2), size)
        place = int(smoothed[: len(inside)].argmax())
        matches.append((smoothed[place] * math.sqrt(width), 1 + place, math.ceil(reach(width))))
    _, centre, half = max(matches)
    return slice(max(centre - half, 1), min(centre + half, len(inside)) + 1)
