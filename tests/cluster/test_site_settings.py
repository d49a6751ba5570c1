"""A site's settings are honoured, or refused by name. The queues' commands are stand-ins."""

import re
import shlex
import subprocess
import sys
from importlib.resources import files

import pages
import pytest
import yaml
from dask.utils import parse_timedelta
from distributed.cli import dask_worker

from scca.cluster.queues.watch import Watch
from scca.support.errors import UserError

EXTRA = "job-extra-directives"
SKIP = "job-directives-skip"
SPEC = "resource-spec"
WORKER = "worker-extra-args"
PROLOGUE = "job-script-prologue"
KINDS = ["slurm", "pbs", "moab", "sge", "lsf", "oar", "htcondor"]


@pytest.mark.parametrize(
    ("kind", "key", "value", "keys", "words"),
    [
        # Too few cores on the job's node.
        ("pbs", SPEC, "select=1:ncpus=1:mem=4GB", {"cores": 8, "memory": "16GB"}, "1 core.* 8"),
        ("pbs", SPEC, "select=2:ncpus=1", {}, "grants 1 core"),
        ("pbs", EXTRA, ["-lselect=1:ncpus=1"], {}, "grants 1 core"),
        ("slurm", PROLOGUE, ["#SBATCH -c 1", "module load x"], {}, "grants 1 core"),
        ("lsf", EXTRA, ['-R "span[ptile=1]"', "-R avx"], {}, "grants 1 core"),
        ("slurm", WORKER, ["--nthreads 8"], {}, "--nthreads 8, which does not fit"),
        ("slurm", WORKER, ["--nworkers", "8"], {}, "--nworkers 8, which does not fit"),
        ("moab", SPEC, "nodes=2:ppn=1", {}, "grants 1 core"),
        ("moab", SPEC, "procs=2", {}, "grants 1 core"),
        ("sge", EXTRA, ["-pe smp 1"], {}, "-pe smp 1.*grants 1 core"),
        ("sge", EXTRA, ["-V -pe smp 1-8"], {}, "grants 1 core"),
        ("slurm", EXTRA, ["-c1"], {}, "grants 1 core"),
        ("slurm", "job-cpu", "1", {}, "grants 1 core"),
        ("lsf", EXTRA, ["-n 1,4"], {}, "grants 1 core"),
        ("lsf", EXTRA, ['-R "span[ptile=1]"'], {}, "grants 1 core"),
        ("oar", SPEC, "/nodes=2/core=1", {}, "grants 1 core"),
        ("oar", SPEC, "/core=2", {}, "grants 1 core"),
        ("htcondor", EXTRA, {"request_cpus": 1}, {}, "grants 1 core"),
        ("slurm", SKIP, ["--cpus-per-task"], {}, "no request for cluster.cores"),
        ("sge", SKIP, ["-pe"], {}, "no request for cluster.cores"),
        # Too little memory, even for one process.
        ("sge", SPEC, "h_vmem=300M", {}, "1120MB of address space"),
        ("sge", SPEC, "h_vmem=535M", {"cores": 1}, "1010MB of address space"),
        ("sge", EXTRA, ["-l m_mem_free=100M"], {}, "needs 420MB"),
        ("pbs", SPEC, "select=1:ncpus=2:mem=300mb", {}, "needs 420MB"),
        ("pbs", SPEC, "nodes=1:ppn=2,pvmem=300mb", {}, "address space"),
        ("slurm", EXTRA, ["--mem 300"], {}, "needs 420MB"),
        ("slurm", EXTRA, ["--mem-per-cpu=100M"], {}, "needs 420MB"),
        ("lsf", EXTRA, ['-R "rusage[mem=100]"'], {}, "needs 420MB"),
        ("lsf", "mem", "300MB", {}, "needs 420MB"),
        ("lsf", EXTRA, ["-M 300MB"], {}, "needs 420MB"),
        ("htcondor", EXTRA, {"RequestMemory": 300}, {}, "needs 420MB"),
        ("htcondor", "submit-command-extra", ["-a", "request_memory=300"], {}, "needs 420MB"),
        # A key of the config would be lost.
        ("slurm", "job-mem", "4G", {"memory": "16GB"}, "16GB of cluster.memory"),
        ("slurm", EXTRA, ["--time=10"], {"walltime": "1h"}, "60 min of cluster.walltime"),
        ("slurm", EXTRA, ["-p short --qos=low"], {"queue": "long"}, "override cluster.queue"),
        # Not understood.
        ("htcondor", EXTRA, ["-pe smp 2"], {}, "must be a mapping"),
        ("slurm", EXTRA, {"--qos": "low"}, {}, "must be a list"),
        ("slurm", WORKER, ["--lifetime soon"], {}, "cannot tell"),
        ("htcondor", SKIP, ["Absent"], {}, "'Absent', which is unknown"),
        ("lsf", "lsf-units", "xb", {}, "unknown"),
        ("slurm", "memory", "plenty", {}, "must be a size"),
        ("slurm", "cores", "many", {}, "must be a whole number"),
    ],
)
def test_a_request_that_cannot_work_is_refused_by_its_key(scripts, kind, key, value, keys, words):
    with pytest.raises(UserError, match=rf"^jobqueue\.{kind}\.{key} in Dask's config .*{words}"):
        scripts(kind, {key: value}, **keys)


