"""Whole runs of a user's function, by every route."""

import os
import pickle
import re
import shutil
import signal

import pages
import pytest
import xarray as xr
import yaml
from helpers import Sweep, once, snakemake, wait_for
from hooks import after_import
from observable_sweeps import results, run, running_scheduler, sweep_of, write

from scca.cluster import worker
from scca.functions import pool
from scca.support.errors import Mistake
from scca.sweep.plan.jobs import Plan

GATHER = ("--until", "gather_observable")
WALK = """
    import os, time

    def f(t, samples, rng, p):
        from steps.draw import draw
        print("called with", samples)
        time.sleep(float(os.environ.get("PAUSE", 0)))
        return OFFSET + draw(t, p, samples, rng)

    OFFSET = np.loadtxt(os.path.dirname(__file__) + "/offset.txt")
"""
# The rest of the walk: a package of the user's that works through a pool, and a data file.
WALK_FILES = {
    "steps/draw.py": """
        import functools, multiprocessing

        pool = functools.cache(multiprocessing.get_context("fork").Pool)

        def draw(t, p, samples, rng):
            return pool(1).apply(abs, [rng.binomial(t, p, samples)])
    """,
    "offset.txt": "1e8",
}
# Its later blocks fail, and it leaves a line in a file each time.
FAILS = """
    import os

    def f(t, samples, rng):
        if samples > 16:
            print("last words")
            with open(os.path.dirname(__file__) + "/failures", "a") as file:
                print(t, file=file)
            {failure}
        return rng.random(samples)
"""


def walk(folder):
    write(folder, WALK_FILES)
    return sweep_of(folder, WALK, {"t": [4, 8, 16]}, samples=5000, parameters={"p": [0.5, 0.25]})


def failing(folder, failure, times):
    return sweep_of(folder, FAILS.format(failure=failure), {"t": times}, samples=4096)


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    """The results of `walk`, computed without Snakemake and Dask."""
    folder = once(tmp_path_factory, "own walk", lambda folder: results(walk(folder)))
    return xr.open_zarr(folder / "out/observables/mine.zarr").load()


def assert_same(sweep, expected):
    found = sweep.dataset("observables/mine.zarr")
    xr.testing.assert_equal(found, expected)
    for name in ("modules", "source_digest", "files", "function_packages"):
        assert found.attrs[name] == expected.attrs[name]


def test_beside_the_built_in_work_on_two_cores(tmp_path, expected):
    sweep = walk(tmp_path)
    sweep.config |= {"sampling": {"rings": 1}, "lam": 0}
    text = sweep.run("--cores", "2")
    assert_same(sweep, expected)
    assert "The observable mine" in text
    assert "called with" not in text
    log = sweep.output / "logs/observe/observable=mine/gamma=0.5/rho=0.5/b=0/t=8.log"
    assert log.read_text().count("called with 32\n") == 2 * 64
    report = (sweep.output / "report.html").read_text(encoding="utf-8")
    assert "<h2>Findings</h2>" in report
    assert "<h2>The observable mine</h2>" in report
    assert "Finished." in sweep.status()

    with (tmp_path / "mine.py").open("a") as file:
        file.write("# a comment\n")
    assert "Nothing to be done" in sweep.ask("-n").stdout
    sweep.ask("--delete-all-output")
    assert {path.name for path in sweep.output.iterdir()} == {"store"}


@pytest.mark.faults
def test_a_users_rule_takes_the_dataset_on_one_core(tmp_path, expected):
    sweep = walk(tmp_path / "configs")
    sweep.config |= {"output": str(sweep.output), "sampling": {"rings": 1}}
    sweep.write()
    (tmp_path / "Snakefile").write_text(
        "import scca\n"
        f"configfile: {str(sweep.file)!r}\n"
        "rule mine:\n"
        "    input: config['output'] + '/observables/mine.zarr'\n"
        "    output: touch('done')\n"
        "module sweep:\n"
        "    snakefile: scca.SNAKEFILE\n"
        "    config: config\n"
        "use rule * from sweep as sweep_*\n",
        encoding="utf-8",
    )
    snakemake(tmp_path, "--cores", "1", "--force-use-threads")
    assert (tmp_path / "done").exists()
    assert_same(sweep, expected)
    assert not sweep.parts("plain")


def test_an_exception_stops_the_run_without_retries_and_keeps_the_finished_blocks(tmp_path):
    sweep = failing(tmp_path, "return 1 / 0", [4, 8, 16])
    text = run(sweep, "--cores", "1", "--retries", "3", "--keep-going")
    assert text.count("scca: error: observable mine, at Γ=0.5 ρ=0.5 b=0 t=16") == 1
    assert text.count("Traceback") == text.count("File ") == 1
    assert "return 1 / 0" in text
    assert set((tmp_path / "failures").read_text().split()) == {"16"}
    (log,) = sweep.output.glob("logs/observe/**/t=16.log")
    assert "ZeroDivisionError" in log.read_text()
    assert sweep.parts("observables/mine")


def test_what_a_function_prints_before_it_fails_travels_with_the_error(tmp_path):
    (workload,) = Plan(failing(tmp_path, "return 1 / 0", 4).settings()).all_workloads
    with pytest.raises(Mistake) as raised:
        worker.compute(workload, [("{}", 128)], worker.version(), pool.OWN_RUN)
    assert pickle.loads(pickle.dumps(raised.value)).printed == "last words\n"


