"""The law of a current that does not fluctuate."""

from typing import Any

import numpy as np

from scca.model import outcomes
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import large, transport
from scca.theory.laws import states
from scca.theory.laws.base import Law
from scca.theory.laws.free import free_current
from scca.theory.transport import Peaks


class Certain(Law):
    """J has one value at each t, and there is no z.

    It is 0 where nothing moves: in an empty state, or in a full one that is single file or has one
    kind of charge. Where a full side of pure charges streams freely, it is (ρ_l b_l − ρ_r b_r) t.
    """

    name = "no fluctuations"

    @classmethod
    def claims(cls, point: Point) -> bool:
        if point.rho_left == point.rho_right == 0:
            return True
        if point.equilibrium:
            return point.rho_left == 1 and (point.gammas == (0, 0) or abs(point.b_left) == 1)
        return states.is_plain(point) and outcomes.is_certain(point)

    @property
    def regime(self) -> str:
        return "frozen" if self.point.equilibrium else super().regime

    def centre(self, t: Array) -> Array:
        is_jammed = self.point.rho_left == self.point.rho_right and self.point.gammas == (0, 0)
        return 0 * t if is_jammed else free_current(self.point) * t

    def leading_variance(self, t: Array) -> Array:
        return 0.0 * t

    def cumulants(self, max_order: int) -> list[Any]:
        return [0.0] * max_order

    def branches(self) -> list[large.Branch]:
        if not states.is_plain(self.point):
            return super().branches()
        if self.point.gamma == 1:
            return [large.free_branch(self.point)]
        return large.surplus_branches(self.point)

    def covariance(self, t: Array) -> Array:
        if not self.point.equilibrium:
            return super().covariance(t)
        return np.zeros((len(t), len(t)))

    def peaks(self, t: int) -> Peaks:
        if not (self.point.equilibrium and self.point.independent):
            return super().peaks(t)
        return transport.unbiased_peaks(self.point, t)

    def profile(self) -> Array:
        return super().profile() if self.point.biased else transport.unbiased_profile(self.point)


def why_certain(law: Law) -> str:
    """Say in words that J does not fluctuate under a law."""
    return "J is always 0" if law.regime == "frozen" else "J does not fluctuate"
