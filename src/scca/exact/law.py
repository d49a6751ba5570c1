"""P(J|t): the number of charges that change sides, then the sum of their signs."""

import math

import numpy as np

from scca.exact import interpolated, transfer
from scca.exact.aliases import Array
from scca.exact.bernoulli import bernoulli_sum
from scca.exact.charges import Crossings, current_law
from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.nested import NestedKernels
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import moments

_DEPTH = 42.0  # terms below e^-42 are left out
_TAIL = 1e-18  # ends of the law below this are dropped
_LEAST_CUMULANT = 1e-7  # in units of κ₂^(n/2), in which those ends are worth up to 1e-9


def law(point: Point) -> tuple[int, Array]:
    """Return the least J and the probabilities from there on."""
    if point.biased:
        return transfer.law(point)
    j_min, pmf = current_law(point, _crossings(point), _DEPTH)
    kept = np.flatnonzero(pmf > _TAIL)
    return j_min + int(kept[0]), pmf[kept[0] : kept[-1] + 1] / pmf.sum()


def cumulants(point: Point, j_min: int, pmf: Array, max_order: int) -> Array:
    """The cumulants of an exact law. From κ₅ on, they are NaN where rounding would swamp them."""
    kappa = moments.cumulants(j_min, pmf, max_order)
    even = not point.biased and (point.equilibrium or point.b_left == point.b_right == 0)
    for order in range(5, max_order + 1):
        if outcomes.is_certain(point) or (even and order % 2):
            kappa[order - 1] = 0
        elif abs(kappa[order - 1]) < _LEAST_CUMULANT * kappa[1] ** (order / 2):
            kappa[order - 1] = np.nan
    return kappa


def _crossings(point: Point) -> Crossings:
    vacancies, terms = Vacancies(point), {}
    for d in range(-point.t, point.t + 1):
        row = vacancies.row(d)
        if len(kept := np.flatnonzero(row > -_DEPTH)):
            terms[d] = int(kept[0]), np.exp(row[kept])
    if point.gamma == 1:  # every eigenvalue is 1, so N = s
        return terms
    if smooth := interpolated.crossings(point.gamma, terms):
        return smooth
    result = {}
    for n in sorted(set(map(abs, terms))):
        kept_by_d = {d: terms[d][0] + np.arange(len(terms[d][1])) for d in {n, -n} & terms.keys()}
        ends = [s for kept in kept_by_d.values() for s in (kept[0], kept[-1])]
        ladder, chosen = NestedKernels(point.gamma, max(ends), n, first=min(ends)), {}
        for d, kept in kept_by_d.items():
            first, weights = terms[d]
            top = first + int(weights.argmax())
            curvature = vacancies.curvature(d, top) + ladder.curvature(top)
            chosen[d] = thinned_sizes(kept, curvature, _DEPTH + math.log(weights.max()))
        sizes = sorted({s for some, _ in chosen.values() for s in some})
        spectra = np.zeros((ladder.rank, len(sizes)))
        for column, s in zip(spectra.T, sizes, strict=True):
            column[:s] = ladder.probabilities(s)
        laws = bernoulli_sum(spectra)
        for d, (some, step) in chosen.items():
            first, weights = terms[d]
            total = step * laws[:, np.searchsorted(sizes, some)] @ weights[np.subtract(some, first)]
            used = np.flatnonzero(total > total.max() * 1e-20)
            result[d] = int(used[0]), total[used[0] : used[-1] + 1]
    return result
