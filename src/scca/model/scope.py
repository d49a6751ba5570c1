"""What applies where. The code and its messages ask this table, and the manual prints it."""

from enum import StrEnum

from scca.model.point import Point
from scca.support.errors import UserError
from scca.support.messages import listed


class Feature(StrEnum):
    """Something that not every point has."""

    LAW = "the exact law"
    TAILS = "log_pmf"
    VARIANCE = "exact.variance"
    RARE = "importance sampling"
    LARGE = "F(λ)"
    SPATIAL = "the correlation or profile"
    EXACT_SPATIAL = "the exact correlation or profile"
    DIFFUSION = "D"


class Obstacle(StrEnum):
    """A departure from the paper's model."""

    BIAS = "biased scattering"
    OCCUPATIONS = "quenched occupations"
    CHARGES = "quenched charges"


_NEEDS = {
    Obstacle.BIAS: "charge-blind dynamics",
    Obstacle.OCCUPATIONS: "independent occupations",
    Obstacle.CHARGES: "independent charges",
}
BLOCKED_BY = {
    Feature.LAW: {Obstacle.CHARGES},
    Feature.TAILS: {Obstacle.BIAS, Obstacle.CHARGES},
    Feature.VARIANCE: {Obstacle.BIAS, Obstacle.CHARGES},
    Feature.RARE: set(Obstacle),
    Feature.LARGE: set(Obstacle),
    Feature.SPATIAL: {Obstacle.OCCUPATIONS, Obstacle.CHARGES},
    Feature.EXACT_SPATIAL: set(Obstacle),
    Feature.DIFFUSION: set(Obstacle),
}


def obstacles(point: Point) -> list[Obstacle]:
    """The ways in which a point departs from the paper's model."""
    is_present = {
        Obstacle.BIAS: point.biased,
        Obstacle.OCCUPATIONS: point.even_occupations,
        Obstacle.CHARGES: point.even_charges,
    }
    return [obstacle for obstacle in Obstacle if is_present[obstacle]]


def has(point: Point, feature: Feature) -> bool:
    """Whether a feature applies to a point."""
    return BLOCKED_BY[feature].isdisjoint(obstacles(point))


def is_domain_wall(point: Point) -> bool:
    """Whether the sides have opposite pure charges, which a bias drives into each other.

    Under biased scattering, only this state has an exact law at late times.
    """
    sign = 1 if point.gamma_plus > point.gamma_minus else -1
    return point.biased and (point.b_left, point.b_right) == (sign, -sign)


def require(point: Point, feature: Feature) -> None:
    """Refuse a feature that does not apply, with the reason."""
    for obstacle in obstacles(point):
        if obstacle in BLOCKED_BY[feature]:
            raise UserError(
                f"{feature} is not available for {obstacle}: it needs {_NEEDS[obstacle]}"
            )


def lacking(point: Point) -> str:
    """Say all that does not apply to a point, and why."""
    found = obstacles(point)
    if not found:
        return ""
    features = [feature for feature in Feature if not has(point, feature)]
    if Feature.SPATIAL in features:
        features.remove(Feature.EXACT_SPATIAL)
    needs = [_NEEDS[obstacle] for obstacle in found]
    return f"Not available for {listed(found)}: {listed(features)}. They need {listed(needs)}."
