"""scca reads a job's directives as the manual of each queue says. No real queue is asked."""

import math
import re

import pytest

from scca.cluster.queues.directives import Line
from scca.cluster.queues.job_requests import Resource
from scca.cluster.site.settings import Site
from scca.support.errors import UserError

EXTRA = "job-extra-directives"
SKIP = "job-directives-skip"
SPEC = "resource-spec"
PROLOGUE = "job-script-prologue"
MIB = 2**20
GIB = 2**30


@pytest.fixture
def granted(scripts):
    """A function that gives the least amount of a resource which some directives grant."""

    def least(kind, directives, resource):
        requests = Site(kind).read([Line(text, "the site") for text in directives])
        return min(request.amount for request in requests if request.resource is resource)

    return least


@pytest.mark.parametrize(
    ("kind", "directives", "cores"),
    [
        ("slurm", ["-n 1 -c 1", "--ntasks-per-node=8"], 1),
        ("slurm", ["-n 8 -N 2 --ntasks-per-node=8"], 4),
        ("slurm", ["--tasks-per-node=4 -c 2"], 8),
        ("slurm", ["-n 8 -N 1 -c 2 -O"], 2),
        ("slurm", ["-n 1 -c 1 --mincpus=8"], 8),
        ("slurm", ["-c 8", "--cpus-per-t=2"], 2),
        ("sge", ["-pe mpi 8"], 1),
        ("sge", ["-pe pairs 8"], 2),
        ("sge", ["-pe sm* 8"], 8),
        ("lsf", ["-n 8"], 1),
        ("lsf", ["-n 8", '-R "span[hosts=1]"'], 8),
        ("lsf", ["-n 8", '-R "span[hosts=-1]"'], 1),
        ("lsf", ["-n 8", '-R "span[block=4]"'], 4),
        ("lsf", ["-n 1", '-R "affinity[core(8)]"'], 8),
        ("pbs", ["-l select=8:ncpus=1", "-l place=pack:excl"], 8),
        ("pbs", ["-l nodes=2,ncpus=8"], 4),
        ("pbs", ["-l nodes=3:green:ncpus=2:ppn=2+2:red"], 4),
        ("sge", ["-pe smp 8,2"], 2),
        ("pbs", ["-l ncpus=8:mem=4gb"], 8),
        ("htcondor", ["request_cpus = 2 * 4"], 8),
        ("oar", ["-l /nodes=1/cpu=2/core=4"], 8),
        ("oar", ["-l {host='a'}/core=8"], 1),
        ("oar", ["--resource /nodes=1/core=2", "-l /nodes=1/core=8"], 2),
        ("oar", ["-l /nodes=1/core=8", "-l walltime=2"], 1),
    ],
)
def test_the_cores_on_a_jobs_first_node(granted, kind, directives, cores):
    assert granted(kind, directives, Resource.CORES) == cores


@pytest.mark.parametrize(
    ("kind", "directives", "size"),
    [
        ("slurm", ["-n 1 -c 2 --ntasks-per-node=8 --mem-per-cpu=100"], 200 * MIB),
        ("sge", ["-pe smp 8 -l mem_free=2G"], 2 * GIB),
        ("sge", ["-pe smp 8 -l mf=2G"], 2 * GIB),
        ("sge", ["-pe smp 8 -l job_mem=2G"], 2 * GIB),
        ("sge", ["-pe smp 8 -l mfree=2G,mem_used=1G,mem_total=4G"], 16 * GIB),
        ("lsf", ["-n 8", '-R "span[hosts=1] rusage[mem=2GB/host]"'], 2 * GIB),
        ("lsf", ["-n 8", '-R "span[ptile=4] rusage[mem=2GB/task]"'], 8 * GIB),
        ("pbs", ["-l select=8:mem=1gb,place=pack"], 8 * GIB),
        ("pbs", ["-l nodes=3:ppn=8+big,mem=16gb"], 4 * GIB),
        ("pbs", ["-l mem=512mw"], 4 * GIB),
        ("sge", ["-l mem_free=.5G"], GIB / 2),
        ("sge", ["-l mem_free=0x100M"], 256 * MIB),
        ("sge", ["-l mem_free=4e9"], 4e9),
        ("lsf", ["-M 4GB!"], 4 * GIB),
        ("htcondor", ["request_memory = 4 * 1024"], 4 * GIB),
    ],
)
def test_the_memory_on_a_jobs_first_node(granted, kind, directives, size):
    assert granted(kind, directives, Resource.MEMORY) == size


