"""A real one-node SLURM cluster, and a real full disk. `make test-slurm` runs these as root."""

import json
import os
import re
import shutil
import signal
import subprocess
import time

import pages
import psutil
import pytest
import xarray as xr
import yaml
from helpers import MERGE_ONLY, SCCA, Sweep, assert_counts_of_simulate, wait_for
from hooks import SHORT_TASKS, after_import, commands, slowed

import scca
from scca.cluster.queues.commands import CommandFailed
from scca.support.errors import UserError

pytestmark = pytest.mark.slurm

PROFILE = ["--profile", "slurm", "--slurm-no-account"]
JOBQUEUE = {"jobqueue": "slurm", "cores": 1, "jobs": 2, "interface": "lo"}
# What each route needs on the command line, and in the section `cluster`.
ROUTE_OPTIONS = {"profile": PROFILE, "jobqueue": []}
ROUTE_KEYS = {"profile": {}, "jobqueue": JOBQUEUE}
# One job of several tasks. Tests that need them long make them sleep.
ONE_POINT = {
    "output": "out",
    "grid": {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 64},
    "sampling": {"rings": 16384, "length": 4096},
    "lam": 0,
    "exact": {"enabled": False},
    "cluster": {"cores": 1},
}

# Stand-ins for SLURM's commands. The first sbatch fails as under a busy controller.
TIMES_OUT_ONCE = """
    if mkdir $HERE/refused 2>/dev/null; then
      echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv" >&2; exit 1
    fi
"""
# This cluster has no accounting, so squeue answers in sacct's words.
SACCT = """
    $(dirname $REAL)/squeue --noheader --states=all --format='%i|%T' |
      sed "/^$(cat $HERE/preempted 2>/dev/null)|/s/CANCELLED/PREEMPTED/" |
      sed 's/CANCELLED/& by 1000/'
"""
# This squeue has forgotten the cancelled jobs.
FORGETS = '$REAL "$@" | grep -v CANCELLED; true'
# This command gets no answer while the file `silent` exists.
SILENT = """
    if [[ -e $HERE/silent ]]; then echo "Unable to contact slurm controller" >&2; exit 1; fi
    exec $REAL "$@"
"""


def jobs(sweep, states="all"):
    """The jobs that were submitted from a sweep's folder, oldest first."""
    names = "id", "name", "cpus", "time", "memory", "state", "partition", "folder", "comment"
    command = ["squeue", "-h", f"--states={states}", "--sort=i", "-o", "%i|%j|%C|%l|%m|%T|%P|%Z|%k"]
    lines = subprocess.check_output(command, text=True).splitlines()
    rows = (dict(zip(names, line.split("|"), strict=True)) for line in lines)
    return [row for row in rows if row["folder"].startswith(str(sweep.folder))]


def queued(sweep):
    """The jobs of a sweep that the queue still holds."""
    return jobs(sweep, "PENDING,RUNNING,COMPLETING")


@pytest.fixture
def point(tmp_path):
    """A sweep of one point, which must leave no job in the queue."""
    sweep = Sweep(tmp_path, ONE_POINT)
    yield sweep
    wait_for(lambda: not queued(sweep), 60)


def test_the_profile_gives_the_local_results_with_the_users_own_profile(sweep, finished):
    assert "to a shell unquoted" in sweep.run(*PROFILE, succeeds=False)
    sweep.config |= {"output": "mes résultats", "cluster": {"walltime": "10min"}}
    defaults = {"slurm_partition": "other", "mem_mb_per_cpu": 100}
    profile = sweep.folder / "site/snakemake/slurm"
    profile.mkdir(parents=True)
    (profile / "config.yaml").write_text(yaml.safe_dump({"default-resources": defaults}))
    sweep.environment["XDG_CONFIG_HOME"] = str(sweep.folder / "site")
    commands(sweep.folder, sweep.environment, sbatch=TIMES_OUT_ONCE + '    exec $REAL "$@"')
    text = sweep.run(*PROFILE)
    assert "report.html" in text
    assert "will be tried again: sbatch: error: Batch job submission failed: Socket" in text
    xr.testing.assert_equal(sweep.dataset(), finished.dataset())
    made = jobs(sweep)
    assert [(job["cpus"], job["time"]) for job in made] == [("2", "6:00")] * 3 + [("2", "10:00")]
    comment = "rule_simulate_wildcards_0.3..1_0.5_0..0.5_4..16"
    assert comment in {job["comment"] for job in made}
    assert "Nothing to be done" in sweep.run("-n")  # nor would a local run do anything
    assert {job["partition"] for job in made} == {"other"}
    assert all(int(job["memory"].removesuffix("M")) > 500 for job in made)


