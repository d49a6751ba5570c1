"""The number h of pairs that change sides at the biased domain wall, blurred by a known noise χ.

s and s + n particles meet. With q = Γ₋/Γ₊ and a = (1 − Γ₊)/(1 − Γ₋), Borodin and Olshanski
(arXiv:1608.01564) give

    P(h − χ ≥ m) = det[δₖₗ − Kₖₗ/(1 + q^(m−l))],    P(χ ≤ v) = Π_{i≥0} 1/(1 + q^(v+i)),

where Kₖₗ = Σ_{j≥s} φⱼ(k) φⱼ(l), and φⱼ are the orthonormal Meixner functions of parameters n + 1
and a. Up to signs φⱼ(k) = φₖ(j), so only the φₖ near the lower edge of K are needed.

The plan of every run asks for `cost`, so this module imports no submodule of SciPy at its top.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from scca.model import initial
from scca.model.point import Point
from scca.support.aliases import Array

DEPTH = 36.0  # terms below e^-36 are left out
_LEAST_Q = 1e-30  # stands in for q = 0, whose logarithm is infinite
_WIDTHS_BELOW_EDGE = 10  # how far the sites that matter reach, in Tracy–Widom widths
_WIDTHS_ABOVE_EDGE = 8
_RANK_TOLERANCE = 1e-16  # the factorisation of K stops at a smaller pivot

# The model of the cost.
_LEAST_BIAS = 1e-3  # a smaller 1 − a or −log q would take hours, or gigabytes
_SURPLUS_DEVIATIONS = 8.5  # the surpluses that matter, to either side of their mean
_SIZE_DEVIATIONS = 9.5  # the sizes that matter at one surplus, from end to end
_MOST_THINNED_SIZES = 36
_SECONDS_PER_FUNCTION_OPERATION = 1.5e-9
_SECONDS_PER_DETERMINANT = 3e-5
_SECONDS_PER_DETERMINANT_OPERATION = 1e-10
_BYTES_PER_FUNCTION_VALUE = 24


class DomainWall(NamedTuple):
    """The two parameters of a biased domain wall: a, and the `decay` −log q of the tail of χ."""

    a: float
    decay: float

    @classmethod
    def of(cls, point: Point) -> "DomainWall":
        """Return the parameters of a point. A domain wall and its mirror image have the same."""
        low, high = sorted(point.gammas)
        q = max(low / high, _LEAST_Q)
        return cls(a=(1 - high) / (1 - low), decay=-math.log(q))

    @property
    def noise_range(self) -> range:
        """The values of χ that matter. Its lower tail is Gaussian, and its upper exponential."""
        centre = -math.log(min(self.decay, 1)) / self.decay
        below = math.sqrt(2 * DEPTH / self.decay)
        above = DEPTH / self.decay
        return range(-math.ceil(below) - 1, math.ceil(centre + above) + 2)

    def noise(self) -> Array:
        """Return the probability of each value of χ in `noise_range`."""
        v = np.arange(self.noise_range.start - 1, 2 * self.noise_range.stop)
        log_factors = scipy.special.log_expit(self.decay * v)
        log_at_most = np.cumsum(log_factors[::-1])[::-1]
        return np.diff(np.expm1(log_at_most))[: len(self.noise_range)]

    def sites(self, s: int, n: int) -> range:
        """Return the indices l of K that matter when s particles meet s + n.

        K starts at its lower edge, give or take a Tracy–Widom variable.
        """
        edge = max(math.sqrt(s) - math.sqrt(self.a * (s + n + 1)), 0) ** 2 / (1 - self.a)
        width = 0.5 * s ** (1 / 3) + 1
        start = max(int(edge - _WIDTHS_BELOW_EDGE * width), 0)
        stop = int(edge + _WIDTHS_ABOVE_EDGE * width) + len(self.noise_range)
        return range(start, stop)

    def function_length(self, k: int, n: int) -> int:
        """Return the j beyond which the Meixner function φₖ(j) is negligible."""
        edge = (math.sqrt(k) + math.sqrt(self.a * (k + n + 1))) ** 2 / (1 - self.a)
        margin = (20 * edge ** (1 / 3) + 2 * DEPTH) / (1 - self.a) ** (2 / 3)
        return int(edge + margin)

    @property
    def slope(self) -> float:
        """The number of pairs that change sides, for each pair that meets."""
        return (1 - math.sqrt(self.a)) / (1 + math.sqrt(self.a))

    def spread(self, s: int) -> float:
        """Return the scale of the Tracy–Widom fluctuations of h when s pairs meet."""
        return float(self.slope * (1 - self.slope**2) * s / 4) ** (1 / 3)

    def curvature(self, s: int) -> float:
        """Return a bound on one over the squared width of P(h|s), as a function of s."""
        variance = 0.4 * self.spread(s) ** 2  # half that of Tracy and Widom
        return self.slope**2 / variance if variance else math.inf


class MeixnerFunctions:
    """The Meixner functions of one n, as many as the sizes s from `least` to `greatest` need."""

    def __init__(self, wall: DomainWall, n: int, least: int, greatest: int) -> None:
        self._wall = wall
        self._n = n
        self._first_site = min(wall.sites(s, n).start for s in range(least, greatest + 1))
        sites = np.arange(self._first_site, wall.sites(greatest, n).stop)
        length = max(wall.function_length(wall.sites(greatest, n).stop, n), greatest + 1)

        # φₖ is the eigenvector of a tridiagonal matrix for the known eigenvalue (1 − a)k.
        j = np.arange(length)
        diagonal = j + wall.a * (j + n + 1)
        off_diagonal = -np.sqrt(wall.a * j[1:] * (j[1:] + n))
        eigenvalues = (1 - wall.a) * sites
        block_numbers = np.ones(length, int)  # LAPACK is to treat the matrix as a single block
        block_ends = np.full(length, length)
        self._values, failures = scipy.linalg.lapack.dstein(  # [j, k]
            diagonal, off_diagonal, eigenvalues, block_numbers, block_ends
        )
        if failures:
            raise ArithmeticError(f"{failures} Meixner functions have not converged")

    def blurred(self, s: int) -> tuple[int, Array]:
        """Return the least h − χ when s particles meet s + n, and its law from there on."""
        sites = self._wall.sites(s, self._n)
        factor, factor_sites = self._kernel_factor(s, sites)
        noise_stop = self._wall.noise_range.stop
        m = np.arange(sites.start - noise_stop, sites.stop - noise_stop + 1)

        # With K = BBᵀ and the diagonal Fₗₗ = 1/(1 + q^(m−l)), det(1 − KF) = det(1 − BᵀFB).
        diagonals = scipy.special.expit(self._wall.decay * (m[:, None] - factor_sites))
        identity = np.eye(factor.shape[1])
        at_least = [np.linalg.det(identity - (factor.T * line) @ factor) for line in diagonals]
        # The first and the last m take the negligible probability beyond them.
        return int(m[0]), -np.diff([1, *at_least[1:], 0])

    def _kernel_factor(self, s: int, sites: range) -> tuple[Array, Array]:
        """Return a B with K = BBᵀ on some sites, and the site of each of its rows.

        K has a far lower rank than size, so B has few columns.
        """
        columns = slice(sites.start - self._first_site, sites.stop - self._first_site)
        beyond_s = self._values[s:, columns]
        kernel = beyond_s.T @ beyond_s
        lower, pivots, rank, _ = scipy.linalg.lapack.dpstrf(kernel, tol=_RANK_TOLERANCE, lower=1)
        return np.tril(lower)[:, :rank], sites.start + pivots - 1  # LAPACK counts from 1


class Cost(NamedTuple):
    """The time and the memory that a computation takes."""

    seconds: float
    bytes: float


def cost(point: Point) -> Cost:
    """Estimate the cost of the law at a biased domain wall, to a factor of two."""
    wall = DomainWall.of(point)
    if min(1 - wall.a, wall.decay) < _LEAST_BIAS:
        return Cost(math.inf, math.inf)
    fewer, more = sorted(initial.mean_particles(point))
    s = math.ceil(fewer)
    n = int(more - fewer)
    surpluses, sizes = _extent_of_sum(point, n)
    sites = wall.sites(s, n)

    functions = len(sites) + wall.slope * sizes
    length = max(wall.function_length(sites.stop, n), s)
    function_seconds = _SECONDS_PER_FUNCTION_OPERATION * functions**2 * length

    widths = len(sites) / max(wall.spread(s), 1)
    rank = min(0.75 * len(sites), 12 + 0.12 * widths**1.5)
    determinants = min(sizes, _MOST_THINNED_SIZES) * len(sites)
    product_seconds = _SECONDS_PER_DETERMINANT_OPERATION * rank**2 * len(sites)
    determinant_seconds = determinants * (_SECONDS_PER_DETERMINANT + product_seconds)

    return Cost(
        seconds=surpluses * (function_seconds + determinant_seconds),
        bytes=_BYTES_PER_FUNCTION_VALUE * functions * length,
    )


def _extent_of_sum(point: Point, mean_n: int) -> tuple[float, float]:
    """Estimate how many n the sum over vacancies runs over, and how many s at each of them."""
    if point.even_occupations:
        return 2, 2
    variances = [point.t * rho * (1 - rho) for rho in (point.rho_left, point.rho_right)]
    above_mean = _SURPLUS_DEVIATIONS * math.sqrt(sum(variances))
    below_mean = min(mean_n, above_mean)
    sizes = 1 + _SIZE_DEVIATIONS * math.sqrt(min(variances))
    return 1 + above_mean + below_mean, sizes
