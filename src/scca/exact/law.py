"""P(J|t): first the number of charges that change sides, then the sum of their signs.

`dressing.py` defines the surplus d and the size s, and `fredholm/spectrum.py` the number N of
pairs.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scca.exact import interpolated, transfer
from scca.exact.bernoulli import bernoulli_sum
from scca.exact.charges import Crossings, current_law
from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.fredholm import fitted_kernels
from scca.exact.fredholm.fitted_kernels import Kernels
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import moments
from scca.store.rows import Row
from scca.support import blas
from scca.support.aliases import Array

_DEPTH = 42.0  # terms below e^-42 are left out
_TAIL = 1e-18  # the ends of the law of J below this are dropped
_PAIRS_TAIL = 1e-20  # so are the ends of a law of N below this share of its largest value
_LEAST_CUMULANT = 1e-7  # in units of κ₂^(n/2), in which the dropped ends are worth up to 1e-9
_KEPT_CROSSINGS = 32  # each takes a few megabytes at most
_FIRST_FRAGILE_ORDER = 5  # the cumulants from this order on can be lost in rounding


@blas.one_thread()
def law(point: Point) -> Row:
    """Return P(J|t), as the least J and the probabilities from there on."""
    if point.biased:
        return transfer.law(point)
    uncharged = replace(point, b_left=0.0, b_right=0.0)
    j_min, pmf = current_law(point, _crossings(uncharged), _DEPTH)
    first, values = _without_ends(pmf, _TAIL)
    return Row(j_min + first, values / pmf.sum())


def cumulants(point: Point, j_min: int, pmf: Array, max_order: int) -> Array:
    """Return the cumulants of an exact law. From κ₅ on, they are NaN where rounding swamps them."""
    kappa = moments.cumulants(j_min, pmf, max_order)
    uncharged = point.b_left == point.b_right == 0
    symmetric = not point.biased and (point.equilibrium or uncharged)
    for order in range(_FIRST_FRAGILE_ORDER, max_order + 1):
        if outcomes.is_certain(point) or (symmetric and order % 2 == 1):
            kappa[order - 1] = 0
        elif abs(kappa[order - 1]) < _LEAST_CUMULANT * kappa[1] ** (order / 2):
            kappa[order - 1] = np.nan
    return kappa


@lru_cache(maxsize=_KEPT_CROSSINGS)
def _crossings(point: Point) -> Crossings:
    """Return the joint law of (d, N), by the cheapest method that applies.

    It does not depend on b. So it is kept, and a process solves it once for a whole scan over b.
    """
    vacancies = Vacancies(point)
    weights = _weights(vacancies)
    if point.gamma == 1:  # every eigenvalue is 1, so N = s
        return weights
    fitted = interpolated.crossings(point.gamma, weights)
    if fitted is not None:
        return fitted
    crossings: dict[int, Row] = {}
    for kernels, weights_at_n in fitted_kernels.for_each_n(point.gamma, weights):
        crossings |= _summed_over_sizes(kernels, weights_at_n, vacancies)
    return crossings


def _weights(vacancies: Vacancies) -> dict[int, Row]:
    """Return the probabilities of (d, s) that are not negligible: for each d, a row over s."""
    weights = {}
    for d in range(-vacancies.t, vacancies.t + 1):
        logs = vacancies.row(d)
        kept = np.flatnonzero(logs > -_DEPTH)
        if len(kept):
            weights[d] = Row(int(kept[0]), np.exp(logs[kept]))
    return weights


def _summed_over_sizes(
    kernels: Kernels, weights: Mapping[int, Row], vacancies: Vacancies
) -> dict[int, Row]:
    """Return P(d, N) for the surpluses d = ±n in `weights`, which share their kernels."""
    chosen = {d: _chosen_sizes(d, row, vacancies, kernels) for d, row in weights.items()}
    all_sizes = sorted(set().union(*chosen.values()))
    laws = _laws_of_pairs(kernels, all_sizes)

    crossings = {}
    for d, sizes in chosen.items():
        chosen_laws = laws[:, np.searchsorted(all_sizes, sizes)]
        chosen_weights = weights[d].values[np.subtract(sizes, weights[d].start)]
        total = sizes.step * chosen_laws @ chosen_weights
        crossings[d] = _without_ends(total, total.max() * _PAIRS_TAIL)
    return crossings


def _chosen_sizes(d: int, weights: Row, vacancies: Vacancies, kernels: Kernels) -> range:
    """Choose the s at which to evaluate the terms of a surplus d, given their weights over s."""
    top = weights.start + int(weights.values.argmax())
    curvature = vacancies.curvature(d, top) + kernels.curvature(top)
    depth = _DEPTH + math.log(weights.values.max())  # a faint bell needs less relative accuracy
    return thinned_sizes(np.arange(weights.start, weights.stop), curvature, depth)


def _laws_of_pairs(kernels: Kernels, sizes: list[int]) -> Array:
    """Return P(N|s) for some ascending sizes s, as `[N, size]`."""
    probabilities = np.zeros((kernels.rank, len(sizes)))
    for column, s in enumerate(sizes):
        eigenvalues = kernels.probabilities(s)
        probabilities[: len(eigenvalues), column] = eigenvalues
    return bernoulli_sum(probabilities)


def _without_ends(values: Array, floor: float) -> Row:
    """Cut an array down to the stretch from its first value above `floor` to its last."""
    kept = np.flatnonzero(values > floor)
    return Row(int(kept[0]), values[kept[0] : kept[-1] + 1])
