"""t⁻¹ log⟨e^{λJ}⟩, summed in logarithms wherever the tilted weight lies.

The term of (d, s) is its probability times μ₋^d or μ₊^|d| times E(μ^N). The last factor is costly,
but one factorisation gives it for every s at one n = |d|. N falls with n, so its values at two n
bound it between them. Such gaps are halved until what the bounds leave open is negligible.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from scca.exact import transfer
from scca.exact.aliases import Array
from scca.exact.dressing import Vacancies
from scca.exact.minors import log_means
from scca.model import initial
from scca.model.point import Point

_DEPTH = 34.0  # what is open may be this far below the whole sum, in logarithms, for each s
_AT_ONCE = 16  # counting fields that share their kernels


def scgf(point: Point, lams: Sequence[float]) -> Array:
    """Evaluate the counting fields together, since neighbours need the same kernels."""
    if point.biased:
        return transfer.scgf(point, lams)
    vacancies = Vacancies(point)
    if point.gamma == 1:
        return np.array([_free(point, vacancies, lam) for lam in lams])
    lams = [abs(lam) if point.equilibrium else lam for lam in lams]  # mirror symmetry
    distinct = sorted(set(lams))
    totals: dict[float, float] = {}
    for first in range(0, len(distinct), _AT_ONCE):
        sums = {lam: _Sum(point, vacancies, lam) for lam in distinct[first : first + _AT_ONCE]}
        while _halve_gaps(point.gamma, list(sums.values())):
            pass
        totals |= {lam: special.logsumexp(one.settled) for lam, one in sums.items()}
    return np.array([totals[lam] / point.t for lam in lams])


def _free(point: Point, vacancies: Vacancies, lam: float) -> float:
    """Every eigenvalue is 1, so the double sum factorises."""
    if point.even_occupations:
        sides = zip((vacancies.left, vacancies.right), initial.log_mu(point, lam), strict=True)
        counts = np.arange(point.t + 1)
        return sum(special.logsumexp(logs + counts * log_mu) for logs, log_mu in sides) / point.t
    densities = zip((point.rho_left, point.rho_right), initial.log_mu(point, lam), strict=True)
    return sum(math.log(1 - rho + rho * math.exp(log_mu)) for rho, log_mu in densities)


class _Gap(NamedTuple):
    """The terms with `below` < n < `above` and s among `sizes`, and log E(μ^N) at both ends."""

    below: int
    above: int
    sizes: range
    at_below: Array
    at_above: Array

    @property
    def middle(self) -> int:
        """The n to evaluate next. The first is 0, which bounds all the others."""
        return (self.below + self.above) // 2 if self.below >= 0 else 0


class _Sum:
    """The terms of one λ: logarithms that are `settled`, and `gaps` that are not."""

    def __init__(self, point: Point, vacancies: Vacancies, lam: float) -> None:
        left, right = initial.log_mu(point, lam)
        self.log_mu = left + right
        self._sides = [
            (vacancies.left, vacancies.right, left),
            (vacancies.right, vacancies.left, right),
        ]
        s = np.arange(point.t + 1, dtype=np.float64)
        self.settled = [-math.inf]
        self.gaps = [_Gap(-1, point.t + 1, range(point.t + 1), s * self.log_mu, 0.0 * s)]  # N ≤ s

    def narrow(self) -> list[_Gap]:
        """Settle the s on which the bounds are close enough, and hand over the rest."""
        bare = [self._bare(gap.below + 1, gap.above, gap.sizes) for gap in self.gaps]
        lower = [
            x + np.minimum(g.at_below, g.at_above) for x, g in zip(bare, self.gaps, strict=True)
        ]
        floor = special.logsumexp(np.concatenate([self.settled, *lower])) - _DEPTH
        remaining = []
        for gap, least in zip(self.gaps, lower, strict=True):
            width = np.abs(gap.at_below - gap.at_above) + 1e-300
            matter = np.flatnonzero(least + width + np.log(-np.expm1(-width)) > floor)
            kept = slice(matter[0], matter[-1] + 1) if len(matter) else slice(0)
            self._settle(np.delete(least, kept))
            if len(matter):
                ends = gap.at_below[kept], gap.at_above[kept]
                remaining.append(_Gap(gap.below, gap.above, gap.sizes[kept], *ends))
        self.gaps = []
        return remaining

    def halve(self, gap: _Gap, at_middle: Array) -> None:
        """Add the terms in the middle of a gap, and keep what is left on either side."""
        n = gap.middle
        self._settle(self._bare(n, n + 1, gap.sizes) + at_middle)
        halves = (
            gap._replace(above=n, at_above=at_middle),
            gap._replace(below=n, at_below=at_middle),
        )
        self.gaps += [half for half in halves if half.above - half.below > 1]

    def _settle(self, terms: Array) -> None:
        self.settled.append(np.logaddexp.reduce(terms, initial=-np.inf))

    def _bare(self, start: int, stop: int, sizes: range) -> Array:
        """For each s, the sum of the terms with `start` ≤ n < `stop`, without E(μ^N)."""
        total = np.full(len(sizes), -np.inf)
        s = np.array(sizes)
        for (more, fewer, log_step), first in zip(self._sides, (start, max(start, 1)), strict=True):
            counts = np.arange(sizes.start + first, sizes.stop + stop - 1)
            logs = np.where(counts < len(more), more.take(counts, mode="clip"), -np.inf)
            sums = _window_sums(logs + (counts - sizes.start) * log_step, stop - first)
            total = np.logaddexp(total, sums - (s - sizes.start) * log_step + fewer[s])
        return total


def _halve_gaps(gamma: float, sums: list[_Sum]) -> bool:
    """Take every open gap one step further. Return whether there was any."""
    by_middle = defaultdict(list)
    for one in sums:
        for gap in one.narrow():
            by_middle[gap.middle].append((one, gap))
    for n, users in by_middle.items():
        wanted = [(one.log_mu, gap.sizes) for one, gap in users]
        for (one, gap), values in zip(users, log_means(gamma, n, wanted), strict=True):
            one.halve(gap, values)
    return bool(by_middle)


def _window_sums(logs: Array, width: int) -> Array:
    """log Σ exp over each run of `width` entries, from runs whose lengths are powers of two."""
    total = np.full(len(logs) - width + 1, -np.inf)
    covered = 0
    for power in range(width.bit_length()):
        length = 1 << power
        if width & length:
            total = np.logaddexp(total, logs[covered : covered + len(total)])
            covered += length
        logs = np.logaddexp(logs[:-length], logs[length:])
    return total
