"""The law for equilibrium without vacancies."""

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory.laws import states
from scca.theory.laws.anomalous import diffusive_variance
from scca.theory.laws.gaussian import Gaussian
from scca.theory.laws.plain import PlainUniform


class Packed(Gaussian, PlainUniform):
    """Equilibrium at ρ = 1, 0 < Γ < 1 and |b| < 1: a Gaussian, with z = 2.

    κ₂ ≃ 2(1 − b²) √(t/πγ), with γ = (1 − Γ)/Γ. From Krajnik, Klobas, Bertini and Prosen,
    arXiv:2502.02509.
    """

    name = "packed"
    z = 2.0
    correction_exponent = 1

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_plain_uniform(point):
            return False
        return point.rho_left == 1 and 0 < point.gamma < 1 and abs(point.b_left) < 1

    def leading_variance(self, t: Array) -> Array:
        return diffusive_variance(self.point, t)
