"""The values of a curve at infinite t, or why they are withheld.

They are z, the rescaled variance, the skewness and the kurtosis of J, and the z of the
correlation's width. The law chooses the form of the corrections and the times that are late
enough. It withholds a value where a fit would find a wrong limit with a good χ². The predicted
value itself never enters a fit.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis.curve import corrections, time_bins
from scca.analysis.curve.corrections import Estimate
from scca.analysis.curve.time_bins import Bins
from scca.analysis.frames import CurveValues
from scca.support.aliases import Array
from scca.support.messages import rounded_up
from scca.theory.laws import Law, why_certain

MIN_TIMES = 6
LEAST_SPAN = 16  # the ratio of the last time to the first
_WELL_PAST = 30  # the last time, in units of the law's microscopic time

# How far a quantity may be from its leading term at the last time, as a share of that term.
_MOST_EXCESS = 0.2
_MOST_EXCESS_FOR_SHAPES = 0.07  # where κ₂ has a second term, which the kurtosis feels for longer
_NOISE_SIGMAS = 2  # so many standard errors of an excess are put down to noise
_LATE_TIMES = 3  # how many of the last times are checked for an excess

_MOST_ERROR = 0.1  # of z, a skewness or a kurtosis, and relative to a variance
_EXACT_ERROR = 1e-4  # the relative error that exact values are fitted with
_SHAPE_SENSITIVITY = 3  # what a relative change of κ₂ may do to the skewness or the kurtosis
_UNPREDICTED = "no theory says which corrections to expect, or when a crossover has ended"


class Limit(NamedTuple):
    """A value at infinite t, or NaN with the reason in `note`."""

    value: float = math.nan
    error: float = math.nan
    note: str = ""
    t_needed: float = math.nan  # the t that would settle it, if the curve ends too early

    def variables(self, name: str) -> CurveValues:
        """The dataset's variables for this limit, which is called `name` there."""
        return {
            name: self.value,
            f"{name}_err": self.error,
            f"{name}_converged": not math.isnan(self.value),
            f"{name}_note": self.note,
            f"{name}_t_needed": self.t_needed,
        }


class _Values(NamedTuple):
    """A quantity at each time of a curve."""

    name: str  # in a sentence
    t: Array
    value: Array
    noise: Array  # the standard error, which is independent from one time to the next
    doubt: Array  # the size of any part that no series describes
    is_exact: bool

    @property
    def error(self) -> Array:
        """The noise and the doubt together. It is 0 where the value cannot be used."""
        return np.hypot(self.noise, self.doubt)

    def binned(self, first: float) -> Bins:
        """The values that can be used from a first time on, with neighbouring times pooled."""
        used = (self.error > 0) & (self.t >= first)
        return time_bins.pooled(self.t[used], self.value[used], self.noise[used], self.doubt[used])

    def over(self, unit: Array) -> "_Values":
        """The quantity in another unit at each time."""
        return self._replace(
            value=self.value / unit, noise=self.noise / unit, doubt=self.doubt / unit
        )


class _Window(NamedTuple):
    """The times that a limit needs."""

    first: float  # earlier times are not fitted
    least_last: float  # the curve must reach this


_Fit = Callable[[Bins], Estimate]


def of_current(
    law: Law, t: NDArray[np.int64], curve: CurveValues, t_min: int | None
) -> CurveValues:
    """Extrapolate z, the rescaled variance, the skewness and the kurtosis of J to infinite t."""
    if law.fluctuates and law.is_known:
        limits = _limits_of_current(law, t.astype(float), curve, t_min)
    else:
        withheld = Limit(note=_UNPREDICTED if law.fluctuates else why_certain(law))
        limits = [withheld] * 4
    names = ["z_limit", "variance_limit", "skewness_limit", "kurtosis_limit"]
    variables: CurveValues = {}
    for name, limit in zip(names, limits, strict=True):
        variables |= limit.variables(name)
    return variables


def of_width(law: Law, t: NDArray[np.int64], curve: CurveValues, t_min: int | None) -> CurveValues:
    """Extrapolate the z of the central peak's width, for a curve that has its predictions."""
    if not law.point.independent:
        return {"z_width_limit_note": "a quenched state has no measured correlation"}
    if not curve["z_width_predicted"] > 0:
        if law.point.equilibrium and not law.is_known:
            return {"z_width_limit_note": _UNPREDICTED}
        return {"z_width_limit_note": "no central peak spreads"}
    exact = curve["peak_width_exact"]
    error = curve["peak_width_err"]
    width = _values("the width", t.astype(float), curve["peak_width"], error, exact, exact)
    omega = law.width_correction_exponent
    near_from = _near_leading_from(
        width, exact, curve["peak_width_asymptotic"], omega, _MOST_EXCESS
    )
    window = _window(law, t_min, near_from)
    return _limit(width, partial(_fit_z, law, omega), window).variables("z_width_limit")


