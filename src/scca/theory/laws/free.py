"""The laws for Γ = 1, where all particles cross, and J is a sum over independent movers."""

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import large, two_times
from scca.theory.laws import states
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainJunction, PlainUniform


class _IndependentMovers(Gaussian):
    """A Gaussian with z = 1. Each side adds (ρ − ρ²b²) t to κ₂."""

    z = 1.0

    def leading_variance(self, t: Array) -> Array:
        point = self.point
        left = point.rho_left - (point.rho_left * point.b_left) ** 2
        right = point.rho_right - (point.rho_right * point.b_right) ** 2
        return (left + right) * t

    @property
    def microscopic_time(self) -> float:
        return 0  # every cumulant is proportional to t from the start

    def branches(self) -> list[large.Branch]:
        return [large.free_branch(self.point)]


class Free(_IndependentMovers, PlainUniform):
    """Equilibrium at Γ = 1: a Gaussian with z = 1, and κ₂ = 2(ρ − ρ²b²) t exactly."""

    name = "free"

    @classmethod
    def claims(cls, point: Point) -> bool:
        return states.is_plain_uniform(point) and point.gamma == 1


class FreeJunction(_IndependentMovers, PlainJunction):
    """Two different sides at Γ = 1: a Gaussian with z = 1, about (ρ_l b_l − ρ_r b_r) t.

    See docs/bipartite.md.
    """

    name = "junction: free"

    @classmethod
    def claims(cls, point: Point) -> bool:
        return states.is_plain_junction(point) and point.gamma == 1

    def centre(self, t: Array) -> Array:
        return free_current(self.point) * t

    @property
    def is_even(self) -> bool:
        return self.point.b_left == self.point.b_right == 0


class FreeQuenched(Gaussian):
    """Quenched occupations and independent charges at Γ = 1: a Gaussian with z = 1.

    Only the charges fluctuate, so κ₂ ≃ 2ρ(1 − b²) t. See docs/quenched.md.
    """

    name = "free"
    z = 1.0

    @classmethod
    def claims(cls, point: Point) -> bool:
        return states.is_quenched_uniform(point) and point.gamma == 1 and not point.even_charges

    def leading_variance(self, t: Array) -> Array:
        return 2 * self.point.rho_left * (1 - self.point.b_left**2) * t

    @property
    def microscopic_time(self) -> float:
        return 1 / self.point.rho_left  # between two particles

    def covariance(self, t: Array) -> Array:
        return two_times.stationary_covariance(self.variance, t)


def free_current(point: Point) -> float:
    """The mean J in a step, if every particle that reaches the origin takes its charge across."""
    return point.rho_left * point.b_left - point.rho_right * point.b_right