@pytest.mark.faults
def test_a_run_goes_on_after_kill_9_to_the_same_results(tmp_path, expected):
    sweep = walk(tmp_path)
    sweep.environment["PAUSE"] = "0.1"
    process = sweep.start()
    wait_for(lambda: sweep.parts("observables/mine"))
    process.send_signal(signal.SIGKILL)
    process.communicate()
    wait_for(lambda: not sweep.processes())
    sweep.clear_logs()
    del sweep.environment["PAUSE"]
    sweep.run(*GATHER)
    assert_same(sweep, expected)
    assert 0 < sweep.rows_logged("observe") < 6 * 207


@pytest.mark.faults
def test_the_workers_of_a_running_scheduler_need_not_see_the_modules(tmp_path, expected):
    sweep = walk(tmp_path)
    with running_scheduler(sweep) as start_worker:
        process = sweep.start(*GATHER)
        wait_for(lambda: list(sweep.output.glob("logs/observe/**/*.log")))
        (tmp_path / "mine.py").unlink()  # before any worker exists
        shutil.rmtree(tmp_path / "steps")
        start_worker()
        text = process.communicate(timeout=600)[0]
    assert process.returncode == 0, text
    assert_same(sweep, expected)


@pytest.mark.faults
def test_jobs_in_processes_of_their_own_follow_the_trial_and_the_runs_code(tmp_path, expected):
    sweep = walk(tmp_path)
    sweep.config["grid"]["t"] = 16
    hooks = {
        "scca.sweep.snakemake.session": "Session.cut = Cut.QUEUE",
        "scca.measurements.observables.function_costs": """
            _timed = _sample_seconds
            def _sample_seconds(*arguments, **options):
                assert _timed(*arguments, **options) > 0
                with open("mine.py", "w") as file:
                    file.write("an edit while the jobs wait")
                return 0.13  # which makes two pieces
        """,
    }
    after_import(tmp_path, sweep.environment, hooks)
    (tmp_path / "apart").mkdir()
    (tmp_path / "apart/config.yaml").write_text("nolock: true")  # and no threads for the jobs
    text = sweep.run("--workflow-profile", "apart", "--cores", "1", *GATHER)
    assert "timing a few calls of mine.py:f" in text
    assert "each job starts a Snakemake of its own" in text
    assert len(list(sweep.output.glob("work/observe/**/t=16/blocks=*.json"))) == 2
    found = sweep.dataset("observables/mine.zarr")["cumulant"]
    xr.testing.assert_equal(found, expected["cumulant"].sel(t=[16]))


@pytest.mark.slurm
def test_the_profile_cuts_a_point_into_pieces_and_gives_the_same_results(tmp_path, expected):
    sweep = walk(tmp_path)
    # A trial that finds the last time costly enough for two pieces.
    trial = """
        def _sample_seconds(workload, channel, warming_up=False):
            return 0.13 if workload.series.point.t == 16 else 1e-6
    """
    after_import(
        tmp_path, sweep.environment, {"scca.measurements.observables.function_costs": trial}
    )
    options = ["--profile", "slurm", "--slurm-no-account", *GATHER]
    sweep.run(*options)
    xr.testing.assert_equal(sweep.dataset("observables/mine.zarr"), expected)
    assert len(list(sweep.output.glob("work/observe/**/t=16/blocks=*.json"))) == 2
    assert re.search("total +0", sweep.run(*options, "-n"))  # a second run has the same jobs


@pytest.mark.slurm
def test_workers_that_are_submitted_give_the_same_results(tmp_path, expected):
    sweep = walk(tmp_path)
    sweep.config["cluster"] = {"jobqueue": "slurm", "jobs": 1, "interface": "lo"}
    sweep.run(*GATHER)
    assert_same(sweep, expected)


@pytest.mark.slurm
def test_the_profile_does_not_submit_a_failed_function_again(tmp_path):
    sweep = failing(tmp_path, "return 1 / 0 if 'SLURM_JOB_ID' in os.environ else [0] * samples", 4)
    text = run(sweep, "--profile", "slurm", "--slurm-no-account")
    assert text.count("ZeroDivisionError") == 1
    assert "attempt" not in text
    assert len(list(tmp_path.glob(".snakemake/slurm_logs/**/*.log"))) == 1


@pytest.mark.slurm
def test_the_tutorials_cluster_commands_give_the_local_results(tmp_path):
    (commands,) = pages.blocks_for(__file__, "docs/observables.md")
    site = os.environ | {"DASK_JOBQUEUE__SLURM__INTERFACE": "lo"}  # this cluster has no other
    found = []
    for number, command in enumerate(commands.splitlines()):
        folder = tmp_path / str(number)
        folder.mkdir()
        pages.save_files("docs/observables.md", folder)
        pages.shell(command, folder, site)
        found.append(xr.open_zarr(folder / "results/mine/observables/tracer.zarr").load())

    pages.save_files("docs/observables.md", tmp_path)
    local = Sweep(tmp_path, yaml.safe_load((tmp_path / "mine.yaml").read_text()))
    by_profile, by_jobqueue = found
    xr.testing.assert_equal(by_profile, results(local, "tracer"))
    xr.testing.assert_equal(by_jobqueue, by_profile)
