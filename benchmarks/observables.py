"""A user's function as a sweep on two cores, against the same calls in a bare loop.

    python benchmarks/observables.py [SECONDS]

SECONDS is about how long the bare loop is to take, by default 240. The function is the shipped
tracer. A second sweep has a tenth of the samples, to compare the memory.
"""

import json
import runpy
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from common import ROOT, row, table, timed

from scca.config import load
from scca.measurements.observables.caller import call_samples, most_call_samples
from scca.sweep.plan.jobs import Plan

FILE = ROOT / "config" / "tracer.py"
STATE = {"gamma": 0.5, "rho": 0.5, "b": 0}
TIMES = [128, 256, 512, 1024]
displacement = runpy.run_path(str(FILE))["displacement"]


def write_config(folder: Path, samples: int) -> Path:
    """Write the config of a sweep that has only the tracer."""
    config = {
        "output": str(folder / f"out-{samples}"),
        "grid": STATE | {"t": TIMES},
        "observables": {"tracer": {"function": f"{FILE}:displacement", "samples": samples}},
        "sampling": {"enabled": False},
        "exact": {"enabled": False},
    }
    path = folder / f"config-{samples}.json"
    path.write_text(json.dumps(config))
    return path


def samples_for(seconds: float) -> int:
    """The number of samples at each time that takes about `seconds` in all, in large calls."""
    rng = np.random.default_rng(0)
    displacement(**STATE, t=1, samples=1, rng=rng)  # compiles
    sample_seconds = 0.0
    for t in TIMES:
        samples = most_call_samples(t)
        calls = [timed(displacement, **STATE, t=t, samples=samples, rng=rng)[1] for _ in range(9)]
        sample_seconds += float(np.median(calls)) / samples
    return int(seconds / sample_seconds)


def bare_loop(config: Path) -> None:
    """Make the calls that the sweep of a config makes, and keep nothing."""
    rng = np.random.default_rng(0)
    for workload in Plan(load(config)).all_workloads:
        series = workload.series
        for index in range(workload.stages[-1]):
            samples = call_samples(series, index)
            for _ in range(series.blocks.size(index) // samples):
                displacement(**STATE, t=series.point.t, samples=samples, rng=rng)


def sweep(config: Path) -> tuple[float, float, float]:
    """Run a sweep. Return its seconds, and the peak MB of all its processes and of the largest."""
    command = [sys.executable, "-m", "scca", "run", config, "--cores", "2"]
    start = time.perf_counter()
    run = psutil.Popen(command, cwd=config.parent, stdout=subprocess.DEVNULL)
    most_in_all = most_in_one = 0
    while run.poll() is None:
        with suppress(psutil.Error):  # a process has just ended
            sizes = [one.memory_info().rss for one in (run, *run.children(recursive=True))]
            most_in_all = max(most_in_all, sum(sizes))
            most_in_one = max(most_in_one, *sizes)
        time.sleep(0.25)
    if run.returncode:
        sys.exit("the sweep has failed")
    return time.perf_counter() - start, most_in_all / 1e6, most_in_one / 1e6


def store_megabytes(config: Path) -> float:
    """The size of the store that a config has filled."""
    store = Path(load(config).output, "store")
    return sum(path.stat().st_size for path in store.rglob("*") if path.is_file()) / 1e6


def main() -> None:
    samples = samples_for(float(sys.argv[1]) if sys.argv[1:] else 240)
    with tempfile.TemporaryDirectory() as name:
        small = write_config(Path(name), max(samples // 10, 1))
        large = write_config(Path(name), samples)
        rows = []
        for config in (small, large):
            _, bare_seconds = timed(bare_loop, config)
            seconds, in_all, in_one = sweep(config)
            budget = load(config).observables["tracer"].samples
            rows.append(
                (
                    budget,
                    bare_seconds,
                    seconds,
                    round(in_all),
                    round(in_one),
                    store_megabytes(config),
                )
            )
    table("samples", "bare loop, s", "sweep, s", "all processes, MB", "largest, MB", "store, MB")
    for cells in rows:
        row(*cells)


if __name__ == "__main__":
    main()
