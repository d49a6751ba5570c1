"""t⁻¹ log⟨e^{λJ}⟩, summed in logarithms wherever the tilted weight lies.

The term of (d, s) is its probability times μ₋^d or μ₊^|d| times E(μ^N). The last factor is
costly, but N grows with s and falls with |d|, so two corners bound it over a whole box. A search
over boxes finds every term that matters, and only those are evaluated.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from scca.exact.dressing import Vacancies, nodes
from scca.exact.spectrum import Array, Ladder, factor, log_determinant
from scca.model.point import Point

_DEPTH = 32.0  # terms this far below the largest, in logarithms, are left out
_SLACK = 6.0  # a box is not split once its bounds are this close

Box = tuple[int, int, int, int, int]  # sign of d; least and greatest |d|; least and greatest s


def scgf(point: Point, lams: Sequence[float]) -> Array:
    """Evaluate all the counting fields together, since they share their kernels."""
    if point.gamma == 1:
        return np.array([_free(point, lam) for lam in lams])
    vacancies = Vacancies(point)
    lams = [abs(lam) if point.equilibrium else lam for lam in lams]  # mirror symmetry
    sums = {lam: _Sum(point, vacancies, lam) for lam in set(lams)}
    empty = (-1, 0.0)  # the size and |log μ| up to which N is known to vanish, for all later n
    for n in sorted({abs(d) for one in sums.values() for d in one.rows}):
        users = [(one, d) for one in sums.values() for d in {n, -n} if d in one.rows]
        size = max(one.rows[d][0][-1] for one, d in users)
        reach = max(abs(one.log_mu) for one, _ in users)
        if size > empty[0] or reach > empty[1]:
            ladder = Ladder(point.gamma, size, n, reach)
            empty = (-1, 0.0) if ladder.rows.size else (size, reach)
            log_mean = cache(ladder.log_mean)
        for one, d in users:
            one.add(d, log_mean)
    return np.array([special.logsumexp(sums[lam].terms) / point.t for lam in lams])


def _free(point: Point, lam: float) -> float:
    """Every eigenvalue is 1, so the double sum factorises."""
    sides = zip((point.rho_left, point.rho_right), point.log_mu(lam), strict=True)
    return sum(math.log(1 - rho + rho * math.exp(log_mu)) for rho, log_mu in sides)


class _Sum:
    """The terms of one λ. `rows` maps d to the s to evaluate and their spacing."""

    def __init__(self, point: Point, vacancies: Vacancies, lam: float) -> None:
        self.point, self.vacancies = point, vacancies
        left, right = point.log_mu(lam)
        self.log_step = {1: left, -1: right}  # for each surplus particle, by the sign of d
        self.log_mu = left + right
        self.terms: list[float] = []
        self.rows = self._plan(*self._search())

    def add(self, d: int, log_mean: Callable[[int, float], float]) -> None:
        """Evaluate the terms of one surplus."""
        chosen, step = self.rows[d]
        row = self.vacancies.row(d) + abs(d) * self.log_step[1 if d >= 0 else -1] + math.log(step)
        self.terms += [row[s] + log_mean(s, self.log_mu) for s in chosen]

    def _search(self) -> tuple[float, list[tuple[Box, float]]]:
        """Return a lower bound on the largest term, and the boxes that may come near it.

        Each box comes with its upper bound on log E(μ^N).
        """

        @cache
        def log_mean(s: int, n: int) -> float:
            return log_determinant(factor(self.point.gamma, s, n, self.log_mu), self.log_mu)

        t = self.point.t
        best, leaves = -math.inf, []
        queue = [(-math.inf, (sign, int(sign < 0), t, 0, t)) for sign in (1, -1)]  # by -bound
        while queue and -queue[0][0] > best - _DEPTH:
            _, box = heapq.heappop(queue)
            _, n0, n1, s0, s1 = box
            low, high = sorted((log_mean(min(s1, t - n0), n0), log_mean(s0, n1)))
            peak = self._peak(box)
            best = max(best, peak + low)
            if high - low <= _SLACK and max(n1 - n0, s1 - s0) < 1024:
                leaves.append((box, high))
                continue
            for child in _split(box):
                if (bound := self._peak(child) + high) > -math.inf:
                    heapq.heappush(queue, (-bound, child))
        return best, leaves

    def _plan(self, best: float, leaves: list[tuple[Box, float]]) -> dict[int, tuple[range, int]]:
        spans = defaultdict(list)
        for box, high in leaves:
            sign, n0, _, s0, _ = box
            for n, line in enumerate(self._bare(box) + high - best, n0):
                kept = np.flatnonzero(line > -_DEPTH)
                if len(kept):
                    spans[sign * n].append((line.max(), s0 + kept[0], s0 + kept[-1]))
        rows = {}
        for d, pieces in spans.items():
            tops, firsts, lasts = zip(*pieces, strict=True)
            kept = np.array([min(firsts), max(lasts)])
            middle = int(kept.mean())
            curvature = self.vacancies.curvature(d, middle) + abs(self.log_mu) / max(middle, 1)
            rows[d] = nodes(kept, curvature, _DEPTH + min(max(tops), 0))
        return rows

    def _peak(self, box: Box) -> float:
        sign, n0, n1, s0, s1 = box
        pieces = ((sign, n, min(n + 255, n1), s0, s1) for n in range(n0, n1 + 1, 256))
        return max(float(self._bare(piece).max()) for piece in pieces)

    def _bare(self, box: Box) -> Array:
        """The terms without their factor E(μ^N), as `[|d|, s]`."""
        sign, n0, n1, s0, s1 = box
        more, fewer = (self.vacancies.left, self.vacancies.right)[::sign]
        more = np.concatenate([more, np.full(len(more), -np.inf)])[n0 + s0 : n1 + s1 + 1]
        steps = np.arange(n0, n1 + 1)[:, None] * self.log_step[sign]
        return sliding_window_view(more, s1 - s0 + 1) + fewer[s0 : s1 + 1] + steps


def _split(box: Box) -> tuple[Box, Box]:
    sign, n0, n1, s0, s1 = box
    if 2 * (n1 - n0) > s1 - s0:  # N changes faster with d than with s
        middle = (n0 + n1) // 2
        return (sign, n0, middle, s0, s1), (sign, middle + 1, n1, s0, s1)
    middle = (s0 + s1) // 2
    return (sign, n0, n1, s0, middle), (sign, n0, n1, middle + 1, s1)
