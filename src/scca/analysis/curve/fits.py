"""Fit each curve over t. Nothing here looks at the long-time theory."""

import numpy as np
import xarray as xr

from scca.analysis.curve import cumulant_fits, powerlaw, width_fits
from scca.analysis.frames import CurveValues, filled, present
from scca.analysis.variables import FITTED
from scca.model import scope
from scca.model.grid import Grid
from scca.model.scope import Feature
from scca.support.aliases import Array

# The values of the variable `source`.
SIMULATION = "simulation"
EXACT = "exact"

# The variables that the fits read.
_INPUTS = (
    "rings",
    "cumulant",
    "cumulant_err",
    "cumulant_exact",
    "distance",
    "distance_err",
    "distance_noise",
    "spatial_rings",
    "peak_width",
    "peak_width_err",
    "peak_width_exact",
)
_ABOVE_NOISE = 3  # a distance shows the trend if it is this many times what noise alone would give


def fit(dataset: xr.Dataset, t_min: int | None = None) -> xr.Dataset:
    """Add the exponents, D, and the trend of the distance to P_typ."""
    t = dataset["t"].values.astype(float)
    arrays = {name: dataset[name].values for name in present(dataset, _INPUTS)}
    cells = {}
    for index, point in Grid.of_dataset(dataset).curves():
        curve = {name: array[index] for name, array in arrays.items()}
        if _has_only_exact_values(curve):
            cell = _from_exact(t, curve, t_min)
        else:
            cell = _from_samples(t, curve, t_min)
        if "peak_width" in curve:
            cell |= width_fits.exponent(t, curve, t_min)
            if scope.has(point, Feature.DIFFUSION):
                cell |= width_fits.diffusion_constant(t, curve, t_min)
        cells[index] = cell
    return filled(dataset, FITTED, cells.items())


def _has_only_exact_values(curve: CurveValues) -> bool:
    return not curve["rings"].any() and not np.isnan(curve["cumulant_exact"]).all()


def _from_samples(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit the sampled statistics of J. If there are no samples yet, the notes say so."""
    return {
        "source": SIMULATION if curve["rings"].any() else "",
        **cumulant_fits.from_samples(t, curve, t_min),
        **_distance_trend(t, curve),
    }


def _from_exact(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """Fit the exact statistics of J, where nothing is sampled. They have no statistical error."""
    return {"source": EXACT, **cumulant_fits.from_exact(t, curve, t_min)}


def _distance_trend(t: Array, curve: CurveValues) -> CurveValues:
    """Fit the effective power of t in the distance to P_typ.

    Noise adds to a distance, so only distances well above it show the trend. The error is widened
    if the power law fits badly.
    """
    distance = curve["distance"]
    err = curve["distance_err"]
    used = (distance > _ABOVE_NOISE * curve["distance_noise"]) & (err > 0)
    if used.sum() < 2:
        return {}
    law = powerlaw.fit(t[used], distance[used], err[used])
    misfit = np.sqrt(np.fmax(law.chi2_dof, 1))
    return {"distance_slope": law.slope, "distance_slope_err": law.slope_err * misfit}
