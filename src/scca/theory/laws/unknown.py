"""What stands for a law where none is known."""

import math

import numpy as np

from scca.model import outcomes
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory.laws.base import Law
from scca.theory.laws.biased import stationary_current


class Unknown(Law):
    """No z and no P_typ. Only the mean of J is known, where the two sides are the same."""

    is_known = False

    def __init__(self, point: Point, reason: str) -> None:
        super().__init__(point)
        self.why_unknown = reason
        self.name = "unpredicted" if point.equilibrium else "junction: unpredicted"
        if not self.fluctuates:
            self.name = "no fluctuations"

    @property
    def regime(self) -> str:
        return "unpredicted" if self.point.equilibrium else super().regime

    def centre(self, t: Array) -> Array:
        if not self.point.equilibrium:
            return np.nan * t
        return stationary_current(self.point) * t

    def cumulant_exponent(self, order: int) -> float:
        drifts = abs(self.centre(np.array(1.0))) > 0
        return 1 if order == 1 and drifts and self.fluctuates else math.nan


def why_no_law(point: Point) -> str:
    """Say why no law claims a point."""
    if outcomes.stays_bounded(point):
        return "J stays bounded, in a quenched state that is single file or has |b| = 1"
    if point.equilibrium and point.biased and 1 in point.gammas:
        return "no law is known for biased scattering in which one pair always crosses"
    if point.equilibrium and point.even_charges and point.gammas == (1, 1):
        return "no law is given for free particles with quenched charges"
    if not (point.equilibrium or point.independent):
        return "no law is given for a quenched junction"
    if point.biased and not point.equilibrium:
        return (
            "under bias, the only junction with a known law is the pure step that the bias drives "
            "together: ρ = 1 and b = (1, −1) at Γ₋ < Γ₊ < 1, or its mirror image"
        )
    return "no law is given for this state"
