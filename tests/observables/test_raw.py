"""`raw: true` keeps every sample, changes no result, and needs no memory that grows with them."""

import re
import shutil
import signal
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from helpers import wait_for
from inprocess import fill_store, run_steps
from observable_sweeps import results, returning, sweep_of

from scca.functions import pool
from scca.measurements.observables import raw_blocks
from scca.store import parts
from scca.sweep.plan.jobs import Plan

GATHER = ("--until", "gather_observable")
# From the third doubling of the blocks on, each takes several calls.
LATE = {"t": 2**13}
SHUFFLED = """
    def f(t, samples, rng, shift):
        labels = rng.permutation([-t, 0, t])
        values = shift + labels + rng.integers(2, size=(samples, 3))
        return xr.DataArray(values, {"x": labels}, ("sample", "x"))
"""
WIDE = "rng.spawn(1)[0].random((samples, 64))"


def test_switching_it_on_changes_no_result_and_gives_the_samples_behind_them(tmp_path):
    keys = {"samples": {2: 600, "default": 20_000}, "parameters": {"shift": [0, 10]}}
    sweep = sweep_of(tmp_path, SHUFFLED, {"t": [2, LATE["t"]]}, **keys)
    plain = results(sweep)
    sweep.config["observables"]["mine"]["raw"] = True
    kept = results(sweep)
    xr.testing.assert_equal(kept.drop_vars("raw"), plain)

    raw = kept["raw"]
    assert raw.dims == ("gamma", "rho", "b", "t", "shift", "sample", "x")
    assert (raw.count("sample").max("x") == kept["samples"]).all()
    assert set(np.unique((raw - raw["shift"] - raw["x"]).fillna(0))) == {0, 1}
    np.testing.assert_allclose(raw.mean("sample"), kept["cumulant"].sel(order=1), atol=1e-9)
    first_group = raw.isel(sample=slice(16), t=0).mean("sample")
    np.testing.assert_allclose(first_group, kept["group_means"].isel(t=0, group=0), atol=1e-9)


def test_a_block_that_takes_several_tasks_has_the_same_samples(tmp_path):
    """Its calls spawn generators, so the pause must hold more than the generator's state."""
    sweep = returning(tmp_path, WIDE.replace("64", "8192"), LATE, raw=True)
    (workload,) = Plan(sweep.settings()).all_workloads
    measurement, series = workload.measurement, workload.series
    key = "{}", 64 * 5
    assert series.blocks.size(key[1]) == 256

    rows = {}
    pauses = [None]
    while key not in rows:
        outcome = measurement.perform(series, [key], pool.OWN_RUN, pauses[-1])
        assert sum(row.values.nbytes for row in outcome.rows.values()) < 2 * raw_blocks.TASK_BYTES
        rows |= outcome.rows
        pauses.append(outcome.pause)
    assert len(pauses) == 5

    sweep.config["observables"]["mine"]["raw"] = False
    (plain,) = Plan(sweep.settings()).all_workloads
    plain_rows = plain.measurement.compute(plain.series, [key])
    expected = plain.measurement.sums(plain.series, plain_rows, key)
    assert (measurement.sums(series, rows, key).sums == expected.sums).all()


def test_a_lost_part_has_its_blocks_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 2**17)
    sweep = returning(tmp_path, WIDE, raw=True, samples=2048)
    whole = results(sweep)["raw"]
    (workload,) = Plan(sweep.settings()).all_workloads
    rows = dict(parts.read(sweep.output, workload.series).rows)
    del rows["{}@7", 0]
    assert workload.missing(rows) == [("{}", 7)]
    shutil.rmtree(sweep.parts("observables/mine")[0])
    xr.testing.assert_equal(results(sweep)["raw"], whole)


@pytest.mark.faults
def test_ten_times_the_samples_need_no_more_memory(tmp_path):
    def peak(samples):
        sweep = returning(tmp_path / str(samples), WIDE, raw=True, samples=samples)
        tracemalloc.start()
        fill_store(sweep)
        run_steps(sweep.settings(), sweep.output, "gather_observable/mine")
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak(1_000_000) < 1.2 * peak(100_000)


def test_status_gives_the_disk_and_a_run_refuses_too_little_before_the_work(tmp_path):
    sweep = returning(tmp_path, "rng.random((samples, 50_000))", raw=True, samples=1e9)
    before = sweep.status()
    assert re.search(r"observable mine .* 16\.\d GB", before)
    assert "assumes that each is one number" in before
    said = sweep.run(succeeds=False)
    assert re.search(r"observables.mine.raw is true, which needs about 80\d\.\d TB more", said)
    assert not sweep.parts("observables/mine")
    assert "A run would be refused" in sweep.status()
    assert "assumes" not in sweep.status()


@pytest.mark.faults
def test_a_run_that_is_killed_resumes_to_identical_samples(tmp_path):
    expression = "rng.random((samples, 1024))"
    sweep = returning(tmp_path / "killed", expression, LATE, raw=True, samples=24_000)
    run = sweep.start(*GATHER)
    wait_for(lambda: len(sweep.parts("observables/mine")) > 6)
    run.send_signal(signal.SIGKILL)
    run.communicate()
    wait_for(lambda: not sweep.processes())
    assert not (sweep.output / "observables/mine.zarr").exists()
    sweep.run(*GATHER)

    undisturbed = returning(tmp_path / "whole", expression, LATE, samples=24_000)
    found = sweep.dataset("observables/mine.zarr")
    xr.testing.assert_equal(found.drop_vars("raw"), results(undisturbed))
    np.testing.assert_allclose(found["raw"].mean("sample"), found["cumulant"].sel(order=1))
