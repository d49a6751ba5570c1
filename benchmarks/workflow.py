"""Whole runs on two cores, each in a fresh folder."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from common import ROOT, row, sections, table, timed

import scca
from scca.config import load
from scca.store import parts
from scca.sweep.plan import Plan


class Measured(NamedTuple):
    """One run."""

    output: Path
    seconds: float
    worker_mb: int  # the largest Dask worker at its peak
    other_mb: int  # the largest other process
    computing: float  # seconds until the last block was stored


@contextmanager
def run(config: Path | dict[str, Any], *options: str) -> Iterator[Measured]:
    """Run a config, and sample the memory of its processes."""
    with tempfile.TemporaryDirectory() as folder:
        output, peaks = Path(folder) / "out", {True: 0, False: 0}
        if isinstance(config, dict):
            (file := Path(folder) / "config.json").write_text(json.dumps(config))
        else:
            file = config
        command = [sys.executable, "-m", "scca", "run", file, "--cores", "2", *options]
        start = time.time()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        main = psutil.Popen([*command, "--config", f"output={output}"], **quiet)
        status = None
        while status is None:
            with suppress(psutil.Error):
                for process in [main, *main.children(recursive=True)]:
                    worker = "spawn_main" in " ".join(process.cmdline())
                    peaks[worker] = max(peaks[worker], process.memory_info().rss // 10**6)
            with suppress(psutil.TimeoutExpired):
                status = main.wait(timeout=0.5)
        assert status == 0
        stored = max((path.stat().st_mtime for path in output.glob("store/*/*")), default=start)
        yield Measured(output, time.time() - start, peaks[True], peaks[False], stored - start)


def default() -> None:
    """Goal: about 3 minutes."""
    table("config", "seconds")
    with run(ROOT / "config" / "config.yaml") as result:
        row("config.yaml", result.seconds)


def one_core_seconds(file: Path) -> float:
    """What `scca.simulate` needs for one ring at each point of a config."""
    config, total = load(file), 0.0
    scca.simulate(gamma=0.5, rho=0.5, b=0, t=1, rings=1)
    for _, point in config.points.points():
        arguments = point.uniform | {"t": point.t, "length": config.sampling.length}
        total += timed(scca.simulate, **arguments, rings=2048)[1]
    return total / 2048


def paper() -> None:
    """Goals: 30 minutes, and 1.7 times the rate of `scca.simulate` on one core, which is measured
    before and after."""
    file, spent = ROOT / "config" / "paper.yaml", {"plain": 0.0, "exact": 0.0}
    before = one_core_seconds(file)
    with run(file) as result:
        for order in Plan(load(file)).all_orders:
            spent[order.series.kind] += parts.read(result.output, order.series).seconds
    alone = 5056 * (before + one_core_seconds(file)) / 2
    table("part", "seconds", "one core ÷ this")
    row("`scca.simulate` on one core", alone, "")
    row("the whole workflow", result.seconds, alone / result.seconds)
    row("the workflow up to its last block", result.computing, alone / result.computing)
    row("kernels in the workers, per core", spent["plain"] / 2, 2 * alone / spent["plain"])
    row("exact values, per core", spent["exact"] / 2, "")
    row("start-up, Dask and Zarr", result.computing - sum(spent.values()) / 2, "")
    row("analysis, figures and report", result.seconds - result.computing, "")


def memory() -> None:
    """Goal: a worker stays under 500 MB at L = 2²⁰, however many rings there are."""
    table("rings", "worker, MB", "any other process, MB")
    for rings in (8192, 81920):
        grid = {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 256}
        with run({"grid": grid, "sampling": {"rings": rings, "length": 2**20}}) as result:
            row(rings, result.worker_mb, result.other_mb)


def many_points() -> None:
    """Goals: 1,000 points in 5 minutes, a dry run of 10,000 in one, and at most linear growth."""
    table("points", "seconds", "largest process, MB", "files in the store per point", "report, MB")
    for gammas, options in [(5, []), (50, []), (500, ["--dry-run"])]:
        grid = {"gamma": {"start": 0, "stop": 1, "num": gammas}, "rho": 0.5}
        grid |= {"b": [0, 0.2, 0.4, 0.6, 0.8], "t": [2, 4, 8, 16]}
        with run({"grid": grid, "exact": {"enabled": False}}, *options) as result:
            points, largest = 20 * gammas, max(result.worker_mb, result.other_mb)
            if options:
                row(f"{points}, dry run", result.seconds, largest, "", "")
                continue
            files = sum(path.is_file() for path in result.output.glob("store/*/**/*"))
            report = (result.output / "report.html").stat().st_size / 1e6
            row(points, result.seconds, largest, files / points, report)


if __name__ == "__main__":
    sections(default=default, paper=paper, memory=memory, many_points=many_points)
