"""A finished sweep grows, shrinks and is joined by others. Only what is new is computed."""

import re
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import MERGE_ONLY, NO_FIGURES, SMALL, Sweep, assert_counts_of_simulate, once
from inprocess import fill_store, merge
from odd_sweeps import figure_names

import scca
from scca.analysis.variables import NEEDS, VARIABLES
from scca.report.page import summary

RULES = ("simulate", "sample_rare", "solve_exact", "simulate_spatial")
LARGER = SMALL | {
    "grid": SMALL["grid"] | {"t": [4, 8, 16, 32]},
    "sampling": {"rings": 8192},
    "lam": [*SMALL["lam"], 1],
    "spatial": {"enabled": True, "rings": 2048},
}
SMALL_AGAIN = SMALL | {"spatial": {"enabled": True, "rings": {16: 4096, "default": 2048}}}


def foreign_files(sweep):
    part = sweep.parts()[0]
    return [
        part / ".DS_Store",
        part.parent / "my notes.zarr" / "zarr.json",
        sweep.output / "work/simulate/notes.txt",
        sweep.output / ".draft-of-my-paper",
        sweep.output / "figures/mine.png",
    ]


@pytest.fixture(scope="module")
def grown(tmp_path_factory, finished):
    def make(folder):
        finished.copy_to(folder).clear_logs()
        Sweep(folder, LARGER).run(*MERGE_ONLY)

    return Sweep(once(tmp_path_factory, "grown", make), LARGER)


@pytest.fixture(scope="module")
def shrunk(tmp_path_factory, grown):
    """Only the spatial budget grows further. A user has left files about."""

    def make(folder):
        grown.copy_to(folder).clear_logs()
        sweep = Sweep(folder, SMALL_AGAIN)
        for path in foreign_files(sweep):
            path.parent.mkdir(exist_ok=True)
            path.write_text("mine")
        sweep.run(*NO_FIGURES)

    return Sweep(once(tmp_path_factory, "shrunk", make), SMALL_AGAIN)


def test_extending_computes_only_what_is_new(finished, grown):
    assert [finished.rows_logged(rule) for rule in RULES] == [12 * 64, 12 * 2 * 32, 12 * 3, 0]
    expected = [12 * 64 + 4 * 128, (12 + 4 * 3) * 32, 12 + 4 * 4, 16 * 32]
    assert [grown.rows_logged(rule) for rule in RULES] == expected
    assert_counts_of_simulate(grown.merged())


def test_shrinking_loses_nothing(finished, grown, shrunk):
    assert [shrunk.rows_logged(rule) for rule in RULES] == [0, 0, 0, 4 * 32]
    for chunk in (part / "c.0.0" for part in grown.parts()):
        kept = shrunk.folder / chunk.relative_to(grown.folder)
        assert kept.stat().st_mtime_ns == chunk.stat().st_mtime_ns
    xr.testing.assert_equal(shrunk.merged()[list(finished.merged())], finished.merged())
    before = finished.dataset().drop_vars("curve_p_value")  # it counts the new spatial tests too
    xr.testing.assert_equal(shrunk.dataset()[list(before)], before)


def test_foreign_files_are_neither_read_nor_removed(grown, shrunk):
    assert "damaged" not in shrunk.said
    for path in foreign_files(grown):
        assert (shrunk.folder / path.relative_to(grown.folder)).read_text() == "mine"


def test_the_spatial_values_are_those_of_python(shrunk):
    assert "the correlation or profile at 12 points" in shrunk.findings()
    assert re.search(r"(?s)spatial sums.*exact spatial values +12 of 12 +\S+ +0 ", shrunk.status())
    data = shrunk.dataset()
    assert set(data) == {name for name in VARIABLES if NEEDS.get(name) != "flow"}
    point = {"gamma": 0.3, "rho": 0.5, "b": 0.5, "t": 8}
    direct = scca.simulate(**point, rings=2048, seed=3, spatial=True)["correlation"]
    assert (data["correlation"].sel(point) == direct).all()
    assert (data["correlation_exact"].sel(point) == scca.exact.correlation(**point)).all()
    assert not data["correlation"].sel(point).drop_sel(x=direct["x"]).any()
    assert data["profile"].isnull().all()
    assert "diffusion_err" in summary.csv(data).partition("\n")[0]
    drawn = {"correlation", "peak", "peak_width", "diffusion_gamma", "diffusion_b"}
    assert drawn < set(figure_names(data))


def test_the_axes_of_bias_and_of_quenching_keep_the_stored_points(rerun):
    before = rerun.dataset()
    assert "quenched" not in before.dims
    rerun.config["grid"] = {"gamma_plus": [0.3, 0.6], "gamma_minus": 0.3, "rho": 0.5, "b": [0, 0.5]}
    rerun.config["grid"] |= {"quenched": ["Both", "none"], "t": [4, 8]}
    rerun.clear_logs()
    rerun.run(*NO_FIGURES)
    assert "the whole distribution at 8 points" in rerun.findings()
    biased, quenched = 8 * 32, 4 * 64
    assert (rerun.rows_logged(), rerun.rows_logged("sample_rare")) == (biased + quenched, 0)
    after = rerun.dataset()
    assert after["quenched"].values.tolist() == ["none", "both"]
    kept = after["counts"].sel(gamma_plus=0.3, quenched="none")
    assert (kept == before["counts"].sel(gamma=0.3)).all()
    assert_counts_of_simulate(after)
    assert "scan_gamma_plus" in figure_names(after)


@pytest.mark.parametrize("change", [{"seed": 4}, {"sampling": {"rings": 4096, "length": 128}}])
def test_another_seed_or_length_neither_mixes_with_nor_deletes_old_samples(rerun, change):
    old = set(rerun.parts())
    rerun.config |= {"rare": {"enabled": False}} | change
    rerun.config["grid"] |= {"gamma": 0.3, "t": 16}
    fill_store(rerun)
    assert_counts_of_simulate(merge(rerun))
    assert old < set(rerun.parts())
    assert len(rerun.parts()) == 12 + 2


def test_stores_from_two_machines_are_joined_by_copying(finished, sweep):
    sweep.config["grid"]["t"] = [4, 32]
    sweep.config["sampling"]["rings"] = 8192
    fill_store(sweep)
    shutil.copytree(finished.output / "store", sweep.output / "store", dirs_exist_ok=True)
    sweep.config["grid"]["t"] = [4, 8, 16, 32]
    sweep.config["sampling"]["rings"] = {4: 8192, 32: 8192, "default": 4096}
    assert not fill_store(sweep)
    assert_counts_of_simulate(merge(sweep))


def test_a_target_error_stops_at_the_same_place_whatever_the_workers_or_the_store_hold(
    rerun, tmp_path_factory
):
    """The run also tries Snakemake's options for unlimited jobs, no hooks and quiet."""
    rerun.config["sampling"] = {"rings": 2048, "target_error": 0.003, "max_rings": 100_000}
    rerun.config["lam"] = 0
    assert rerun.run("-j", "unlimited", "--no-hooks", *MERGE_ONLY, "--quiet", "all") == ""
    data, fresh = rerun.merged(), Sweep(tmp_path_factory.mktemp("fresh"), rerun.config)
    fill_store(fresh)
    xr.testing.assert_equal(data, merge(fresh))
    met = (data["cumulant_err"] / data["cumulant"]).sel(order=2) <= 0.003
    assert (met == data["target_met"]).all()
    assert (met | (data["rings"] == 100_352)).all()
    assert len(np.unique(data["rings"])) > 1
