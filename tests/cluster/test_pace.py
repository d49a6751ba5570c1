"""The estimate of cost."""

from types import SimpleNamespace

import pytest

from scca.cluster.pace import Pace, Work
from scca.measurements.base import Timing


def work(kind, modelled, t=64, has_cost_model=True):
    """Some work, with as much of a workload as a pace looks at."""
    measurement = SimpleNamespace(kind=kind, has_cost_model=has_cost_model)
    series = SimpleNamespace(point=SimpleNamespace(t=t))
    return Work(SimpleNamespace(measurement=measurement, series=series), modelled)


def test_each_kind_of_work_has_its_own_pace():
    pace = Pace()
    quick = [work("quick", 60), work("quick", 40)]
    assert pace.seconds(quick) == 100
    for _ in range(20):
        pace.add("quick", 64, Timing(50, 10))
        pace.add("slow", 64, Timing(10, 30))
    assert pace.seconds(quick) == pytest.approx(20, rel=0.01)
    assert pace.seconds([work("slow", 100)]) == pytest.approx(300, rel=0.01)
    assert pace.seconds([work("unmeasured", 100)]) == 100


def test_the_overhead_of_tiny_tasks_does_not_overturn_a_model():
    pace = Pace()
    for _ in range(20):
        pace.add("quick", 64, Timing(0.001, 0.01))
    assert pace.seconds([work("quick", 100)]) < 150  # where their own ratio would give 1000
    assert pace.seconds([work("quick", 100, has_cost_model=False)]) == pytest.approx(1000)


@pytest.mark.parametrize("power", [-1, 0, 1])
def test_a_pace_that_changes_with_t_is_followed_to_times_that_have_not_run(power):
    pace = Pace()
    for t in (1024, 512):
        pace.add("mine", t, Timing(modelled=60 / t**power, taken=60))
    seconds = pace.seconds([work("mine", 1, t=64, has_cost_model=False)])
    assert seconds == pytest.approx(64**power, rel=0.1)