@pytest.mark.parametrize("route", ["profile", "jobqueue"])
def test_every_kind_of_sample_is_that_of_python(point, route):
    grid = {"gamma_plus": 0.7, "gamma_minus": 0.3, "rho": 0.5, "b": 0, "t": 8}
    point.config |= {
        "grid": grid | {"quenched": ["none", "both"]},
        "sampling": {"rings": 1},
        "spatial": {"enabled": True, "rings": 1},
        "histories": {"enabled": True, "samples": 1},
    }
    if route == "jobqueue":
        point.config["cluster"] = JOBQUEUE
    point.run(*ROUTE_OPTIONS[route], *MERGE_ONLY, "gather_histories")
    kept = scca.histories(gamma=(0.7, 0.3), rho=0.5, b=0, t=8, samples=1, quenched="both")
    assert (point.dataset("histories.zarr")["current"].sel(quenched="both") == kept.current).all()
    assert jobs(point)
    direct = scca.simulate(gamma=(0.7, 0.3), rho=0.5, b=0, t=8, rings=1, spatial=True)
    assert (point.merged()["correlation"].sel(quenched="none") == direct["correlation"]).all()
    assert_counts_of_simulate(point.merged())


def test_the_profile_splits_a_heavy_point_and_outlasts_cancels_and_a_kill(point):
    hooks = {"scca.sweep.plan.jobs": "_JOB_SECONDS = _PIECE_SECONDS = 0.03"}
    after_import(point.folder, point.environment, hooks | SHORT_TASKS | slowed(1))
    commands(point.folder, point.environment, sacct=SACCT, squeue=FORGETS)
    options = [*PROFILE, *MERGE_ONLY]
    run = point.start(*options)
    wait_for(lambda: len(jobs(point, "RUNNING")) == 2 and point.parts(), 300)
    first, second = (job["id"] for job in jobs(point))
    (point.folder / "preempted").write_text(second)
    subprocess.run(["scancel", first, second], check=True)
    wait_for(lambda: len(jobs(point)) == 4, 300)  # the run replaces them
    run.kill()
    text = run.communicate()[0]
    assert f"job {first} of simulate_piece is CANCELLED by 1000" in text
    assert f"job {second} of simulate_piece is PREEMPTED" in text
    wait_for(lambda: not queued(point) and not point.processes(), 120)
    logs = "".join(log.read_text() for log in point.folder.glob(".snakemake/slurm_logs/**/*.log"))
    assert "this job ends, because the run that submitted it has ended" in logs
    point.run(*options)
    assert_counts_of_simulate(point.merged())
    assert len(point.parts()) == 1


def typed(sweep, line):
    """Start a command of the manual, with this cluster's names in place of its capitals."""
    words = line.replace("ACCOUNT", "physics").replace("PARTITION", "other").split()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*SCCA, *words[1:]], cwd=sweep.folder, env=sweep.environment, **pipes)


