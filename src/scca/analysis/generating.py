"""F_t(λ) = t⁻¹ log⟨e^{λJ}⟩, from histograms or importance weights, and whether to trust it.

A mean of exponentials fails silently: the events that carry it are missing from the sample,
and so is their variance. Each estimator therefore has a rule that looks at what the sample
could have missed. docs/statistics.md gives the measured failure rates.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT, Histograms
from scca.measurements.rare_events import RARE, Weights
from scca.model import initial, outcomes
from scca.model.point import Point
from scca.stats import jackknife
from scca.stats.jackknife import Array

_MIN_ESS = 400
_FEW_GROUPS = 8  # the tail of a histogram starts at the last J that more groups than this reach
_MAX_TAIL = 0.2  # share of Σw² that the tail may carry
_MAX_UNSEEN = 0.1  # share of the mean that one unseen crossing may carry


@dataclass(frozen=True)
class Estimate:
    """F_t(λ), the current j = F_t'(λ) that carries it, and the rate λj − F_t(λ)."""

    values: Array
    errors: Array
    ess: float
    reliable: bool = False


_MISSING = Estimate(np.full(3, np.nan), np.full(3, np.nan), math.nan)


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the variables over `lam`: both estimates, and the better of the two."""
    point, lams, histograms, weights = data.point, data.lams, data.of(CURRENT), data.of(RARE) or {}
    plain = [from_histograms(point, lam, histograms) if histograms else _MISSING for lam in lams]
    rare = [from_weights(point, lam, weights[lam]) if lam in weights else _MISSING for lam in lams]
    use_rare = [_prefer(second, first) for first, second in zip(plain, rare, strict=True)]
    best = [rare[k] if use else plain[k] for k, use in enumerate(use_rare)]
    result: dict[str, Any] = {"scgf_from_rare": use_rare}
    for name, estimates in {"scgf": best, "scgf_plain": plain, "scgf_rare": rare}.items():
        result[name] = [one.values[0] for one in estimates]
        result[f"{name}_err"] = [one.errors[0] for one in estimates]
        result[f"{name}_reliable"] = [one.reliable for one in estimates]
        result[f"{name}_ess"] = [one.ess for one in estimates]
    for column, name in [(1, "tilted_current"), (2, "rate")]:
        result[name] = [one.values[column] for one in best]
        result[f"{name}_err"] = [one.errors[column] for one in best]
    return result


def from_histograms(point: Point, lam: float, histograms: Histograms) -> Estimate:
    """Average e^{λJ}. It is reliable if the weight has died out before the sample does."""
    counts = histograms.counts
    j = histograms.j_min + np.arange(counts.shape[1])
    exponents = np.where(counts > 0, lam * j, -np.inf)
    peaks = exponents.max(axis=1)
    factors = np.exp(exponents - peaks[:, None])
    sums = (counts * factors).sum(axis=1)
    log_squares = 2 * peaks + np.log((counts * factors**2).sum(axis=1))
    weights = Weights(
        counts.sum(axis=1), peaks + np.log(sums), log_squares, counts * factors @ j / sums
    )
    result = _from_groups(point.t, lam, weights)
    if lam == 0 or outcomes.is_certain(point):
        return replace(result, reliable=True)

    # The error rests on Σw², so that sum too must have died out where the groups thin out.
    bound = max(lam * end for end in outcomes.bounds(point)) - 1e-9
    edge = np.sort(peaks)[-_FEW_GROUPS - 1]
    tail = (exponents >= edge) & (edge < bound)
    tail_share = counts[tail] @ np.exp(2 * exponents[tail] - np.logaddexp.reduce(log_squares))
    # One more sample, just beyond the extreme, must not move the mean by more than its error.
    beyond = peaks.max() + outcomes.spacing(point) * abs(lam) - np.logaddexp.reduce(weights.log_sum)
    settled = peaks.max() >= bound or math.exp(beyond) <= point.t * result.errors[0]
    reliable = result.ess >= _MIN_ESS and tail_share <= _MAX_TAIL and settled
    return replace(result, reliable=bool(reliable))


def from_weights(point: Point, lam: float, weights: Weights) -> Estimate:
    """Average importance weights.

    The dynamics is not tilted, so the sample may lack a rare extra crossing, which multiplies
    a weight by μ = μ₋μ₊. The effect of one such event is added to the error in quadrature.
    """
    result = _from_groups(point.t, lam, weights)
    random = 0 < point.gamma < 1 and point.rho_left > 0 and point.rho_right > 0
    unseen = math.expm1(abs(sum(initial.log_mu(point, lam)))) / result.ess if random else 0.0
    errors = np.hypot(result.errors, unseen / point.t * np.array([1, 2, 1 + 2 * abs(lam)]))
    return Estimate(
        result.values, errors, result.ess, result.ess >= _MIN_ESS and unseen <= _MAX_UNSEEN
    )


def _from_groups(t: int, lam: float, weights: Weights) -> Estimate:
    sizes, peak = weights.samples, weights.log_sum.max()
    shares = np.exp(weights.log_sum - peak)

    def statistics(total: Any, moment: Any, samples: Any) -> Array:
        scgf = (peak + np.log(total / samples)) / t if lam else 0 * total
        return np.stack([scgf, moment / total / t, lam * moment / total / t - scgf], axis=-1)

    others = 1 - np.eye(len(sizes))  # summing the others afresh survives one dominant group
    moments = shares * weights.current
    values = statistics(shares.sum(), moments.sum(), sizes.sum())
    without = statistics(np.maximum(others @ shares, 1e-300), others @ moments, others @ sizes)
    errors = jackknife.error(values, without, sizes)

    # Kish's effective sample size, cut by the factor by which correlations raise the variance.
    ess = math.exp(
        2 * np.logaddexp.reduce(weights.log_sum) - np.logaddexp.reduce(weights.log_sum_squares)
    )
    independent, measured = 1 / ess - 1 / sizes.sum(), (t * errors[0]) ** 2
    if measured > independent > 1e-9 / ess:
        ess = max(ess * independent / measured, 1)
    return Estimate(values, errors, ess)


def _prefer(rare: Estimate, plain: Estimate) -> bool:
    """Reliability first, then the smaller error. If neither is reliable, the tilted one."""
    if rare is _MISSING or not plain.reliable:
        return rare is not _MISSING
    return bool(rare.reliable and rare.errors[0] < plain.errors[0])
