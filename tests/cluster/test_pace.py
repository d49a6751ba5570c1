"""The estimate of cost."""

import pytest

from scca.cluster.pace import Pace


def test_the_time_left_follows_the_cost_of_each_kind_of_work():
    pace = Pace()
    assert pace.seconds("quick", 100) == 100
    for _ in range(20):
        pace.add("quick", 50, 10)
    assert pace.seconds("slow", 100) == pace.seconds("quick", 100) == pytest.approx(20, rel=0.02)
    for compiling in 2 * [600] + 10 * [0]:  # two workers have compiled
        pace.add("slow", 10, 30, compiling)
    assert pace.seconds("slow", 100) == pytest.approx(300, rel=0.03)
    assert pace.seconds("quick", 100) == pytest.approx(20, rel=0.02)


def test_the_overhead_of_tiny_tasks_is_no_guide_to_large_ones():
    pace = Pace()
    for _ in range(20):
        pace.add("plain", 0.001, 0.01)
    assert not pace.knows("plain")
    assert pace.seconds("plain", 100) < 150  # where their own ratio would give 1000
