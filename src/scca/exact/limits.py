"""What the exact solver can do. Light to import, since the plan of every run asks."""

from bisect import bisect_right
from dataclasses import replace
from functools import lru_cache

from scca.exact import meixner
from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.errors import UserError
from scca.support.numerals import written

ANY_GAMMA_T = 1024
MAX_T = 16384
MAX_TRANSFER_T = 16  # under biased scattering, where the cost doubles with each step
DOMAIN_WALL_SECONDS = 60.0  # as estimated, and so the same on every machine
MAX_SPATIAL_T = 65536
MAX_T_OVER_ODDS = 65536  # t Γ/(1 − Γ), the square of the kernel's rank up to a constant


def max_t(gamma: float, *, tails: bool = False) -> int:
    """The largest t at this Γ. The far tails reach a quarter as far.

    >>> max_t(0.5), max_t(0.9), max_t(0.99), max_t(0.5, tails=True)
    (16384, 7281, 1024, 4096)
    """
    share = 4 if tails else 1
    if gamma in (0, 1):
        return MAX_T // share
    return int(min(MAX_T, max(ANY_GAMMA_T, MAX_T_OVER_ODDS * (1 - gamma) / gamma))) // share


def reach(point: Point, *, tails: bool = False) -> int:
    """The largest t for a point's dynamics."""
    if not scope.has(point, Feature.TAILS if tails else Feature.LAW):
        return 0
    if scope.is_domain_wall(point):
        return _domain_wall_reach(replace(point, t=1))
    if point.biased:
        return MAX_TRANSFER_T
    return max_t(point.gamma, tails=tails)


def by_step(point: Point) -> bool:
    """Whether the law comes from the Meixner determinant, which has no far tails and no F_t(λ)."""
    return scope.is_domain_wall(point) and point.t > MAX_TRANSFER_T


@lru_cache(maxsize=4096)
def _domain_wall_reach(state: Point) -> int:
    def seconds(t: int) -> float:
        return meixner.cost(replace(state, t=t))[0]

    return max(bisect_right(range(1, MAX_T + 1), DOMAIN_WALL_SECONDS, key=seconds), MAX_TRANSFER_T)


def require(point: Point, *, tails: bool = False) -> Point:
    """Return the point, or refuse it if it is beyond the limit."""
    scope.require(point, Feature.TAILS if tails else Feature.LAW)
    limit = reach(point, tails=tails)
    if point.t > limit and scope.is_domain_wall(point):
        raise UserError(
            f"t = {point.t} is beyond the exact law of this step, which reaches t = {limit}; "
            "a stronger bias or fewer vacancies reach further"
        )
    if point.t > limit and point.biased:
        raise UserError(
            f"t = {point.t} is beyond the transfer matrix, which reaches t = {limit}; the "
            "determinant applies to biased scattering only at a step of pure charges that the bias "
            "drives together"
        )
    if point.t > limit:
        raise UserError(
            f"t = {point.t} is beyond the exact solver, which reaches t = {limit} "
            f"at gamma = {written(point.gamma)}{' for the far tails' if tails else ''}"
        )
    return point
