"""The paper's law for equilibrium without a mean charge."""

import math

import numpy as np

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas, two_times
from scca.theory.laws import states
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainUniform
from scca.theory.six_vertex import shape_factor


class Anomalous(Gaussian, PlainUniform):
    """Equilibrium at b = 0, 0 < ρ < 1 and Γ < 1: a mixture of Gaussians, with z = 2.

    With γ = (1 − Γ)/Γ, the variance is κ₂ ≃ 2 √(ρ(1 − ρ + 1/γ) t/π). Each Gaussian of P_typ has the
    variance u + a p(u/a)/√π, where u is half-normal with σ² = 2ρ(1 − ρ), a = 2√(ρ/γ), and p is
    `six_vertex.shape_factor`. From Krajnik, Klobas, Bertini and Prosen, arXiv:2502.02509.
    """

    name = "anomalous"
    z = 2.0
    correction_exponent = 1

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_uniform(point):
            return False
        return point.b_left == 0 and 0 < point.rho_left < 1 and point.gamma < 1

    def leading_variance(self, t: Array) -> Array:
        return diffusive_variance(self.point, t)

    def mixture(self) -> tuple[Array, Array]:
        rho = self.point.rho_left
        gamma = self.point.gamma
        weights, nodes = formulas.half_normal()
        u = math.sqrt(2 * rho * (1 - rho)) * nodes
        a = 2 * math.sqrt(rho * gamma / (1 - gamma))
        if not a:  # single file
            return weights, u
        return weights, u + a * shape_factor(u / a) / math.sqrt(math.pi)

    def cumulant_exponent(self, order: int) -> float:
        return math.nan if order % 2 else order / 4

    @property
    def has_phases(self) -> bool:
        return True

    @property
    def has_variance_given(self) -> bool:
        return True

    def variance_given(self, t: Array, particles: Array) -> Array:
        return two_times.variance_given(self.point, t, particles)


def diffusive_variance(point: Point, t: Array) -> Array:
    """The term in √t of κ₂ in equilibrium, at any b: 2(1 − b²) √(ρ(1 − ρ + 1/γ) t/π)."""
    rho = point.rho_left
    odds = point.gamma / (1 - point.gamma)
    return 2 * (1 - point.b_left**2) * np.sqrt(rho * (1 - rho + odds) * t / np.pi)
