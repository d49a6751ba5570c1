"""The largest times that the exact solver reaches.

The plan of every run asks for them, so this module must stay light to import.
"""

from bisect import bisect_right
from dataclasses import replace
from functools import lru_cache

from scca.exact import meixner
from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.errors import UserError
from scca.support.numerals import written

MAX_T = 16384
ANY_GAMMA_T = 1024  # the solver reaches this t however close Γ is to 1
MAX_T_TIMES_ODDS = 65536  # t Γ/(1 − Γ), the square of the kernel's rank up to a constant
MAX_TRANSFER_T = 16  # under biased scattering, where the cost doubles with each step
MAX_SPATIAL_T = 65536
DOMAIN_WALL_SECONDS = 60.0  # as estimated, so that the limit is the same on every machine
_TAILS_DIVISOR = 4  # the far tails reach a quarter as far as the law


def max_t(gamma: float, *, tails: bool = False) -> int:
    """Return the largest t of the unbiased law at this Γ. The far tails reach a quarter as far.

    >>> max_t(0.5), max_t(0.9), max_t(0.99), max_t(0.5, tails=True)
    (16384, 7281, 1024, 4096)
    """
    limit = MAX_T
    if gamma not in (0, 1):
        by_rank = MAX_T_TIMES_ODDS * (1 - gamma) / gamma
        limit = int(min(MAX_T, max(ANY_GAMMA_T, by_rank)))
    return limit // _TAILS_DIVISOR if tails else limit


def reach(point: Point, *, tails: bool = False) -> int:
    """Return the largest t at which a point's state has an exact law, or far tails. It may be 0."""
    if not scope.has(point, Feature.TAILS if tails else Feature.LAW):
        return 0
    if scope.is_domain_wall(point):
        return _domain_wall_reach(replace(point, t=1))
    if point.biased:
        return MAX_TRANSFER_T
    return max_t(point.gamma, tails=tails)


def uses_meixner(point: Point) -> bool:
    """Whether the law comes from the Meixner determinant, which has no far tails and no F_t(λ)."""
    return scope.is_domain_wall(point) and point.t > MAX_TRANSFER_T


@lru_cache(maxsize=4096)
def _domain_wall_reach(state: Point) -> int:
    """Return the largest t at which the law of a biased domain wall takes an acceptable time."""

    def seconds(t: int) -> float:
        return meixner.cost(replace(state, t=t)).seconds

    affordable = bisect_right(range(1, MAX_T + 1), DOMAIN_WALL_SECONDS, key=seconds)
    return max(affordable, MAX_TRANSFER_T)


def require(point: Point, *, tails: bool = False) -> None:
    """Refuse a point whose exact law, or whose far tails, the solver cannot give."""
    scope.require(point, Feature.TAILS if tails else Feature.LAW)
    limit = reach(point, tails=tails)
    if point.t <= limit:
        return
    if scope.is_domain_wall(point):
        raise UserError(
            f"t = {point.t} is beyond the exact law of this domain wall, which reaches "
            f"t = {limit}; a stronger bias or fewer vacancies reach further"
        )
    if point.biased:
        raise UserError(
            f"t = {point.t} is beyond the transfer matrix, which reaches t = {limit}; the "
            "determinant applies to biased scattering only at a domain wall of pure charges that "
            "the bias drives together"
        )
    what = " for the far tails" if tails else ""
    raise UserError(
        f"t = {point.t} is beyond the exact solver, which reaches t = {limit} "
        f"at gamma = {written(point.gamma)}{what}"
    )


def require_spatial(point: Point) -> None:
    """Refuse a point whose t is too large for the exact correlation or profile."""
    if point.t > MAX_SPATIAL_T:
        raise UserError(
            f"t = {point.t} is beyond the exact spatial values, which reach {MAX_SPATIAL_T}"
        )
