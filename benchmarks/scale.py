"""How many *simulated* cores one run keeps busy.

Dask workers of 1,000 threads each stand in for the cluster. Their kernels sleep for their
estimated time, and return rows of a realistic size. The scheduler, the run and the store are real.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from common import row, sections, table
from distributed import Client
from hooks import after_import

THREADS_PER_WORKER = 1000
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# The stand-in for a task, and a wrapper of each write. Each adds a line to a file in $EVENTS.
HOOKS = {
    "scca.cluster.worker": """
        import os
        import numpy as np
        from scca.store.rows import Row
        _counts = np.random.default_rng(0).integers(1, 10**6, 1000)

        def compute(workload, keys, expected, run, pause=None):
            start = time.time()
            seconds = workload.seconds(keys)
            time.sleep(seconds)
            series = workload.series
            width = int(25 * series.point.t**0.25) if series.kind == "plain" else 3
            rows = {}
            for channel, index in keys:
                offset = index % 500  # so that the rows differ
                rows[channel, index] = Row(0, _counts[offset : offset + width].copy())
            with open(os.environ["EVENTS"] + "/tasks", "a") as file:
                file.write(f"{series.id} {keys[0][0]} {keys[0][1]} {start} {seconds}\\n")
            return pickle.dumps((Outcome(rows, starting_seconds=0.0), seconds))
    """,
    "scca.store.part_format": """
        import os, time
        _write = write

        def write(folder, series, rows, seconds):
            part = _write(folder, series, rows, seconds)
            with open(os.environ["EVENTS"] + "/writes", "a") as file:
                file.write(json.dumps([series.id, time.time(), key_ranges(sorted(rows))]) + "\\n")
            return part
    """,
}


class Task(NamedTuple):
    """A simulated task, with the key of its first block."""

    series_id: str
    channel: str
    index: int
    start: float
    seconds: float


class Write(NamedTuple):
    """When a part was written, and which blocks it holds."""

    time: float
    key_ranges: list[list[Any]]

    def holds(self, task: Task) -> bool:
        """Whether the part has the first block of a task."""
        return any(
            channel == task.channel and first <= task.index < stop
            for channel, first, stop in self.key_ranges
        )


def measure(name: str, cores: int, grid: dict[str, Any], rings: float) -> None:
    """Run a grid up to its last block, and print a row."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        environment = os.environ | {
            "EVENTS": temporary,
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",  # it would sample 1,000 threads
        }
        after_import(folder, environment, HOOKS)
        with simulated_cluster(folder, environment, cores) as scheduler_file:
            config = {
                "output": "out",
                "grid": grid | {"rho": 0.5, "b": 0},
                "lam": 0,
                "sampling": {"rings": rings},
                "cluster": {"scheduler_file": str(scheduler_file)},
            }
            (folder / "config.json").write_text(json.dumps(config))
            command = [sys.executable, "-m", "scca", "run", "config.json"]
            command += ["--cores", "2", "--until", "simulate"]
            subprocess.run(command, check=True, cwd=folder, env=environment)
        row(name, cores, *summarised(folder, cores))


@contextmanager
def simulated_cluster(folder: Path, environment: dict[str, str], cores: int) -> Iterator[Path]:
    """Run a scheduler with a thread for each core, and yield the file that holds its address."""
    scheduler_file = folder / "scheduler.json"

    def start(module: str, *arguments: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", module, *arguments, *LOOPBACK]
        command += ["--scheduler-file", str(scheduler_file)]
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)

    def import_scca() -> None:
        import scca.cluster.worker  # noqa: F401 (so that no task has to wait for the import)

    workers = cores // THREADS_PER_WORKER
    worker_arguments = ["--no-nanny", "--nthreads", str(THREADS_PER_WORKER)]
    processes = [start("distributed.cli.dask_scheduler", "--port", "0")]
    processes += [start("distributed.cli.dask_worker", *worker_arguments) for _ in range(workers)]
    try:
        with Client(scheduler_file=scheduler_file) as client:
            client.wait_for_workers(workers, timeout=120)
            client.run(import_scca)
        yield scheduler_file
    finally:
        for process in processes:
            process.kill()


def read_tasks(folder: Path) -> list[Task]:
    """The tasks that the workers have noted."""
    tasks = []
    for line in (folder / "tasks").read_text().splitlines():
        series_id, channel, index, start, seconds = line.split()
        tasks.append(Task(series_id, channel, int(index), float(start), float(seconds)))
    return tasks


def read_writes(folder: Path) -> dict[str, list[Write]]:
    """The writes that the run has noted, by the id of their series and in the order of time."""
    writes = defaultdict(list)
    for line in (folder / "writes").read_text().splitlines():
        series_id, time, key_ranges = json.loads(line)
        writes[series_id].append(Write(time, key_ranges))
    return writes


def summarised(folder: Path, cores: int) -> tuple[float, int, str, float]:
    """The measured cells of a row.

    They are the seconds from the first task to the last write, the number of tasks, the share of
    the time for which the cores were busy, and the longest wait of a result to be stored.
    """
    tasks = read_tasks(folder)
    writes = read_writes(folder)
    stored_at = []
    waits = []
    for task in tasks:
        first_write = next(write for write in writes[task.series_id] if write.holds(task))
        stored_at.append(first_write.time)
        waits.append(first_write.time - task.start - task.seconds)
    seconds = max(stored_at) - min(task.start for task in tasks)
    busy = sum(task.seconds for task in tasks) / (cores * seconds)
    return seconds, len(tasks), f"{busy:.0%}", max(waits)


def header() -> None:
    table(
        "points",
        "simulated cores",
        "seconds",
        "tasks",
        "cores busy",
        "longest wait to be stored, s",
    )


def heavy(cores: int = 1000) -> None:
    """Goals: 85% of 1,000 cores busy, and no result waits 30 s. 4 Γ, t = 4096 and 8192."""
    header()
    measure("8 heavy", cores, {"gamma": [0, 0.25, 0.5, 0.75], "t": [4096, 8192]}, 1e5 * cores)


def light() -> None:
    """Goals: 85% of 1,000 cores busy, and no result waits 30 s. 1,000 points at t = 4096."""
    header()
    grid = {"gamma": {"start": 0, "stop": 1, "num": 1000}, "t": 4096}
    measure("1,000 light", 1000, grid, 2e6)


def more_cores() -> None:
    """The eight heavy points on 5,000 cores, with five times the rings."""
    heavy(5000)


if __name__ == "__main__":
    sections(heavy=heavy, light=light, more_cores=more_cores)
