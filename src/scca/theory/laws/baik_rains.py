"""The KPZ law of the stationary state."""

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import kpz
from scca.theory.laws import states
from scca.theory.laws.biased import Universal


class BaikRains(Universal):
    """Biased scattering at b = 0, with independent charges and a steady number of particles.

    The correlation's peak stands on the origin, and J ≃ 2ρst − sign(ε) σξ, where ξ follows the
    Baik–Rains law and σ³ = 2|s|(1 − s²)ρt. See docs/kpz.md.
    """

    name = "kpz"

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not (states.is_biased_uniform(point) and states.has_steady_count(point)):
            return False
        return point.b_left == 0 and not point.even_charges

    def universal_density(self, x: Array) -> Array:
        return kpz.baik_rains(x)
