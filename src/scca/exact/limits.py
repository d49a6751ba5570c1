"""What the exact solver can do. Light to import, since the plan of every run asks."""

from scca.model.point import Point
from scca.support.errors import UserError

ANY_GAMMA_T = 1024
MAX_T = 16384
MAX_T_OVER_ODDS = 65536  # t Γ/(1 − Γ), the square of the kernel's rank up to a constant


def max_t(gamma: float) -> int:
    """The largest t at this Γ.

    >>> max_t(0.5), max_t(0.9), max_t(0.99)
    (16384, 7281, 1024)
    """
    if gamma in (0, 1):
        return MAX_T
    return int(min(MAX_T, max(ANY_GAMMA_T, MAX_T_OVER_ODDS * (1 - gamma) / gamma)))


def require(point: Point) -> Point:
    """Return the point, or refuse it if it is beyond the limit."""
    if point.t > max_t(point.gamma):
        raise UserError(
            f"t = {point.t} is beyond the exact solver, which reaches t = {max_t(point.gamma)} "
            f"at gamma = {point.gamma:g}"
        )
    return point
