"""The verdict on a fitted z follows from the numbers, whatever the notes say."""

import numpy as np
import pytest
import xarray as xr

from scca import theory
from scca.analysis.compare import comparison
from scca.analysis.curve import fits
from scca.analysis.frames import filled, frame
from scca.analysis.variables import MERGED, SAMPLED
from scca.model.grid import Grid

STATE = {"gamma": 0.5, "rho": 0.5, "b": 0}  # z = 2, both for κ₂ and for the width
TIMES = 2 ** np.arange(4, 10)
NOISE = 1e-3

# Factors by which the samples depart from one power law.
STRAIGHT = np.ones(len(TIMES))
ZIGZAG = 1 + 0.02 * (-1) ** np.arange(len(TIMES))
UNLUCKY = 1 + 0.0018 * (-1) ** np.arange(len(TIMES))  # χ² has p = 0.003 at the last three times
DRIFTING = np.exp(0.6 / TIMES)


def fitted(factors, t_min=None):
    """Fit a curve whose κ₂ and whose width are their long-time forms times some factors."""
    grid = Grid({"gamma": [0.5], "rho": [0.5], "b": [0], "t": TIMES})
    variances = theory.variance(TIMES, **STATE) * factors
    widths = np.sqrt(6 * TIMES) * factors
    cells = []
    for index, variance, width in zip(grid.indices(), variances, widths, strict=True):
        cumulants = np.array([0, variance, 0, 0])
        cell = {
            "rings": 1,
            "cumulant": cumulants,
            "cumulant_err": NOISE * cumulants,
            "spatial_rings": 1,
            "peak_width": width,
            "peak_width_err": NOISE * width,
            "peak_reliable": True,
        }
        cells.append((index, cell))
    empty = frame(grid, range(1), lams=[0], x=range(1))
    return fits.fit(filled(empty, SAMPLED | MERGED, cells), t_min)


def kinds_of_verdict(data):
    """Return the kinds of the verdicts on the z of κ₂ and on that of the width."""
    compared = comparison.compare(data, false_alarm=0.01)
    verdicts = compared["z_verdict"].item(), compared["z_width_verdict"].item()
    return [verdict.partition(":")[0] for verdict in verdicts]


@pytest.mark.parametrize("t_min", [None, 32])
@pytest.mark.parametrize(("factors", "kind"), [(STRAIGHT, "agrees"), (ZIGZAG, "no power law")])
@pytest.mark.parametrize("note", ["", "no single power law fits"])
def test_chi_squared_decides_whether_there_is_a_power_law(note, factors, kind, t_min):
    data = fitted(factors, t_min)
    data["z_note"].values[...] = note
    data["z_width_note"].values[...] = note
    assert kinds_of_verdict(data) == [kind, kind]


def test_a_misfit_that_one_of_many_curves_shows_by_chance_is_no_rejection():
    alone = fitted(UNLUCKY)
    assert kinds_of_verdict(alone) == ["no power law", "no power law"]

    others = [fitted(STRAIGHT).assign_coords(gamma=[gamma / 20]) for gamma in range(7)]
    among_eight = comparison.compare(xr.concat([*others, alone], "gamma"), false_alarm=0.01)
    for name in ("z_verdict", "z_width_verdict"):
        assert among_eight[name].sel(gamma=0.5).item().startswith("agrees")


def test_a_power_law_whose_slope_drifts_is_not_called_rejected():
    data = fitted(DRIFTING)
    assert not data["z_power_law"].item()
    assert not data["z_width_power_law"].item()
    assert "its slope drifts" in data["z_note"].item()
    assert kinds_of_verdict(data) == ["agrees", "agrees"]
