"""Tasks and jobs follow the measured cost. No test here judges by a clock."""

import json
import pickle
import threading
from types import SimpleNamespace

import pytest
from observable_sweeps import returning

from scca.cluster.feeder import Feeder
from scca.cluster.pace import Pace
from scca.functions import pool
from scca.measurements.observables import function_costs
from scca.store import layout
from scca.sweep.plan import resources
from scca.sweep.plan.jobs import Cut, Plan

TIMES = [4, 16, 64, 256, 1024]


class PretendedTask:
    """A finished task, which claims that each of its samples has taken some seconds."""

    status = "finished"

    def __init__(self, workload, keys, sample_seconds):
        outcome = workload.measurement.perform(workload.series, keys, pool.OWN_RUN)
        self.seconds = sample_seconds * sum(workload.series.blocks.size(index) for _, index in keys)
        self.result = pickle.dumps((outcome, self.seconds))

    def add_done_callback(self, callback):
        callback(self)

    def release(self):
        pass


@pytest.mark.parametrize("sample_seconds", [1e-4, 1e-3])
def test_tasks_grow_to_about_a_second_whatever_the_function_costs(tmp_path, sample_seconds):
    config = returning(tmp_path, "rng.random(samples)", samples=50_000).settings()
    tasks = []

    def submit(function, workload, keys, version, run, pause, priority):
        tasks.append(PretendedTask(workload, keys, sample_seconds))
        return tasks[-1]

    route = SimpleNamespace(
        submit=submit,
        gather=lambda futures: [future.result for future in futures],
        cores=lambda: 1,
        longest_task=30,
        update=lambda *state: None,
        leave=lambda feeder: None,
        run=pool.OWN_RUN,
    )
    Feeder(tmp_path, route, Pace(), Plan(config).all_workloads, 1).run(threading.Event())
    seconds = [task.seconds for task in tasks]
    assert seconds[0] == 16 * sample_seconds
    assert max(seconds) < 2.5
    assert len(seconds) < sum(seconds) + 7


def test_the_jobs_for_a_queue_follow_the_recorded_trial(tmp_path):
    sweep = returning(tmp_path, "rng.random(samples)", {"t": TIMES}, samples=1e5)
    config = sweep.settings()
    plan = Plan(config)
    assert set(function_costs.time_function(config, "mine", TIMES)) == set(TIMES)

    def jobs(sample_seconds):
        return list(plan.jobs(Cut.QUEUE, {"mine": dict.fromkeys(TIMES, sample_seconds)}))

    (cheap,) = jobs(1e-6)
    assert cheap.box == "observable=mine/gamma=0.5/rho=0.5/b=0/t=4..1024"
    pieces = [job for job in jobs(0.02) if job.is_piece]
    assert len(pieces) == 3 * len(TIMES)
    assert resources.of_job(pieces[0], 1, config).minutes > 40

    (sweep.output / layout.WORK).mkdir(parents=True)
    (sweep.output / layout.COSTS).write_text(json.dumps([1]))
    assert function_costs.recorded(config) == {"mine": {}}
