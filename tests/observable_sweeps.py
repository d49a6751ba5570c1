"""Sweeps of a user's own function, for the tests."""

import textwrap
from pathlib import Path

from helpers import Sweep
from inprocess import fill_store

from scca.sweep.observable_rules import gather_observable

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


def returning(folder, expression, grid=None, **keys):
    """A sweep of a function that returns one expression."""
    return sweep_of(folder, f"def f(t, samples, rng):\n    return {expression}", grid, **keys)


def results(sweep, name="mine"):
    """Do what the rules up to an observable's dataset do, in this process, and return it."""
    fill_store(sweep)
    config = sweep.settings()
    gather_observable(config, Path(config.output), name)
    return sweep.dataset(f"observables/{name}.zarr")


def run(sweep, *options):
    """Run a sweep that fails, and may show the user's traceback. Return what it prints."""
    process = sweep.start(*options)
    text = process.communicate(timeout=900)[0]
    assert process.returncode, text
    return text
