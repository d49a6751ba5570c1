"""The typical law where the two sides are equally dense, and differ in b.

The surplus δ√t is Gaussian with variance 2ρ(1 − ρ) t. Scattering spreads each charge by a further
Gaussian η of variance 2ρ/γ, which averages out over the √t charges that cross. So J/√t tends to
g(δ) = b_l E(δ + η)₊ − b_r E(δ + η)₋, a function of one Gaussian with at most one extremum.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.model.point import Point

Array = NDArray[np.float64]

_REACH = 14  # standard deviations of δ; the probability beyond is 1e-44


class MixingLaw:
    """The law of g(δ)."""

    def __init__(self, point: Point) -> None:
        rho, left, right = point.rho_left, point.b_left, point.b_right
        self._left, self._right = left, right
        self.sigma = math.sqrt(2 * rho * (1 - rho))
        self._spread = math.sqrt(2 * rho * point.gamma / (1 - point.gamma)) or 1e-100
        edge = _REACH * self.sigma
        turn = self._spread * special.ndtri(right / (right - left)) if left * right < 0 else 0
        turn = float(np.clip(turn, -edge, edge))
        self._pieces = [(-edge, turn), (turn, edge)]  # on each of which g is monotonic
        self.support = np.sort(self.current(np.array([-edge, turn, edge])))[[0, -1]]

    def current(self, delta: Array) -> Array:
        """g(δ)."""
        return self._left * self._excess(delta) - self._right * self._excess(-delta)

    def distribution(self, j: Array) -> Array:
        """P(g ≤ j)."""
        total = np.zeros(j.shape)
        for piece in self._pieces:
            start, root = self._root(j, *piece)
            total += np.abs(special.ndtr(root / self.sigma) - special.ndtr(start / self.sigma))
        return total

    def density(self, j: Array) -> Array:
        """The density. At Γ = 0 with one b = 0, it lacks an atom of weight ½ at j = 0."""
        total = np.where(np.isnan(j), np.nan, 0.0)
        for piece in self._pieces:
            low, high = np.sort(self.current(np.array(piece)))
            inside = (low < j) & (j <= high)
            root = self._root(j[inside], *piece)[1]
            z = root / self._spread
            slope = self._left * special.ndtr(z) + self._right * special.ndtr(-z)
            with np.errstate(divide="ignore"):  # at the edge of the support
                total[inside] += _normal(root / self.sigma) / self.sigma / np.abs(slope)
        return total

    def _excess(self, delta: Array) -> Array:
        """E(δ + η)₊."""
        z = delta / self._spread
        return self._spread * _normal(z) + delta * special.ndtr(z)

    def _root(self, j: Array, start: float, stop: float) -> tuple[float, Array]:
        """Return the end of a piece at which g is least, and the δ up to which g ≤ j."""
        start, stop = sorted((start, stop), key=lambda end: float(self.current(np.array(end))))
        low, high = np.full(j.shape, start), np.full(j.shape, stop)
        for _ in range(56):
            middle = (low + high) / 2
            below = self.current(middle) <= j
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return start, low


def _normal(z: Array) -> Array:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
