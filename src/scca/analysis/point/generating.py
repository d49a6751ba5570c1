"""F_t(λ) = t⁻¹ log⟨e^{λJ}⟩, from histograms or importance weights, and whether to trust it.

A mean of exponentials fails silently: the events that carry it are missing from the sample,
and so is their variance. Each estimator therefore has a rule that looks at what the sample
could have missed. docs/methods.md gives the measured failure rates.

Each sample has a weight w, whose mean estimates ⟨e^{λJ}⟩. In a histogram, w = e^{λJ}.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scca.analysis.point.data import PointData
from scca.measurements.current import CURRENT, Histograms
from scca.measurements.rare_events import RARE, Weights
from scca.model import initial, outcomes
from scca.model.point import Point
from scca.stats import jackknife
from scca.support.aliases import Array

_MIN_ESS = 400  # the least effective sample size of a reliable estimate
_FEW_GROUPS = 8  # the tail of a histogram starts at the last J that more groups than this reach
_MAX_TAIL = 0.2  # share of Σw² that the tail may carry
_MAX_UNSEEN = 0.1  # share of the mean that one unseen crossing may carry
_UNSEEN_EVENTS = 3  # no error is smaller than the effect of so many rare events
_MANY_EVENTS = 1000  # on one site, over all the samples: such an occupation is not rare
_MOST_WEIGHT = 8  # in mean weights, for a rare occupation: one of the eight tilts suits it
_ROUNDING = 1e-9  # a smaller difference may be rounding error
_TINY = 1e-300  # keeps a sum of weights that underflows away from zero

_SCGF, _CURRENT, _RATE = range(3)  # the places in an estimate's values and errors


@dataclass(frozen=True)
class Estimate:
    """F_t(λ), the current j = F_t'(λ) that carries it, and the rate λj − F_t(λ), at one λ."""

    values: Array
    errors: Array
    ess: float  # the effective sample size
    reliable: bool = False


