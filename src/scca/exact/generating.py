"""t⁻¹ log⟨e^{λJ}⟩, summed in logarithms wherever the tilted weight lies.

The term of a surplus d and a size s is its probability, times μ₋^d or μ₊^|d|, times E(μ^N) with
μ = μ₋μ₊. The last factor is costly, but one factorisation gives it for every s at one n = |d|.
N falls with n, so the values of E(μ^N) at two n bound it in the *gap* between them. Such gaps are
halved until what the bounds leave open is negligible. log E(μ^N) is also smooth in n, so in a gap
that is short beside its own n, a polynomial through a few values may settle all the terms at once.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from scca.exact import transfer
from scca.exact.dressing import Vacancies
from scca.exact.fredholm.minors import Request, log_means
from scca.exact.polynomials import Interpolation
from scca.model import initial
from scca.model.point import Point
from scca.support import blas
from scca.support.aliases import Array

_DEPTH = 34.0  # at each s of a gap, the bounds may leave e^-34 of the whole sum open
_LAMS_AT_ONCE = 16  # counting fields that share their kernels
_NODES = 15  # of the polynomial over a gap, with its two ends
_SPARE_NODES = 2
_LEAST_FITTED_GAP = 28
_MOST_MISFIT = 1e-12  # what the polynomial may be off, relative to the whole sum
_TINY = 1e-300  # keeps a logarithm finite where two bounds are equal


@blas.one_thread()
def scgf(point: Point, lams: Sequence[float]) -> Array:
    """Return t⁻¹ log⟨e^{λJ}⟩ at each λ. Neighbours need the same kernels, and share them."""
    if point.biased:
        return transfer.scgf(point, lams)
    vacancies = Vacancies(point)
    if point.gamma == 1:
        return np.array([_scgf_without_reflection(point, vacancies, lam) for lam in lams])
    if point.equilibrium:  # J and −J have the same law
        lams = [abs(lam) for lam in lams]

    distinct = sorted(set(lams))
    log_totals = {}
    for first in range(0, len(distinct), _LAMS_AT_ONCE):
        batch = distinct[first : first + _LAMS_AT_ONCE]
        sums = [_TiltedSum(point, vacancies, lam) for lam in batch]
        while any(tilted.gaps for tilted in sums):
            _refine_gaps(point.gamma, sums)
        for lam, tilted in zip(batch, sums, strict=True):
            log_totals[lam] = special.logsumexp(tilted.settled)
    return np.array([log_totals[lam] / point.t for lam in lams])


def _scgf_without_reflection(point: Point, vacancies: Vacancies, lam: float) -> float:
    """Return t⁻¹ log⟨e^{λJ}⟩ at Γ = 1, where every eigenvalue is 1 and the sum factorises."""
    log_mu_left, log_mu_right = initial.log_mu(point, lam)
    if point.even_occupations:
        counts = np.arange(point.t + 1)
        left = special.logsumexp(vacancies.left + counts * log_mu_left)
        right = special.logsumexp(vacancies.right + counts * log_mu_right)
        return (left + right) / point.t
    left = math.log(1 - point.rho_left + point.rho_left * math.exp(log_mu_left))
    right = math.log(1 - point.rho_right + point.rho_right * math.exp(log_mu_right))
    return left + right


@lru_cache(maxsize=64)
def _polynomial(places: range) -> Interpolation:
    return Interpolation(places, _NODES, _SPARE_NODES)


class _Gap(NamedTuple):
    """The terms with `below` < n < `above` and s among `sizes`.

    `at_below` and `at_above` hold log E(μ^N) at the two ends, for each of those s.
    """

    below: int
    above: int
    sizes: range
    at_below: Array
    at_above: Array

    @property
    def middle(self) -> int:
        """The n to evaluate next. The first is 0, which bounds all the others."""
        return (self.below + self.above) // 2 if self.below >= 0 else 0

    @property
    def polynomial(self) -> Interpolation | None:
        """The polynomial over the gap and its two ends, if one is worth trying."""
        if not _LEAST_FITTED_GAP <= self.above - self.below <= self.below + 1:
            return None
        return _polynomial(range(self.below, self.above + 1))

    @property
    def probes(self) -> set[int]:
        """The n at which to evaluate the gap next."""
        inner_nodes = self.polynomial.nodes[1:-1].tolist() if self.polynomial else []
        return {self.middle, *inner_nodes}

    def restricted(self, kept: slice) -> "_Gap":
        """Return the part of the gap that lies at a slice of its sizes."""
        return self._replace(
            sizes=self.sizes[kept], at_below=self.at_below[kept], at_above=self.at_above[kept]
        )


class _Direction(NamedTuple):
    """The terms whose surplus comes from one given side.

    `more` and `fewer` hold log P of the number of particles from that side and from the other.
    Each particle of the surplus adds `log_mu` to the logarithm of a term.
    """

    more: Array
    fewer: Array
    log_mu: float
    least_n: int  # n = 0 must count in one direction only


class _TiltedSum:
    """The sum ⟨e^{λJ}⟩ at one λ, while it is being made.

    `settled` holds the logarithms of the parts that are known well enough, and `gaps` the rest.
    """

    def __init__(self, point: Point, vacancies: Vacancies, lam: float) -> None:
        log_mu_left, log_mu_right = initial.log_mu(point, lam)
        self.log_mu = log_mu_left + log_mu_right
        self._directions = [
            _Direction(vacancies.left, vacancies.right, log_mu_left, least_n=0),
            _Direction(vacancies.right, vacancies.left, log_mu_right, least_n=1),
        ]
        self.settled = [-math.inf]
        self._log_least_total = -math.inf
        self._last_n = point.t

        # At first one gap holds every term, and all that is known is 0 ≤ N ≤ s.
        sizes = range(point.t + 1)
        if_all_cross = np.arange(len(sizes), dtype=np.float64) * self.log_mu
        if_none_cross = np.zeros(len(sizes))
        self.gaps = [_Gap(-1, point.t + 1, sizes, if_all_cross, if_none_cross)]

    def take_open_gaps(self) -> list[_Gap]:
        """Settle the s at which a gap's bounds are close enough, and hand over what remains.

        The caller must pass each of the returned gaps to `refine`.
        """
        lower_bounds = [self._lower_bound(gap) for gap in self.gaps]
        self._log_least_total = special.logsumexp(np.concatenate([self.settled, *lower_bounds]))
        open_gaps = []
        for gap, lower in zip(self.gaps, lower_bounds, strict=True):
            width = np.abs(gap.at_below - gap.at_above) + _TINY
            log_uncertainty = lower + width + np.log(-np.expm1(-width))  # upper less lower bound
            uncertain = np.flatnonzero(log_uncertainty > self._log_least_total - _DEPTH)
            if len(uncertain):
                still_open = slice(uncertain[0], uncertain[-1] + 1)
                self._settle(np.delete(lower, still_open))
                open_gaps.append(gap.restricted(still_open))
            else:
                self._settle(lower)
        self.gaps = []
        return open_gaps

    def refine(self, gap: _Gap, at_probes: Mapping[int, Array]) -> None:
        """Settle a whole gap or else halve it, given log E(μ^N) at its probes."""
        fitted = self._fitted_terms(gap, at_probes)
        if fitted is None:
            self._halve(gap, at_probes[gap.middle])
        else:
            self._settle(fitted)

    def _fitted_terms(self, gap: _Gap, at_probes: Mapping[int, Array]) -> Array | None:
        """Return for each s log Σ of a gap's terms, if a polynomial gives them well enough."""
        polynomial = gap.polynomial
        if not polynomial or gap.above > self._last_n:  # the value beyond the last n is a bound
            return None
        inner = [at_probes[n] for n in polynomial.nodes[1:-1].tolist()]
        at_nodes = np.array([gap.at_below, *inner, gap.at_above])
        fitted = polynomial.over(gap.below + 1, gap.above) @ at_nodes
        terms = special.logsumexp(self._log_weights_by_n(gap) + fitted, axis=0)

        log_total = max(self._log_least_total, special.logsumexp(terms))
        misfit = abs(polynomial.misfit(at_nodes)).max(axis=0)
        return terms if misfit @ np.exp(terms - log_total) <= _MOST_MISFIT else None

    def _log_weights_by_n(self, gap: _Gap) -> Array:
        """Return the logarithm of each term of a gap without its E(μ^N), as `[n, s]`."""
        n = np.arange(gap.below + 1, gap.above)[:, None]
        s = np.array(gap.sizes)
        sides = []
        for more, fewer, log_mu, _ in self._directions:
            logs = np.where(s + n < len(more), more.take(s + n, mode="clip"), -np.inf)
            sides.append(logs + fewer[s] + n * log_mu)
        return np.logaddexp(*sides)

    def _halve(self, gap: _Gap, at_middle: Array) -> None:
        """Settle the terms in the middle of a gap, given log E(μ^N) there, and keep both halves."""
        n = gap.middle
        self._settle(self._log_weights(n, n + 1, gap.sizes) + at_middle)
        lower_half = gap._replace(above=n, at_above=at_middle)
        upper_half = gap._replace(below=n, at_below=at_middle)
        for half in (lower_half, upper_half):
            if half.above - half.below > 1:
                self.gaps.append(half)

    def _settle(self, log_terms: Array) -> None:
        self.settled.append(np.logaddexp.reduce(log_terms, initial=-np.inf))

    def _lower_bound(self, gap: _Gap) -> Array:
        """Return for each s the logarithm of a lower bound on the sum of a gap's terms."""
        log_weights = self._log_weights(gap.below + 1, gap.above, gap.sizes)
        return log_weights + np.minimum(gap.at_below, gap.at_above)

    def _log_weights(self, start: int, stop: int, sizes: range) -> Array:
        """Return for each s log Σ of the terms with `start` ≤ n < `stop`, without their E(μ^N)."""
        total = np.full(len(sizes), -np.inf)
        s = np.array(sizes)
        for more, fewer, log_mu, least_n in self._directions:
            first_n = max(start, least_n)
            counts = np.arange(sizes.start + first_n, sizes.stop + stop - 1)  # all the s + n
            logs = np.where(counts < len(more), more.take(counts, mode="clip"), -np.inf)
            # The tilt n log μ is split into a part in s + n and a part in s, so that the sum
            # over n is a sum over a sliding window.
            tilted = logs + (counts - sizes.start) * log_mu
            sums = _window_sums(tilted, stop - first_n) - (s - sizes.start) * log_mu
            total = np.logaddexp(total, sums + fewer[s])
        return total


