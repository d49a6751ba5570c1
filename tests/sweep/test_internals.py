"""Each of Snakemake's private objects that scca leans on, against a small real workflow."""

import os
import sys
import types
from contextlib import contextmanager

import pytest
from snakemake import cli

from scca.support import bundled
from scca.sweep.snakemake_internals import Workflow

SNAKEFILE = """
import probe
probe.attach(workflow)
rule ours:
    output: "pid.txt"
    threads: 2
    run:
        Path(output[0]).write_text(str(os.getpid()))
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run Snakemake here, on a Snakefile that counts as scca's. Return what the hooks saw."""
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bundled, "SNAKEFILE", tmp_path / "Snakefile")

    def run(*options, before_dag=lambda workflow: None):
        seen = []

        def attach(snakemake_workflow):
            workflow = Workflow(snakemake_workflow)

            @contextmanager
            def jobs():
                seen.append(workflow.pending())
                yield

            @contextmanager
            def execution():
                facts = workflow.standalone, workflow.spawned, workflow.submits, workflow.cores
                seen.append((*facts, workflow.quiet("progress"), workflow.unsupported_option()))
                with workflow.around_jobs(jobs):
                    yield

            workflow.around_execution(execution)
            workflow.before_dag(lambda: before_dag(workflow))

        monkeypatch.setitem(sys.modules, "probe", types.SimpleNamespace(attach=attach))
        parser, arguments = cli.parse_args(["--cores", "3", "--scheduler", "greedy", *options])
        return cli.args_to_api(arguments, parser), seen

    return run


def test_the_hooks_run_without_snakemakes_and_our_jobs_run_in_this_process(run, tmp_path):
    assert run("--no-hooks") == (True, [(True, False, False, 3, False, None), {"pid.txt": 2}])
    assert (tmp_path / "pid.txt").read_text() == str(os.getpid())
    assert run("--quiet", "all") == (True, [(True, False, False, 3, True, None)])


@pytest.mark.parametrize(
    "option",
    [
        *("--dry-run", "--touch", "--executor=dryrun", "--dag", "--filegraph", "--unlock"),
        *("--detailed-summary", "--list-rules", "--list-untracked", "--list-input-changes"),
        *("--cleanup-shadow", "--delete-temp-output", "--print-compilation", "--lint"),
    ],
)
def test_options_that_run_no_job_are_no_execution(run, option):
    assert run(option)[1] == []


def test_a_file_can_be_forced(run, tmp_path):
    (tmp_path / "pid.txt").write_text("old")
    assert run(before_dag=lambda workflow: workflow.force(["pid.txt"]))[1][-1] == {"pid.txt": 2}


@pytest.mark.parametrize("backend", ["file", "db"])
@pytest.mark.parametrize("remnant", ["lock", "mark"])
def test_what_a_killed_run_left_is_recovered(run, tmp_path, backend, remnant):
    def leave(workflow):
        persistence = workflow._workflow.persistence
        if remnant == "lock":
            persistence._write_locks("output", ["pid.txt"])
        else:
            (tmp_path / "pid.txt").touch()
            persistence._mark_incomplete("pid.txt", None)

    option = f"--persistence-backend={backend}"
    assert not run(option, before_dag=leave)[0]
    assert not run(option, before_dag=lambda workflow: workflow.recover(["other.txt"]))[0]
    assert run(option, before_dag=lambda workflow: workflow.recover(["pid.txt"]))[0]
