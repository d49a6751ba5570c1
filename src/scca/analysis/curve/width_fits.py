"""Fit how the central peak of one curve's correlation spreads: its exponent, and D."""

import numpy as np

from scca.analysis.curve import powerlaw
from scca.analysis.frames import CurveValues
from scca.analysis.point import spatial
from scca.support.aliases import Array

_NAME = "the peak's width"
_LEAST_WIDTH = 2  # in sites


def is_sampled(curve: CurveValues) -> bool:
    """Whether the fits of a curve's width come from samples, and not from exact values."""
    return bool(curve["spatial_rings"].any())


def exponent(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit the exponent z in width ∝ t^(1/z)."""
    exact = curve["peak_width_exact"]
    if is_sampled(curve):
        law = powerlaw.late_fit(_NAME, t, curve["peak_width"], curve["peak_width_err"], t_min)
    else:
        law = powerlaw.exact_fit(_NAME, t, exact, t_min)
    law = powerlaw.require_growth(_NAME, law)
    exact_slope = powerlaw.slope_in_window(law, t, exact)
    return {
        "z_width": law.z,
        "z_width_err": law.z_err,
        "z_width_amplitude": law.amplitude,
        "z_width_chi2_dof": law.chi2_dof,
        "z_width_t_min": law.t_min,
        "z_width_t_max": law.t_max,
        "z_width_power_law": law.holds,
        "z_width_note": law.note,
        "z_width_exact": 1 / exact_slope if exact_slope else np.nan,
    }


def diffusion_constant(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit D in width² = 2Dt + c, if at least two times are late enough.

    That form holds once the peak covers some sites and has left the ballistic peaks, up to terms
    that fall exponentially.
    """
    sampled = is_sampled(curve)
    if sampled:
        width = curve["peak_width"]
        err = curve["peak_width_err"]
    else:
        width = curve["peak_width_exact"]
        err = 1 / width.clip(1)  # gives each width² the same weight

    wanted = (err > 0) & (t >= (t_min or 0))
    clear_of_ballistic_peaks = spatial.reach(width) < 2 * t
    late = wanted & (width >= _LEAST_WIDTH) & clear_of_ballistic_peaks
    if late.sum() < 2:
        return {}
    square_err = 2 * width[late] * err[late]
    line, covariance = np.polyfit(
        2 * t[late], width[late] ** 2, deg=1, w=1 / square_err, cov="unscaled"
    )
    return {
        "diffusion_limit": line[0],
        "diffusion_limit_err": covariance[0, 0] ** 0.5 if sampled else 0.0,
    }
