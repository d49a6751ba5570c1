"""The work of a sweep in the test's own process, without Snakemake and Dask."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from in_memory import without_zarr

from scca.analysis.point import agreement, distribution, exact_spatial, solution, spatial, two_times
from scca.analysis.point.data import PointData
from scca.config import from_mapping
from scca.functions import pool
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.histories import HISTORIES
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point
from scca.pipeline import steps
from scca.pipeline.step import call_here
from scca.store import layout, parts
from scca.store.rows import Row
from scca.store.series import Series
from scca.sweep.plan.jobs import Plan

# The smallest budget of histories has this many blocks, each of this many samples.
_HISTORY_BLOCKS = 32
_HISTORIES_PER_BLOCK = 256


# One point


def histograms(point, rings, seed=0):
    """Simulate a point, and return the histograms of its groups."""
    series = CURRENT.series(point, seed, None)
    blocks = series.blocks.count(rings)
    return Workload(CURRENT, series, ("J",), (blocks,)).run()


def exact_values(point, lams=()):
    """Solve a point exactly, and return its law of J, and its F_t(λ) at `lams`."""
    any_grid = {"gamma": 0, "rho": 0, "b": 0, "t": 1}
    config = from_mapping({"grid": any_grid, "lam": [0, *lams], "exact": {"max_t": point.t}}, "")
    return EXACT.workload(config, point).run()


def variance_p_value(point, simulated, seed):
    """Test the κ₂ of a simulation of the point `simulated` against the exact κ₂ of `point`."""
    pooled = {CURRENT.kind: histograms(simulated, 4096, seed)}
    data = PointData(point, [], pooled, exact_wanted=True)
    known = distribution.estimate(data, {}) | solution.estimate(data, {})
    return agreement.estimate(data, known)["variance_p_value"]


def spatial_estimates(point, rings, seed, **changes):
    """Return the spatial variables of a point. `changes` alter its state in the simulation only."""
    simulated = Point.of(**point.state | changes, t=point.t)
    sampled_series = SPATIAL.series(simulated, seed, None)
    blocks = sampled_series.blocks.count(rings)
    exact_series = Series(EXACT_SPATIAL.kind, 1, point)
    pooled = {
        SPATIAL.kind: Workload(SPATIAL, sampled_series, ("x",), (blocks,)).run(),
        EXACT_SPATIAL.kind: Workload(EXACT_SPATIAL, exact_series, ("x",), (1,)).run(),
    }
    data = PointData(point, [], pooled)
    return spatial.estimate(data, {}) | exact_spatial.estimate(data, {})


def history_estimates(state, times, seed, shuffled=False):
    """Return the variables that the smallest budget of histories gives at the last of some times.

    `shuffled` gives each time the samples of other histories, so that the times are independent.
    """
    point = Point.of(**state, t=times[-1])
    workload = HISTORIES.of_curve(point, times, seed, 1, "")
    rows = HISTORIES.compute(workload.series, workload.missing({}))
    if shuffled:
        rows = {key: _shuffled(row, seed=key[1]) for key, row in rows.items()}
    pooled = {HISTORIES.kind: HISTORIES.pool(workload, rows, _HISTORY_BLOCKS)}
    return two_times.estimate(PointData(point, [], pooled, exact_wanted=True), {})


def _shuffled(row, seed):
    """Shuffle the samples in a block of histories, separately at each time."""
    samples = row.values.reshape(-1, _HISTORIES_PER_BLOCK)
    shuffled = np.random.default_rng(seed).permuted(samples, axis=1)
    return Row(0, shuffled.ravel())


# A whole sweep


def analysed(grid, gamma_error=0.0, **keys):
    """Return the dataset of a config, which has a grid and any further `keys`.

    The real analysis rules make it, but nothing is stored in Zarr. The simulation has a Γ that is
    too high by `gamma_error`.
    """
    usual = {"sampling": {"rings": 2**14}, "lam": [0, 0.25], "rare": {"enabled": False}}
    config = from_mapping(usual | keys | {"grid": grid}, "test")
    with tempfile.TemporaryDirectory() as name, without_zarr(gamma_error) as datasets:
        folder = Path(name)
        run_steps(config, folder, "merge", "fit", "compare")
        return datasets.read(folder / layout.COMPARED)


def fill_store(sweep):
    """Do what the computing rules do. Return the number of new rows of each kind."""
    config = sweep.settings()
    computed = Counter()
    for workload in Plan(config).all_workloads:
        writer = parts.Writer(Path(config.output), workload.series)
        pause = None
        while keys := workload.missing(writer.contents.rows):
            outcome = workload.measurement.perform(workload.series, keys, pool.OWN_RUN, pause)
            pause = outcome.pause
            workload.measurement.admit(workload.series, writer.contents.rows, outcome)
            writer.append(outcome.rows, 1.0)
            computed[workload.series.kind] += len(outcome.rows.keys() & keys)
        writer.compact()
    pool.end()
    return computed


def merge(sweep):
    """Do what the rule `merge` does, from the stored blocks alone, and return its dataset."""
    run_steps(sweep.settings(), sweep.output, "merge")
    return sweep.merged()


def through_the_store(sweep):
    """Do what all the rules up to sweep.zarr do, with real files, and return that dataset."""
    fill_store(sweep)
    run_steps(sweep.settings(), sweep.output, "merge", "fit", "compare", "label")
    return sweep.dataset()


def run_steps(config, folder, *names, partial=False):
    """Run the jobs of the analysis that have some names, in that order."""
    jobs = {job.name: job for job in steps.jobs(config)}
    for name in names:
        jobs[name].run(folder, call_here, partial=partial)
