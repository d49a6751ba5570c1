"""P(J|t) with relative accuracy, far into its tails.

Every term of the sum over vacancies is positive, so only two things cost digits: the errors of the
eigenvalues, and skipping values of s. The sum is therefore made twice, the second time with each of
those errors added. A probability is *vouched for* where the two agree.
"""

import math
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.exact.bernoulli import bernoulli_sum
from scca.exact.charges import current_law
from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.fredholm.nested import law_curvature
from scca.exact.tail_spectra import Method, Spectra, Spectrum, from_graded, from_gram
from scca.model import outcomes
from scca.model.point import Point
from scca.store.rows import Row
from scca.support import blas
from scca.support.aliases import Array, Integers

_LEAST_WANTED = 1e-100  # a larger probability that is in doubt calls for the slow method
_DEPTH = 262.0  # terms below e^-262 = 2e-114 are left out
_LEFT_OUT = 1e-110  # a bound on the sum of all those terms
_TOLERANCE = 3e-7  # the relative error up to which a probability is vouched for
_THINNING_DEPTH = 25  # skipping values of s may cost a relative error of e^-25
_LEAST_KEPT = 1e-150  # in a law of N; products of smaller values would be subnormal, and slow
_MOST_OPERATIONS = 2e11  # of the slow method


class _Bounded(NamedTuple):
    """Probabilities as they were computed, and an upper bound on each, from `start` on."""

    start: int
    values: Array
    bounds: Array

    @property
    def doubtful(self) -> NDArray[np.bool_]:
        """Where the bound is too far above the probability to vouch for it."""
        return self.bounds + _LEFT_OUT > self.values * (1 + _TOLERANCE)


@blas.one_thread()
def vouched(point: Point) -> Row:
    """Return P(J|t) from the least J on, with 0 for each probability that is in doubt."""
    vacancies = Vacancies(point)
    law = _bounded_law(point, vacancies, from_gram)
    wanted_in_doubt = law.doubtful & (law.bounds > _LEAST_WANTED)
    if wanted_in_doubt.any() and _slow_operations(point, vacancies) < _MOST_OPERATIONS:
        law = _bounded_law(point, vacancies, from_graded)
    return Row(law.start, np.where(law.doubtful, 0, law.values))


def logarithms(point: Point, j_min: int, values: Array, j: NDArray[np.int64]) -> Array:
    """Turn what `vouched` gives into log P at `j`: −∞ where J is impossible, and NaN in doubt."""
    pmf = np.interp(j, j_min + np.arange(len(values)), values, left=0, right=0)
    logs = np.log(np.where(pmf > 0, pmf, np.nan))
    least, greatest = _extreme_currents(point)
    outside = (j < least) | (j > greatest)
    skipped = (j - least) % outcomes.spacing(point) > 0
    return np.where(outside | skipped, -np.inf, logs)


def _extreme_currents(point: Point) -> tuple[int, int]:
    """Return the least and the greatest J. They occur with each side as full or empty as can be."""
    vacancies = Vacancies(point)
    extremes = product(
        _extreme_counts(vacancies.left),
        _extreme_counts(vacancies.right),
        _possible_charges(point.b_left),
        _possible_charges(point.b_right),
    )
    currents = []
    for y, x, left_charge, right_charge in extremes:
        for pairs in _extreme_pairs(point.gamma, min(x, y)):
            rightwards = pairs + max(y - x, 0)
            leftwards = pairs + max(x - y, 0)
            currents.append(rightwards * left_charge - leftwards * right_charge)
    return min(currents), max(currents)


def _extreme_counts(logs: Array) -> list[int]:
    """Return the least and the greatest possible count, given the logarithms of a count's law."""
    possible = np.flatnonzero(logs > -np.inf)
    return [int(possible[0]), int(possible[-1])]


def _possible_charges(b: float) -> list[int]:
    """Return the charges that occur among particles of mean charge b."""
    return [int(b)] if abs(b) == 1 else [-1, 1]


def _extreme_pairs(gamma: float, s: int) -> list[int]:
    """Return the extremes of the number N of pairs that change sides, when s pairs meet."""
    if gamma == 0:
        return [0]
    if gamma == 1:
        return [s]
    return [0, s]


def _bounded_law(point: Point, vacancies: Vacancies, method: Method) -> _Bounded:
    """Return P(J|t) with an upper bound on it, using the eigenvalues that `method` finds."""
    crossings: dict[int, _Bounded] = {}
    for n in range(point.t + 1):
        crossings |= _crossings_at(n, point.gamma, vacancies, method)
    values = {d: Row(law.start, law.values) for d, law in crossings.items()}
    bounds = {d: Row(law.start, law.bounds) for d, law in crossings.items()}
    j_min, pmf = current_law(point, values, _DEPTH)
    return _Bounded(j_min, pmf, current_law(point, bounds, _DEPTH).values)


