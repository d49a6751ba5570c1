"""Questions about a state that several laws ask, to decide whether they hold there."""

from scca.model import outcomes
from scca.model.point import Point


def is_plain(point: Point) -> bool:
    """Whether scattering is unbiased and nothing is quenched, as in the paper."""
    return point.independent and not point.biased


def is_plain_uniform(point: Point) -> bool:
    """Whether a state is plain, and the same on both sides."""
    return point.equilibrium and is_plain(point)


def is_plain_junction(point: Point) -> bool:
    """Whether a state is plain, and its two sides differ."""
    return not point.equilibrium and is_plain(point)


def is_quenched_uniform(point: Point) -> bool:
    """Whether a state is quenched, unbiased and the same on both sides, and J grows in it."""
    if point.independent or point.biased:
        return False
    return point.equilibrium and not outcomes.stays_bounded(point)


def is_biased_uniform(point: Point) -> bool:
    """Whether a state is the same on both sides, J grows in it, and the bias has 0 < |ε| < 1."""
    if not point.biased or 1 in point.gammas:
        return False
    return point.equilibrium and not outcomes.stays_bounded(point)


def has_steady_count(point: Point) -> bool:
    """Whether the number of particles that reach the origin has no fluctuations that grow."""
    return point.rho_left == 1 or point.even_occupations
