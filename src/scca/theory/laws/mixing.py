"""The law between two equally dense sides that differ in their mean charge."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas
from scca.theory.laws import states
from scca.theory.laws.plain import PlainJunction

_REACH = 14  # standard deviations of δ; the probability beyond is 1e-44
_BISECTIONS = 56

Interval = tuple[float, float]


class Mixing(PlainJunction):
    """Equal densities below 1, different b and Γ < 1: a function of one Gaussian, with z = 1.

    The surplus of particles δ√t is Gaussian, with variance 2ρ(1 − ρ) t. Scattering spreads each
    charge by a further Gaussian η of variance 2ρ/γ, with γ = (1 − Γ)/Γ, which averages out over the
    √t charges that cross. So J/√t tends to g(δ) = b_l E(δ + η)₊ − b_r E(δ + η)₋, which has at
    most one extremum. See docs/bipartite.md.
    """

    name = "junction: mixing"
    z = 1.0
    is_smooth = False

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        rho = point.rho_left
        self._delta_width = math.sqrt(2 * rho * (1 - rho))
        self._eta_width = math.sqrt(2 * rho * point.gamma / (1 - point.gamma)) or 1e-100

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_junction(point):
            return False
        return 0 < point.rho_left == point.rho_right < 1 and point.gamma < 1

    def leading_variance(self, t: Array) -> Array:
        return self.cumulants(2)[1] * t

    def density(self, j: Array) -> Array:
        """P_typ. At Γ = 0 with b = 0 on one side, it lacks an atom of weight ½ at j = 0."""
        total = np.where(np.isnan(j), np.nan, 0.0)
        for interval in self._monotonic_intervals:
            low, high = np.sort(self._current(np.array(interval)))
            inside = (low < j) & (j <= high)
            _, delta = self._invert(j[inside], interval)
            density_of_delta = _normal(delta / self._delta_width) / self._delta_width
            with np.errstate(divide="ignore"):  # at the edge of the support
                total[inside] += density_of_delta / np.abs(self._slope(delta))
        return total

    def distribution(self, j: Array) -> Array:
        """The probability that g(δ) is at most j."""
        ndtr = scipy.special.ndtr
        total = np.zeros(j.shape)
        for interval in self._monotonic_intervals:
            start, delta = self._invert(j, interval)
            total += np.abs(ndtr(delta / self._delta_width) - ndtr(start / self._delta_width))
        return total

    def bin_probabilities(self, j: Array, width: Array) -> Array:
        """The integral of P_typ over each bin, since the density may diverge inside one."""
        below, above = self.distribution(np.array([j - width / 2, j + width / 2]))
        return np.maximum(above - below, 0)

    def span(self, t: int, deviations: float) -> Interval:
        """The least and the greatest J that this law reaches, whatever the `deviations`."""
        currents = self._current(np.array(self._monotonic_intervals))
        return currents.min() * self.scale(t), currents.max() * self.scale(t)

    def cumulants(self, max_order: int) -> list[Any]:
        weights, nodes = formulas.half_normal()
        deltas = self._delta_width * np.concatenate([nodes, -nodes])
        weights = np.tile(weights, 2) / 2
        return formulas.cumulants_of_nodes(weights, self._current(deltas), max_order)

    def cumulant_exponent(self, order: int) -> float:
        return order / 2

    @property
    def has_phases(self) -> bool:
        return True

    @cached_property
    def _monotonic_intervals(self) -> list[Interval]:
        """Two intervals that cover all likely δ, and on each of which g is monotonic."""
        left, right = self.point.b_left, self.point.b_right
        edge = _REACH * self._delta_width
        turn = 0.0
        if left * right < 0:
            turn = self._eta_width * scipy.special.ndtri(right / (right - left))
        turn = float(np.clip(turn, -edge, edge))
        return [(-edge, turn), (turn, edge)]

    def _current(self, delta: Array) -> Array:
        """g(δ)."""
        return self.point.b_left * self._excess(delta) - self.point.b_right * self._excess(-delta)

    def _slope(self, delta: Array) -> Array:
        """g′(δ)."""
        ndtr = scipy.special.ndtr
        reduced = delta / self._eta_width
        return self.point.b_left * ndtr(reduced) + self.point.b_right * ndtr(-reduced)

    def _excess(self, delta: Array) -> Array:
        """E(δ + η)₊."""
        reduced = delta / self._eta_width
        return self._eta_width * _normal(reduced) + delta * scipy.special.ndtr(reduced)

    def _invert(self, j: Array, interval: Interval) -> tuple[float, Array]:
        """Return the end of an interval at which g is least, and the δ up to which g ≤ j."""
        start, stop = sorted(interval, key=lambda end: float(self._current(np.array(end))))
        low = np.full(j.shape, start)
        high = np.full(j.shape, stop)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_below = self._current(middle) <= j
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return start, low


def _normal(x: Array) -> Array:
    """The density of a standard Gaussian."""
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)
