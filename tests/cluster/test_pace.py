"""The estimate of cost."""

from types import SimpleNamespace

import pytest

from scca.cluster.pace import Pace, Work
from scca.cluster.timings import Timing


def workload(kind, t=64):
    """As much of a built-in workload as a pace looks at."""
    measurement = SimpleNamespace(kind=kind, is_users=False)
    series = SimpleNamespace(point=SimpleNamespace(t=t))
    return SimpleNamespace(measurement=measurement, series=series)


QUICK = workload("quick")
SLOW = workload("slow")


def test_the_time_left_follows_the_cost_of_each_kind_of_work():
    pace = Pace()
    quick_work = [Work(QUICK, 60), Work(QUICK, 40)]
    slow_work = [Work(SLOW, 100)]
    assert pace.seconds(quick_work) == 100
    for _ in range(20):
        pace.add(QUICK, Timing(50, 10))
    assert pace.seconds(quick_work) == pytest.approx(20)
    assert pace.seconds(slow_work) == pytest.approx(20, rel=0.02)  # unmeasured, so like the rest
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


def test_slow_vectors_at_a_late_time_do_not_inflate_the_work_at_an_early_one():
    early = workload("rare", t=16)
    unmeasured = workload("rare", t=256)
    late = workload("rare", t=2048)
    pace = Pace()
    pace.add(early, Timing(0.15, 0.3))
    for _ in range(100):
        pace.add(late, Timing(1, 6))

    assert pace.seconds([Work(early, 0.15)]) == pytest.approx(0.3)
    assert pace.seconds([Work(late, 10)]) == pytest.approx(60)
    assert pace.seconds([Work(early, 0.15), Work(late, 10)]) == pytest.approx(60.3)
    assert pace.seconds([Work(unmeasured, 10)]) == pytest.approx(60, rel=0.01)