@pytest.mark.parametrize("line", pages.blocks_for(__file__, "docs/clusters.md"))
def test_the_manuals_command_ends_after_scancel_and_a_minute_without_answers(tmp_path, line):
    point = pages.sweep_of("docs/clusters.md", tmp_path)
    point.environment["DASK_JOBQUEUE__SLURM__INTERFACE"] = "lo"  # this cluster has no other
    after_import(point.folder, point.environment, slowed(0, point.folder / "hold"))
    commands(point.folder, point.environment, squeue=SILENT, sacct=SILENT)
    (point.folder / "hold").touch()
    run = typed(point, line)
    wait_for(lambda: jobs(point, "RUNNING"))
    (point.folder / "silent").touch()
    subprocess.run(["scancel", jobs(point)[0]["id"]], check=True)
    (point.folder / "hold").unlink()
    time.sleep(60)
    (point.folder / "silent").unlink()
    text = run.communicate(timeout=400)[0]
    assert run.returncode == 0, text
    assert "Unable to contact slurm controller" in text
    assert "report.html" in text
    assert_counts_of_simulate(point.dataset())
    wait_for(lambda: not queued(point), 60)


@pytest.mark.parametrize("route", ["profile", "jobqueue"])
def test_ctrl_c_ends_a_run_and_its_jobs_that_still_wait(point, route):
    point.config["cluster"] = ROUTE_KEYS[route]
    commands(point.folder, point.environment, sbatch='exec $REAL --hold "$@"')
    run = point.start(*ROUTE_OPTIONS[route])
    assert any("1 PENDING (JobHeld" in line for line in run.stdout)
    os.killpg(run.pid, signal.SIGINT)
    text = run.communicate(timeout=60)[0]
    assert text.endswith("run the same command to go on\n")
    assert [job["state"] for job in jobs(point)] == ["CANCELLED"]


def test_a_refused_array_and_a_banner_cost_no_job(point):
    point.config["grid"]["gamma"] = [0.3, 0.4]
    after_import(point.folder, point.environment, {"scca.sweep.plan.jobs": "_FEW_POINTS = 1"})
    sbatch = """
    if [[ $* == *--array* ]]; then echo QOSMaxSubmitJobLimit | tee $HERE/array >&2; exit 1; fi
    echo "project p2024"; exec $REAL "$@"
    """
    commands(point.folder, point.environment, sbatch=sbatch)
    point.run(*PROFILE, "--slurm-array-jobs", "simulate", "--until", "simulate")
    assert (point.folder / "array").exists()
    assert len(point.parts()) == len(jobs(point)) == 2


def test_an_array_covers_the_request_of_each_member(point):
    point.config["grid"]["t"] = [64, 128, 256]
    asks_by_time = """
        _of_job = of_job
        def of_job(job, *arguments):
            t = job.workloads[0].series.point.t
            minutes, megabytes = {64: (10, 3000), 128: (15, 2000), 256: (15, 1500)}[t]
            return _of_job(job, *arguments)._replace(minutes=minutes, megabytes=megabytes)
    """
    hooks = {"scca.sweep.plan.jobs": "_FEW_POINTS = 1", "scca.sweep.plan.resources": asks_by_time}
    after_import(point.folder, point.environment, hooks)
    sbatch = 'grep -oE -- "-t [0-9]+|--mem [0-9]|--array=[0-9-]+" <<<"$*" | xargs >>$HERE/asked'
    commands(point.folder, point.environment, sbatch=f'{sbatch}; exec $REAL "$@"')
    point.run(*PROFILE, "--slurm-array-jobs", "simulate", "--until", "simulate")
    asked = sorted((point.folder / "asked").read_text().splitlines())
    assert asked == ["-t 10 --mem 3", "-t 15 --mem 2 --array=1-2"]
    assert len(point.parts()) == 3
    assert not list(point.folder.glob(".snakemake/slurm_logs/**/*.log"))  # each was found


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set-resources", "simulate:mem_mb=100"], r"mem_mb=100, but its job needs \d+MB"),
        (["--default-resources", "cpus_per_task=1"], "cpus_per_task=1, less than its 2 cores"),
    ],
)
def test_the_profile_refuses_a_request_that_is_too_small(point, options, words):
    point.config["cluster"]["cores"] = 2
    text = point.run(*PROFILE, *options, succeeds=False)
    assert re.search(f"error: Snakemake's settings give the rule simulate {words}", text)
    assert not jobs(point)


