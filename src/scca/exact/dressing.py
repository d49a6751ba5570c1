"""The sum over vacancies, shared by the law and the generating function.

y ~ Bin(t, ρ_left) particles come from the left and x ~ Bin(t, ρ_right) from the right. With
quenched occupations each is one of the two whole numbers next to ρt instead. The sum runs over the
*surplus* d = y − x and over the *size* s = min(x, y), and n stands for |d|.

Along s the terms form a smooth bell, so the sum can be *thinned*: every h-th term times h gives it
to within the bell's Fourier transform at 2π/h. The bell's *curvature* is one over its variance.
"""

import math

import numpy as np
from scipy import special

from scca.model import initial
from scca.model.point import Point
from scca.support.aliases import Array, Integers

_LEAST_DEPTH = 8  # even the faintest bell is summed to a relative error of e^-8


class Vacancies:
    """The probabilities of the numbers of particles that meet at the origin, as logarithms.

    `left` holds log P(y) and `right` holds log P(x), for 0 … t particles.
    """

    def __init__(self, point: Point) -> None:
        self.t = point.t
        self._quenched = point.even_occupations
        if self._quenched:
            mean_left, mean_right = initial.mean_particles(point)
            self.left = _log_neighbours(point.t, mean_left)
            self.right = _log_neighbours(point.t, mean_right)
        else:
            self.left = _log_binomial(point.t, point.rho_left)
            self.right = _log_binomial(point.t, point.rho_right)

    def row(self, d: int) -> Array:
        """Return log P(d, s) at one surplus d, for s = 0 … t − |d|."""
        length = self.t + 1 - abs(d)
        from_left = self.left[max(d, 0) :]
        from_right = self.right[max(-d, 0) :]
        return from_left[:length] + from_right[:length]

    def curvature(self, d: int, s: int) -> float:
        """Return one over the variance of the bell along s at a surplus d, if its top is at s."""
        if self._quenched:
            return math.inf
        return sum(self.t / max(count * (self.t - count), 1) for count in (s, s + abs(d)))


def thinned_sizes(kept: Integers, curvature: float, depth: float) -> range:
    """Choose evenly spaced s among those `kept`, to sum a bell to a relative error of e^-`depth`.

    Each chosen term must be weighted by the spacing, which is the range's `step`. The Fourier
    transform of a binomial bell of variance σ² is at most exp(−σ² (1 − cos k)).
    """
    one_minus_cos = max(depth, _LEAST_DEPTH) * curvature
    spacing = 1
    if one_minus_cos < 2:
        frequency = math.acos(1 - one_minus_cos)
        spacing = int(2 * math.pi / frequency)
    return range(int(kept[0]), int(kept[-1]) + 1, spacing)


def _log_neighbours(t: int, mean: float) -> Array:
    """Return log P over 0 … t for a count that is one of the two whole numbers next to its mean."""
    chances = 1 - abs(np.arange(t + 1) - mean)
    return np.log(chances, out=np.full(t + 1, -np.inf), where=chances > 0)


def _log_binomial(t: int, rho: float) -> Array:
    """Return log Bin(k; t, ρ) for k = 0 … t.

    It sums the logarithms of the ratios of neighbouring terms, outwards from the mode.
    Differences of log-factorials would lose digits as t grows.
    """
    if rho in (0, 1):
        return np.where(np.arange(t + 1) == rho * t, 0.0, -np.inf)
    k = np.arange(t)
    increments = np.log((t - k) / (k + 1) * rho) - math.log1p(-rho)  # from k to k + 1
    mode = int((increments > 0).sum())
    below = -np.cumsum(increments[:mode][::-1])[::-1]
    above = np.cumsum(increments[mode:])
    logs = np.concatenate([below, [0.0], above])
    return logs - special.logsumexp(logs)
