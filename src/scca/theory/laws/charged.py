"""The laws for a uniform state with a mean charge, which the current of particles carries."""

import math

import numpy as np

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas, two_times
from scca.theory.laws import states
from scca.theory.laws.anomalous import diffusive_variance
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainUniform
from scca.theory.laws.quenched import quenched_variance


class _Carried(Gaussian):
    """A Gaussian with z = 1: J is b times the current of particles, so κ₂ ≃ 2b²ρ(1 − ρ) t."""

    name = "charged"
    z = 1.0

    @property
    def regime(self) -> str:
        return "biased"  # the dataset's word for b ≠ 0

    def leading_variance(self, t: Array) -> Array:
        return self.point.b_left**2 * formulas.surplus_variance(self.point) * t

    def mixture(self) -> tuple[Array, Array]:
        rho = self.point.rho_left
        return np.ones(1), np.array([2 * self.point.b_left**2 * rho * (1 - rho)])


class Charged(_Carried, PlainUniform):
    """Equilibrium at b ≠ 0, 0 < ρ < 1 and Γ < 1: a Gaussian, with z = 1.

    κ₂ ≃ 2b²ρ(1 − ρ) t + 2(1 − b²) √(ρ(1 − ρ + 1/γ) t/π), with γ = (1 − Γ)/Γ. From Krajnik,
    Klobas, Bertini and Prosen, arXiv:2502.02509.
    """

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_uniform(point):
            return False
        return point.b_left != 0 and 0 < point.rho_left < 1 and point.gamma < 1

    def second_variance(self, t: Array) -> Array:
        return diffusive_variance(self.point, t)

    @property
    def microscopic_time(self) -> float:
        if abs(self.point.b_left) == 1:  # J is the current of particles, which no collision changes
            return 0
        return super().microscopic_time

    def cumulant_exponent(self, order: int) -> float:
        """The power of t in κₙ. At |b| < 1, F has a kink at λ = 0, and κ₄, κ₆, … outgrow t."""
        if order % 2:
            return math.nan
        return max((order - 1) / 2, 1) if abs(self.point.b_left) < 1 else 1

    @property
    def has_phases(self) -> bool:
        return True

    @property
    def has_variance_given(self) -> bool:
        return abs(self.point.b_left) < 1

    def variance_given(self, t: Array, particles: Array) -> Array:
        return two_times.variance_given(self.point, t, particles)


class ChargedQuenched(_Carried):
    """Quenched charges at b ≠ 0, with independent occupations, 0 < ρ < 1 and Γ < 1.

    κ₂ ≃ 2b²ρ(1 − ρ) t + (1 − b²) √(2ρt/πγ), with γ = (1 − Γ)/Γ. See docs/quenched.md.
    """

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_quenched_uniform(point) or states.has_steady_count(point):
            return False
        return point.b_left != 0 and point.gamma < 1

    def second_variance(self, t: Array) -> Array:
        return quenched_variance(self.point, t)

    @property
    def microscopic_time(self) -> float:
        return formulas.persistence_time(self.point)

    def irregular_variance(self, t: Array) -> Array:
        spreading = formulas.mixing_rate(self.point) + formulas.surplus_variance(self.point)
        return formulas.beating_variance(self.point, spreading * t)

    def cumulant_exponent(self, order: int) -> float:
        return 1 if order == 2 else math.nan  # the higher cumulants are not known

    def covariance(self, t: Array) -> Array:
        return two_times.ageing_covariance(self.point, t)