def _limits_of_current(law: Law, t: Array, curve: CurveValues, t_min: int | None) -> list[Limit]:
    """The limits of z, the rescaled variance, the skewness and the kurtosis, under a known law."""
    exact = curve["cumulant_exact"][:, 1]
    error = curve["cumulant_err"][:, 1]
    variance = _values("κ₂", t, curve["cumulant"][:, 1], error, exact, unit=exact)
    irregular = law.irregular_variance(t)
    variance = _less_certain(variance, irregular)
    leading = law.leading_variance(t)
    omega = law.correction_exponent

    def window(most_excess: float) -> _Window:
        second_term_is_small_from = law.crossover_time / most_excess ** (1 / omega)
        near_from = _near_leading_from(variance, exact, leading, omega, most_excess, irregular)
        return _window(law, t_min, near_from, second_term_is_small_from, law.onset_time)

    growth_window = window(_MOST_EXCESS)
    rescaled = variance.over(t ** (1 / law.z))
    limits = [
        _limit(variance, partial(_fit_z, law, omega), growth_window),
        _limit(rescaled, partial(_fit_constant, law, omega), growth_window, relative=True),
    ]

    shape_window = window(_MOST_EXCESS_FOR_SHAPES if law.z == 1 else _MOST_EXCESS)
    for name in ("skewness", "kurtosis"):
        exact_shape = curve[f"{name}_exact"]
        error = curve[f"{name}_err"]
        shape = _values(f"the {name}", t, curve[name], error, exact_shape, 1 + abs(exact_shape))
        shape = _less_certain(shape, _SHAPE_SENSITIVITY * irregular / leading)
        fit = partial(_fit_constant, law, law.shape_correction_exponent)
        limits.append(_limit(shape, fit, shape_window))
    return limits


def _values(name: str, t: Array, value: Array, error: Array, exact: Array, unit: Array) -> _Values:
    """The samples of a quantity, or its exact values if there are none.

    Exact values are fitted with a small error, relative to a `unit`.
    """
    is_exact = bool(np.isnan(value).all())
    if is_exact:
        value = exact
        error = _EXACT_ERROR * unit
    is_usable = np.isfinite(value) & (error > 0)
    error = np.where(is_usable, error, 0)
    if is_exact:
        return _Values(name, t, value, noise=0 * error, doubt=error, is_exact=True)
    return _Values(name, t, value, noise=error, doubt=0 * error, is_exact=False)


def _less_certain(values: _Values, irregular: Array) -> _Values:
    """Add to the doubt of some values the size of a part that no series describes."""
    return values._replace(doubt=np.where(values.error > 0, np.hypot(values.doubt, irregular), 0))


def _window(law: Law, t_min: int | None, *least_lasts: float) -> _Window:
    """The times after a law's microscopic time and `t_min`, up to at least each of some times."""
    first = max(law.microscopic_time, t_min or 0)
    return _Window(first, np.nanmax([_WELL_PAST * law.microscopic_time, *least_lasts]))


def _near_leading_from(
    values: _Values,
    exact: Array,
    leading: Array,
    omega: float,
    most_excess: float,
    irregular: Array | float = 0,
) -> float:
    """Estimate from which t on a quantity is near its leading term, by its last three times.

    Exact values come first, so that a wrong simulation shows rather than is withheld.
    """
    has_exact = np.isfinite(exact)
    value = np.where(has_exact, exact, values.value)
    noise = np.where(has_exact, irregular, _NOISE_SIGMAS * values.error)
    excess = (abs(value - leading) - noise).clip(0) / leading
    near_from = values.t * (excess / most_excess) ** (1 / omega)  # the excess falls as t^−ω
    return float(near_from[values.error > 0][-_LATE_TIMES:].max(initial=0))


def _limit(values: _Values, fit: _Fit, window: _Window, *, relative: bool = False) -> Limit:
    """Extrapolate some values, unless their times or their errors rule that out."""
    last = values.t[values.error > 0].max(initial=0)
    if window.least_last > last > 0:
        return _too_early(values.name, window.least_last)
    bins = values.binned(window.first)
    if len(bins.t) < MIN_TIMES or last < LEAST_SPAN * bins.all_t[0]:
        return _too_few_times(values, bins, window)

    limit, error, _ = fit(bins)
    if values.is_exact:  # with no noise, the error is all in the truncation of the series
        earlier = max(np.count_nonzero(bins.t <= last / 2), corrections.SHORTEST_WINDOW)
        error = math.hypot(error, limit - fit(bins.part(slice(earlier))).value)
    if math.isnan(error):
        return Limit(note="no series of corrections fits; later times would settle it")
    if error > _MOST_ERROR * (limit if relative else 1):
        remedy = "later times" if values.is_exact else "more samples or times"
        return Limit(note=f"its error would be {error:.2g}; {remedy} would help")
    return Limit(limit, error)


def _too_early(name: str, needed: float) -> Limit:
    """Withhold a limit because the curve ends before a time."""
    if math.isinf(needed):
        return Limit(note=f"{name} does not reach its long-time form at any t that can be told")
    remedy = f"t > {rounded_up(needed)} would settle it"
    note = f"{name} is still too far from its long-time form; {remedy}"
    return Limit(note=note, t_needed=needed)


def _too_few_times(values: _Values, bins: Bins, window: _Window) -> Limit:
    """Withhold a limit because too few times are late enough, or far enough apart."""
    note = f"it needs {values.name} at {MIN_TIMES} times over a factor of {LEAST_SPAN}"
    if len(bins.all_t) < np.count_nonzero(values.error):
        note += f" from t = {math.ceil(window.first)} on"
    note += f", and has it at {len(bins.t)}"
    if len(bins.t) < len(bins.all_t):
        note += f", since times within a factor of {time_bins.WIDTH} count as one"
    return Limit(note=note)


def _fit_z(law: Law, omega: float, bins: Bins) -> Estimate:
    """The z in value ∝ t^(1/z), at infinite t."""
    found = corrections.power(bins, omega)
    power, error, _ = found.with_next_correction(law.microscopic_time / bins.t[-1], omega)
    return Estimate(1 / power, error / power**2)


def _fit_constant(law: Law, omega: float, bins: Bins) -> Estimate:
    """The constant that some values tend to."""
    found = corrections.constant(bins, omega)
    return found.with_next_correction(law.microscopic_time / bins.t[-1], omega)