def test_a_profile_is_found_from_another_directory(point):
    profile = {"executor": "slurm", "jobs": 1, "slurm-no-account": True, "slurm-qos": "normal"}
    (point.folder / "site").mkdir()
    (point.folder / "site/config.yaml").write_text(yaml.safe_dump(profile))
    commands(point.folder, point.environment, sbatch='echo "$*" >$HERE/asked; exec $REAL "$@"')
    point.config["cluster"] |= {"account": "physics", "jobs": 3}
    text = point.run("--profile", "site", "--directory", "elsewhere", "--until", "simulate")
    assert "--qos=normal" in (point.folder / "asked").read_text()
    assert list(point.folder.glob("elsewhere/out/store/plain/*/*.zarr"))
    assert "--slurm-no-account leaves out the account physics" in text
    assert "cluster.jobs is only for cluster.jobqueue" in text


def test_a_time_limit_under_the_profile_is_named(point):
    point.config["cluster"]["walltime"] = "1min"
    after_import(point.folder, point.environment, slowed(1000))
    text = point.run(*PROFILE, "--retries", "0", succeeds=False)
    assert "waiting: slurm jobs: 1 RUNNING" in text
    assert re.search("error: slurm job .* of simulate is TIMEOUT.*cluster.walltime", text)


@pytest.mark.parametrize("route", ["profile", "jobqueue"])
def test_a_refusal_by_the_queue_is_passed_on_at_once(point, route):
    point.config["cluster"] = ROUTE_KEYS[route] | {"queue": "absent"}
    commands(point.folder, point.environment, sbatch='echo >>$HERE/tries; exec $REAL "$@"')
    text = point.run(*ROUTE_OPTIONS[route], succeeds=False)
    assert len(re.findall("error: .*cannot submit to slurm.*invalid partition", text)) == 1
    assert "Look above" not in text
    assert (point.folder / "tries").read_text() == "\n"


def test_jobqueue_gives_the_local_results_over_tls_through_a_troubled_queue(sweep, finished):
    """The first sbatch times out, the first job is held and cancelled, and one job is the limit."""
    sweep.config["cluster"] = JOBQUEUE
    site = {"scheduler-options": {"port": 18786}, "worker-extra-args": ["--worker-port", "18787"]}
    (sweep.folder / "site").mkdir()
    (sweep.folder / "site/jobqueue.yaml").write_text(json.dumps({"jobqueue": {"slurm": site}}))
    sweep.environment["DASK_CONFIG"] = str(sweep.folder / "site")
    sbatch = """
    if squeue -h -o %Z | grep -qF $HERE; then echo QOSMaxSubmitJobPerUserLimit >&2; exit 1; fi
    if mkdir $HERE/held 2>/dev/null; then exec $REAL --hold "$@"; fi
    cp "${@: -1}" $HERE/script; exec $REAL "$@"
    """
    commands(sweep.folder, sweep.environment, sbatch=TIMES_OUT_ONCE + sbatch)
    run = sweep.start(*MERGE_ONLY)
    lines = []
    while not lines or "PENDING (JobHeld" not in lines[-1]:
        lines.append(run.stdout.readline())
        assert lines[-1], "".join(lines)
    connections = psutil.Process(run.pid).net_connections()
    listening = [connection for connection in connections if connection.status == "LISTEN"]
    assert 18786 in {connection.laddr.port for connection in listening}
    assert next(sweep.output.glob(".run/tls-*")).stat().st_mode & 0o077 == 0
    subprocess.run(["scancel", jobs(sweep)[0]["id"]], check=True)
    text = "".join(lines) + run.stdout.read()
    assert run.wait() == 0, text
    assert "Traceback" not in text
    assert all(words in text for words in ("Socket timed out", "PerUserLimit", "is CANCELLED"))
    assert re.search(
        "tls://127.0.0.1:18786.*--worker-port 18787", (sweep.folder / "script").read_text()
    )
    xr.testing.assert_equal(sweep.merged(), finished.merged())
    assert {job["name"] for job in jobs(sweep)} == {"scca-worker"}
    wait_for(lambda: not queued(sweep), 60)


