"""The law under biased scattering where fluctuations ride past the origin."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from scca.model import initial
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas
from scca.theory.laws import states
from scca.theory.laws.baik_rains import BaikRains
from scca.theory.laws.biased import Biased, central_peak


class Drifting(Biased):
    """Biased scattering with a fluctuating number of particles or a moving peak: z = 1.

    The occupations and the central peak carry their fluctuations past the origin, so P_typ is a
    Gaussian with κ₂/t = 2ρ(1 − ρ)(b² + s²) + χ|v|. At b = 0 the peak stands still, and adds its KPZ
    term in t^(2/3). See docs/kpz.md.
    """

    name = "drifting"
    z = 1.0

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        has_kpz_term = point.b_left == 0 or point.even_charges
        self.correction_exponent = 1 / 3 if has_kpz_term else 1 / 2

    @classmethod
    def claims(cls, point: Point) -> bool:
        if not states.is_biased_uniform(point):
            return False
        peak_moves = point.b_left != 0 and not point.even_charges
        return peak_moves or not states.has_steady_count(point)

    def leading_variance(self, t: Array) -> Array:
        return self._variance_rate * t

    def second_variance(self, t: Array) -> Array:
        """The KPZ term of a peak that stands still. With quenched charges it is not known."""
        point = self.point
        if point.b_left or point.even_charges:
            return 0 * t
        without_vacancies = BaikRains(replace(point, rho_left=1, rho_right=1))
        return without_vacancies.leading_variance(point.rho_left * t)

    def irregular_variance(self, t: Array) -> Array:
        """A moving peak adds to κ₂ until it has left the origin behind."""
        irregular = super().irregular_variance(t)
        peak = central_peak(self.point)
        if not peak.weight * peak.velocity:
            return irregular
        collision = formulas.collision_time(self.point)
        width = np.sqrt((peak.rate * t) ** (4 / 3) + 2 * collision * t + 1e-300)
        return irregular + peak.weight * width * np.exp(-((peak.velocity * t / width) ** 2))

    def density(self, j: Array) -> Array:
        variance = self._variance_rate
        return np.exp(-j * j / (2 * variance)) / math.sqrt(2 * math.pi * variance)

    def cumulants(self, max_order: int) -> list[Any]:
        return [self._variance_rate if order == 2 else 0.0 for order in range(1, max_order + 1)]

    @property
    def _variance_rate(self) -> float:
        """κ₂/t. With quenched charges, the peak carries only s times the excess of left-movers."""
        point = self.point
        rho, b = point.rho_left, point.b_left
        s, _ = initial.stagger(point, b)
        peak = central_peak(point)
        of_a_site = 0 if point.even_occupations else rho * (1 - rho)  # the occupation's variance
        carried = of_a_site * abs(b * s) if point.even_charges else peak.weight
        return 2 * of_a_site * (b * b + s * s) + carried * abs(peak.velocity)
