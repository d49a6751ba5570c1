"""The law for quenched states in which only scattering moves charge across the origin."""

import math

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas, two_times
from scca.theory.laws import states
from scca.theory.laws.gaussian import Gaussian


class Quenched(Gaussian):
    """A quenched state at 0 < Γ < 1, with b = 0 or a steady number of particles: z = 2.

    P_typ is a Gaussian, and κ₂ ≃ 2(1 − b²) √(ρt/πγ) with γ = (1 − Γ)/Γ. Quenched charges divide
    that by √2. See docs/quenched.md.
    """

    name = "quenched"
    z = 2.0

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self.correction_exponent = 1 if point.stationary else 1 / 2

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not (states.is_quenched_uniform(point) and 0 < point.gamma < 1):
            return False
        return point.b_left == 0 or states.has_steady_count(point)

    def leading_variance(self, t: Array) -> Array:
        return quenched_variance(self.point, t)

    @property
    def microscopic_time(self) -> float:
        """A charge must turn, and pass a neighbour: one of the rarer sign, if they are quenched."""
        point = self.point
        spreading = formulas.mixing_rate(point) + formulas.surplus_variance(point)
        if point.even_charges:
            spreading *= (1 - abs(point.b_left)) ** 2
        return max(formulas.persistence_time(point), formulas.time_of(spreading))

    def irregular_variance(self, t: Array) -> Array:
        """A surplus that oscillates carries charge, and adds to the spread of the charges."""
        point = self.point
        spread = (formulas.mixing_rate(point) + formulas.surplus_variance(point)) * t
        of_spread = formulas.count_variance(point, t) / (2 * spread) * self.leading_variance(t)
        return super().irregular_variance(t) + of_spread + formulas.beating_variance(point, spread)

    def cumulant_exponent(self, order: int) -> float:
        if self.point.even_charges and order != 2:  # their higher cumulants are not known
            return math.nan
        return super().cumulant_exponent(order)

    def covariance(self, t: Array) -> Array:
        if self.point.even_charges:
            return two_times.ageing_covariance(self.point, t)
        return two_times.stationary_covariance(self.variance, t)


def quenched_variance(point: Point, t: Array) -> Array:
    """The term in √t of κ₂ in a quenched state."""
    factor = math.sqrt(2) if point.even_charges else 2
    return factor * (1 - point.b_left**2) * formulas.crossed_pairs(point, point.rho_left * t)
