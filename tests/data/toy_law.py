"""A made-up law, which a test adds to a copy of scca."""

from scca.model.arrays import Array
from scca.model.point import Point
from scca.theory.laws.gaussian import Gaussian


class Toy(Gaussian):
    """Where a positive right-mover always crosses: a Gaussian about t/2, with κ₂ = 3 t^(4/5)."""

    name = "toy"
    z = 1.25

    @classmethod
    def claims(cls, point: Point) -> bool:
        return point.biased and point.gamma_plus == 1

    def centre(self, t: Array) -> Array:
        return t / 2

    def leading_variance(self, t: Array) -> Array:
        return 3 * t**0.8