@pytest.mark.parametrize(
    ("kind", "directive", "seconds"),
    [
        ("slurm", "--time=-1", math.inf),
        ("slurm", "-t 0-00:00:00", math.inf),
        ("slurm", "-t 29:01", 1800),
        ("pbs", "-l walltime=30:00.5", 1800.5),
        ("moab", "-l walltime=1:00:00:00", 86400),
        ("sge", "-l h_rt=1.5:0:0", 5400),
        ("sge", "-l h_rt=0x100", 256),
        ("sge", "-l h_rt=0600", 384),
        ("lsf", "-W 1:30/node7", 5400),
        ("htcondor", "+MaxRuntime = 2 * 60 * 60", 7200),
    ],
)
def test_the_time_of_a_job(granted, kind, directive, seconds):
    assert granted(kind, [directive], Resource.WALLTIME) == seconds


def test_slurms_variables_for_cores_count_as_settings(scripts, monkeypatch):
    site = {"job-cpu": 1, EXTRA: ["-n 2 -N 1"]}
    assert scripts("slurm", site).job.worker_processes == 2
    monkeypatch.setenv("SBATCH_OVERCOMMIT", "1")
    with pytest.raises(UserError, match="grants 1 core"):
        scripts("slurm", site)
    monkeypatch.setenv("SBATCH_EXCLUSIVE", "exclusive")
    assert scripts("slurm", site).job.worker_processes == 2


@pytest.mark.parametrize(("consumable", "size"), [("NO", 16000), ("YES", 2000), ("JOB", 16000)])
def test_sge_is_asked_for_the_memory_of_the_whole_job(scripts, stand_in, consumable, size):
    stand_in(qconf=f"[[ $1 == -sc ]] && echo 'mem_free mf MEMORY <= YES {consumable} 0 0'")
    assert f"-l mem_free={size}M\n" in scripts("sge", cores=8, memory="16GB").text


@pytest.mark.parametrize(("consumable", "size"), [("NO", 8 * GIB), ("JOB", GIB)])
def test_a_limit_of_sge_is_for_each_slot_unless_it_is_for_the_job(
    granted, stand_in, consumable, size
):
    stand_in(qconf=f"[[ $1 == -sc ]] && echo 'h_vmem h_vmem MEMORY <= YES {consumable} 0 0'")
    assert granted("sge", ["-pe smp 8 -l h_vmem=1G"], Resource.ADDRESS_SPACE) == size


def test_a_site_that_denies_qconf_gets_its_job_with_a_warning(scripts, stand_in, capsys):
    stand_in(qconf="echo denied >&2; exit 1")
    assert "-l mem_free=2000M\n" in scripts("sge", cores=8, memory="16GB").text
    assert "qconf -sc failed: denied" in capsys.readouterr().err


def test_an_smp_that_spreads_jobs_over_nodes_is_not_used(scripts, stand_in):
    stand_in(qconf="echo 'allocation_rule    $round_robin'")
    assert "#$ -pe" not in scripts("sge", cores=1).text
    with pytest.raises(UserError, match=f"{EXTRA} .* needs a `-pe NAME SLOTS`"):
        scripts("sge", cores=2)


