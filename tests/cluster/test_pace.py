"""The estimate of cost."""

from types import SimpleNamespace

import pytest

from scca.cluster.pace import Pace, Work
from scca.cluster.timings import Timing

QUICK = SimpleNamespace(measurement=SimpleNamespace(kind="quick", is_users=False))
SLOW = SimpleNamespace(measurement=SimpleNamespace(kind="slow", is_users=False))


def test_the_time_left_follows_the_cost_of_each_kind_of_work():
    pace = Pace()
    quick_work = [Work(QUICK, 60), Work(QUICK, 40)]
    slow_work = [Work(SLOW, 100)]
    assert pace.seconds(quick_work) == 100
    for _ in range(20):
        pace.add(QUICK, Timing(50, 10))
    assert pace.seconds(slow_work) == pace.seconds(quick_work) == pytest.approx(20, rel=0.02)
    for compiling in 2 * [600] + 10 * [0]:  # two workers have compiled
        pace.add(SLOW, Timing(10, 30), compiling)
    assert pace.seconds(slow_work) == pytest.approx(300, rel=0.03)
    assert pace.seconds(quick_work) == pytest.approx(20, rel=0.02)


def test_the_overhead_of_tiny_tasks_is_no_guide_to_large_ones():
    pace = Pace()
    for _ in range(20):
        pace.add(QUICK, Timing(0.001, 0.01))
    assert not pace.knows([QUICK])
    assert pace.seconds([Work(QUICK, 100)]) < 150  # where their own ratio would give 1000
