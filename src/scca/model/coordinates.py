"""The `long_name` of each coordinate of scca's datasets."""

from typing import Any

from scca.model.grid import CASE

COORDINATES = {
    "gamma": "crossing probability Γ",
    "gamma_plus": "crossing probability Γ₊ of a positive right-mover",
    "gamma_minus": "crossing probability Γ₋ of a negative right-mover",
    "rho": "particle density ρ",
    "rho_left": "particle density ρ of the left half",
    "rho_right": "particle density ρ of the right half",
    "b": "mean charge per particle b",
    "b_left": "mean charge per particle b of the left half",
    "b_right": "mean charge per particle b of the right half",
    "quenched": "evenly spaced part of the initial state",
    CASE: "position along the jointly swept parameters",
    "group": "independent group of samples",
    "t": "time in full steps",
    "t_other": "second time in full steps",
    "flow": "particle current, in standard deviations from the mean",
    "J": "integrated charge current J",
    "x": "displacement x in sites",
    "order": "order of the cumulant",
    "lam": "counting field λ",
}


def labelled(name: str, values: Any) -> dict[str, Any]:
    """The `coords` of a DataArray that runs over one coordinate, with that one's `long_name`."""
    return {name: (name, values, {"long_name": COORDINATES[name]})}
