"""The sum over vacancies, shared by the law and the generating function.

y ~ Bin(t, ρ_left) particles come from the left and x ~ Bin(t, ρ_right) from the right. With
quenched occupations each is one of the two whole numbers next to ρt instead. The sum runs over the
surplus d = y − x and over s = min(x, y). Along s the terms form a smooth bell, so every h-th term
times h gives the sum to within the bell's Fourier transform at 2π/h.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.exact.aliases import Array
from scca.model import initial
from scca.model.point import Point


class Vacancies:
    """The logarithm of the probability of each (d, s)."""

    def __init__(self, point: Point) -> None:
        self.t, self._even = point.t, point.even_occupations
        if self._even:
            sides = [_log_neighbours(self.t, mean) for mean in initial.mean_particles(point)]
        else:
            sides = [_log_binomial(self.t, rho) for rho in (point.rho_left, point.rho_right)]
        self.left, self.right = sides

    def row(self, d: int) -> Array:
        """For s = 0 … t − |d|."""
        size = self.t + 1 - abs(d)
        return self.left[max(d, 0) :][:size] + self.right[max(-d, 0) :][:size]

    def curvature(self, d: int, s: int) -> float:
        """One over the variance of the bell along s, if its top is at s."""
        if self._even:
            return math.inf
        return sum(self.t / max(k * (self.t - k), 1) for k in (s, s + abs(d)))


def thinned_sizes(kept: NDArray[np.intp], curvature: float, depth: float) -> tuple[range, int]:
    """Choose the s to evaluate, and their spacing, for a relative error of e^-`depth`.

    The Fourier transform of a binomial bell of variance σ² is at most exp(−σ² (1 − cos k)).
    """
    needed = max(depth, 8) * curvature
    step = int(2 * math.pi / math.acos(1 - needed)) if needed < 2 else 1
    return range(int(kept[0]), int(kept[-1]) + 1, step), step


def _log_neighbours(t: int, mean: float) -> Array:
    chances = 1 - abs(np.arange(t + 1) - mean)
    return np.log(chances, out=np.full(t + 1, -np.inf), where=chances > 0)


def _log_binomial(t: int, rho: float) -> Array:
    """Sum the ratios of neighbouring terms outwards from the mode.

    Differences of log-factorials would lose digits as t grows.
    """
    if rho in (0, 1):
        return np.where(np.arange(t + 1) == rho * t, 0.0, -np.inf)
    k = np.arange(t)
    steps = np.log((t - k) / (k + 1) * rho) - math.log1p(-rho)  # from k to k + 1
    mode = int((steps > 0).sum())
    below, above = -np.cumsum(steps[:mode][::-1])[::-1], np.cumsum(steps[mode:])
    logs = np.concatenate([below, [0.0], above])
    return logs - special.logsumexp(logs)
