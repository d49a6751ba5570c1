"""Whole runs on two cores, each in a fresh folder."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil
import xarray as xr
from common import ROOT, row, sections, table, timed

import scca
from scca.config import load
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.store import parts
from scca.sweep import disk
from scca.sweep.plan import Plan

QUIET: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
IMPORTS = "import snakemake.cli, distributed, numba, xarray, zarr, matplotlib.pyplot, scipy.stats"
SMALL = {"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [8, 16, 32]}, "sampling": {"rings": 4096}}


class Measured(NamedTuple):
    """One run."""

    output: Path
    seconds: float
    worker_mb: int  # the largest Dask worker at its peak
    other_mb: int  # the largest other process
    computing: float  # seconds until the last block was stored


def command(config: Path | dict[str, Any], output: Path, *options: str) -> list[Any]:
    """`scca run` on two cores."""
    if isinstance(config, dict):
        file = output.with_suffix(".json")
        file.write_text(json.dumps(config))
    else:
        file = config
    scca_run = [sys.executable, "-m", "scca", "run", file, "--cores", "2"]
    return [*scca_run, "--config", f"output={output}", *options]


def peak_mb(process: psutil.Process) -> int:
    """The most that a process has held so far. Only Linux keeps that; elsewhere, what it holds."""
    with suppress(OSError, TypeError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 // 10**6
    return process.memory_info().rss // 10**6


@contextmanager
def run(config: Path | dict[str, Any], *options: str) -> Iterator[Measured]:
    """Run a config in a fresh folder, and follow the memory of its processes."""
    with tempfile.TemporaryDirectory() as folder:
        output, peaks, workers = Path(folder) / "out", {}, set()
        start = time.time()
        main = psutil.Popen(command(config, output, *options), **QUIET)
        status = None
        while status is None:
            with suppress(psutil.Error):
                for process in [main, *main.children(recursive=True)]:
                    if process not in peaks or peak_mb(process) > peaks[process]:
                        peaks[process] = peak_mb(process)
                        if process != main and process.net_connections():
                            workers.add(process)
            with suppress(psutil.TimeoutExpired):
                status = main.wait(timeout=0.5)
        assert status == 0
        stored = max((path.stat().st_mtime for path in output.glob("store/*/*")), default=start)
        worker_mb = max((peaks[process] for process in workers), default=0)
        other_mb = max(peak for process, peak in peaks.items() if process not in workers)
        yield Measured(output, time.time() - start, worker_mb, other_mb, stored - start)


def small() -> None:
    """Goals: 2.5 times the imports for three small points, and 1.5 times for a new title."""
    times: dict[str, list[float]] = {"imports": [], "small run": [], "new title": []}
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            commands = {
                "imports": [sys.executable, "-c", IMPORTS],
                "small run": command(SMALL, Path(folder) / "out"),
                "new title": command(SMALL, Path(folder) / "out", "title=Another"),
            }
            for name, words in commands.items():
                times[name].append(timed(subprocess.run, words, check=True, **QUIET)[1])
    table("what", "seconds, median of 3", "÷ imports")
    for name, seconds in times.items():
        row(name, median(seconds), median(seconds) / median(times["imports"]))


def drifting() -> None:
    """Goal: no process above 450 MB, although the points drift apart over 27,000 values of J."""
    table("points", "store, MB", "dataset in memory, MB", "worker, MB", "any other process, MB")
    doubling = [2**k for k in range(15)]
    for times in (doubling, sorted({*doubling, *range(1, 144)})):
        grid = {"gamma": {"start": 0, "stop": 0.875, "num": 8}, "t": times}
        grid |= {"rho_left": 0.95, "rho_right": 0.05, "b": {"start": -0.9, "stop": 0.9, "num": 5}}
        cheap = {"sampling": {"rings": 2048}, "rare": {"enabled": False}, "exact": {"max_t": 2}}
        with run({"grid": grid, **cheap}) as result:
            store = sum(path.stat().st_size for path in result.output.glob("store/*/*/*/*"))
            dataset = xr.open_zarr(result.output / "sweep.zarr").nbytes
            row(
                40 * len(times), store // 10**6, dataset // 10**6, result.worker_mb, result.other_mb
            )


def default() -> None:
    """Goal: about 3 minutes."""
    table("config", "seconds")
    with run(ROOT / "config" / "config.yaml") as result:
        row("config.yaml", result.seconds)


def one_core_seconds(workloads: list[Workload]) -> float:
    """What one core needs for some workloads, from the time that their first 512 rings take."""
    scca.simulate(gamma=0.5, rho=0.5, b=0, t=1, rings=1)  # loads the kernels
    total = 0.0
    for workload in workloads:
        seconds = timed(CURRENT.compute, workload.series, [("J", k) for k in range(8)])[1]
        total += seconds * workload.series.blocks.start(workload.stages[-1]) / 512
    return total


def paper() -> None:
    """Goal: 1.7 times the rate of the kernel alone on one core, of which half is measured before
    and half after."""
    file, spent = ROOT / "config" / "paper.yaml", {"plain": 0.0, "exact": 0.0}
    workloads = Plan(load(file)).all_workloads
    sampled = [workload for workload in workloads if workload.measurement is CURRENT]
    before = one_core_seconds(sampled[::2])
    with run(file) as result:
        for workload in workloads:
            spent[workload.series.kind] += parts.read(result.output, workload.series).seconds
    alone = before + one_core_seconds(sampled[1::2])
    table("part", "seconds", "one core ÷ this")
    row("the kernel alone, on one core", alone, "")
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


def histories() -> None:
    """Goal: no process above 450 MB at 10⁷ samples of 8 times."""
    table("last t", "seconds", "worker, MB", "any other process, MB", "store, MB", "dataset, MB")
    for first in (1, 8):
        grid = {"gamma": 0.5, "rho": 0.5, "b": 0.4, "t": [first << k for k in range(8)]}
        config = {"grid": grid, "sampling": {"rings": 1}, "rare": {"enabled": False}}
        with run(config | {"histories": {"enabled": True, "samples": 10**7}}) as result:
            folders = result.output / "store", result.output / "histories.zarr"
            sizes = (disk.used_bytes(folder) // 10**6 for folder in folders)
            row(first << 7, result.seconds, result.worker_mb, result.other_mb, *sizes)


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
    sections(
        small=small,
        drifting=drifting,
        default=default,
        paper=paper,
        memory=memory,
        histories=histories,
        many_points=many_points,
    )
