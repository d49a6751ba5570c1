"""The quick sweeps that many tests use are the same as real ones."""

import xarray as xr
from helpers import Sweep
from inprocess import analysed, through_the_store


def test_a_sweep_without_zarr_gives_the_dataset_that_the_real_files_give(tmp_path):
    config = {
        "grid": {"gamma": 0.5, "rho": 0.5, "b_left": 0, "b_right": [0, 0.5], "t": [2, 4, 8, 16]},
        "sampling": {"rings": 4096},
        "lam": [0, 0.5],
        "rare": {"samples": 1},
        "exact": {"log_pmf": True},
        "spatial": {"enabled": True, "rings": 1},
        "histories": {"enabled": True, "samples": 1},
        "analysis": {"fit_t_min": 4, "false_alarm": 0.05},
    }
    stored = through_the_store(Sweep(tmp_path, config | {"output": "out"}))
    xr.testing.assert_identical(analysed(**config), stored)
