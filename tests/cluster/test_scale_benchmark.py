"""The stand-ins of benchmarks/scale.py fit the functions that they replace."""

import json
import pickle
import subprocess
import sys
import textwrap

import pytest
from helpers import ROOT

from scca.cluster import worker
from scca.config import from_mapping
from scca.store import part_format
from scca.sweep.plan.jobs import Plan


@pytest.fixture(scope="module")
def hooks():
    """The benchmark's hooks. Importing it changes the limits on threads, so a child does that."""
    command = [sys.executable, "-c", "import json, scale; print(json.dumps(scale.HOOKS))"]
    return json.loads(subprocess.check_output(command, cwd=ROOT / "benchmarks"))


def hooked(module, hooks):
    """The names in a module after its hook has run. The module itself stays as it is."""
    names = dict(vars(module))
    exec(textwrap.dedent(hooks[module.__name__]), names)
    return names


def test_a_simulated_task_answers_like_a_real_one_and_is_stored(hooks, tmp_path, monkeypatch):
    monkeypatch.setenv("EVENTS", str(tmp_path))
    config = from_mapping({"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}}, "")
    workloads = Plan(config).all_workloads
    workload = next(workload for workload in workloads if workload.series.kind == "plain")

    answer = hooked(worker, hooks)["compute"](workload, [("J", 0)], worker.version(), "run")
    outcome, computing_seconds = pickle.loads(answer)
    assert outcome.starting_seconds == 0

    write = hooked(part_format, hooks)["write"]
    write(tmp_path, workload.series, outcome.rows, computing_seconds)
    series_id, _, key_ranges = json.loads((tmp_path / "writes").read_text())
    assert series_id == workload.series.id
    assert key_ranges == [["J", 0, 1]]
