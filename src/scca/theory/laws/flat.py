"""The KPZ law of a flat state."""

import numpy as np

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import kpz
from scca.theory.laws import states
from scca.theory.laws.biased import Universal, cubed_unit


class Flat(Universal):
    """Biased scattering with quenched charges and a steady number of particles, at any |b| < 1.

    J ≃ 2ρst − sign(ε) σξ, where 2^(2/3) ξ follows the Tracy–Widom law of the orthogonal ensemble.
    See docs/kpz.md.
    """

    name = "flat"

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_biased_uniform(point):
            return False
        return states.has_steady_count(point) and point.even_charges

    def universal_density(self, x: Array) -> Array:
        return kpz.tracy_widom(x, beta=1)

    @property
    def unit(self) -> float:
        return float(np.cbrt(cubed_unit(self.point) / 4))