def _refine_gaps(gamma: float, sums: list[_TiltedSum]) -> None:
    """Refine every open gap of some sums once. Gaps that probe the same n share one kernel."""
    open_gaps = [(tilted, gap) for tilted in sums for gap in tilted.take_open_gaps()]
    askers = defaultdict(list)
    for number, (_, gap) in enumerate(open_gaps):
        for n in gap.probes:
            askers[n].append(number)

    requests = [Request(tilted.log_mu, gap.sizes) for tilted, gap in open_gaps]
    found: list[dict[int, Array]] = [{} for _ in open_gaps]
    for n, numbers in askers.items():
        answers = log_means(gamma, n, [requests[number] for number in numbers])
        for number, answer in zip(numbers, answers, strict=True):
            found[number][n] = answer
    for (tilted, gap), at_probes in zip(open_gaps, found, strict=True):
        tilted.refine(gap, at_probes)


def _window_sums(logs: Array, width: int) -> Array:
    """Return log Σ exp over each window of `width` successive entries.

    A window is put together from pieces whose lengths are the powers of two in `width`.
    """
    total = np.full(len(logs) - width + 1, -np.inf)
    pieces = logs  # the sums over each `length` successive entries
    covered = 0
    for power in range(width.bit_length()):
        length = 1 << power
        if width & length:
            total = np.logaddexp(total, pieces[covered : covered + len(total)])
            covered += length
        pieces = np.logaddexp(pieces[:-length], pieces[length:])
    return total
