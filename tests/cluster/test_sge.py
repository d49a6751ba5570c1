"""A real one-node Grid Engine. `make test-sge` runs these."""

import re
import subprocess

import pages
import psutil
import pytest
import yaml
from helpers import Sweep, assert_counts_of_simulate, wait_for

pytestmark = pytest.mark.sge

ONE_POINT = {
    "output": "out",
    "grid": {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 8},
    "sampling": {"rings": 1024},
    "lam": 0,
    "exact": {"enabled": False},
    "cluster": {"jobqueue": "sge", "jobs": 1, "interface": "lo"},
}


@pytest.fixture
def point(tmp_path):
    """A sweep of one point, which must leave no job in the queue."""
    sweep = Sweep(tmp_path, ONE_POINT)
    sweep.environment["DASK_CONFIG"] = str(tmp_path / "jobqueue.yaml")
    yield sweep
    wait_for(lambda: not subprocess.check_output("qstat"), 60)


def set_site(sweep, site):
    (sweep.folder / "jobqueue.yaml").write_text(yaml.safe_dump({"jobqueue": {"sge": site}}))


def test_the_manuals_example_gives_the_local_counts(tmp_path):
    point = pages.sweep_of("docs/clusters.md", tmp_path)
    point.environment["DASK_CONFIG"] = str(tmp_path / "jobqueue.yaml")
    point.environment["DASK_JOBQUEUE__SGE__INTERFACE"] = "lo"  # this cluster has no other
    site = pages.site_file("docs/clusters.md", "sge")
    (tmp_path / "jobqueue.yaml").write_text(site.replace("~", str(tmp_path)))
    sourced = tmp_path / "sourced"
    (tmp_path / "setup.sh").write_text(f"echo $NSLOTS > {sourced}\n")

    (command,) = pages.blocks_for(__file__, "docs/clusters.md")
    text = pages.shell(command, tmp_path, point.environment)
    assert "warning" not in text
    assert sourced.read_text() == "2\n"
    logs = "".join(path.read_text() for path in point.output.glob("logs/workers/*"))
    assert {"scca0-0", "scca0-1"} <= set(re.findall(r"Worker name: +(\S+)", logs))
    assert_counts_of_simulate(point.dataset())
    wait_for(lambda: not subprocess.check_output("qstat"), 60)


def test_a_refusal_has_the_queues_words_and_the_key(point):
    point.config["cluster"]["account"] = "absent"
    text = point.run(succeeds=False)
    assert re.search('error: .*project "absent" does not exist.*see cluster.account', text)


def test_too_little_address_space_is_refused_before_any_job(point):
    set_site(point, {"resource-spec": "h_vmem=300M"})
    text = point.run(succeeds=False)
    assert re.search(r"error: jobqueue.sge.resource-spec .*h_vmem=300M.* address space", text)


def verdict(made):
    """What Grid Engine says of the chances of a job, which is not submitted."""
    command = ["qsub", "-w", "p"]
    return subprocess.run(command, input=made.text, capture_output=True, text=True)


def test_a_job_waits_for_a_host_that_has_all_its_memory(scripts):
    assert verdict(scripts("sge", cores=8, task_mb=1, memory="500MB")).returncode == 0

    # An eighth of this would fit into the memory that the host has free.
    too_much_mb = psutil.virtual_memory().total // 2**20 + 1
    answer = verdict(scripts("sge", cores=8, memory=f"{too_much_mb}MB"))
    assert re.search("offers only .*mem_free", answer.stdout + answer.stderr)


def test_a_job_in_error_and_one_that_cannot_start_show_their_reasons(point):
    set_site(point, {"job-extra-directives": ["-i /absent/input"]})
    with point.start() as run:
        line = next(line for line in run.stdout if "Eqw" in line)
        run.terminate()
        run.communicate()
    assert re.search(r"is Eqw \(.*can.t open /absent/input", line)

    set_site(point, {"resource-spec": "mem_free=9000G"})
    with point.start() as run:
        line = next(line for line in run.stdout if "qw (" in line)
        run.terminate()
        run.communicate()
    assert re.search(r"1 qw \(cannot run .*offers only .*mem_free", line)