def test_jobqueue_scales_up_retires_workers_and_outlasts_scancel_and_a_kill(point):
    point.config["cluster"] = JOBQUEUE | {"walltime": "1min"}
    after_import(point.folder, point.environment, SHORT_TASKS | slowed(15))
    run = point.start(*MERGE_ONLY)
    wait_for(lambda: len(jobs(point)) > 3 and point.parts(), 300)  # two, and their replacements
    logs = "".join(path.read_text() for path in point.output.glob("logs/workers/*"))
    assert "worker-lifetime-reached" in logs
    wait_for(lambda: len(jobs(point, "RUNNING")) == 2)
    before = len(jobs(point))
    subprocess.run(["scancel", *(job["id"] for job in jobs(point, "RUNNING"))], check=True)
    wait_for(lambda: len(jobs(point)) > before, 300)  # the run replaces them
    assert "TIMEOUT" not in {job["state"] for job in jobs(point)}
    run.kill()
    run.communicate()
    wait_for(lambda: not queued(point) and not point.processes(), 150)
    after_import(point.folder, point.environment, {})
    point.run(*MERGE_ONLY)
    assert (point.merged()["rings"] == 16384).all()
    assert_counts_of_simulate(point.merged())


def test_a_task_that_outlasts_every_worker_stops_the_run(point):
    """Each job has two processes, which Dask's nanny must not start again once they retire."""
    point.config["cluster"] = JOBQUEUE | {"walltime": "1min", "cores": 2, "jobs": 1}
    far = [
        "--config",
        "grid={gamma: 0.5, t: 16384}",
        "exact={enabled: true, max_t: 16384}",
        "lam=1",
    ]
    text = point.run(*far, "sampling={enabled: false, length: auto}", succeeds=False)
    assert re.search("cluster.walltime leaves a job 42 s.*exact values at .*t=16384", text)
    assert not jobs(point)

    after_import(point.folder, point.environment, slowed(1000))  # which no estimate foresees
    text = point.run(succeeds=False)
    assert "outlasts a worker's lifetime of 42 s; raise cluster.walltime" in text
    logs = [path.read_text() for path in point.output.glob("logs/workers/*.err")]
    assert max(log.count("Start worker at") for log in logs) == 2


def test_workers_that_cannot_start_stop_the_run_with_their_last_words(point):
    point.config["cluster"] = JOBQUEUE
    point.environment["DASK_JOBQUEUE__SLURM__PYTHON"] = "/absent/python"
    text = point.run(succeeds=False)
    assert re.search("error: worker jobs keep ending.* is FAILED .*/absent/python: No such", text)


@pytest.mark.parametrize(
    ("directives", "cpus"),
    [
        (["--ntasks-per-node=8"], 1),
        (["-n 2", "--ntasks-per-node=2"], 2),
        (["-n 2", "-N 1", "--overcommit"], 1),
        (["--mincpus=2"], 2),
    ],
)
def test_a_job_may_have_as_many_workers_as_slurm_gives_it_cpus(scripts, point, directives, cpus):
    site = {"job-cpu": 1, "job-extra-directives": directives, "python": "true"}
    made = scripts("slurm", site, cores=cpus)
    made.scripts.submit(made.job)
    wait_for(lambda: jobs(point, "COMPLETED"), 60)
    assert [int(job["cpus"]) for job in jobs(point)] == [cpus]
    with pytest.raises(UserError, match=f"grants {cpus} core"):
        scripts("slurm", site, cores=cpus + 1)


def test_slurm_itself_refuses_a_size_that_scca_cannot_read(scripts):
    made = scripts("slurm", {"job-mem": "plenty"})
    with pytest.raises(CommandFailed, match="Invalid --mem specification"):
        made.scripts.submit(made.job)


def test_only_one_layer_submits(point):
    point.config["cluster"] = JOBQUEUE
    assert "use one of them" in point.run(*PROFILE, succeeds=False)
    assert not jobs(point)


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