def _crossings_at(
    n: int, gamma: float, vacancies: Vacancies, method: Method
) -> Mapping[int, _Bounded]:
    """Return P(d, N) over N, with bounds, for those of d = ±n that are not negligible."""
    log_weights = {}
    kept = {}
    for d in {n, -n}:
        logs = vacancies.row(d)
        if logs.max() > -_DEPTH:
            log_weights[d] = logs
            kept[d] = np.flatnonzero(logs > -_DEPTH)
    if not kept:
        return {}
    if gamma in (0, 1):
        return {d: _without_kernel(gamma, log_weights[d], kept[d]) for d in kept}

    greatest_size = max(sizes[-1] for sizes in kept.values())
    spectra = method(gamma, greatest_size, n)
    chosen = {d: _chosen_sizes(d, kept[d], vacancies, spectra) for d in kept}
    all_sizes = sorted(set().union(*chosen.values()))
    laws = _laws_of_pairs([spectra(s) for s in all_sizes])

    crossings = {}
    for d, sizes in chosen.items():
        weights = sizes.step * np.exp(log_weights[d][sizes])
        chosen_laws = laws[np.searchsorted(all_sizes, sizes)]
        crossings[d] = _summed_over_sizes(weights, chosen_laws, thinned=sizes.step > 1)
    return crossings


def _without_kernel(gamma: float, log_weights: Array, kept: Integers) -> _Bounded:
    """Return P(d, N) at one d where nothing is in doubt: N is 0 at Γ = 0, and s at Γ = 1."""
    weights = np.exp(log_weights[kept])
    if gamma == 1:
        return _Bounded(int(kept[0]), weights, weights)
    total = weights.sum(keepdims=True)
    return _Bounded(0, total, total)


def _chosen_sizes(d: int, kept: Integers, vacancies: Vacancies, spectra: Spectra) -> range:
    """Choose the s at which to evaluate the terms of a surplus d.

    An unlikely N may move the top of their bell to either end of the `kept` sizes.
    """
    curvature = max(vacancies.curvature(d, int(s)) for s in (kept[0], kept[-1]))
    sizes = thinned_sizes(kept, curvature, _THINNING_DEPTH)
    if sizes.step == 1:  # the law of N can only narrow the bell further
        return sizes
    middle = int(kept.mean())
    p_before = spectra(middle - 1).values
    p = spectra(middle).values
    curvature += law_curvature(p.sum() - p_before.sum(), float(p @ (1 - p)))
    curvature += 2 * _DEPTH / middle**2  # of log P(N|s) for an N far in the tail
    return thinned_sizes(kept, curvature, _THINNING_DEPTH)


def _laws_of_pairs(spectra: list[Spectrum]) -> Array:
    """Return the law of N for each spectrum, and an upper bound on it, as `[spectrum, 2, N]`."""
    rank = max(len(spectrum.values) for spectrum in spectra)
    success = np.zeros((rank, len(spectra), 2))
    failure = np.ones((rank, len(spectra), 2))
    for index, (p, errors) in enumerate(spectra):
        success[: len(p), index] = np.stack([p, p + errors], axis=1)
        failure[: len(p), index] = np.stack([1 - p, 1 - p + errors], axis=1)
    laws = bernoulli_sum(success, failure, floor=_LEAST_KEPT)
    return np.ascontiguousarray(np.moveaxis(laws, 0, -1))


def _summed_over_sizes(weights: Array, laws: Array, *, thinned: bool) -> _Bounded:
    """Sum the laws of N and their bounds over s, and add the error of thinning to the bound.

    The even and the odd terms differ by the error of twice the spacing, which is the fourth root
    of the error of the spacing itself.
    """
    values, bounds = np.tensordot(weights, laws, 1)
    if thinned:
        signs = (-1) ** np.arange(len(weights))
        even_minus_odd = (weights * signs) @ laws[:, 0]
        coarse_error = even_minus_odd / np.maximum(values, 1e-300)
        bounds = bounds + coarse_error**2 * values
    return _Bounded(0, values, bounds)


def _slow_operations(point: Point, vacancies: Vacancies) -> float:
    """Estimate the operations of a sum with `from_graded`. It is of no use at Γ = 0 or 1."""
    if point.gamma in (0, 1):
        return math.inf
    from_left = np.flatnonzero(vacancies.left > -_DEPTH)
    from_right = np.flatnonzero(vacancies.right > -_DEPTH)
    size = min(from_left[-1], from_right[-1])
    mean_column = point.gamma * size  # where the last row of the triangular factor peaks
    columns = min(size, mean_column + 25 * math.sqrt(mean_column) + 30)
    return 30.0 * len(from_left) * len(from_right) * size * columns**2 / 8
