"""Stand-ins for a site's settings, for a queue's commands and for the clock."""

import os
import time
from typing import Any, NamedTuple

import dask
import pytest
import yaml
from hooks import commands

from scca.cluster.site.job_scripts import JobScripts
from scca.config.schema import Cluster
from scca.support import messages

# This Grid Engine has the stock resources, two consumables, and three parallel environments.
QCONF = """
    case $* in
      -sc)
        echo '#name       shortcut  type    relop  requestable  consumable  default  urgency'
        echo 'h_vmem      h_vmem    MEMORY  <=     YES          NO          0        0'
        echo 'mem_free    mf        MEMORY  <=     YES          NO          0        0'
        echo 'm_mem_free  mfree     MEMORY  <=     YES          YES         0        0'
        echo 'job_mem     jm        MEMORY  <=     YES          JOB         0        0';;
      '-sp smp') echo 'allocation_rule    $pe_slots';;
      '-sp mpi') echo 'allocation_rule    $fill_up';;
      '-sp pairs') echo 'allocation_rule    2';;
      *) exit 1;;
    esac
"""


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """A function that replaces commands by shell scripts, until the test ends."""
    monkeypatch.setenv("PATH", os.environ["PATH"])
    return lambda **scripts: commands(tmp_path, os.environ, **scripts)


class Made(NamedTuple):
    """What `JobScripts` makes under the settings of one site."""

    scripts: JobScripts
    job: Any
    text: str
    scheduler: dict[str, Any]


@pytest.fixture
def scripts(tmp_path, monkeypatch, stand_in, request):
    """A function that makes a job from a site's jobqueue.yaml and the keys of `cluster`."""
    if not request.node.get_closest_marker("sge"):
        stand_in(qconf=QCONF)
    file = tmp_path / "jobqueue.yaml"
    dask.config.paths.append(str(file))
    monkeypatch.setattr(messages, "_said", set())

    def make(kind, site=None, task_mb=10, **keys):
        file.write_text(yaml.safe_dump({"jobqueue": {kind: site or {}}}))
        dask.config.refresh()
        scripts = JobScripts(Cluster(jobqueue=kind, **keys), tmp_path / "my out's", task_mb)
        job = scripts.job("tls://127.0.0.1:1", "scca0", ["--tls-key", "a b"])
        return Made(scripts, job, scripts.script(job), scripts.scheduler_options(None))

    yield make
    dask.config.paths.remove(str(file))
    dask.config.refresh()


@pytest.fixture
def clock(monkeypatch):
    """A clock that a test moves on by calling it."""
    now = time.monotonic()

    def advance(seconds):
        nonlocal now
        now += seconds

    monkeypatch.setattr(time, "monotonic", lambda: now)
    return advance
