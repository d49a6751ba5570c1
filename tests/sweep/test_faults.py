"""Kills, damage and second runs. Set SCCA_KILLS for more kills than the usual five."""

import json
import os
import random
import resource
import signal
import time
from contextlib import suppress
from itertools import chain

import psutil
import pytest
import xarray as xr
from helpers import MERGE_ONLY, Sweep, wait_for
from hooks import SHORT_TASKS, after_import, slowed

pytestmark = pytest.mark.faults

KILLS = int(os.environ.get("SCCA_KILLS", "5"))


def long_sweep(folder, pause=0.1):
    """Some tens of tasks, each saved at once, so that there is a middle to interrupt."""
    grid = {"gamma": [0.3, 0.5], "rho": 0.5, "b": 0, "t": [64, 256]}
    config = {"output": "out", "grid": grid, "lam": [0, 1], "exact": {"max_t": 64}}
    config |= {"sampling": {"rings": 4096, "length": 16384}, "rare": {"samples": 1}}
    sweep = Sweep(folder, config)
    after_import(folder, sweep.environment, SHORT_TASKS | slowed(pause, folder / "hold"))
    return sweep


def kill_last(victims):
    for victim in victims[-1:]:
        with suppress(psutil.NoSuchProcess):
            victim.kill()


FAULTS = {
    "kill -9": lambda sweep, run: run.kill(),
    "Ctrl-C": lambda sweep, run: os.killpg(run.pid, signal.SIGINT),
    "SIGTERM": lambda sweep, run: run.terminate(),
    "kill -9 of the group": lambda sweep, run: os.killpg(run.pid, signal.SIGKILL),
    "kill -9 of a helper or worker": lambda sweep, run: kill_last([*chain(*sweep.forked())]),
}


def stored_blocks(sweep):
    found = set()
    for part in sweep.parts():
        runs = json.loads((part / "zarr.json").read_text())["attributes"]["rows"]
        found |= {(part.parent.name, k) for _, first, stop in runs for k in range(first, stop)}
    return found


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    sweep, start = long_sweep(tmp_path_factory.mktemp("undisturbed")), time.monotonic()
    sweep.run()
    sweep.seconds = time.monotonic() - start
    return sweep


@pytest.mark.parametrize("trial", range(KILLS))
def test_the_same_command_finishes_after_a_kill_at_a_random_moment(undisturbed, tmp_path, trial):
    sweep = long_sweep(tmp_path)
    backend = ["--persistence-backend", "file" if trial % 2 else "db"]
    run = sweep.start(*backend)
    time.sleep(random.Random(trial).uniform(0.03, 0.9) * undisturbed.seconds)
    list(FAULTS.values())[trial % len(FAULTS)](sweep, run)
    run.communicate(timeout=300)
    wait_for(lambda: not sweep.processes(), 30)
    kept = stored_blocks(sweep)
    sweep.clear_logs()
    sweep.run(*backend)
    assert sweep.rows_logged() == len(stored_blocks(undisturbed) - kept)
    xr.testing.assert_equal(sweep.dataset(), undisturbed.dataset())
    assert not list(sweep.output.rglob(".draft-*"))


def test_a_live_run_refuses_a_second_shows_its_state_and_survives_a_dead_worker(
    undisturbed, tmp_path
):
    (tmp_path / "slow").touch()
    slow = f"__import__('os').path.exists({str(tmp_path / 'slow')!r})"
    sweep = long_sweep(tmp_path, pause=f"3 if {slow} else 0")
    run = sweep.start(*MERGE_ONLY)
    wait_for(sweep.parts)
    (tmp_path / "hold").touch()
    listening = [c for p in sweep.processes() for c in p.net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    workers, _ = sweep.forked()
    assert len(workers) == 2
    kill_last(workers)
    assert "another run" in sweep.run(succeeds=False)
    assert sweep.run("--rulegraph").count("digraph") == 1
    assert f"Running: process {run.pid}" in sweep.run(command="status")
    (tmp_path / "hold").unlink()
    assert any("remaining" in line for line in run.stdout)
    (tmp_path / "slow").unlink()
    run.communicate()
    assert run.returncode == 0
    xr.testing.assert_equal(sweep.merged(), undisturbed.merged())


def test_workers_use_no_more_cores_than_the_running_jobs_claim(tmp_path):
    """One job runs at a time, and claims one of the two cores."""
    sweep = long_sweep(tmp_path)
    overlap = f"""
        import os
        _compute = compute
        def compute(*arguments):
            os.mkdir({str(tmp_path / "busy")!r})
            time.sleep(0.05)
            os.rmdir({str(tmp_path / "busy")!r})
            return _compute(*arguments)
    """
    after_import(tmp_path, sweep.environment, SHORT_TASKS | {"scca.cluster.worker": overlap})
    alone = ["--until", "simulate", "--resources", "seats=1", "--set-resources", "simulate:seats=1"]
    sweep.run(*alone, "--set-threads", "simulate=1")
    assert len(sweep.parts()) == 4
    more = ["--set-threads", "simulate=2", "--config", "seed=1"]
    assert "File exists" in sweep.run(*alone, *more, succeeds=False)


def test_damaged_chunks_are_recomputed_with_a_message(rerun, finished):
    missing, truncated, altered = (
        rerun.parts(kind)[0] / "c.0.0" for kind in ("plain", "rare", "exact")
    )
    missing.unlink()
    truncated.write_bytes(truncated.read_bytes()[:20])
    altered.write_bytes(altered.read_bytes()[:-1] + b"x")
    next(rerun.output.glob("sweep.zarr/counts/c/*/*/*/*/*")).unlink()
    assert "3 stored parts are damaged" in rerun.run(command="status")
    rerun.clear_logs()
    text = rerun.run("--until", "compare")
    assert all(str(path) in text for path in (missing, truncated, altered))
    assert rerun.rows_logged() == 64
    xr.testing.assert_equal(rerun.dataset(), finished.dataset())


def test_a_partial_sweep_is_marked_and_kept_apart(rerun, finished):
    rerun.config["grid"]["t"].append(32)
    assert "PARTIAL SWEEP: 4 of 16" in rerun.run(command="analyse")
    partial = rerun.dataset("partial/sweep.zarr")
    assert partial.attrs["partial"]
    assert partial["complete"].all(["gamma", "rho", "b"]).values.tolist() == [True] * 3 + [False]
    assert partial["cumulant"].sel(t=32).isnull().all()
    assert "<h1>Partial: " in (rerun.output / "partial/report.html").read_text(encoding="utf-8")
    xr.testing.assert_equal(rerun.dataset(), finished.dataset())


def test_a_failed_rebuild_leaves_the_previous_dataset(rerun, finished):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    largest = (rerun.output / "sweep.zarr/zarr.json").stat().st_size  # and the last to be written
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest // 2, limits[1]))
    try:
        run = rerun.start("--forcerun", "compare")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "File too large" in run.communicate()[0]
    assert run.returncode
    xr.testing.assert_equal(rerun.dataset(), finished.dataset())


@pytest.mark.parametrize("name", ["store", "sweep.zarr"])
def test_a_newer_format_is_refused_and_untouched(rerun, name):
    marker = rerun.output / name / "zarr.json"
    marker.write_text(marker.read_text().replace('"format_version": 1', '"format_version": 2'))
    before = rerun.snapshot()
    assert "has format 2, which is newer" in rerun.run(succeeds=False)
    assert rerun.snapshot() == before
