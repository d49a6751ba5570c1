"""The parameters that the long-time predictions take."""

from scca.model.point import Point, Regime
from scca.support.errors import UserError


def equilibrium(gamma: float, rho: float, b: float) -> tuple[Regime, float, float, float]:
    """Check the parameters, and return the regime with Γ, ρ and b."""
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1)
    if not point.equilibrium:
        raise UserError("there is no long-time prediction when the two sides differ")
    return point.regime, point.gamma, point.rho_left, point.b_left