def test_the_variables_that_sbatch_prefers_count_as_settings(scripts, monkeypatch):
    monkeypatch.setenv("SBATCH_TIMELIMIT", "20")
    assert scripts("slurm").scripts.walltime == 1200
    with pytest.raises(UserError, match=r"the variable SBATCH_TIMELIMIT .* cluster\.walltime"):
        scripts("slurm", walltime="1h")


def test_sbatch_sees_no_variable_that_would_override_the_config(scripts, stand_in, monkeypatch):
    stand_in(sbatch="[[ ! $SBATCH_PARTITION && $SBATCH_ACCOUNT == theirs ]] && echo 7")
    monkeypatch.setenv("SBATCH_PARTITION", "short")
    monkeypatch.setenv("SBATCH_ACCOUNT", "theirs")
    made = scripts("slurm", queue="long")
    assert made.scripts.submit(made.job) == "7"


@pytest.mark.parametrize(
    ("kind", "site", "keys", "warning", "absent"),
    [
        ("slurm", {EXTRA: ["-p short"]}, {"queue": "long"}, "way to cluster.queue", "short"),
        ("sge", {"job-extra": ["-P theirs"]}, {"account": "a"}, "way to cluster.account", "theirs"),
        ("slurm", {SKIP: ["--mem"]}, {"memory": "9GB"}, "no request for cluster.memory", "--mem="),
        ("slurm", {"job-extra-directive": ["--qos=x"]}, {}, f"did you mean {EXTRA}", "--qos"),
        ("sge", {"account": "theirs"}, {}, "sge.account .* no setting of this queue", "theirs"),
        (
            "slurm",
            {"job-extra": ["-C old"], EXTRA: ["-C new"]},
            {},
            "job-extra .* no effect",
            "old",
        ),
        ("slurm", {WORKER: ["--name theirs"]}, {}, "--name, which gives way", "theirs\n"),
    ],
)
def test_a_setting_that_has_no_effect_is_named(scripts, capsys, kind, site, keys, warning, absent):
    made = scripts(kind, site, **keys)
    assert re.search(f"warning: .*{warning}", capsys.readouterr().err)
    assert absent not in made.text.replace(sys.executable, "")


