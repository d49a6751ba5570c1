"""Whole runs on the jobqueue route, with stand-ins for the commands of PBS and HTCondor."""

import os
import signal

import pages
import pytest
from helpers import SMALL, Sweep, assert_counts_of_simulate, wait_for
from hooks import after_import, commands, slowed

pytestmark = pytest.mark.faults

# This condor_submit runs the job at once. Inside HTCondor's arguments, a quote is written twice.
CONDOR_SUBMIT = r"""
    cp "${@: -1}" $HERE/submitted
    sed -nE "s/^Arguments = \"-c '(.*)'\"$/\1/p" $HERE/submitted | sed "s/''/'/g" >$HERE/job
    setsid bash $HERE/job >$HERE/log 2>&1 </dev/null &
    echo "1 job(s) submitted to cluster $!."
"""


@pytest.fixture
def waiting(tmp_path):
    """A sweep on a stand-in queue that keeps the script of each job, and starts none."""
    cluster = {"jobqueue": "pbs", "jobs": 1}
    sweep = Sweep(tmp_path, SMALL | {"output": "out", "cluster": cluster})
    sweep.environment["DASK_JOBQUEUE__PBS__SCHEDULER_OPTIONS"] = repr({"host": "127.0.0.1"})
    commands(
        tmp_path,
        sweep.environment,
        qsub="cp $1 $HERE/draft; mv $HERE/draft $HERE/script; echo 7",
        qstat="echo 'job_state = Q'",
        qdel="touch $HERE/deleted",
    )
    return sweep


@pytest.mark.parametrize("contact", ["127.0.0.2:8786", "tcp://127.0.0.2:8786"])
def test_workers_are_given_the_schedulers_contact_address(waiting, contact):
    options = {"host": "127.0.0.1", "contact_address": contact}
    waiting.environment["DASK_JOBQUEUE__PBS__SCHEDULER_OPTIONS"] = repr(options)
    with waiting.start() as run:
        wait_for((waiting.folder / "script").exists)
        run.terminate()
        run.communicate()
    assert "dask_worker tls://127.0.0.2:8786 " in (waiting.folder / "script").read_text()


def test_a_second_ctrl_c_does_not_disturb_a_run_that_is_stopping(waiting):
    hold = waiting.folder / "hold"
    stopping = waiting.folder / "stopping"
    stops_slowly = f"""
        import os, time
        _leave = _SubmittingRoute.leave
        def leave(*arguments):
            os.makedirs({str(stopping)!r}, exist_ok=True)
            while os.path.exists({str(hold)!r}):
                time.sleep(0.05)
            _leave(*arguments)
        _SubmittingRoute.leave = leave
    """
    hooks = {
        "scca.cluster.jobqueue": stops_slowly,
        "scca.sweep.processes.interrupts": "_PATIENCE_SECONDS = 600",
    }
    after_import(waiting.folder, waiting.environment, hooks)
    hold.touch()
    with waiting.start() as run:
        wait_for((waiting.folder / "script").exists)
        os.killpg(run.pid, signal.SIGINT)
        wait_for(stopping.exists)
        os.killpg(run.pid, signal.SIGINT)
        hold.unlink()
        text = run.communicate()[0]
    assert text.endswith("run the same command to go on\n"), text
    assert (waiting.folder / "deleted").exists()


def test_a_job_of_several_processes_ends_with_a_run_that_is_killed(waiting):
    log = waiting.folder / "log"
    log.touch()
    qsub = "cp $1 $HERE/script; setsid bash $HERE/script >$HERE/log 2>&1 </dev/null & echo 7"
    commands(waiting.folder, waiting.environment, qsub=qsub)
    after_import(waiting.folder, waiting.environment, slowed(1000))
    with waiting.start() as run:
        wait_for(lambda: log.read_text().count("Registered to") == 2, 300)
        run.kill()
    wait_for(lambda: not waiting.processes(), 150)


def test_the_manuals_example_for_htcondor_gives_the_local_counts(tmp_path):
    sweep = pages.sweep_of("docs/clusters.md", tmp_path)
    sweep.environment["DASK_CONFIG"] = str(tmp_path / "jobqueue.yaml")
    sweep.environment["DASK_JOBQUEUE__HTCONDOR__SCHEDULER_OPTIONS"] = repr({"host": "127.0.0.1"})
    site = pages.site_file("docs/clusters.md", "htcondor")
    (tmp_path / "jobqueue.yaml").write_text(site.replace("/home/me", str(tmp_path)))
    (tmp_path / "setup.sh").write_text(f"touch {tmp_path}/sourced\n")
    commands(
        tmp_path,
        sweep.environment,
        condor_submit=CONDOR_SUBMIT,
        condor_q="kill -0 ${1%.*} 2>/dev/null && echo 2; true",
        condor_rm="kill -- -${1%.*}",
    )

    (command,) = pages.blocks_for(__file__, "docs/clusters.md")
    pages.shell(command, tmp_path, sweep.environment)
    assert 'requirements = OpSys == "LINUX"' in (tmp_path / "submitted").read_text()
    assert (tmp_path / "sourced").exists()
    assert_counts_of_simulate(sweep.dataset())
