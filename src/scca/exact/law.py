"""P(J|t): the number of charges that change sides, then the sum of their signs."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.exact.dressing import Vacancies, nodes
from scca.exact.spectrum import Array, Ladder, bernoulli_sum
from scca.model.point import Point
from scca.stats import moments

_DEPTH = 42.0  # terms below e^-42 are left out
_TAIL = 1e-18  # ends of the law below this are dropped
_LEAST_CUMULANT = 1e-7  # in units of κ₂^(n/2), in which those ends are worth up to 1e-9


def law(point: Point) -> tuple[int, Array]:
    """Return the least J and the probabilities from there on."""
    crossings = _crossings(point)
    rightwards = np.arange(
        min(start + max(d, 0) for d, (start, _) in crossings.items()),
        max(start + max(d, 0) + len(p) for d, (start, p) in crossings.items()),
    )
    leftwards = np.arange(
        max(rightwards[0] - max(crossings), 0), rightwards[-1] - min(crossings) + 1
    )
    joint = np.zeros((len(rightwards), len(leftwards)))
    for d, (start, p) in crossings.items():
        count = start + max(d, 0) + np.arange(len(p))
        joint[count - rightwards[0], count - d - leftwards[0]] = p

    gain_min, gain = _charge_sums(rightwards, point.b_left)
    loss_min, loss = _charge_sums(leftwards, -point.b_right)
    pmf = np.zeros(gain.shape[1] + loss.shape[1] - 1)
    for shift, line in enumerate(gain.T @ joint @ loss):
        pmf[shift : shift + len(line)] += line
    kept = np.flatnonzero(pmf > _TAIL)
    return gain_min + loss_min + int(kept[0]), pmf[kept[0] : kept[-1] + 1] / pmf.sum()


def cumulants(point: Point, j_min: int, pmf: Array, max_order: int) -> Array:
    """The cumulants of an exact law. From κ₅ on, they are NaN where rounding would swamp them."""
    kappa = moments.cumulants(j_min, pmf, max_order)
    even = point.equilibrium or point.b_left == point.b_right == 0
    for order in range(5, max_order + 1):
        if point.certain or (even and order % 2):
            kappa[order - 1] = 0
        elif abs(kappa[order - 1]) < _LEAST_CUMULANT * kappa[1] ** (order / 2):
            kappa[order - 1] = np.nan
    return kappa


def _crossings(point: Point) -> dict[int, tuple[int, Array]]:
    """For each surplus d, the joint probabilities of d and N: the least N, and the values."""
    vacancies = Vacancies(point)
    result: dict[int, tuple[int, Array]] = {}
    for n in range(point.t + 1):
        rows = {d: row for d in {n, -n} if (row := vacancies.row(d)).max() > -_DEPTH}
        kept = {d: np.flatnonzero(row > -_DEPTH) for d, row in rows.items()}
        if not rows:
            continue
        if point.gamma == 1:  # every eigenvalue is 1, so N = s
            result |= {d: (int(s[0]), np.exp(rows[d][s])) for d, s in kept.items()}
            continue
        ladder = Ladder(point.gamma, max(s[-1] for s in kept.values()), n)
        laws: dict[int, Array] = {}
        for d, row in rows.items():
            top = int(row.argmax())
            curvature = vacancies.curvature(d, top) + _level_curvature(ladder, top)
            chosen, step = nodes(kept[d], curvature, _DEPTH + row[top])
            total = np.zeros(ladder.rows.shape[1] + 1)
            for s in chosen:
                if s not in laws:
                    laws[s] = bernoulli_sum(ladder.probabilities(s))
                total[: len(laws[s])] += step * math.exp(row[s]) * laws[s]
            used = np.flatnonzero(total > total.max() * 1e-20)
            result[d] = int(used[0]), total[used[0] : used[-1] + 1]
    return result


def _level_curvature(ladder: Ladder, s: int) -> float:
    """How much P(N|s) narrows the bell: (d⟨N⟩/ds)² / Var N, doubled for safety."""
    if s == 0:
        return 0.0
    gram = ladder.gram(s)
    slope = float(ladder.rows[s - 1] @ ladder.rows[s - 1])
    return 2 * slope**2 / max(np.trace(gram) - (gram * gram).sum(), 1e-12)


def _charge_sums(counts: NDArray[np.integer], b: float) -> tuple[int, Array]:
    """The law of the sum of each number of charges: the least sum, and `[count, sum]`."""
    margin = 10 * math.sqrt(counts[-1] * (1 - b * b)) + 60
    ends = b * counts[0], b * counts[-1]
    low = max(math.floor(min(ends) - margin), -counts[-1])
    high = min(math.ceil(max(ends) + margin), counts[-1])
    twice = counts[:, None] + np.arange(low, high + 1)  # twice the number of positive charges
    positive = twice // 2
    negative = counts[:, None] - positive
    possible = (twice % 2 == 0) & (positive >= 0) & (negative >= 0)
    positive, negative = np.where(possible, positive, 0), np.where(possible, negative, 0)
    logs = special.xlogy(positive, (1 + b) / 2) + special.xlogy(negative, (1 - b) / 2)
    logs -= special.gammaln(positive + 1) + special.gammaln(negative + 1)
    return int(low), special.softmax(np.where(possible, logs, -np.inf), axis=1)
