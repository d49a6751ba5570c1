"""The law between two full sides that differ in their mean charge."""

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas
from scca.theory.laws import states
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainJunction

_PAIRS_FANO_FACTOR = 1 - 0.5**0.5  # the variance of the number of crossed pairs, over its mean


class FullJunction(Gaussian, PlainJunction):
    """ρ = 1 on both sides and 0 < Γ < 1: a Gaussian with z = 2.

    N = √(t/πγ) pairs change sides on average, with γ = (1 − Γ)/Γ. So J drifts as (b_l − b_r) N,
    and κ₂ ≃ [2 − b_l² − b_r² + (1 − 1/√2)(b_l − b_r)²] N. See docs/bipartite.md.
    """

    name = "junction: full"
    z = 2.0
    shape_correction_exponent = 1 / 4  # the skewness falls as t^(−1/4)

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_junction(point):
            return False
        return point.rho_left == point.rho_right == 1 and 0 < point.gamma < 1

    def centre(self, t: Array) -> Array:
        return (self.point.b_left - self.point.b_right) * formulas.crossed_pairs(self.point, t)

    def leading_variance(self, t: Array) -> Array:
        left, right = self.point.b_left, self.point.b_right
        of_the_charges = 2 - left**2 - right**2
        of_their_number = (left - right) ** 2 * _PAIRS_FANO_FACTOR
        return (of_the_charges + of_their_number) * formulas.crossed_pairs(self.point, t)

    @property
    def is_even(self) -> bool:
        return False
