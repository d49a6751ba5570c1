"""A Dask scheduler that someone else runs."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
import xarray as xr
from distributed import Client
from helpers import MERGE_ONLY, wait_for
from hooks import after_import
from inprocess import merge
from threadpoolctl import threadpool_info

from scca.config.schema import QUEUES

LOOPBACK_NAME = "lo0" if sys.platform == "darwin" else "lo"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def scheduler(folder, worker_setup="pass"):
    """Run a scheduler with one worker on loopback, and yield its file and a client.

    `worker_setup` is Python code that the worker runs before it starts.
    """
    file = folder / "scheduler.json"
    worker = f"{worker_setup}; from distributed.cli.dask_worker import main; main()"
    commands = [
        [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", "0"],
        [sys.executable, "-c", worker, "--no-nanny", "--nthreads", "2"],
    ]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}  # which scca must overrule
    processes = [
        subprocess.Popen(
            [*command, *LOOPBACK, "--scheduler-file", file], cwd=folder, env=environment
        )
        for command in commands
    ]
    try:
        with Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
            yield file, client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_an_existing_scheduler_gives_the_local_counts_and_is_left_running(sweep, finished):
    with scheduler(sweep.folder) as (file, client):

        def executed():
            return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

        sweep.config["cluster"] = {"scheduler_file": file.name}
        sweep.run("--until", "simulate")
        assert executed() >= 12
        sweep.config["cluster"] = {"address": json.loads(file.read_text())["address"]}
        sweep.run("--until", "sample_rare", "solve_exact")
        assert executed() >= 36
        (pools,) = client.run(threadpool_info).values()
        assert {pool["num_threads"] for pool in pools} == {1}
    xr.testing.assert_equal(merge(sweep), finished.merged())


@pytest.mark.faults
def test_a_connection_that_drops_during_a_gather_loses_no_result(sweep, finished):
    drops_once = f"""
        _gather = Scheduler.gather
        async def gather(self, comm, keys, serializers=None):
            with suppress(FileExistsError):
                os.mkdir({str(sweep.folder / "dropped")!r})
                comm.abort()
            return await _gather(self, keys, serializers)
        Scheduler.gather = gather
    """
    after_import(sweep.folder, sweep.environment, {"distributed.scheduler": drops_once})
    sweep.run(*MERGE_ONLY)
    assert (sweep.folder / "dropped").exists()
    xr.testing.assert_equal(sweep.merged(), finished.merged())


@pytest.mark.faults
@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("import sys; sys.modules['scca'] = None", "has no scca installed"),
        ("import scca; scca.__version__ = '0.0.9'", "has scca 0.0.9"),
    ],
)
def test_workers_without_this_scca_are_refused(sweep, setup, message):
    with scheduler(sweep.folder, setup) as (file, _):
        sweep.config["cluster"] = {"scheduler_file": str(file)}
        assert message in sweep.run(succeeds=False)
    assert not sweep.parts()


@pytest.mark.faults
@pytest.mark.parametrize("kind", QUEUES)
def test_every_queue_builds_its_job_and_a_missing_submit_command_is_named(sweep, kind):
    sweep.config["cluster"] = {
        "jobqueue": kind,
        "account": "a",
        "interface": LOOPBACK_NAME,
    }
    tools = sweep.folder / "bin"
    tools.mkdir()
    for tool in ("bash", "which"):
        (tools / tool).symlink_to(shutil.which(tool))
    sweep.environment["PATH"] = str(tools)  # so no real queue is ever reached
    assert re.search(
        f"(?s)cannot submit to {kind}: .*(No such file|code: 127)", sweep.run(succeeds=False)
    )


@pytest.mark.faults
def test_a_scheduler_that_cannot_be_reached_is_refused(sweep):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        sweep.config["cluster"] = {"address": f"tcp://127.0.0.1:{closed.getsockname()[1]}"}
        assert "cluster.address: cannot reach" in sweep.run(succeeds=False)
    sweep.config["cluster"] = {"scheduler_file": "absent.json"}
    assert "cluster.scheduler_file: cannot reach" in sweep.run(succeeds=False)


@pytest.mark.faults
def test_a_run_says_that_it_has_no_workers_and_stops_when_the_scheduler_goes(sweep):
    with scheduler(sweep.folder) as (file, client):
        client.run(lambda: threading.Timer(0.1, os._exit, [0]).start())
        wait_for(lambda: not client.nthreads())
        sweep.config["cluster"] = {"scheduler_file": str(file)}
        run = sweep.start()
        assert any("waiting: the Dask scheduler has no workers" in line for line in run.stdout)
    text = run.communicate(timeout=120)[0]
    assert text.count("error: the connection to the Dask scheduler was lost") == 1
    assert "Traceback" not in text
