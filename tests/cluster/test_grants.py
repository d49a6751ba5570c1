"""scca reads a job's directives as the manual of each queue says. No real queue is asked."""

import pytest

from scca.cluster.directives import Line
from scca.cluster.job_requests import Resource
from scca.cluster.site import Site
from scca.support.errors import UserError

EXTRA = "job-extra-directives"
SKIP = "job-directives-skip"
SPEC = "resource-spec"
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
    ],
)
def test_the_cores_on_a_jobs_first_node(granted, kind, directives, cores):
    assert granted(kind, directives, Resource.CORES) == cores


@pytest.mark.parametrize(
    ("kind", "directives", "size"),
    [
        ("slurm", ["-n 1 -c 2 --ntasks-per-node=8 --mem-per-cpu=100"], 200 * MIB),
    ],
)
def test_the_memory_on_a_jobs_first_node(granted, kind, directives, size):
    assert granted(kind, directives, Resource.MEMORY) == size


def test_slurms_variables_for_cores_count_as_settings(scripts, monkeypatch):
    site = {"job-cpu": 1, EXTRA: ["-n 2 -N 1"]}
    assert scripts("slurm", site).job.worker_processes == 2
    monkeypatch.setenv("SBATCH_OVERCOMMIT", "1")
    with pytest.raises(UserError, match="grants 1 core"):
        scripts("slurm", site)
    monkeypatch.setenv("SBATCH_EXCLUSIVE", "exclusive")
    assert scripts("slurm", site).job.worker_processes == 2
