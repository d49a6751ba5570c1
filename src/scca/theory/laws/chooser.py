"""Choose the long-time law of a point."""

from dataclasses import fields
from functools import cache
from pkgutil import resolve_name

from scca.model.point import Point
from scca.theory.laws.base import Law
from scca.theory.laws.unknown import Unknown, why_no_law

# Each law, as its file in this folder and its class.
_LAWS = [
    "certain:Certain",
    # The paper's equilibrium states
    "anomalous:Anomalous",
    "charged:Charged",
    "packed:Packed",
    "free:Free",
    # Quenched states
    "quenched:Quenched",
    "charged:ChargedQuenched",
    "free:FreeQuenched",
    # Two different sides
    "surplus:Surplus",
    "mixing:Mixing",
    "full_junction:FullJunction",
    "free:FreeJunction",
    # Biased scattering
    "baik_rains:BaikRains",
    "flat:Flat",
    "drifting:Drifting",
    "domain_wall:DomainWall",
]

# What the laws were written for. A point that has more than this gets none of them.
_PARAMETERS = {"gamma_plus", "gamma_minus", "rho_left", "rho_right", "b_left", "b_right", "t"}
_QUENCHINGS = {"none", "occupations", "charges", "both"}


def law_of(point: Point) -> Law:
    """The first law that claims a point, or else an `Unknown` that says why there is none.

    >>> law_of(Point.of(gamma=0.5, rho=0.5, b=0, t=1)).name
    'anomalous'
    """
    if novelty := _novelty(point):
        return Unknown(point, f"no law is given for {novelty}")
    for law in all_laws():
        if law.claims(point):
            return law(point)
    return Unknown(point, why_no_law(point))


@cache
def all_laws() -> list[type[Law]]:
    """The classes of the laws, in the order in which they are asked."""
    return [resolve_name(f"scca.theory.laws.{name}") for name in _LAWS]


def _novelty(point: Point) -> str:
    """Name what a point has that no law takes into account, such as a parameter added later."""
    if point.quenched not in _QUENCHINGS:
        return f"quenched = {point.quenched}"
    for field in fields(point):
        value = getattr(point, field.name)
        if field.name not in _PARAMETERS and field.name != "quenched" and value != field.default:
            return f"{field.name} = {value}"
    return ""
