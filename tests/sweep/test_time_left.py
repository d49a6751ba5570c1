"""The time remaining: what it counts, and when it is not given. No test here reads a clock."""

import re
import threading

import numba
import pytest
from helpers import Sweep
from observable_sweeps import returning

from scca.cluster.pace import Pace
from scca.measurements.base import Timing
from scca.support import compiling
from scca.sweep.plan.jobs import Cut, Plan
from scca.sweep.progress import display, job_notes

CORES = 2


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    grid = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [512, 1024]}
    config = {"output": "out", "grid": grid, "sampling": {"rings": 2**26}, "lam": 0}
    return Plan(Sweep(tmp_path_factory.mktemp("plan"), config).settings())


def printed_line(jobs, pace, left=None, steps=()):
    pending = display.Pending(jobs, list(steps))
    work_state = display.WorkState(pace, left or {}, CORES, lambda: "")
    lines = []
    display.Lines(lambda: pending, lambda: work_state, CORES, lines.append).show()
    return lines[0]


def seconds_in(line):
    number, unit = re.search(r"about ([\d.]+) (\w+) remaining", line).groups()
    return float(number) * {"s": 1, "min": 60, "h": 3600}[unit]


def sampling_jobs(plan):
    return [job for job in plan.jobs(Cut.POINTS) if job.measurement.kind == "plain"]


def slowed(factor):
    pace = Pace()
    pace.add("plain", 1024, Timing(modelled=1000, taken=factor * 1000))
    return pace


def test_no_time_is_given_until_some_work_is_measured(plan):
    assert "estimating" in printed_line(sampling_jobs(plan), Pace())
    assert "remaining" in printed_line(sampling_jobs(plan), slowed(1))


def test_no_time_is_given_before_a_users_function_has_run(tmp_path):
    jobs = list(Plan(returning(tmp_path, "rng.random(samples)").settings()).jobs(Cut.POINTS))
    pace = slowed(1)
    assert "estimating" in printed_line(jobs, pace)
    pace.add(jobs[0].measurement.kind, 4, Timing(modelled=0.01, taken=1))
    assert "remaining" in printed_line(jobs, pace)


def test_the_time_follows_the_pace_and_the_cores(plan):
    jobs = sampling_jobs(plan)
    expected = 3 * sum(job.seconds for job in jobs) / CORES
    assert seconds_in(printed_line(jobs, slowed(3))) == pytest.approx(expected, rel=0.1)


def test_a_running_job_counts_with_what_it_has_left_and_the_analysis_comes_on_top(plan):
    job = sampling_jobs(plan)[0]
    left = {job.receipt: 14.0}
    assert seconds_in(printed_line([job], slowed(3), left)) == 7
    assert seconds_in(printed_line([job], slowed(3), left, plan.step_jobs.values())) > 10


def test_the_notes_of_submitted_jobs_add_up(plan, tmp_path):
    jobs = sampling_jobs(plan)
    for job in jobs:
        state = display.WorkState(slowed(3), {job.receipt: 5.0}, 1, lambda: "")
        with job_notes.noting(tmp_path, job, lambda state=state: state):
            pass
    noted = job_notes.noted(tmp_path, job_cores=4)
    assert noted.pace.timings == {("plain", 1024): Timing(2000, 6000)}
    assert noted.left == {job.receipt: 5 for job in jobs}
    assert noted.cores == 8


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
