"""The KPZ law of a domain wall between two pure charges."""

from dataclasses import replace

from scca.model import scope
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import kpz
from scca.theory.laws.biased import Universal


class DomainWall(Universal):
    """ρ = 1 and opposite pure charges, which a bias with 0 < |ε| < 1 drives together.

    The charges mix, and the origin comes to have b = 0. There J ≃ 2st − sign(ε) σξ, where ξ follows
    the Tracy–Widom law of the unitary ensemble and σ³ = 2|s|(1 − s²)t. See docs/kpz.md.
    """

    name = "junction: domain wall"

    @classmethod
    def claims(cls, point: Point) -> bool:
        is_full = point.rho_left == point.rho_right == 1
        return scope.is_domain_wall(point) and is_full and 1 not in point.gammas

    @property
    def stationary_state(self) -> Point:
        return replace(self.point, b_left=0, b_right=0, quenched="none")

    def universal_density(self, x: Array) -> Array:
        return kpz.tracy_widom(x, beta=2)
