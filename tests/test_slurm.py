"""A real one-node SLURM cluster, and a real full disk. `make test-slurm` runs these as root."""

import json
import re
import shutil
import subprocess

import pytest
import xarray as xr
from helpers import LONG, MERGE_ONLY, Sweep, assert_counts_of_simulate, wait_for

pytestmark = pytest.mark.slurm

PROFILE = ["--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"]
PROFILE += [
    "--slurm-init-seconds-before-status-checks",
    "2",
    "--seconds-between-status-checks",
    "2",
]
JOBQUEUE = {"jobqueue": "slurm", "cores": 1, "jobs": 2, "interface": "lo"}


def queue(*options):
    return subprocess.check_output(["squeue", "--noheader", *options], text=True).splitlines()


def history():
    """Name, CPUs, time limit and memory of every job so far, by id."""
    rows = (line.split() for line in queue("--states=all", "--format=%i %j %C %l %m %T"))
    return {row[0]: row[1:] for row in rows}


@pytest.fixture
def new_jobs():
    old = history()
    yield lambda: [job for number, job in history().items() if number not in old]
    wait_for(lambda: not queue(), 60)


def test_the_profile_gives_the_local_results(sweep, finished, new_jobs):
    assert "to a shell unquoted" in sweep.run(*PROFILE, succeeds=False)
    sweep.config["output"] = "mes résultats"
    assert "report.html" in sweep.run(*PROFILE)
    xr.testing.assert_equal(sweep.dataset(), finished.dataset())
    jobs = new_jobs()
    assert len(jobs) == 10  # one for each rule's job: no job submitted another
    assert [job[1:3] for job in jobs].count(["2", "6:00"]) == 3


def test_jobqueue_gives_the_local_results_over_tls(sweep, finished, new_jobs):
    sweep.config["cluster"] = JOBQUEUE
    run = sweep.start(*MERGE_ONLY)
    connection = sweep.output / ".run" / "connection.json"
    wait_for(lambda: connection.exists() or run.poll() is not None)
    assert json.loads(connection.read_text())[0].startswith("tls://")
    assert connection.parent.stat().st_mode & 0o077 == 0
    text = run.communicate()[0]
    assert run.returncode == 0, text
    xr.testing.assert_equal(sweep.merged(), finished.merged())
    assert {job[0] for job in new_jobs()} == {"scca-worker"}


def test_jobqueue_scales_up_and_retires_workers_before_their_time_limit(tmp_path, new_jobs):
    sweep = Sweep(tmp_path, LONG | {"cluster": JOBQUEUE | {"walltime": "1min"}})
    sweep.config["sampling"]["rings"] *= 8
    sweep.run(*MERGE_ONLY)
    logs = "".join(path.read_text() for path in sweep.output.glob("logs/workers/*"))
    assert "worker-lifetime-reached" in logs
    assert len(new_jobs()) > 3  # the trial job, two at once, and their replacements
    assert "TIMEOUT" not in {job[-1] for job in new_jobs()}
    assert (sweep.merged()["rings"] == 8 * 16384).all()


@pytest.mark.parametrize("route", ["profile", "jobqueue"])
def test_the_same_command_finishes_after_scancel_and_kill(tmp_path, new_jobs, route):
    sweep = Sweep(tmp_path, LONG | {"cluster": JOBQUEUE} if route == "jobqueue" else LONG)
    options = [*MERGE_ONLY, *(PROFILE if route == "profile" else [])]
    run = sweep.start(*options)
    wait_for(sweep.parts, 300)
    subprocess.run(["scancel", "--state=RUNNING", "--user=root"], check=True)
    cancelled = len(new_jobs())
    wait_for(lambda: len(new_jobs()) > cancelled, 300)  # the run replaces them
    run.kill()
    wait_for(lambda: not queue() and not sweep.processes(), 120)
    sweep.run(*options)
    assert_counts_of_simulate(sweep.merged())


def test_only_one_layer_submits(sweep, new_jobs):
    sweep.config["cluster"] = JOBQUEUE
    assert "use one of them" in sweep.run(*PROFILE, succeeds=False)
    assert not new_jobs()


def test_a_refusal_by_the_queue_is_passed_on(sweep):
    sweep.config["cluster"] = JOBQUEUE | {"queue": "absent"}
    assert re.search("(?s)cannot submit to slurm.*invalid partition", sweep.run(succeeds=False))


def test_the_same_command_finishes_after_a_full_disk(sweep, finished):
    def mount(options):  # with-slurm gives the tests a private mount table
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", sweep.output], check=True)

    sweep.output.mkdir()
    mount("size=200k")
    assert "No space left on device" in sweep.run(succeeds=False)
    assert sweep.parts() or sweep.parts("exact")
    mount("remount,size=50m")
    sweep.run()
    xr.testing.assert_equal(sweep.dataset(), finished.dataset())

    mount(f"remount,size={shutil.disk_usage(sweep.output).used + 100_000}")
    assert "No space left on device" in sweep.run("--forcerun", "compare", succeeds=False)
    xr.testing.assert_equal(sweep.dataset(), finished.dataset())
