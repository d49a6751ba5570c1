"""Kills, damage and second runs. Set SCCA_KILLS for more kills than the usual five."""

import json
import os
import random
import resource
import signal
import threading
import time
from contextlib import contextmanager

import pytest
import xarray as xr
from helpers import MERGE_ONLY, Sweep, wait_for
from hooks import SHORT_TASKS, after_import, slowed

pytestmark = pytest.mark.faults

KILLS = int(os.environ.get("SCCA_KILLS", "5"))


def long_sweep(folder, hooks):
    """A sweep of some tens of tasks, each saved at once, so that it has a middle to interrupt."""
    config = {
        "output": "out",
        "grid": {"gamma": [0.3, 0.5], "rho": 0.5, "b": 0, "t": [64, 256]},
        "lam": [0, 1],
        "exact": {"max_t": 64},
        "sampling": {"rings": 4096, "length": 16384},
        "rare": {"samples": 1},
    }
    sweep = Sweep(folder, config)
    after_import(folder, sweep.environment, SHORT_TASKS | hooks)
    return sweep


@contextmanager
def started(sweep, *options):
    """Start a run. It is killed at the end of the `with` block, or if that block hangs."""
    with sweep.start(*options) as run:
        watchdog = threading.Timer(600, run.kill)
        watchdog.start()
        try:
            yield run
        finally:
            watchdog.cancel()
            run.kill()


def stored_blocks(sweep):
    """The series and the index of every block of histograms in the store."""
    found = set()
    for part in sweep.parts():
        ranges = json.loads((part / "zarr.json").read_text())["attributes"]["rows"]
        for _, first, stop in ranges:
            found.update((part.parent.name, index) for index in range(first, stop))
    return found


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    sweep = long_sweep(tmp_path_factory.mktemp("undisturbed"), {})
    sweep.run()
    return sweep


def report_held_by(hold):
    """The hook that keeps a run from finishing while the file `hold` exists."""
    return {
        "scca.pipeline.reports": f"""
            import os, time
            _report = report
            def report(*arguments):
                while os.path.exists({str(hold)!r}):
                    time.sleep(0.1)
                return _report(*arguments)
        """
    }


def kill_a_helper_or_worker(sweep):
    wait_for(lambda: any(sweep.forked()))
    workers, helpers = sweep.forked()
    victim = (helpers or workers)[-1]
    victim.kill()  # raises if it has gone already


# Each of these must end the run.
SIGNALS = {
    "kill -9": lambda run: run.kill(),
    "Ctrl-C": lambda run: os.killpg(run.pid, signal.SIGINT),
    "SIGTERM": lambda run: run.terminate(),
    "kill -9 of the group": lambda run: os.killpg(run.pid, signal.SIGKILL),
}
FAULTS = [*SIGNALS, "kill -9 of a helper or worker"]

# Each stays true once a run has reached it. Their number has no factor in common with that of the
# faults, so that enough trials try every pair.
MOMENTS = {
    "some blocks are stored": lambda sweep: sweep.parts(),
    "half the points are done": lambda sweep: len(receipts_of(sweep, "simulate")) >= 2,
    "merge has begun": lambda sweep: (sweep.output / "logs/merge.log").exists(),
    "the output is locked": lambda sweep: (sweep.output / ".run/owner.json").exists(),
    "plot has begun": lambda sweep: (sweep.output / "logs/plot.log").exists(),
    "the fork server has started": lambda sweep: len(sweep.processes()) > 1,
    "compare has begun": lambda sweep: (sweep.output / "logs/compare.log").exists(),
}


def receipts_of(sweep, rule):
    return list(sweep.output.glob(f"work/{rule}/**/t=*.json"))