@pytest.mark.parametrize("kind", KINDS)
def test_dask_jobqueues_own_file_changes_only_the_name_and_the_walltime(scripts, capsys, kind):
    stock = yaml.safe_load((files("dask_jobqueue") / "jobqueue.yaml").read_text())["jobqueue"]
    expected = scripts(
        kind, {"name": "dask-worker"}, walltime="4h" if kind == "htcondor" else "30min"
    )
    assert scripts(kind, stock[kind]).text == expected.text
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "site", "line"),
    [
        ("pbs", {SPEC: "select=1:mpiprocs=1"}, "select=1:mpiprocs=1:ncpus=2:mem=4000MB\n"),
        ("pbs", {SPEC: "select=1:bigmem=true"}, "select=1:bigmem=true:ncpus=2:mem=4000MB\n"),
        ("pbs", {SPEC: "select=1:ncpus=2,place=excl"}, "ncpus=2:mem=4000MB,place=excl\n"),
        ("pbs", {EXTRA: ["-lselect=1:a=b -m n"]}, "-lselect=1:a=b:ncpus=2:mem=4000MB -m n\n"),
        ("moab", {EXTRA: ["-l nodes=1 -m n"]}, "-l nodes=1:ppn=2 -m n -l mem=4000MB\n"),
        ("pbs", {SKIP: ["select"], EXTRA: ["-l ncpus=48", "-l mem=192GB"]}, "-l ncpus=48\n"),
        ("moab", {SPEC: "pmem=96G"}, "-l pmem=96G,ncpus=2\n"),
        ("sge", {SPEC: "ramdisk=100M,h_rt=INFINITY"}, "-l mem_free=4000M\n"),
        ("lsf", {SKIP: ["-R", "-n "], EXTRA: ["-nnodes 1"]}, "-nnodes 1\n"),
        ("htcondor", {EXTRA: ['requirements = Arch == "X"']}, 'requirements = Arch == "X"\n'),
        ("htcondor", {EXTRA: [{"getenv": True}]}, "getenv = True\n"),
        ("slurm", {"job-extra": {"-C fast": None}}, "#SBATCH -C fast\n"),
        ("slurm", {EXTRA: "--qos=low"}, "#SBATCH --qos=low\n"),
        ("slurm", {PROLOGUE: "module load x"}, "\nmodule load x\n"),
        ("slurm", {PROLOGUE: ["module load x", None]}, "\nmodule load x\n"),
        ("slurm", {"project": "old"}, "#SBATCH -A old\n"),
        ("slurm", {WORKER: ["--nthreads", "1", "--nworkers", "2"]}, "--nworkers 2\n"),
        ("slurm", {"processes": 2, WORKER: ["--worker-port $PORTS"]}, "--nworkers 2 "),
        ("moab", {SPEC: "nodes=1"}, "nodes=1:ppn=2,mem=4000MB\n"),
        ("sge", {SPEC: "highmem=true"}, "-l mem_free=4000M\n"),
        ("sge", {EXTRA: ["-ac owner=it's"]}, "-ac owner=it's\n"),
        ("sge", {"shebang": "#!/bin/sh"}, "#$ -S /bin/sh\n"),
        ("sge", {}, "#$ -S /bin/bash\n"),
        ("htcondor", {}, "Executable = /bin/bash\n"),
        ("htcondor", {EXTRA: {"requirements": "false"}}, "requirements = false\n"),
        ("lsf", {"mem": "8GB", "lsf-units": "mb"}, "-M 8000\n"),
        ("lsf", {"ncpus": "4"}, "-n 4\n"),
        ("slurm", {SKIP: ["--cpus"], EXTRA: ["--exclusive"]}, "--exclusive\n"),
        ("slurm", {SKIP: ["--mem"], EXTRA: ["--mem-per-cpu=2G"]}, "--mem-per-cpu=2G\n"),
        ("slurm", {"name": "dask-worker"}, "-J dask-worker\n"),
        ("slurm", {"job_extra_directives": ["--qos=low"]}, "--qos=low\n"),
        ("oar", {SPEC: "/nodes=1,walltime=2"}, "-l /nodes=1,walltime=02:00:00\n"),
        ("oar", {}, '#OAR -E "logs/workers/worker-%jobid%.log"\n'),
    ],
)
def test_a_setting_reaches_the_job(scripts, kind, site, line):
    assert line in scripts(kind, site, memory="4GB").text


@pytest.mark.parametrize(
    ("kind", "directive", "ours"),
    [("slurm", "--mem-per-cpu=2G", "--mem="), ("pbs", "-l nodes=1:ppn=2", "select")],
)
def test_the_sites_way_to_ask_replaces_one_that_would_clash(scripts, kind, directive, ours):
    assert ours in scripts(kind).text
    assert ours not in scripts(kind, {EXTRA: [directive]}).text


