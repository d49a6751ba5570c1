"""P(J|t) with relative accuracy, far into its tails.

Every term of the sum is positive, so only two things cost digits: the errors of the eigenvalues,
and skipping values of s. The sum is therefore made twice, the second time with each of those
errors added. A probability is vouched for where the two agree.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from scca.exact.aliases import Array
from scca.exact.bernoulli import bernoulli_sum
from scca.exact.charges import current_law
from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.tail_spectra import Spectra, from_graded, from_gram
from scca.model import outcomes
from scca.model.point import Point

_WANTED = 1e-100
_DEPTH = 262.0  # terms below e^-262 = 2e-114 are left out
_LEFT_OUT = 1e-110  # at most, in all
_TOLERANCE = 3e-7
_MOST_OPERATIONS = 2e11  # of the slow method


def vouched(point: Point) -> tuple[int, Array]:
    """Return the least J, and the probabilities from there on, with 0 for those in doubt."""
    vacancies = Vacancies(point)
    j_min, pmf, bound = _summed(point, vacancies, from_gram)
    doubtful = bound + _LEFT_OUT > pmf * (1 + _TOLERANCE)
    if (doubtful & (bound > _WANTED)).any() and _operations(point, vacancies) < _MOST_OPERATIONS:
        j_min, pmf, bound = _summed(point, vacancies, from_graded)
        doubtful = bound + _LEFT_OUT > pmf * (1 + _TOLERANCE)
    return j_min, np.where(doubtful, 0, pmf)


def logarithms(point: Point, j_min: int, values: Array, j: NDArray[np.int64]) -> Array:
    """Turn what `vouched` gives into log P at `j`: −∞ where that is impossible, NaN in doubt."""
    pmf = np.interp(j, j_min + np.arange(len(values)), values, left=0, right=0)
    least, most = _extremes(point)
    impossible = (j < least) | (j > most) | ((j - least) % outcomes.spacing(point) > 0)
    return np.where(impossible, -np.inf, np.log(np.where(pmf > 0, pmf, np.nan)))


def _extremes(point: Point) -> tuple[int, int]:
    """The least and the greatest J. They occur with each side as full or as empty as can be."""
    vacancies = Vacancies(point)
    counts = (np.flatnonzero(side > -np.inf)[[0, -1]] for side in (vacancies.left, vacancies.right))
    signs = [{1 if b > -1 else -1, -1 if b < 1 else 1} for b in (point.b_left, point.b_right)]
    currents = []
    for y, x, left, right in product(*counts, *signs):
        for pairs in {min(x, y) * (point.gamma > 0), min(x, y) * (point.gamma == 1)}:
            currents.append((pairs + max(y - x, 0)) * left - (pairs + max(x - y, 0)) * right)
    return min(currents), max(currents)


def _summed(
    point: Point, vacancies: Vacancies, method: Callable[[float, int, int], Spectra]
) -> tuple[int, Array, Array]:
    """The least J, the law, and an upper bound on it."""
    values, bounds = {}, {}
    for n in range(point.t + 1):
        rows = {d: row for d in {n, -n} if (row := vacancies.row(d)).max() > -_DEPTH}
        kept = {d: np.flatnonzero(row > -_DEPTH) for d, row in rows.items()}
        if point.gamma in (0, 1):  # N is 0, or s
            for d, s in kept.items():
                law = np.exp(rows[d][s])
                values[d] = bounds[d] = (
                    (int(s[0]), law) if point.gamma else (0, law.sum(keepdims=True))
                )
        elif rows:
            spectra = method(point.gamma, max(s[-1] for s in kept.values()), n)
            plans = {d: _nodes(vacancies, d, s, spectra) for d, s in kept.items()}
            sizes = sorted({s for chosen, _ in plans.values() for s in chosen})
            laws = _laws([spectra(s) for s in sizes])
            for d, (chosen, step) in plans.items():
                weights = step * np.exp(rows[d][chosen])
                values[d], bounds[d] = _over_sizes(
                    weights, laws[np.searchsorted(sizes, chosen)], step
                )
    j_min, pmf = current_law(point, values, _DEPTH)
    return j_min, pmf, current_law(point, bounds, _DEPTH)[1]


def _nodes(
    vacancies: Vacancies, d: int, kept: NDArray[np.intp], spectra: Spectra
) -> tuple[range, int]:
    """Choose the s. An unlikely N may move the top of the bell to either end of their range."""
    curvature = max(vacancies.curvature(d, int(s)) for s in (kept[0], kept[-1]))
    if thinned_sizes(kept, curvature, 25)[1] > 1:
        middle = int(kept.mean())
        before, p = spectra(middle - 1)[0], spectra(middle)[0]
        curvature += (
            2 * (p.sum() - before.sum()) ** 2 / max(p @ (1 - p), 1e-12)
        )  # as in `NestedKernels`
        curvature += 2 * _DEPTH / middle**2  # of log P(N|s) for an N far in the tail
    return thinned_sizes(kept, curvature, 25)


def _laws(spectra: list[tuple[Array, Array]]) -> Array:
    """The law of N for each spectrum, and an upper bound on it, as `[spectrum, 2, N]`."""
    rank = max(len(p) for p, _ in spectra)
    success = np.zeros((rank, len(spectra), 2))
    failure = np.ones((rank, len(spectra), 2))
    for k, (p, error) in enumerate(spectra):
        success[: len(p), k] = np.stack([p, p + error], axis=1)
        failure[: len(p), k] = np.stack([1 - p, 1 - p + error], axis=1)
    laws = bernoulli_sum(success, failure, floor=1e-150)  # smaller products would be subnormal
    return np.ascontiguousarray(np.moveaxis(laws, 0, -1))


def _over_sizes(weights: Array, laws: Array, step: int) -> tuple[tuple[int, Array], ...]:
    """Sum over s. The even and the odd nodes differ by the error of twice the spacing, which is
    the fourth root of that of the spacing itself."""
    value, bound = np.tensordot(weights, laws, 1)
    if step > 1:
        alternating = (weights * (-1) ** np.arange(len(weights))) @ laws[:, 0]
        bound = bound + (alternating / np.maximum(value, 1e-300)) ** 2 * value
    return (0, value), (0, bound)


def _operations(point: Point, vacancies: Vacancies) -> float:
    """Roughly what `from_graded` would take."""
    if point.gamma in (0, 1):
        return math.inf
    counts = [np.flatnonzero(side > -_DEPTH) for side in (vacancies.left, vacancies.right)]
    size = min(side[-1] for side in counts)
    columns = min(size, point.gamma * size + 25 * math.sqrt(point.gamma * size) + 30)
    return 30.0 * len(counts[0]) * len(counts[1]) * size * columns**2 / 8
