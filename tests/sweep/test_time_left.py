"""The time remaining: what it counts, and when it is not given. No test here reads a clock."""

import re
import threading

import numba
import pytest
from helpers import ROOT, Sweep, ask_snakemake

from scca.cluster.pace import Pace
from scca.cluster.timings import Timing
from scca.support import compiling
from scca.sweep.plan.jobs import Cut, Plan
from scca.sweep.progress import display, time_left

CORES = 2


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    grid = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [512, 1024]}
    config = {"output": "out", "grid": grid, "sampling": {"rings": 2**26}, "lam": 0}
    return Plan(Sweep(tmp_path_factory.mktemp("plan"), config).settings())


def jobs_of(plan, kind):
    jobs = [job for job in plan.jobs(Cut.POINTS) if job.measurement.kind == kind]
    assert jobs
    return jobs


def printed_line(plan, pace, capsys):
    pending = display.Pending(list(plan.jobs(Cut.POINTS)), list(plan.step_digests))
    work_state = display.WorkState(pace, {}, CORES, lambda: "")
    analysis = time_left.Analysis(plan.config, CORES)
    display.Lines(lambda: pending, lambda: work_state, analysis).show()
    return capsys.readouterr().err


def test_no_time_is_given_until_the_main_work_is_measured(plan, capsys):
    pace = Pace()
    assert "estimating" in printed_line(plan, pace, capsys)
    pace.add_total("exact", Timing(modelled=5, taken=5))
    assert "estimating" in printed_line(plan, pace, capsys)
    pace.add_total("plain", Timing(modelled=5, taken=5))
    assert "remaining" in printed_line(plan, pace, capsys)


def test_each_kind_of_work_is_corrected_by_its_own_pace(plan):
    pace = Pace()
    pace.add_total("plain", Timing(modelled=1000, taken=3000))
    pace.add_total("exact", Timing(modelled=1000, taken=500))
    for kind, slowdown in (("plain", 3), ("exact", 0.5)):
        for job in jobs_of(plan, kind):
            seconds = time_left.core_seconds(job, {}, pace)
            assert seconds == pytest.approx(slowdown * job.seconds, rel=0.01)


def test_one_job_at_each_time_runs_before_the_other_long_ones(tmp_path):
    said = ask_snakemake(ROOT, "-n", "--config", f"output={tmp_path}").stdout
    jobs = re.findall(r"(?s)rule sample_rare:.*?, t=(\d+)\n\s*priority: ([\d.]+)", said)
    assert len(jobs) == 64
    in_order = sorted(jobs, key=lambda job: float(job[1]), reverse=True)
    times = [int(t) for t, _ in in_order]
    assert set(times[:9]) == set(times)  # one for each of the 8 times, and the rule's short trial
    assert times[9:] == sorted(times[9:], reverse=True)


def test_the_short_trial_runs_first_even_beside_jobs_that_take_days(tmp_path):
    grid = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [2, 2**16]}
    config = {"output": "out", "grid": grid, "sampling": {"rings": 2**24}, "lam": 0}
    sweep = Sweep(tmp_path, config)
    sweep.write()
    said = ask_snakemake(
        tmp_path, "-n", "-s", str(ROOT / "Snakefile"), "--configfile", sweep.file.name
    )
    jobs = re.findall(r"(?s)rule simulate:.*?, t=(\d+)\n\s*priority: ([\d.]+)", said.stdout)
    priority = {int(t): float(value) for t, value in jobs}
    assert priority[2] > priority[2**16]


def test_a_running_job_counts_with_what_it_has_left(plan):
    job = jobs_of(plan, "plain")[0]
    pace = Pace()
    pace.add_total("plain", Timing(modelled=1000, taken=3000))
    assert time_left.core_seconds(job, {job.receipt: 7.0}, pace) == 7.0


def test_a_kernel_that_has_not_run_yet_adds_the_time_to_compile_it(plan):
    jobs = jobs_of(plan, "plain")
    other_workload = jobs_of(plan, "exact")[0].workloads[0]

    def seconds_left(compiling):
        pace = Pace()
        pace.add(other_workload, Timing(modelled=1, taken=1), compiling)
        return time_left.of_compiling(jobs, pace)

    assert seconds_left(compiling=20) == 20
    assert seconds_left(compiling=0) == 0


def test_the_analysis_counts_only_its_unfinished_rules(plan):
    analysis = time_left.Analysis(plan.config, CORES)
    assert analysis.seconds(list(plan.step_digests)) > analysis.seconds(["report"]) > 0
    assert analysis.seconds([]) == 0


def test_only_a_first_run_counts_the_time_to_prepare_its_figures(plan, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(time_left, "_loop_seconds", lambda: 0.01)
    first = time_left.Analysis(plan.config, CORES)
    (tmp_path / "scca/kernels").mkdir()
    later = time_left.Analysis(plan.config, CORES)
    assert first.seconds(["plot"]) > later.seconds(["plot"])
    assert first.seconds(["report"]) == later.seconds(["report"])


def test_one_odd_reading_of_the_machine_does_not_move_the_estimate(plan, monkeypatch):
    def estimate(*readings):
        monkeypatch.setattr(time_left, "_loop_seconds", iter(readings).__next__)
        return time_left.Analysis(plan.config, CORES).seconds(["plot"])

    usual = estimate(0.01, 0.01, 0.01)
    assert estimate(0.01, 0.005, 0.01) == estimate(0.02, 0.01, 0.01) == usual
    assert estimate(0.03, 0.03, 0.03) == pytest.approx(3 * usual)


def test_compiling_is_timed_in_its_own_thread_and_only_once():
    double = numba.njit(lambda number: 2 * number)
    readings = []

    def compute_twice():
        for _ in range(2):
            double(1)
            readings.append(compiling.seconds())

    before = compiling.seconds()
    thread = threading.Thread(target=compute_twice)
    thread.start()
    thread.join()
    assert readings[0] == readings[1] > 0
    assert compiling.seconds() == before
