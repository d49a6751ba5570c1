"""Extrapolate F_t(λ) to infinite t, or say why that cannot be done.

Once one saddle dominates, F_t = F + a/t. Before that, the diffusive term c/√t matters too.
The value comes from the first form, through two times. Its error is a cautious one, with three
parts: the noise; its distance to the second form, through three times; and half its distance to the
last F_t, because the two forms can agree by chance while the diffusive term dies out.

Before the charges have collided a few times, F_t rests on a plateau that is not F. So the law says
which times are late enough. The predicted F enters only the advice on a value that is withheld.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis.curve import fits
from scca.analysis.curve.limits import Limit
from scca.analysis.frames import CurveValues
from scca.support.aliases import Array
from scca.support.messages import rounded_up
from scca.theory.laws import Law

_TIMES = 3  # as many as the second form has terms
_SPACING = 1.5  # least ratio of the times used; closer ones only amplify noise
_TOLERANCE = 0.05  # largest relative error of a value that is given
_WELL_PAST = 3  # the last time, in units of the law's microscopic time
_NOISE_SIGMAS = 2  # so many standard errors of a correction are put down to noise
_ROUNDING = 1e-12  # a smaller F(λ) is 0
_UNRELIABLE = "too few late values of F_t(λ) are reliable; see scgf_reliable"


class _Extrapolation(NamedTuple):
    """The value at infinite t through three times, with its error and what makes that up."""

    value: float
    error: float
    noise: float  # of the second form, which is the noisier one
    truncation: float  # the part of the error that no number of samples would remove


class _AtLam(NamedTuple):
    """F_t at one λ, at each time of a curve."""

    t: Array
    is_computed: NDArray[np.bool_]
    value: Array  # NaN where it is not computed, or not reliable
    error: Array
    exact: Array
    predicted: float  # at infinite t


def of_curve(law: Law, t: Array, lams: Array, curve: CurveValues) -> CurveValues:
    """Extrapolate F_t(λ) at each λ, for a curve that has its predictions."""
    exact = curve["scgf_exact"]
    if curve["source"] == fits.EXACT:
        values = exact
        errors = np.zeros_like(values)
        is_computed = np.isfinite(exact)
    else:
        values = curve["scgf"]
        errors = curve["scgf_err"]
        is_computed = np.isfinite(curve["scgf_ess"])

    at_each_lam = []
    for column, lam in enumerate(lams):
        scgf = _AtLam(
            t=t,
            is_computed=is_computed[:, column],
            value=values[:, column],
            error=errors[:, column],
            exact=exact[:, column],
            predicted=curve["scgf_asymptotic"][column],
        )
        changes_with_t = law.fluctuates and lam != 0
        least_last = _WELL_PAST * law.microscopic_time if changes_with_t else 0
        at_each_lam.append(_limit(scgf, least_last).variables("scgf_limit"))
    names = Limit().variables("scgf_limit")
    return {name: [variables[name] for variables in at_each_lam] for name in names}


def _limit(scgf: _AtLam, least_last: float) -> Limit:
    """Extrapolate F_t at one λ, if it has enough times and they reach `least_last`."""
    computed = _latest_times(scgf.t[scgf.is_computed])
    if len(computed) < _TIMES:
        wanted = f"it needs F_t(λ) at {_TIMES} times that differ by factors of {_SPACING} or more"
        return Limit(note=f"{wanted}, and has it at {len(computed)}")
    if computed[0] < least_last:
        return _too_early(least_last)
    times = _latest_times(scgf.t[np.isfinite(scgf.value)])
    if len(times) < _TIMES or times[0] < least_last:
        return Limit(note=_UNRELIABLE)

    chosen = np.searchsorted(scgf.t, times)
    found = _extrapolate(scgf.t[chosen], scgf.value[chosen], scgf.error[chosen])
    if max(found.error, found.noise) <= _TOLERANCE * abs(found.value):
        return Limit(found.value, found.error)
    withheld = _advice(scgf, chosen, found)
    late_enough_but_unreliable = withheld.t_needed <= computed[0]
    return Limit(note=_UNRELIABLE) if late_enough_but_unreliable else withheld


def _advice(scgf: _AtLam, chosen: NDArray[np.intp], found: _Extrapolation) -> Limit:
    """Withhold what was `found` at the `chosen` times, and say what would lower its error."""
    if abs(scgf.predicted) < _ROUNDING:
        return Limit(note=f"F(λ) is 0 here, so no run can find it to {_TOLERANCE:.0%}")

    # Noise may hide the corrections. Exact values show them, and so does the way that is left to F.
    last = chosen[0]
    from_exact = _extrapolate(scgf.t[chosen], scgf.exact[chosen], np.zeros(_TIMES))
    way_left = abs(scgf.value[last] - scgf.predicted) - _NOISE_SIGMAS * scgf.error[last]
    truncation = np.nanmax([found.truncation, from_exact.truncation, way_left / 2])

    most_error = _TOLERANCE * abs(found.value)
    if truncation <= most_error and found.noise > most_error / 2:
        return Limit(note="F_t(λ) is too noisy; it needs more samples, and perhaps later times")
    excess = truncation / (_TOLERANCE * abs(scgf.predicted))  # which falls as 1/t at best
    return _too_early(scgf.t[last] * np.maximum(excess, _SPACING))


def _too_early(needed: float) -> Limit:
    """Withhold a limit because the curve ends before a time, which is NaN if it is not known."""
    note = "F_t(λ) has not settled; it needs later times, and not more samples"
    if not math.isfinite(needed):
        return Limit(note=note)
    return Limit(note=f"{note}: t of about {rounded_up(needed)} or more", t_needed=needed)


def _extrapolate(t: Array, value: Array, error: Array) -> _Extrapolation:
    """Extrapolate the values at three times, of which the latest comes first."""
    # In either form, F is a weighted sum of the values.
    inverse_t = t[0] / t
    terms = np.stack([np.ones(_TIMES), inverse_t, np.sqrt(inverse_t)], axis=1)
    first_weights = np.append(np.linalg.inv(terms[:2, :2])[0], 0)
    second_weights = np.linalg.inv(terms)[0]
    limit = float(first_weights @ value)

    # So are the two corrections: the way to the second form, and half the way to the last value.
    last_weights = np.eye(_TIMES)[0]
    weights = np.stack([second_weights - first_weights, (last_weights - first_weights) / 2])
    corrections = np.array([second_weights @ value - limit, (value[0] - limit) / 2])
    beyond_noise = abs(corrections) - _NOISE_SIGMAS * np.linalg.norm(weights * error, axis=1)
    return _Extrapolation(
        value=limit,
        error=math.hypot(*(first_weights * error), *corrections),
        noise=math.hypot(*(second_weights * error)),
        truncation=math.hypot(*beyond_noise.clip(0)),
    )


def _latest_times(t: Array) -> list[float]:
    """Return up to three late times that are well apart, the latest first."""
    chosen: list[float] = []
    for time in t[::-1]:
        if not chosen or chosen[-1] >= _SPACING * time:
            chosen.append(time)
    return chosen[:_TIMES]
