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
from common import ROOT, RUNS, median_and_range, row, sections, table, timed

import scca
from scca.config import load
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.store import parts
from scca.sweep.plan import disk
from scca.sweep.plan.jobs import Plan

QUIET: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
IMPORTS = "import snakemake.cli, distributed, numba, xarray, zarr, matplotlib.pyplot, scipy.stats"
SMALL = {"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [8, 16, 32]}, "sampling": {"rings": 4096}}


class Measured(NamedTuple):
    """The time and the memory that one run has taken."""

    output: Path
    seconds: float
    worker_mb: int  # the largest Dask worker at its peak
    other_mb: int  # the largest other process
    computing: float  # seconds until the last block was stored


def command(config: Path | dict[str, Any], output: Path, *options: str) -> list[Any]:
    """The command `scca run` on two cores. A config that is a dict is written to a file."""
    if isinstance(config, dict):
        file = output.with_suffix(".json")
        file.write_text(json.dumps(config))
    else:
        file = config
    scca_run = [sys.executable, "-m", "scca", "run", file, "--cores", "2"]
    return [*scca_run, "--config", f"output={output}", *options]


def peak_mb(process: psutil.Process) -> int:
    """The most memory that a process has held so far.

    Only Linux keeps that figure. Elsewhere this is the memory that the process holds now.
    """
    with suppress(OSError, TypeError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 // 10**6
    return process.memory_info().rss // 10**6


def follow_memory(main: psutil.Popen) -> tuple[int, int]:
    """Wait for a run to end. Return the peak MB of its largest worker, and of any other process."""
    peaks: dict[psutil.Process, int] = {}
    workers = set()
    status = None
    while status is None:
        with suppress(psutil.Error):
            for process in [main, *main.children(recursive=True)]:
                if process not in peaks or peak_mb(process) > peaks[process]:
                    peaks[process] = peak_mb(process)
                    if process != main and process.net_connections():  # a helper has no port
                        workers.add(process)
        with suppress(psutil.TimeoutExpired):
            status = main.wait(timeout=0.5)
    assert status == 0
    worker_mb = max((peaks[process] for process in workers), default=0)
    other_mb = max(peak for process, peak in peaks.items() if process not in workers)
    return worker_mb, other_mb


@contextmanager
def run(config: Path | dict[str, Any], *options: str) -> Iterator[Measured]:
    """Run a config in a fresh folder, which lasts for the `with` block."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out"
        start = time.time()
        main = psutil.Popen(command(config, output, *options), **QUIET)
        worker_mb, other_mb = follow_memory(main)
        last_stored = max(
            (path.stat().st_mtime for path in output.glob("store/*/*")), default=start
        )
        yield Measured(output, time.time() - start, worker_mb, other_mb, last_stored - start)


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
                _, taken = timed(subprocess.run, words, check=True, **QUIET)
                times[name].append(taken)
    table("what", "seconds, median of 3", "÷ imports")
    for name, seconds in times.items():
        row(name, median(seconds), median(seconds) / median(times["imports"]))


def drifting() -> None:
    """Goal: no process above 450 MB, although the points drift apart over 27,000 values of J."""
    table("points", "store, MB", "dataset in memory, MB", "worker, MB", "any other process, MB")
    doubling = [2**power for power in range(15)]
    for times in (doubling, sorted({*doubling, *range(1, 144)})):
        grid = {
            "gamma": {"start": 0, "stop": 0.875, "num": 8},
            "t": times,
            "rho_left": 0.95,
            "rho_right": 0.05,
            "b": {"start": -0.9, "stop": 0.9, "num": 5},
        }
        points = grid["gamma"]["num"] * grid["b"]["num"] * len(times)
        cheap = {"sampling": {"rings": 2048}, "rare": {"enabled": False}, "exact": {"max_t": 2}}
        with run({"grid": grid, **cheap}) as result:
            store = sum(path.stat().st_size for path in result.output.glob("store/*/*/*/*"))
            dataset = xr.open_zarr(result.output / "sweep.zarr").nbytes
            row(points, store // 10**6, dataset // 10**6, result.worker_mb, result.other_mb)


def default() -> None:
    """Goal: about 3 minutes."""
    table("config", "seconds")
    with run(ROOT / "config" / "config.yaml") as result:
        row("config.yaml", result.seconds)


def scan_over_b() -> None:
    """Goal: the exact values at eight b take 1.5 times as long as those at one."""

    def seconds(b: list[float], **more: Any) -> float:
        grid = {"gamma": 0.7, "rho": 0.5, "b": b, "t": 1024}
        with run({"grid": grid, "sampling": {"enabled": False}, **more}) as result:
            return result.seconds

    eight = [step / 10 for step in range(8)]
    table("λ", "eight values of b ÷ one")
    for name, more in [("the default", {}), ("none", {"lam": 0})]:
        ratios = [seconds(eight, **more) / seconds([0.3], **more) for _ in range(RUNS)]
        row(name, median_and_range(ratios))


def one_core_seconds(workloads: list[Workload]) -> float:
    """What one core needs for some workloads, from the time that their first 512 rings take."""
    scca.simulate(gamma=0.5, rho=0.5, b=0, t=1, rings=1)  # loads the kernels
    first_blocks = [("J", index) for index in range(8)]
    first_rings = 512
    total = 0.0
    for workload in workloads:
        _, seconds = timed(CURRENT.compute, workload.series, first_blocks)
        all_rings = workload.series.blocks.start(workload.stages[-1])
        total += seconds * all_rings / first_rings
    return total


def paper() -> None:
    """Goal: 1.7 times the rate of the kernel alone on one core, of which half is measured before
    and half after."""
    file = ROOT / "config" / "paper.yaml"
    spent = {"plain": 0.0, "exact": 0.0}  # the seconds in the workers, by the kind of series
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
        times = [first * 2**power for power in range(8)]
        grid = {"gamma": 0.5, "rho": 0.5, "b": 0.4, "t": times}
        config = {"grid": grid, "sampling": {"rings": 1}, "rare": {"enabled": False}}
        with run(config | {"histories": {"enabled": True, "samples": 10**7}}) as result:
            store_mb = disk.used_bytes(result.output / "store") // 10**6
            dataset_mb = disk.used_bytes(result.output / "histories.zarr") // 10**6
            row(times[-1], result.seconds, result.worker_mb, result.other_mb, store_mb, dataset_mb)


def many_points() -> None:
    """Goals: 1,000 points in 5 minutes, a dry run of 10,000 in one, and at most linear growth."""
    table("points", "seconds", "largest process, MB", "files in the store per point", "report, MB")
    for gammas, options in [(5, []), (50, []), (500, ["--dry-run"])]:
        grid = {"gamma": {"start": 0, "stop": 1, "num": gammas}, "rho": 0.5}
        grid |= {"b": [0, 0.2, 0.4, 0.6, 0.8], "t": [2, 4, 8, 16]}
        with run({"grid": grid, "exact": {"enabled": False}}, *options) as result:
            points = gammas * len(grid["b"]) * len(grid["t"])
            largest = max(result.worker_mb, result.other_mb)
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
        scan_over_b=scan_over_b,
        paper=paper,
        memory=memory,
        histories=histories,
        many_points=many_points,
    )
