"""Judge a fitted z against its exact value and its prediction.

A verdict is a `Kind`, a colon, and the reason. docs/methods.md explains each kind.
"""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scca.analysis.curve import fits, powerlaw, width_fits
from scca.analysis.frames import CurveValues
from scca.support.aliases import Array
from scca.support.numerals import written
from scca.theory.laws import Law, why_certain

_DIFFUSIVE_Z = 2.1  # 2, with room for the corrections at early times
_EXCESS = 1.1  # a value this many times its long-time form is still crossing over
_TINY = 1e-300  # stands in for a variance of 0 in a division


class Kind(Enum):
    """The kinds of verdict, with the words that they begin with."""

    AGREES = "agrees"
    DIFFERS = "differs"
    CROSSOVER = "crossover"
    NO_POWER_LAW = "no power law"
    NOT_CONVERGED = "not converged"
    NOT_FITTED = "not fitted"
    NO_EXPONENT = "no exponent"
    NO_PREDICTION = "no prediction"
    EXACT = "exact"

    def because(self, reason: str) -> str:
        """Write a verdict of this kind."""
        return f"{self.value}: {reason}"


class Tolerance(NamedTuple):
    """How much a verdict puts down to noise. That is more on a grid with more curves."""

    sigmas: float  # two values agree if they are within so many standard errors
    least_p_value: float  # of χ², for a power law not to be rejected


@dataclass(frozen=True)
class FittedExponent:
    """The exponent z of a quantity that grows as t^(1/z), with all that its verdict rests on."""

    name: str  # of the quantity, in a sentence

    # The quantity, at each time of the curve.
    t: Array
    values: Array
    errors: Array
    asymptotic: Array  # its long-time form

    # The fit.
    z: float
    z_err: float
    t_min: float
    t_max: float
    is_sampled: bool  # or else exact values were fitted

    # What z is compared with.
    z_exact: float  # from the exact values in the same window, or NaN
    z_predicted: float  # at infinite t

    @classmethod
    def of_variance(cls, t: Array, curve: CurveValues) -> "FittedExponent":
        """Read the exponent of κ₂ from the variables of a curve."""
        return cls(
            name="κ₂",
            t=t,
            values=curve["cumulant"][:, 1],
            errors=curve["cumulant_err"][:, 1],
            asymptotic=curve["variance_asymptotic"],
            z=curve["z"],
            z_err=curve["z_err"],
            t_min=curve["z_t_min"],
            t_max=curve["z_t_max"],
            is_sampled=curve["source"] != fits.EXACT,
            z_exact=curve["z_exact"],
            z_predicted=curve["z_predicted"],
        )

    @classmethod
    def of_width(cls, t: Array, curve: CurveValues) -> "FittedExponent":
        """Read the exponent of the central peak's width from the variables of a curve."""
        return cls(
            name="the width",
            t=t,
            values=curve["peak_width"],
            errors=curve["peak_width_err"],
            asymptotic=curve["peak_width_asymptotic"],
            z=curve["z_width"],
            z_err=curve["z_width_err"],
            t_min=curve["z_width_t_min"],
            t_max=curve["z_width_t_max"],
            is_sampled=width_fits.is_sampled(curve),
            z_exact=curve["z_width_exact"],
            z_predicted=curve["z_width_predicted"],
        )

    @property
    def has_exact(self) -> bool:
        """Whether exact values give a z in the window of the fit."""
        return self.z_exact > 0

    def is_rejected(self, least_p_value: float) -> bool:
        """Whether χ² rejects one power law for the samples in the window of the fit."""
        return powerlaw.is_rejected(self.t, self.values, self.errors, self.t_min, least_p_value)

    def errors_from(self, other_z: float) -> str:
        """Say how many standard errors lie between z and another value."""
        return f"{abs(self.z - other_z) / self.z_err:.1f} standard errors"


def judge_z(law: Law, t: Array, curve: CurveValues, tolerance: Tolerance) -> CurveValues:
    """Return the verdict on the z of κ₂, and the z that the long-time form has in its window.

    The curve must have its fits and its predictions.
    """
    if not law.fluctuates:
        return {"z_verdict": Kind.NO_EXPONENT.because(why_certain(law))}
    if np.isnan(curve["z"]):
        return {"z_verdict": Kind.NOT_FITTED.because(curve["z_note"])}
    if not law.is_known:
        return {"z_verdict": Kind.NO_PREDICTION.because(law.why_unknown)}

    exponent = FittedExponent.of_variance(t, curve)
    z_in_window = _asymptotic_z_in_window(exponent)
    has_two_terms = curve["t_crossover"] > 0
    if law.starts_diffusive and not has_two_terms:
        crossover = _crossover_from_diffusion(exponent, tolerance.sigmas)
    else:
        crossover = _crossover_of_two_terms(law, exponent, z_in_window)
    return {
        "z_window_predicted": z_in_window,
        "z_verdict": _verdict(exponent, crossover, tolerance),
    }