def worker_options(text):
    """The options of the workers in a job's script, as `dask worker` reads them."""
    _, _, arguments = text.partition("distributed.cli.dask_worker")
    words = shlex.split(arguments)
    # Without this, Dask would insist that the file of the key exists.
    return dask_worker.main.make_context("worker", words, resilient_parsing=True).params


@pytest.mark.parametrize(
    ("arguments", "walltime"),
    [
        (["--lifetime", "55m", "--lifetime-stagger", "4m"], "30min"),
        (["--lifetime=55m --lifetime-stagger=4m"], "1h"),
        (["--lifetime-stagger", "20m"], "30min"),
        (["--lifetime", "$LONG"], "30min"),
        (["--lifetime-restart"], "30min"),
    ],
)
def test_the_site_cannot_keep_workers_until_the_jobs_end(scripts, capsys, arguments, walltime):
    made = scripts("slurm", {WORKER: arguments}, walltime=walltime)
    options = worker_options(made.text)
    lifetime = parse_timedelta(options["lifetime"])
    assert lifetime == made.scripts.lifetime
    assert lifetime + parse_timedelta(options["lifetime_stagger"]) <= made.scripts.walltime - 300
    assert not options["lifetime_restart"]
    assert re.search(f"warning: .*{WORKER} .*--lifetime", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("arguments", "lifetime", "stagger"),
    [(["--lifetime 55m --lifetime-stagger 4m"], 3300, 240), (["--lifetime 2m"], 120, 20)],
)
def test_a_worker_that_the_site_retires_early_has_that_lifetime(
    scripts, capsys, arguments, lifetime, stagger
):
    made = scripts("slurm", {WORKER: arguments})
    options = worker_options(made.text)
    assert parse_timedelta(options["lifetime"]) == made.scripts.lifetime == lifetime
    assert parse_timedelta(options["lifetime_stagger"]) == stagger
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "site"),
    [
        ("slurm", {"walltime": "00:30:00"}),  # which is also dask-jobqueue's default
        ("slurm", {"walltime": "30"}),
        ("slurm", {"walltime": 30}),
        ("slurm", {"walltime": "0-0:30"}),
        ("slurm", {"walltime": "30min"}),
        ("pbs", {"walltime": "30:00"}),
        ("sge", {"walltime": 1800}),
        ("oar", {"walltime": "0:30"}),
        ("lsf", {"walltime": "00:30"}),
        ("lsf", {"walltime": 30}),
        ("htcondor", {"walltime": "30min"}),
        ("slurm", {EXTRA: ["-t 30"]}),
        ("pbs", {SPEC: "select=1,walltime=30:00"}),
        ("pbs", {EXTRA: ["-l min_walltime=30:00,max_walltime=8:00:00"]}),
        ("sge", {SPEC: "h_rt=1800"}),
        ("lsf", {EXTRA: ["-W 30"]}),
        ("oar", {SPEC: "/nodes=1,walltime=0:30"}),
        ("htcondor", {EXTRA: {"+MaxRuntime": 1800}}),
    ],
)
def test_workers_retire_before_the_sites_walltime_wherever_it_is_stated(scripts, kind, site):
    text = scripts(kind, site).text
    assert "--lifetime 1350s" in text
    assert "04:00" not in text


@pytest.mark.parametrize(
    ("site", "keys", "processes", "cause"),
    [
        ({}, {"memory": "1GB"}, 2, "cluster.memory: 1GB is too little"),
        ({SPEC: "h_vmem=400M"}, {}, 1, "h_vmem=400M"),
        ({WORKER: ["--worker-port", "9000:9001"]}, {}, 2, "too few ports"),
        ({WORKER: ["--nthreads 2"]}, {}, 2, "--nthreads 2"),
        ({WORKER: ["--listen-address tcp://127.0.0.1:9000"]}, {}, 1, "--listen-address"),
    ],
)
def test_a_job_has_as_many_processes_as_its_settings_allow(
    scripts, capsys, site, keys, processes, cause
):
    made = scripts("sge", site, cores=4, **keys)
    assert made.job.worker_processes == processes
    assert f"--nthreads {4 // processes} " in made.text
    assert re.search(f"only {processes} of a job's 4 cores.*{cause}", capsys.readouterr().err)


