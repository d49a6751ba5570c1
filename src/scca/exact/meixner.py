"""The number h of pairs that change sides at the biased step, blurred by a known noise χ.

s and s + n particles meet. With q = Γ₋/Γ₊ and a = (1 − Γ₊)/(1 − Γ₋), Borodin and Olshanski
(arXiv:1608.01564) give

    P(h − χ ≥ m) = det[δₖₗ − Kₖₗ/(1 + q^(m−l))],    P(χ ≤ v) = Π_{i≥0} 1/(1 + q^(v+i)),

where Kₖₗ = Σ_{j≥s} φⱼ(k) φⱼ(l), and φⱼ are the orthonormal Meixner functions of parameters n + 1
and a. Up to signs φⱼ(k) = φₖ(j), so only the φₖ near the lower edge of K are needed.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from scca.exact.aliases import Array
from scca.model import initial
from scca.model.point import Point

DEPTH = 36.0  # terms below e^-36 are left out


class DomainWall(NamedTuple):
    """`a`, and the `decay` −log q of the tail of χ."""

    a: float
    decay: float

    @classmethod
    def of(cls, point: Point) -> "DomainWall":
        """The same for a step and for its mirror image."""
        low, high = sorted(point.gammas)
        return cls((1 - high) / (1 - low), -math.log(max(low / high, 1e-30)))

    @property
    def noise_range(self) -> range:
        """The values of χ. Its lower tail is Gaussian, and its upper tail exponential."""
        centre = -math.log(min(self.decay, 1)) / self.decay
        below, above = math.sqrt(2 * DEPTH / self.decay), DEPTH / self.decay
        return range(-math.ceil(below) - 1, math.ceil(centre + above) + 2)

    def noise(self) -> Array:
        """The probabilities of those values."""
        v = np.arange(self.noise_range.start - 1, 2 * self.noise_range.stop)
        logs = np.cumsum(scipy.special.log_expit(self.decay * v)[::-1])[::-1]
        return np.diff(np.expm1(logs))[: len(self.noise_range)]

    def sites(self, s: int, n: int) -> range:
        """The l that matter. K starts at its edge, give or take a Tracy–Widom variable."""
        edge = max(math.sqrt(s) - math.sqrt(self.a * (s + n + 1)), 0) ** 2 / (1 - self.a)
        width = 0.5 * s ** (1 / 3) + 1
        return range(max(int(edge - 10 * width), 0), int(edge + 8 * width) + len(self.noise_range))

    def length(self, k: int, n: int) -> int:
        """The j beyond which φₖ(j) vanishes."""
        edge = (math.sqrt(k) + math.sqrt(self.a * (k + n + 1))) ** 2 / (1 - self.a)
        return int(edge + (20 * edge ** (1 / 3) + 2 * DEPTH) / (1 - self.a) ** (2 / 3))

    def spread(self, s: int) -> float:
        """The scale of the Tracy–Widom fluctuations of h."""
        return float(self.slope * (1 - self.slope**2) * s / 4) ** (1 / 3)

    @property
    def slope(self) -> float:
        """The pairs that change sides, for each pair that meets."""
        return (1 - math.sqrt(self.a)) / (1 + math.sqrt(self.a))

    def curvature(self, s: int) -> float:
        """A bound on one over the squared width of P(h), as a function of s."""
        variance = 0.4 * self.spread(s) ** 2  # half that of Tracy and Widom
        return self.slope**2 / variance if variance else math.inf


def cost(point: Point) -> tuple[float, float]:
    """The seconds and bytes for the law of a point, to a factor of two."""
    step, (few, many) = DomainWall.of(point), sorted(initial.mean_particles(point))
    if min(1 - step.a, step.decay) < 1e-3:  # hours, or gigabytes
        return math.inf, math.inf
    s, n = math.ceil(few), int(many - few)
    variances = [point.t * rho * (1 - rho) for rho in (point.rho_left, point.rho_right)]
    reach = 8.5 * math.sqrt(sum(variances))
    surpluses, span = 1 + reach + min(n, reach), 1 + 9.5 * math.sqrt(min(variances))
    nodes = min(span, 36)
    if point.even_occupations:
        surpluses, span, nodes = 2, 2, 2
    sites = step.sites(s, n)
    vectors, length = len(sites) + step.slope * span, max(step.length(sites.stop, n), s)
    rank = min(0.75 * len(sites), 12 + 0.12 * (len(sites) / max(step.spread(s), 1)) ** 1.5)
    determinants = nodes * len(sites) * (3e-5 + 1e-10 * rank**2 * len(sites))
    return surpluses * (1.5e-9 * vectors**2 * length + determinants), 24 * vectors * length


class MeixnerFunctions:
    """The Meixner functions of one n, for all the s between two `ends`."""

    def __init__(self, step: DomainWall, n: int, ends: tuple[int, int]) -> None:
        self._step, self._n = step, n
        stop = step.sites(ends[1], n).stop
        j, a = np.arange(max(step.length(stop, n), ends[1] + 1)), step.a
        self._first = min(step.sites(s, n).start for s in range(ends[0], ends[1] + 1))
        self._values, failures = scipy.linalg.lapack.dstein(
            j + a * (j + n + 1),
            -np.sqrt(a * j[1:] * (j[1:] + n)),
            (1 - a) * np.arange(self._first, stop),
            np.ones(len(j), int),
            np.full(len(j), len(j)),
        )
        if failures:
            raise ArithmeticError(f"{failures} Meixner functions have not converged")

    def blurred(self, s: int) -> tuple[int, Array]:
        """Return the least h − χ, and the probabilities from there on."""
        sites, noise = self._step.sites(s, self._n), self._step.noise_range
        tails = self._values[s:, sites.start - self._first : sites.stop - self._first]
        # K = BBᵀ has a far lower rank than size, and det(1 − KF) = det(1 − BᵀFB).
        lower, pivots, rank, _ = scipy.linalg.lapack.dpstrf(tails.T @ tails, tol=1e-16, lower=1)
        factor = np.tril(lower)[:, :rank]
        m = np.arange(sites.start - noise.stop, sites.stop - noise.stop + 1)
        weights = scipy.special.expit(self._step.decay * (m[:, None] - (sites.start + pivots - 1)))
        at_least = [np.linalg.det(np.eye(rank) - (factor.T * line) @ factor) for line in weights]
        return int(m[0]), -np.diff([1, *at_least[1:], 0])
