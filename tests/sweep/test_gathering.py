"""Histories in real runs."""

import json

import pytest
import xarray as xr
from helpers import NO_FIGURES, Sweep, once

import scca

CONFIG = {
    "output": "out",
    "seed": 5,
    "grid": {"gamma": 0.3, "rho": 0.5, "b_left": [0, 0.5], "b_right": 0, "t": [2, 5, 9]},
    "sampling": {"rings": 1},
    "histories": {"enabled": True, "samples": 1},
    "lam": 0,
}
KEPT = "out/histories.zarr"


@pytest.fixture
def kept(tmp_path_factory, tmp_path):
    done = once(tmp_path_factory, "histories", lambda folder: Sweep(folder, CONFIG).run())
    return Sweep(done, CONFIG).copy_to(tmp_path)


def assert_samples_of_python(sweep):
    grid, samples = sweep.config["grid"], sweep.config["histories"]["samples"]
    stored = xr.open_zarr(sweep.output / "histories.zarr")
    assert stored["current"].chunks  # it is lazy
    for b in grid["b_left"]:
        direct = scca.histories(gamma=0.3, rho=0.5, b=(b, 0), t=grid["t"], samples=samples, seed=5)
        xr.testing.assert_equal(stored.sel(b_left=b).squeeze(), direct)


def test_a_sweep_keeps_the_samples_and_reports_their_covariance(kept):
    assert_samples_of_python(kept)
    stored, data = xr.open_zarr(kept.output / "histories.zarr"), kept.dataset()
    value, error = scca.jackknife(
        lambda h: xr.cov(h.current, h.current.sel(t=5, drop=True), "sample", ddof=0), stored
    )
    xr.testing.assert_allclose(value, data["covariance"].sel(t_other=5, drop=True))
    xr.testing.assert_allclose(error, data["covariance_err"].sel(t_other=5, drop=True))
    assert "the covariance at 3 points" in kept.findings()
    assert "<h2>Histories</h2>" in (kept.output / "report.html").read_text(encoding="utf-8")
    assert "Finished" in kept.status()
    assert "Nothing to be done" in kept.ask("-n").stdout


def test_a_larger_budget_computes_what_is_new_and_a_new_time_its_curves(kept):
    assert kept.rows_computed("sample_histories") == 2 * 32
    kept.config["histories"]["samples"] = 40_000
    before = (kept.output / "sweep.zarr/zarr.json").read_bytes()
    kept.run(KEPT)  # this target needs no analysis
    assert (kept.output / "sweep.zarr/zarr.json").read_bytes() == before
    assert kept.rows_computed("sample_histories") == 2 * (143 - 32)
    assert_samples_of_python(kept)
    kept.rows_computed()
    kept.config["grid"]["t"] = [2, 3, 5, 9]
    kept.run(*NO_FIGURES, "gather_histories")
    assert (kept.rows_computed("sample_histories"), kept.rows_computed()) == (2 * 143, 2 * 32)
    assert_samples_of_python(kept)


def test_damage_to_either_copy_is_mended(kept):
    next(kept.parts("histories")[0].glob("c.*")).write_bytes(b"")
    next(
        path for path in (kept.output / "histories.zarr/particles/c").rglob("0") if path.is_file()
    ).unlink()
    assert "is damaged" in kept.run(KEPT)
    assert_samples_of_python(kept)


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
    (theirs := sweep.output / "histories.zarr").mkdir(parents=True)
    (theirs / "zarr.json").write_text(json.dumps({"attributes": {}}))
    assert "histories.zarr is a Zarr store that is not scca's" in sweep.ask(succeeds=False).stderr
    assert (theirs / "zarr.json").exists()