def test_sge_is_still_asked_for_what_the_site_only_wishes(scripts, capsys):
    made = scripts("sge", {EXTRA: ["-soft -q fast -l mem_free=64G"]}, queue="long", memory="4GB")
    assert "-l mem_free=4000M\n" in made.text
    assert "-soft -q fast" in made.text
    assert not capsys.readouterr().err


def test_sge_forgets_the_options_before_a_clear(scripts):
    with pytest.raises(UserError, match=f"{EXTRA} .* no request for cluster.cores"):
        scripts("sge", {EXTRA: ["-clear"]})


def test_lsf_needs_a_span_to_keep_a_job_on_one_host(scripts):
    with pytest.raises(UserError, match=f"lsf.{SKIP} .* no request for cluster.cores on one node"):
        scripts("lsf", {SKIP: ["-R"]}, cores=8)
    assert "-n 1\n" in scripts("lsf", {SKIP: ["-R"]}, cores=1).text
    site = {SKIP: ["-R"], EXTRA: ['-R "span[ptile=8]"']}
    assert scripts("lsf", site, cores=8).job.worker_processes == 8


@pytest.mark.parametrize(
    ("site", "lists"),
    [
        ({EXTRA: ["-l mem=32GB"]}, ["ncpus=8", "mem=32GB"]),
        ({EXTRA: ["-l ncpus=8"]}, ["mem=16000MB", "ncpus=8"]),
        ({EXTRA: ["-l ncpus=8,mem=32GB"]}, ["ncpus=8,mem=32GB"]),
        ({EXTRA: ["-l ngpus=1"]}, ["ncpus=8,mem=16000MB", "ngpus=1"]),
        ({PROLOGUE: ["#PBS -l mem=32GB"]}, ["ncpus=8", "mem=32GB"]),
        ({PROLOGUE: ["#PBS -l nodes=1:ppn=8,mem=32GB"]}, ["nodes=1:ppn=8,mem=32GB"]),
        ({SPEC: "place=excl"}, ["place=excl,select=1:ncpus=8:mem=16000MB"]),
        ({EXTRA: ["-l place=excl"]}, ["select=1:ncpus=8:mem=15GB", "place=excl"]),
        ({SPEC: "place=pack,select=4"}, ["place=pack,select=4:ncpus=2:mem=4000MB"]),
        ({SPEC: "nodes=2"}, ["nodes=2:ppn=8,mem=32000MB"]),
    ],
)
def test_pbs_is_asked_in_one_syntax(scripts, site, lists):
    text = scripts("pbs", site, cores=8, memory="16GB").text
    assert re.findall("#PBS -l (?!walltime)(.*)", text) == lists


def test_a_site_that_mixes_the_two_syntaxes_of_pbs_is_refused(scripts):
    with pytest.raises(UserError, match=f"pbs.{EXTRA} .*mem=32GB.* only inside it"):
        scripts("pbs", {SPEC: "select=1:ncpus=2", EXTRA: ["-l mem=32GB"]})


def test_pvmem_is_a_limit_on_each_process(scripts):
    assert scripts("pbs", {SPEC: "nodes=1,pvmem=1050mb"}, cores=4).job.worker_processes == 4
    with pytest.raises(UserError, match="a process of 4 threads needs 1340MB of address space"):
        scripts("pbs", {SPEC: "nodes=1,pvmem=600mb"}, cores=4)


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        ("htcondor", EXTRA, "request_memory = max({2048, MemoryUsage})"),
        ("htcondor", EXTRA, "request_cpus = $(cores)"),
        ("lsf", EXTRA, "-R \"span[ptile='!']\""),
        ("oar", SPEC, "/nodes=1/core=BEST"),
    ],
)
def test_a_value_that_scca_cannot_read_is_left_to_the_queue(scripts, capsys, kind, key, value):
    assert value in scripts(kind, {key: value}).text
    assert re.search(f"warning: .*{kind}.{key} .* unchecked", capsys.readouterr().err)
