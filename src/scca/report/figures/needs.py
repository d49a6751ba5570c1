"""What a user's selection must keep, so that a figure can show its values for what they are."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from scca.analysis.variables import VARIABLES
from scca.support.errors import UserError


class Needs(NamedTuple):
    """The variables of one figure, each list separated by spaces. Either list will do."""

    sampled: str
    exact: str = ""
    order: int | None = None  # of the cumulants
    switch: str = ""  # the key of the config that asks for these variables


_CUMULANT = "cumulant cumulant_err cumulant_reliable"
_PMF = "pmf pmf_err pmf_reliable rings cumulant"
_SCGF = Needs("scgf scgf_err scgf_reliable", "scgf_exact")
_TILTED = "tilted_current tilted_current_err scgf_reliable rings"
_CORRELATION = Needs(
    "correlation correlation_err spatial_rings", "correlation_exact", switch="spatial.enabled"
)

# The figures that are missing here show no data.
NEEDS = {
    "collapse": Needs(_PMF, "pmf_exact cumulant_exact", order=2),
    "distance": Needs("distance distance_err", "distance_exact"),
    "residuals": Needs(f"{_PMF} pmf_exact exact_computed"),
    "variance": Needs(_CUMULANT, "cumulant_exact", order=2),
    "local_z": Needs("cumulant cumulant_err rings", "cumulant_exact", order=2),
    "kurtosis": Needs("kurtosis kurtosis_err", "kurtosis_exact"),
    "cumulants": Needs(_CUMULANT, "cumulant_exact"),
    "scan": Needs(f"{_CUMULANT} scale kurtosis kurtosis_err", order=2),
    "scgf": _SCGF,
    "scgf_approach": _SCGF,
    "scgf_slope": Needs(_TILTED),
    "rate_function": Needs(f"{_TILTED} rate rate_err"),
    "tails": Needs("log_pmf_exact", switch="exact.log_pmf"),
    "correlation": _CORRELATION,
    "peak": _CORRELATION,
    "peak_width": Needs(
        "peak_width peak_width_err peak_reliable", "peak_width_exact", switch="spatial.enabled"
    ),
    "diffusion": Needs("drude_weight drude_weight_err spatial_rings", switch="spatial.enabled"),
    "profile": Needs(
        "profile profile_err spatial_rings", "profile_exact", switch="spatial.enabled"
    ),
    "covariance": Needs(
        "covariance covariance_err covariance_reliable cumulant",
        order=2,
        switch="histories.enabled",
    ),
    "hydrodynamics": Needs(
        "pmf_given pmf_given_err particles_given variance_given_asymptotic",
        switch="histories.enabled",
    ),
}


def require(figure: str, dataset: xr.Dataset) -> None:
    """Refuse a dataset that lacks something that a figure needs.

    If the config never asked for those results, the figure itself says so.
    """
    needs = NEEDS.get(figure)
    if needs is None or _is_switched_off(dataset, needs.switch):
        return
    has_exact_alone = _has_values(dataset, needs.exact) and not _has_values(dataset, needs.sampled)
    missing = _missing(dataset, needs.exact if has_exact_alone else needs.sampled)
    if needs.order and needs.order not in np.ravel(dataset.coords.get("order", [])):
        missing.append(f"order {needs.order}")
    if missing:
        raise UserError(f"dataset lacks what scca.plot.{figure} needs: {', '.join(missing)}")


def _has_values(dataset: xr.Dataset, names: str) -> bool:
    """Whether a dataset has the first of some variables, which holds the values that are drawn."""
    return names.partition(" ")[0] in dataset


def _is_switched_off(dataset: xr.Dataset, switch: str) -> bool:
    """Whether the config of a dataset has a key set to false."""
    section, _, key = switch.partition(".")
    config = json.loads(dataset.attrs.get("config", "{}"))
    return config.get(section, {}).get(key) is False


def _missing(dataset: xr.Dataset, names: str) -> list[str]:
    """Those of some variables that a dataset lacks, or has at only one J or x."""
    missing = []
    for name in names.split():
        if name not in dataset:
            missing.append(name)
            continue
        wide_dims = {"J", "x"}.intersection(VARIABLES[name].dims.split())
        missing += [f"{name} over {dim}" for dim in wide_dims if dim not in dataset[name].dims]
    return missing