def judge_width(law: Law, t: Array, curve: CurveValues, tolerance: Tolerance) -> str:
    """Return the verdict on the z of the width of the correlation's central peak.

    The curve must have its fits and its predictions.
    """
    if not law.point.independent:
        return Kind.NO_EXPONENT.because("a quenched state has no measured correlation")
    if not law.point.equilibrium:
        return Kind.NO_EXPONENT.because("a bipartite state has a profile, and no correlation")
    if not law.is_known:
        return Kind.NO_PREDICTION.because(law.why_unknown)
    if np.isnan(curve["z_width_predicted"]):
        return Kind.NO_EXPONENT.because("no central peak spreads")
    if np.isnan(curve["z_width"]):
        return Kind.NOT_FITTED.because(curve["z_width_note"])

    exponent = FittedExponent.of_width(t, curve)
    crossover = (
        _crossover_from_diffusion(exponent, tolerance.sigmas) if law.starts_diffusive else None
    )
    return _verdict(exponent, crossover, tolerance)


def _asymptotic_z_in_window(exponent: FittedExponent) -> float:
    """Fit the long-time form with the times and the weights that the measured values had."""
    t = exponent.t
    if exponent.is_sampled:
        relative_err = exponent.errors / np.maximum(exponent.values, _TINY)
    else:
        relative_err = np.ones(len(t))
    window = (t >= exponent.t_min) & (t <= exponent.t_max) & (relative_err > 0)
    expected = exponent.asymptotic[window]
    return 1 / powerlaw.fit(t[window], expected, expected * relative_err[window]).slope


def _crossover_of_two_terms(law: Law, exponent: FittedExponent, z_in_window: float) -> str | None:
    """Describe the crossover, if the second term of κ₂ moves z by more than its error."""
    if not abs(z_in_window - law.z) > exponent.z_err:
        return None
    power = Fraction(law.second_variance_exponent).limit_denominator(12)
    second_term = "√t" if power == 1 / 2 else f"t^({power})"
    reason = f"no single power law holds yet. The terms in t and {second_term} of κ₂ compete"
    if exponent.has_exact:
        return reason
    return f"{reason}, and give z = {z_in_window:.3f} here"


def _crossover_from_diffusion(exponent: FittedExponent, sigmas: float) -> str | None:
    """Describe the crossover, if a curve that starts with z = 2 is still on its way from there.

    Diffusion adds to the long-time form, and it is all that a weak bias shows for a long time. So
    either z lies between its limit and 2, or the last value of the window is well above that form.
    """
    margin = sigmas * exponent.z_err
    z_is_between = exponent.z_predicted + margin < exponent.z < _DIFFUSIVE_Z + margin

    last = np.searchsorted(exponent.t, exponent.t_max)
    value = exponent.values[last]
    asymptotic = exponent.asymptotic[last]
    value_is_high = value - sigmas * exponent.errors[last] > _EXCESS * asymptotic
    if not (z_is_between or value_is_high):
        return None
    excess = f"{exponent.name} is {value / asymptotic:.3f} times its long-time form"
    return f"the bias takes over slowly from z = 2, and {excess}"


def _kind(exponent: FittedExponent, in_crossover: bool, tolerance: Tolerance) -> Kind:
    """Choose the verdict on an exponent that is both fitted and predicted."""
    if not exponent.is_sampled:
        return Kind.EXACT
    margin = tolerance.sigmas * exponent.z_err
    if abs(exponent.z - exponent.z_exact) > margin:
        return Kind.DIFFERS
    if in_crossover:
        return Kind.CROSSOVER
    if exponent.is_rejected(tolerance.least_p_value):
        return Kind.NO_POWER_LAW
    if exponent.has_exact or abs(exponent.z - exponent.z_predicted) <= margin:
        return Kind.AGREES
    return Kind.NOT_CONVERGED


def _verdict(exponent: FittedExponent, crossover: str | None, tolerance: Tolerance) -> str:
    """Write the verdict on an exponent. `crossover` describes the one that it is in, if any."""
    kind = _kind(exponent, crossover is not None, tolerance)
    limit = exponent.z_predicted
    tends = f"z tends to {limit:g}"
    if kind is Kind.EXACT:
        start = written(exponent.t_min)
        return kind.because(f"from {exponent.name} at t = {start} and later; {tends}")

    exact = exponent.z_exact
    from_exact = f"{exponent.errors_from(exact)} from {exact:.3f}, the exact z of its window"
    from_limit = f"{exponent.errors_from(limit)} from z = {limit:g}"
    support = f"It is {from_exact}; " if exponent.has_exact else ""
    reasons = {
        Kind.DIFFERS: from_exact,
        Kind.CROSSOVER: f"{crossover}. {support}{tends}",
        Kind.NO_POWER_LAW: f"z is only an effective exponent. {support}{tends}",
        Kind.AGREES: f"{from_exact}; {tends}" if exponent.has_exact else from_limit,
        Kind.NOT_CONVERGED: (
            f"{from_limit}, as finite-time corrections to {exponent.name} can cause"
        ),
    }
    return kind.because(reasons[kind])
