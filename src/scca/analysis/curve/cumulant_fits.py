"""Fit the powers of t in the cumulants of one curve. That of κ₂ gives z."""

import numpy as np

from scca.analysis.curve import powerlaw
from scca.analysis.curve.powerlaw import PowerLaw
from scca.analysis.frames import CurveValues
from scca.support.aliases import Array

_NAMES = ("κ₁", "κ₂", "κ₃", "κ₄", "κ₅", "κ₆", "κ₇", "κ₈")
_ROUNDING = 1e-9  # an exact κₙ below this many κ₂^(n/2) may be rounding error
_LEAST_VARIANCE = 1e-3  # stands in for a smaller κ₂ in that bound


def from_samples(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit the sampled cumulants that have an error, and their exact values in the same windows."""
    kappa = curve["cumulant"]
    err = curve["cumulant_err"]
    exact = _without_rounding(curve["cumulant_exact"])

    laws = []
    exact_slopes = []
    for column in range(kappa.shape[1]):
        law = powerlaw.late_fit(_NAMES[column], t, kappa[:, column], err[:, column], t_min)
        laws.append(law)
        exact_slopes.append(powerlaw.slope_in_window(law, t, exact[:, column]))
    return _exponents(laws, exact_slopes) | _local_z(t, kappa[:, 1], err[:, 1])


def from_exact(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit the exact cumulants of a curve that has no samples. There is no statistical error."""
    exact = _without_rounding(curve["cumulant_exact"])
    laws = [
        powerlaw.exact_fit(_NAMES[column], t, exact[:, column], t_min)
        for column in range(exact.shape[1])
    ]
    exact_slopes = [law.slope for law in laws]
    z_local = np.concatenate([[np.nan], powerlaw.local_z(t, exact[:, 1])])
    no_error = 0 * z_local  # NaN where z_local is missing
    return _exponents(laws, exact_slopes) | {"z_local": z_local, "z_local_err": no_error}


def _without_rounding(exact: Array) -> Array:
    """Set to 0 the exact cumulants, given as `[t, order]`, that rounding alone could give."""
    orders = np.arange(1, exact.shape[1] + 1)
    deviation = np.sqrt(np.fmax(exact[:, 1:2], _LEAST_VARIANCE))
    return np.where(abs(exact) < _ROUNDING * deviation**orders, 0, exact)


def _local_z(t: Array, variance: Array, err: Array) -> CurveValues:
    """Return the sampled z between each time and the one before it."""
    z = np.full(len(t), np.nan)
    z_err = np.full(len(t), np.nan)
    for later in range(1, len(t)):
        if err[later - 1] > 0 and err[later] > 0:
            pair = slice(later - 1, later + 1)
            law = powerlaw.fit(t[pair], variance[pair], err[pair])
            z[later] = law.z
            z_err[later] = law.z_err
    return {"z_local": z, "z_local_err": z_err}


def _exponents(laws: list[PowerLaw], exact_slopes: list[float]) -> CurveValues:
    """Turn the fit of each order, and the slope of its exact values, into variables."""
    second = powerlaw.require_growth("κ₂", laws[1])
    fourth = laws[3]
    both_grow = second.slope > 0 and exact_slopes[1] > 0
    return {
        "z": second.z,
        "z_err": second.z_err,
        "z_amplitude": second.amplitude,
        "z_chi2_dof": second.chi2_dof,
        "z_t_min": second.t_min,
        "z_t_max": second.t_max,
        "z_power_law": second.holds,
        "z_note": second.note,
        "z_exact": 1 / exact_slopes[1] if both_grow else np.nan,
        "kappa4_exponent": fourth.slope,
        "kappa4_exponent_err": fourth.slope_err,
        "kappa4_exponent_amplitude": fourth.amplitude,
        "kappa4_exponent_chi2_dof": fourth.chi2_dof,
        "kappa4_exponent_t_min": fourth.t_min,
        "kappa4_exponent_t_max": fourth.t_max,
        "kappa4_exponent_power_law": fourth.holds,
        "kappa4_exponent_note": fourth.note,
        "cumulant_exponent": [law.slope for law in laws],
        "cumulant_exponent_err": [law.slope_err for law in laws],
        "cumulant_exponent_amplitude": [law.amplitude for law in laws],
        "cumulant_exponent_chi2_dof": [law.chi2_dof for law in laws],
        "cumulant_exponent_t_min": [law.t_min for law in laws],
        "cumulant_exponent_t_max": [law.t_max for law in laws],
        "cumulant_exponent_power_law": [law.holds for law in laws],
        "cumulant_exponent_note": [law.note for law in laws],
        "cumulant_exponent_exact": exact_slopes,
    }