_MISSING = Estimate(np.full(3, np.nan), np.full(3, np.nan), math.nan)


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return F_t(λ) from the histograms, from importance sampling, and the better of the two.

    The better one, and all that follows from it, is NaN unless it is reliable.
    """
    histograms = data.of(CURRENT)
    weights = data.of(RARE) or {}
    plain, rare, best, use_rare = [], [], [], []
    for lam in data.lams:
        plain.append(from_histograms(data.point, lam, histograms) if histograms else _MISSING)
        rare.append(from_weights(data.point, lam, weights[lam]) if lam in weights else _MISSING)
        use_rare.append(_rare_is_better(rare[-1], plain[-1]))
        best.append(rare[-1] if use_rare[-1] else plain[-1])
    given = [one if one.reliable else _MISSING for one in best]
    return {
        "scgf": [one.values[_SCGF] for one in given],
        "scgf_err": [one.errors[_SCGF] for one in given],
        "scgf_reliable": [one.reliable for one in best],
        "scgf_ess": [one.ess for one in best],
        "scgf_from_rare": use_rare,
        "scgf_plain": [one.values[_SCGF] for one in plain],
        "scgf_plain_err": [one.errors[_SCGF] for one in plain],
        "scgf_plain_reliable": [one.reliable for one in plain],
        "scgf_plain_ess": [one.ess for one in plain],
        "scgf_rare": [one.values[_SCGF] for one in rare],
        "scgf_rare_err": [one.errors[_SCGF] for one in rare],
        "scgf_rare_reliable": [one.reliable for one in rare],
        "scgf_rare_ess": [one.ess for one in rare],
        "tilted_current": [one.values[_CURRENT] for one in given],
        "tilted_current_err": [one.errors[_CURRENT] for one in given],
        "rate": [one.values[_RATE] for one in given],
        "rate_err": [one.errors[_RATE] for one in given],
    }


def from_histograms(point: Point, lam: float, histograms: Histograms) -> Estimate:
    """Estimate F_t(λ) by averaging e^{λJ} over the histograms.

    The estimate is reliable if the weight has died out before the sample does.
    """
    log_weights, weights = _weigh(lam, histograms)
    result = _from_groups(point.t, lam, weights)
    if lam == 0 or outcomes.is_certain(point):
        return replace(result, reliable=True)

    # No sample can be missing beyond the greatest λJ that the state allows.
    bound = max(lam * end for end in outcomes.bounds(point)) - _ROUNDING
    largest_seen = log_weights.max(axis=1)  # in each group
    extreme = largest_seen.max()

    # The error rests on Σw², so that sum too must have died out where the groups thin out.
    edge = np.sort(largest_seen)[-_FEW_GROUPS - 1]
    in_tail = (log_weights >= edge) & (edge < bound)
    log_total_squares = np.logaddexp.reduce(weights.log_sum_squares)
    tail_share = histograms.counts[in_tail] @ np.exp(2 * log_weights[in_tail] - log_total_squares)

    # One more sample, just beyond the extreme, must not move the mean by more than its error.
    log_next_weight = extreme + outcomes.spacing(point) * abs(lam)
    log_shift = log_next_weight - np.logaddexp.reduce(weights.log_sum)
    settled = extreme >= bound or math.exp(log_shift) <= point.t * result.errors[_SCGF]

    reliable = result.ess >= _MIN_ESS and tail_share <= _MAX_TAIL and settled
    errors = np.maximum(result.errors, _least_errors(point, lam, histograms.rings))
    return Estimate(result.values, errors, result.ess, bool(reliable))


def _least_errors(point: Point, lam: float, rings: int) -> Array:
    """What a few rings with a lower weight would do to F_t, to the current and to the rate.

    Where J is nearly certain, a sample may have no such ring, and so no scatter at all.
    """
    step = outcomes.spacing(point)
    lost_weight = -math.expm1(-step * abs(lam))
    return _UNSEEN_EVENTS / rings / point.t * np.array([lost_weight, step, lost_weight])


def from_weights(point: Point, lam: float, weights: Weights) -> Estimate:
    """Estimate F_t(λ) by averaging importance weights.

    The dynamics is not tilted, so the sample may lack a rare extra crossing, which multiplies
    a weight by μ = μ₋μ₊. The effect of one such event is added to the error in quadrature.
    """
    result = _from_groups(point.t, lam, weights)
    unseen_share = 0.0
    crossings_are_random = 0 < point.gamma < 1 and point.rho_left > 0 and point.rho_right > 0
    if crossings_are_random:
        log_mu = sum(initial.log_mu(point, lam))
        unseen_share = math.expm1(abs(log_mu)) / result.ess
    sensitivities = np.array([1, 2, 1 + 2 * abs(lam)])  # of F_t, of the current and of the rate
    errors = np.hypot(result.errors, unseen_share / point.t * sensitivities)
    errors = np.maximum(errors, _least_share(point, lam, weights) / point.t * sensitivities)
    reliable = result.ess >= _MIN_ESS and unseen_share <= _MAX_UNSEEN
    return Estimate(result.values, errors, result.ess, reliable)


def _least_share(point: Point, lam: float, weights: Weights) -> float:
    """What a few samples with one particle more or less would do to the mean weight.

    Where particles or vacancies are very rare, all the weights of a sample may be equal.
    """
    samples = weights.samples.sum()
    rarer_counts = [samples * min(rho, 1 - rho) for rho in (point.rho_left, point.rho_right)]
    if not any(0 < count < _MANY_EVENTS for count in rarer_counts):
        return 0
    log_factor = max(abs(log_mu) for log_mu in initial.log_mu(point, lam))
    change = math.expm1(min(log_factor, math.log1p(_MOST_WEIGHT)))
    return _UNSEEN_EVENTS * change / samples


def _weigh(lam: float, histograms: Histograms) -> tuple[Array, Weights]:
    """Return log w as `[group, J]`, with −∞ in the empty bins, and the sums of w in each group."""
    counts = histograms.counts
    j = histograms.j_min + np.arange(counts.shape[1])
    log_weights = np.where(counts > 0, lam * j, -np.inf)

    # Each group's largest weight is factored out, so that nothing overflows.
    largest = log_weights.max(axis=1)
    factors = np.exp(log_weights - largest[:, None])
    sums = (counts * factors).sum(axis=1)
    sums_of_squares = (counts * factors**2).sum(axis=1)
    weights = Weights(
        samples=counts.sum(axis=1),
        log_sum=largest + np.log(sums),
        log_sum_squares=2 * largest + np.log(sums_of_squares),
        current=(counts * factors) @ j / sums,
    )
    return log_weights, weights


def _from_groups(t: int, lam: float, weights: Weights) -> Estimate:
    """Pool the weights of the groups, with jackknife errors. The caller judges the reliability."""
    sizes = weights.samples
    log_unit = weights.log_sum.max()
    sums = np.exp(weights.log_sum - log_unit)  # Σw of each group, in units of the largest
    moments = sums * weights.current  # ΣwJ, in the same units

    def statistics(total: Any, moment: Any, samples: Any) -> Array:
        scgf = (log_unit + np.log(total / samples)) / t if lam else 0 * total
        current = moment / total / t
        rate = lam * moment / total / t - scgf
        return np.stack([scgf, current, rate], axis=-1)

    values = statistics(sums.sum(), moments.sum(), sizes.sum())
    # Where one group dominates, subtracting it would lose the rest. So they are summed afresh.
    others = 1 - np.eye(len(sizes))
    without = statistics(np.maximum(others @ sums, _TINY), others @ moments, others @ sizes)
    errors = jackknife.error(values, without, sizes)
    ess = _effective_sample_size(weights, relative_error=t * errors[_SCGF])
    return Estimate(values, errors, ess)


def _effective_sample_size(weights: Weights, relative_error: float) -> float:
    """Return Kish's (Σw)²/Σw², cut by the factor by which correlations raise the variance.

    `relative_error` is the measured one of the mean weight.
    """
    log_total = np.logaddexp.reduce(weights.log_sum)
    log_total_squares = np.logaddexp.reduce(weights.log_sum_squares)
    ess = math.exp(2 * log_total - log_total_squares)
    variance_if_independent = 1 / ess - 1 / weights.samples.sum()
    variance = relative_error**2
    if variance > variance_if_independent > _ROUNDING / ess:
        return max(ess * variance_if_independent / variance, 1)
    return ess


def _rare_is_better(rare: Estimate, plain: Estimate) -> bool:
    """Whether importance sampling gives a better estimate than the histograms do.

    Reliability counts first, and then the smaller error. If neither is reliable, importance
    sampling wins.
    """
    if rare is _MISSING:
        return False
    if not plain.reliable:
        return True
    return bool(rare.reliable and rare.errors[_SCGF] < plain.errors[_SCGF])
