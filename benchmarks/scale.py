"""How many *simulated* cores one run keeps busy.

Dask workers of 1,000 threads each stand in for the cluster. Their kernels sleep for their
estimated time, and return rows of a realistic size. The scheduler, the run and the store are real.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import row, sections, table
from distributed import Client
from hooks import after_import

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HOOKS = {
    "scca.cluster.worker": """
        import os
        import numpy as np
        from scca.store.rows import Row
        _counts = np.random.default_rng(0).integers(1, 10**6, 1000)

        def compute(workload, keys, expected):
            start, seconds = time.time(), workload.seconds(keys)
            time.sleep(seconds)
            series = workload.series
            width = int(25 * series.point.t**0.25) if series.kind == "plain" else 3
            rows = {key: Row(0, _counts[key[1] % 500 :][:width].copy()) for key in keys}
            with open(os.environ["EVENTS"] + "/tasks", "a") as file:
                file.write(f"{workload.series.id} {keys[0][0]}:{keys[0][1]} {start} {seconds}\\n")
            return pickle.dumps((rows, seconds, 0.0))  # nothing is compiled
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


def measure(name: str, cores: int, grid: dict, rings: float) -> None:
    """Run a grid up to its last block, and print a row."""
    with tempfile.TemporaryDirectory() as temporary:
        folder, environment = Path(temporary), os.environ | {"EVENTS": temporary}
        environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"  # of 1,000 threads
        after_import(folder, environment, HOOKS)
        file = folder / "scheduler.json"
        config = {"output": "out", "grid": grid | {"rho": 0.5, "b": 0}, "lam": 0}
        config |= {"sampling": {"rings": rings}, "cluster": {"scheduler_file": str(file)}}
        (folder / "config.json").write_text(json.dumps(config))
        options = {"cwd": folder, "env": environment, "stderr": subprocess.DEVNULL}
        worker = ["distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1000"]
        scheduler = ["distributed.cli.dask_scheduler", "--port", "0"]
        cluster = [
            subprocess.Popen(
                [sys.executable, "-m", *words, *LOOPBACK, "--scheduler-file", file], **options
            )
            for words in [scheduler, *(worker for _ in range(cores // 1000))]
        ]
        try:
            with Client(scheduler_file=file) as client:
                client.wait_for_workers(cores // 1000, timeout=120)
                client.run(lambda: __import__("scca.cluster.worker") and None)
            command = [sys.executable, "-m", "scca", "run", "config.json", "--cores", "2"]
            subprocess.run(
                [*command, "--until", "simulate"], check=True, cwd=folder, env=environment
            )
        finally:
            for process in cluster:
                process.kill()
        row(name, cores, *summarised(folder, cores))


def summarised(folder: Path, cores: int) -> tuple[object, ...]:
    """The seconds from the first task to the last write, the tasks, the share busy, the wait."""
    writes: dict[str, list] = {}
    for line in (folder / "writes").read_text().splitlines():
        series, time, runs = json.loads(line)
        writes.setdefault(series, []).append((time, runs))
    starts, lengths, stored = [], [], []
    for line in (folder / "tasks").read_text().splitlines():
        series, key, start, seconds = line.split()
        channel, index = key.split(":")
        holding = (
            time
            for time, runs in writes[series]
            if any(name == channel and first <= int(index) < stop for name, first, stop in runs)
        )
        starts.append(float(start))
        lengths.append(float(seconds))
        stored.append(next(holding))
    span, waits = max(stored) - min(starts), np.array(stored) - starts - lengths
    return span, len(starts), f"{sum(lengths) / (cores * span):.0%}", float(waits.max())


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
    """The same goals, for 1,000 points at t = 4096."""
    header()
    grid = {"gamma": {"start": 0, "stop": 1, "num": 1000}, "t": 4096}
    measure("1,000 light", 1000, grid, 2e6)


def more_cores() -> None:
    """The heavy points, with five times the cores and the rings."""
    heavy(5000)


if __name__ == "__main__":
    sections(heavy=heavy, light=light, more_cores=more_cores)
