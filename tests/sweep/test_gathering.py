"""Histories in real runs."""

import json
import re
import shutil

import pytest
import xarray as xr
from helpers import Sweep
from inprocess import fill_store, run_steps

import scca
from scca.support import files

CONFIG = {
    "output": "out",
    "seed": 5,
    "grid": {"gamma": 0.3, "rho": 0.5, "b_left": [0, 0.5], "b_right": 0, "t": [2, 5, 9]},
    "sampling": {"rings": 1},
    "histories": {"enabled": True, "samples": 1},
    "lam": 0,
}


@pytest.fixture
def kept(in_step, tmp_path):
    """A copy of a finished sweep that keeps histories."""
    shutil.copytree(in_step.output, tmp_path / "out")
    return Sweep(tmp_path, in_step.config)


def assert_samples_of_python(sweep):
    """A sweep's histories are those that `scca.histories` gives."""
    grid = sweep.config["grid"]
    samples = sweep.config["histories"]["samples"]
    stored = xr.open_zarr(sweep.output / "histories.zarr")
    assert stored["current"].chunks  # it is lazy
    for case, b in enumerate(zip(grid["b_left"], grid["b_right"], strict=True)):
        direct = scca.histories(gamma=0.5, rho=0.5, b=b, t=grid["t"], samples=samples, seed=5)
        xr.testing.assert_equal(stored.sel(case=case).drop_vars("case").squeeze(), direct)


def test_a_sweep_keeps_the_samples_and_reports_their_covariance(kept):
    assert_samples_of_python(kept)
    stored = xr.open_zarr(kept.output / "histories.zarr").load()
    data = kept.dataset()

    def covariance(histories):
        return xr.cov(histories.current, histories.current.sel(t=2, drop=True), "sample", ddof=0)

    value, error = scca.jackknife(covariance, stored)
    xr.testing.assert_allclose(value, data["covariance"].sel(t_other=2, drop=True))
    xr.testing.assert_allclose(error, data["covariance_err"].sel(t_other=2, drop=True))
    assert "the covariance at 2 points" in kept.findings()
    assert "<h2>Histories</h2>" in (kept.output / "report.html").read_text(encoding="utf-8")
    assert "Finished" in kept.status()
    assert "Nothing to be done" in kept.ask("-n").stdout


def test_a_larger_budget_computes_what_is_new_and_what_is_damaged(kept):
    assert kept.rows_logged("sample_histories") == 3 * 32
    kept.clear_logs()
    next(kept.parts("histories")[0].glob("c.*")).write_bytes(b"")
    kept.config["histories"]["samples"] = 40_000
    before = (kept.output / "sweep.zarr/zarr.json").read_bytes()
    assert "is damaged" in kept.run("out/histories.zarr")  # this target needs no analysis
    assert (kept.output / "sweep.zarr/zarr.json").read_bytes() == before
    assert kept.rows_logged("sample_histories") == 3 * (143 - 32) + 32
    assert_samples_of_python(kept)


def test_a_new_time_computes_its_curves_again_and_no_other_point(kept):
    kept.config["grid"]["t"] = [2, 3, 4]
    computed = fill_store(kept)
    assert (computed["histories"], computed["plain"]) == (3 * 32, 3 * 32)
    run_steps(kept.settings(), kept.output, "gather_histories")
    assert_samples_of_python(kept)


def test_damage_to_the_gathered_copy_is_noticed(kept):
    files.inside(kept.output / "histories.zarr/particles/c")[0].unlink()
    assert re.findall(r"rule (\w+):", kept.ask("-n").stdout) == ["gather_histories", "all"]


@pytest.mark.faults  # beside the other partial analysis
def test_a_partial_analysis_uses_the_histories_so_far(kept):
    kept.config["histories"]["samples"] = 10**6
    kept.run(command="analyse")
    partial = kept.dataset("partial/sweep.zarr")
    assert not partial["complete"].any()
    xr.testing.assert_equal(partial["covariance"], kept.dataset()["covariance"])


def test_status_counts_the_disk_and_a_run_refuses_what_it_cannot_hold(tmp_path):
    sweep = Sweep(tmp_path, CONFIG)
    sweep.config["histories"]["samples"] = 2**20
    assert "27.7 MB" in sweep.status()  # 2 curves × 3 times × 2 currents × 2 copies
    sweep.config["grid"] |= {"b_left": {"start": 0, "stop": 1, "num": 1000}}
    sweep.config["histories"]["samples"] = 4 * 10**9
    assert "A run would be refused: histories.samples is" in sweep.status()
    assert "histories.samples is 4000000000, which needs about" in sweep.ask(succeeds=False).stderr
    assert not sweep.parts()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"histories": {"enabled": True, "samples": 10**12}}, "histories.samples is .* the limit"),
        ({"histories": {"enabled": True, "samples": {2: 1}}}, "histories.samples"),
        ({"grid": CONFIG["grid"] | {"t": list(range(1, 300))}}, "grid.t has 299 times"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_its_key(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        Sweep(tmp_path, CONFIG | changes).status()


def test_someone_elses_histories_are_left_alone(tmp_path):
    sweep = Sweep(tmp_path, CONFIG)
    theirs = sweep.output / "histories.zarr"
    theirs.mkdir(parents=True)
    (theirs / "zarr.json").write_text(json.dumps({"attributes": {}}))
    assert "histories.zarr is a Zarr store that is not scca's" in sweep.ask(succeeds=False).stderr
    assert (theirs / "zarr.json").exists()
