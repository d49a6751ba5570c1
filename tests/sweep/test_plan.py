"""How the grid is shared out among jobs."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scca.config import Config
from scca.sweep.plan.jobs import Cut, Plan

LARGE = {"gamma": {"start": 0, "stop": 1, "num": 1000}, "rho": 0.5, "b": 0, "t": 8}
UNITS = st.lists(st.sampled_from([0, 1e-7, 0.1, 0.1 + 1e-9, 1 / 3, 1]), min_size=1, unique=True)


def boxes(cut, rule="simulate", **config):
    """The names of the boxes into which a config is cut for one rule."""
    return [job.box for job in Plan(Config(**config)).jobs(cut) if job.measurement.rule == rule]


@pytest.mark.parametrize("cut", [Cut.POINTS, Cut.QUEUE])
def test_a_large_grid_makes_few_jobs_and_a_costly_point_its_own(cut):
    assert len(list(Plan(Config(grid=LARGE)).jobs(cut))) < 20
    assert boxes(cut, grid=LARGE)[0] == "gamma=0..0.249249/rho=0.5/b=0/t=8"
    costly = boxes(cut, grid=LARGE | {"gamma": [0, 0.5], "t": 4096}, sampling={"rings": 1e8})
    assert set(costly) == {"gamma=0/rho=0.5/b=0/t=4096", "gamma=0.5/rho=0.5/b=0/t=4096"}


def test_a_box_names_its_pairs_and_cases_and_leaves_out_what_has_no_work():
    grid = {"gamma_plus": 0.9, "gamma_minus": 0.1, "rho": 1, "t": [4, 16, 64]}
    grid |= {"together": ["b_left", "b_right"], "b_left": [1, 0, 1], "b_right": [-1, 0, 0]}
    assert boxes(Cut.WHOLE, grid=grid) == ["gamma=0.9~0.1/rho=1/b=1..1~-1..0/t=4..64"]
    assert boxes(Cut.WHOLE, "solve_exact", grid=grid | {"b_right": [1, 0, 0]})[0].endswith("4..16")
    assert boxes(Cut.POINTS, grid=grid)[0] == "gamma=0.9~0.1/rho=1/b=1~-1/t=4"
    assert boxes(Cut.WHOLE, "sample_rare", grid=grid) == []


@given(UNITS, UNITS, st.sampled_from(Cut), st.integers(1, 10**8))
def test_each_workload_is_in_one_job_and_each_job_has_a_name_of_its_own(plus, minus, cut, rings):
    grid = {"gamma_plus": plus, "gamma_minus": minus, "rho": 0.5, "b": 0, "t": [8, 2048]}
    plan = Plan(Config(grid=grid, sampling={"rings": rings}))
    jobs = list(plan.jobs(cut))
    assert len({job.receipt for job in jobs}) == len(jobs)
    shared_out = Counter(workload for job in jobs if not job.is_piece for workload in job.workloads)
    assert shared_out == Counter(plan.all_workloads)
