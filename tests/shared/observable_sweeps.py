"""Sweeps of a user's own function, for the tests."""

import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

from distributed import Client
from helpers import Sweep
from inprocess import fill_store, run_steps

ALONE = {"sampling": {"enabled": False}, "exact": {"enabled": False}}
GRID = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}
HEAD = "import numpy as np\nimport xarray as xr\n\n\n"


def sweep_of(folder, source, grid=None, **keys):
    """A sweep of the function `f` in `source`, as the observable `mine` with some further keys."""
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(HEAD + textwrap.dedent(source).lstrip(), encoding="utf-8")
    mine = {"function": "mine.py:f", "samples": 512} | keys
    config = {"output": "out", "grid": GRID | (grid or {}), "observables": {"mine": mine}}
    return Sweep(folder, config | ALONE)


def write(folder, files):
    """Write some files, which are given by their paths in a folder."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text).lstrip(), encoding="utf-8")


def returning(folder, expression, grid=None, **keys):
    """A sweep of a function that returns one expression."""
    return sweep_of(folder, f"def f(t, samples, rng):\n    return {expression}", grid, **keys)


def results(sweep, name="mine"):
    """Do what the rules up to an observable's dataset do, in this process, and return it."""
    fill_store(sweep)
    config = sweep.settings()
    run_steps(config, Path(config.output), f"gather_observable/{name}")
    return sweep.dataset(f"observables/{name}.zarr")


def mean_of(sweep):
    """The mean of a function that returns a constant. Samples of another would give a variance."""
    mean, variance, *_ = results(sweep)["cumulant"].squeeze().values
    assert variance == 0
    return mean


def run(sweep, *options):
    """Run a sweep that fails, and may show the user's traceback. Return what it prints."""
    process = sweep.start(*options)
    text = process.communicate(timeout=900)[0]
    assert process.returncode, text
    return text


@contextmanager
def running_scheduler(sweep):
    """Point a sweep at a scheduler. Yield a function that starts a worker without a nanny."""
    file = sweep.folder / "scheduler.json"
    sweep.config["cluster"] = {"scheduler_file": str(file)}
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options += ["--scheduler-file", file]
    processes = []

    def start(program, *more):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *options, *more]
        processes.append(subprocess.Popen(command, cwd=sweep.folder.parent))

    try:
        start("scheduler", "--port", "0")
        Client(scheduler_file=file, set_as_default=False).close()  # once it is there
        yield lambda: start("worker", "--no-nanny", "--nthreads", "2")
    finally:
        for process in processes:
            process.kill()
            process.wait()