def test_the_automatic_memory_covers_a_process_for_each_core(scripts, capsys):
    made = scripts("htcondor", cores=8, task_mb=50)
    assert made.job.worker_processes == 8
    assert made.job.worker_memory > 8 * (400 + 50) * 10**6
    assert not capsys.readouterr().err


def test_the_least_memory_of_the_last_release_still_gives_a_job(scripts):
    assert scripts("slurm", cores=8, task_mb=50, memory="800MB").job.worker_processes == 1


def test_sge_runs_the_commands_in_a_shell_with_the_sites_options(scripts):
    site = {"shebang": "#!/usr/bin/env bash -u", PROLOGUE: ["echo 'flags' $-"], "python": "true"}
    text = scripts("sge", site).text
    assert "\n#$ -S /bin/bash\n" in text
    assert re.fullmatch(r"flags \w*u\w*\n", subprocess.check_output(["sh", "-c", text], text=True))


def test_oar_runs_the_commands_in_the_sites_shell(scripts, stand_in, tmp_path):
    stand_in(oarsub='sh -c "${@: -1}"; echo OAR_JOB_ID=7')
    prologue = ['echo "$BASH_VERSION" > "the shell"']
    site = {"shebang": "#!/bin/bash", "job-script-prologue": prologue, "python": "true"}
    made = scripts("oar", site)
    made.scripts.submit(made.job)
    assert (tmp_path / "my out's/the shell").read_text().strip()


def test_htcondor_is_asked_where_the_job_was_submitted(scripts, stand_in, tmp_path):
    stand_in(
        condor_q='[[ $* == "-name other 7.0 -af JobStatus" ]] && echo 1; true',
        condor_rm='echo "$*" > $HERE/removed',
    )
    made = scripts("htcondor", {"submit-command-extra": ["-name", "other", "-verbose"]})
    watch = Watch("htcondor", print, made.scripts.server)
    watch.add("7.0")
    assert watch.ended(["7.0"]) == {}
    assert str(watch) == "htcondor jobs: 1 idle"
    made.scripts.cancel("7.0")
    assert (tmp_path / "removed").read_text() == "-name other 7.0\n"


def test_a_job_on_another_slurm_cluster_is_cancelled_there(scripts, stand_in, tmp_path):
    stand_in(scancel='echo "$*" > $HERE/cancelled')
    scripts("slurm", {EXTRA: ["-M other"]}).scripts.cancel("7")
    assert (tmp_path / "cancelled").read_text() == "--clusters=other 7\n"


@pytest.mark.parametrize(
    ("kind", "site", "refusal", "key"),
    [
        ("sge", {}, 'the requested project "p" does not exist', "see cluster.account$"),
        ("sge", {"project": "p"}, 'project "p" does not exist', "see jobqueue.sge.project in"),
        ("sge", {}, 'parallel environment "smp" does not exist', f"jobqueue.sge.{EXTRA}"),
        ("sge", {}, 'unknown resource "mem_free"', f"jobqueue.sge.{SPEC}"),
        ("slurm", {EXTRA: ["-p x"]}, "invalid partition specified: x", f"jobqueue.slurm.{EXTRA}"),
        ("slurm", {}, "Requested time limit is invalid", "see cluster.walltime$"),
        ("pbs", {}, "qsub: Unknown queue", "see cluster.queue$"),
    ],
)
def test_a_refusal_by_the_queue_names_the_key(scripts, kind, site, refusal, key):
    watch = Watch(kind, print, sources=scripts(kind, site).scripts.sources())
    with pytest.raises(UserError, match=f"{refusal}.*{key}"):
        watch.pause_after(refusal)


@pytest.mark.parametrize("kind", ["slurm", "sge", "htcondor"])
def test_the_manuals_examples_give_a_valid_job(scripts, capsys, kind):
    examples = map(yaml.safe_load, pages.blocks_for(__file__, "docs/clusters.md"))
    (site,) = [example["jobqueue"][kind] for example in examples if kind in example["jobqueue"]]
    made = scripts(kind, site, cores=8 if kind == "slurm" else 2)
    assert site["job-script-prologue"][0] in made.text
    assert not capsys.readouterr().err