@pytest.mark.parametrize("trial", range(KILLS))
def test_the_same_command_finishes_after_a_live_run_is_killed(undisturbed, tmp_path, trial):
    fault = FAULTS[trial % len(FAULTS)]
    moment = list(MOMENTS)[trial % len(MOMENTS)]
    backend = ["--persistence-backend", "file" if trial % 2 else "db"]
    hold = tmp_path / "hold"
    sweep = long_sweep(tmp_path, slowed(0.1) | report_held_by(hold))

    hold.touch()
    with started(sweep, *backend) as run:
        wait_for(lambda: run.poll() is not None or MOMENTS[moment](sweep), 300)
        time.sleep(random.Random(trial).uniform(0, 0.3))  # varies the write that is cut short
        assert run.poll() is None, f"the run ended before the {fault}:\n{run.stdout.read()}"
        if fault in SIGNALS:
            SIGNALS[fault](run)
            run.communicate(timeout=300)
            assert not (sweep.output / "report.html").exists()
            hold.unlink()
        else:
            kill_a_helper_or_worker(sweep)
            hold.unlink()
            run.communicate(timeout=300)
    wait_for(lambda: not sweep.processes(), 30)

    kept = stored_blocks(sweep)
    sweep.clear_logs()
    sweep.run(*backend)
    assert sweep.rows_logged() == len(stored_blocks(undisturbed) - kept)
    xr.testing.assert_equal(sweep.dataset(), undisturbed.dataset())
    assert not list(sweep.output.rglob(".draft-*"))


def listening_addresses(sweep):
    """The addresses on which the processes of a run accept connections."""
    addresses = set()
    for process in sweep.processes():
        for connection in process.net_connections():
            if connection.status == "LISTEN":
                addresses.add(connection.laddr.ip)
    return addresses


def test_a_live_run_refuses_a_second_shows_its_state_and_survives_a_dead_worker(
    undisturbed, tmp_path
):
    hold = tmp_path / "hold"
    holds_all_but_the_first_task = f"""
        import os, time
        _compute = compute
        def compute(*arguments):
            try:
                os.mkdir({str(tmp_path / "first task")!r})
            except FileExistsError:
                while os.path.exists({str(hold)!r}):
                    time.sleep(0.1)
            return _compute(*arguments)
    """
    sweep = long_sweep(tmp_path, {"scca.cluster.worker": holds_all_but_the_first_task})

    hold.touch()
    with started(sweep, *MERGE_ONLY) as run:
        assert any("remaining" in line for line in run.stdout)
        wait_for(lambda: len(sweep.forked()[0]) == 2)
        assert listening_addresses(sweep) == {"127.0.0.1"}
        workers, _ = sweep.forked()
        workers[-1].kill()
        assert "another run" in sweep.run(succeeds=False)
        assert sweep.run("--rulegraph").count("digraph") == 1
        assert f"Running: process {run.pid}" in sweep.run(command="status")
        hold.unlink()
        run.communicate()
    assert run.returncode == 0
    xr.testing.assert_equal(sweep.merged(), undisturbed.merged())


def test_workers_use_no_more_cores_than_the_running_jobs_claim(tmp_path):
    """One job runs at a time. Its tasks overlap if it claims both cores, and never if only one."""
    busy = tmp_path / "busy"
    overlapped = tmp_path / "overlapped"
    hold = tmp_path / "hold"
    notes_an_overlap = f"""
        import os, time
        _compute = compute
        def compute(*arguments):
            try:
                os.mkdir({str(busy)!r})
            except FileExistsError:
                os.makedirs({str(overlapped)!r}, exist_ok=True)
            else:
                time.sleep(0.05)
                for _ in range(40):  # not for ever: the next task may be queued on this worker
                    if os.path.exists({str(hold)!r}) and not os.path.exists({str(overlapped)!r}):
                        time.sleep(0.05)
                os.rmdir({str(busy)!r})
            return _compute(*arguments)
    """
    sweep = long_sweep(tmp_path, {"scca.cluster.worker": notes_an_overlap})
    alone = ["--until", "simulate", "--resources", "seats=1", "--set-resources", "simulate:seats=1"]
    sweep.run(*alone, "--set-threads", "simulate=1")
    assert len(sweep.parts()) == 4
    assert not overlapped.exists()

    hold.touch()  # each task now lingers, until one has met a second
    sweep.run(*alone, "--set-threads", "simulate=2", "--config", "seed=1")
    assert overlapped.exists()


def test_damaged_chunks_are_recomputed_with_a_message(rerun, finished):
    missing = rerun.parts("plain")[0] / "c.0.0"
    truncated = rerun.parts("rare")[0] / "c.0.0"
    altered = rerun.parts("exact")[0] / "c.0.0"
    missing.unlink()
    truncated.write_bytes(truncated.read_bytes()[:20])
    altered.write_bytes(altered.read_bytes()[:-1] + b"x")
    next(rerun.output.glob("sweep.zarr/counts/c/*/*/*/*/*")).unlink()
    assert "3 stored parts are damaged" in rerun.run(command="status")
    rerun.clear_logs()
    text = rerun.run("--until", "label")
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
