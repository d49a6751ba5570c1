"""The law between two sides of different density."""

import numpy as np

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas
from scca.theory.laws import states
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainJunction

_ONSET_DEVIATIONS = 5  # of the surplus, by which its mean must exceed 0


class Surplus(Gaussian, PlainJunction):
    """Different densities at Γ < 1: a Gaussian with z = 1.

    The denser side sends a surplus of |ρ_l − ρ_r| t particles across, with its own mean charge b.
    So J drifts as (ρ_l − ρ_r) b t, and κ₂/t = |ρ_l − ρ_r| (1 − b²) + b² Σ ρ(1 − ρ), where the
    sum is over the sides. See docs/bipartite.md.
    """

    name = "junction: surplus"
    z = 1.0

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self._mean_surplus = point.rho_left - point.rho_right  # in a step
        self._denser_b = point.b_left if self._mean_surplus > 0 else point.b_right

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_junction(point):
            return False
        return point.rho_left != point.rho_right and point.gamma < 1

    def centre(self, t: Array) -> Array:
        return self._mean_surplus * self._denser_b * t

    def leading_variance(self, t: Array) -> Array:
        b_squared = self._denser_b**2
        of_the_charges = abs(self._mean_surplus) * (1 - b_squared)
        of_their_number = b_squared * formulas.surplus_variance(self.point)
        return (of_the_charges + of_their_number) * t

    @property
    def onset_time(self) -> float:
        """The t at which the mean surplus is several times its spread."""
        return _ONSET_DEVIATIONS**2 * self._spread_rate / self._mean_surplus**2

    def irregular_variance(self, t: Array) -> Array:
        """What a surplus of the other sign adds. Its chance dies out exponentially."""
        variance = self._spread_rate * t
        return variance * np.exp(-((self._mean_surplus * t) ** 2) / (2 * variance + 1e-300))

    @property
    def _spread_rate(self) -> float:
        """The variance of the surplus for each step, with that of the crossings."""
        point = self.point
        of_crossings = (point.rho_left + point.rho_right) * point.gamma / (1 - point.gamma)
        return formulas.surplus_variance(point) + of_crossings

    @property
    def is_even(self) -> bool:
        return self._denser_b == 0

    @property
    def has_phases(self) -> bool:
        return 0 < self.point.rho_left < 1 and 0 < self.point.rho_right < 1
