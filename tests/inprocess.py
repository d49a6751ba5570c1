"""The work of a sweep without Snakemake and Dask."""

import json
from collections import Counter
from functools import lru_cache
from pathlib import Path

import numpy as np

from scca.analysis import (
    agreement,
    comparison,
    distribution,
    exact_spatial,
    fits,
    reduction,
    solution,
    spatial,
    two_times,
)
from scca.analysis.frames import filled, frame, is_wide
from scca.analysis.point_data import PointData
from scca.analysis.variables import COMPARED, MERGED, SAMPLED
from scca.config import from_mapping
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.histories import HISTORIES
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point
from scca.output.publishing import publish
from scca.store import parts
from scca.store.rows import Row
from scca.store.series import Series
from scca.support import files
from scca.sweep import analysis_steps
from scca.sweep.plan import Plan, workloads_at

SOLVED = EXACT, EXACT_SPATIAL


def histograms(point, rings, seed=0):
    series = CURRENT.series(point, seed, None)
    return Workload(CURRENT, series, ("J",), (series.blocks.count(rings),)).run()


def exact_values(point, lams=()):
    grid = {"gamma": 0, "rho": 0, "b": 0, "t": 1}
    config = from_mapping({"grid": grid, "lam": [0, *lams], "exact": {"max_t": point.t}}, "")
    return EXACT.workload(config, point).run()


def variance_p_value(point, simulated, seed):
    data = PointData(point, [], {"plain": histograms(simulated, 4096, seed)}, exact_wanted=True)
    known = distribution.estimate(data, {}) | solution.estimate(data, {})
    return agreement.estimate(data, known)["variance_p_value"]


def spatial_estimates(point, rings, seed, **changes):
    """The spatial variables of a point, from a simulation of the point with `changes`."""
    series = SPATIAL.series(Point.of(**point.state | changes, t=point.t), seed, None)
    workloads = [
        Workload(SPATIAL, series, ("x",), (series.blocks.count(rings),)),
        Workload(EXACT_SPATIAL, Series(EXACT_SPATIAL.kind, 1, point), ("x",), (1,)),
    ]
    data = PointData(point, [], {workload.series.kind: workload.run() for workload in workloads})
    return spatial.estimate(data, {}) | exact_spatial.estimate(data, {})


def history_estimates(state, times, seed, shuffled=False):
    """Those of the last time. `shuffled` gives each time the samples of other histories."""
    point = Point.of(**state, t=times[-1])
    workload = HISTORIES.of_curve(point, times, seed, 1, "")
    rows = HISTORIES.compute(workload.series, workload.missing({}))
    for key in rows if shuffled else ():
        block = rows[key].values.reshape(-1, 256)
        rows[key] = Row(0, np.random.default_rng(key[1]).permuted(block, axis=1).ravel())
    pooled = {"histories": HISTORIES.pool(workload, rows, 32)}
    return two_times.estimate(PointData(point, [], pooled, exact_wanted=True), {})


def analysed(grid, gamma_error=0.0, **keys):
    """The dataset of a config. The simulation has a Γ that is off by `gamma_error`."""
    usual = {"sampling": {"rings": 2**14}, "lam": [0, 0.25], "rare": {"enabled": False}}
    config = from_mapping(usual | keys | {"grid": grid}, "test")
    grid, max_order = config.points, config.analysis.max_order
    run = lru_cache(8)(Workload.run)  # the points of a curve share their histories

    def cell(point):
        simulated = Point.of(
            **point.state | {"gamma": np.add(point.gammas, gamma_error)}, t=point.t
        )
        workloads = [
            one for one in workloads_at(config, simulated) if one.measurement not in SOLVED
        ]
        workloads += [one for one in workloads_at(config, point) if one.measurement in SOLVED]
        pooled = {one.series.kind: run(one) for one in workloads}
        return reduction.reduce(
            PointData(point, config.lam, pooled, True, True, max_order, config.exact.enabled)
        )

    cells = {index: cell(point) for index, point in grid.points()}
    empty = frame(
        grid,
        reduction.span(cells.values()),
        config.lam,
        max_order,
        config.sites,
        config.keeps_histories,
    )
    merged = filled(empty, SAMPLED | MERGED, cells.items())
    merged.attrs = {"title": "A test", "partial": False, "package_versions": "{}"}
    merged.attrs["config"] = json.dumps(config.resolved())
    laws = zip(grid.indices(), comparison.limit_shapes(empty), strict=True)
    return filled(comparison.compare(fits.fit(merged), 0.01), list(filter(is_wide, COMPARED)), laws)


def fill_store(sweep):
    """Do what the computing rules do. Return the number of new rows of each kind."""
    config, computed = sweep.settings(), Counter()
    for workload in Plan(config).all_workloads:
        writer = parts.Writer(Path(config.output), workload.series)
        while keys := workload.missing(writer.contents.rows):
            writer.append(workload.measurement.compute(workload.series, keys), 1.0)
            computed[workload.series.kind] += len(keys)
        writer.compact()
    return computed


def merge(sweep):
    """Do what that rule does, which can use stored blocks alone, and return its dataset."""
    config = sweep.settings()
    with files.scratch(sweep.output) as scratch:
        for batch in config.batches:
            analysis_steps.reduce(config, batch, scratch)
        analysis_steps.merge(config, sweep.output, scratch)
    return sweep.merged()


def through_the_store(sweep):
    """Take every step up to sweep.zarr, and return that."""
    fill_store(sweep)
    merge(sweep)
    for step in (analysis_steps.fit, analysis_steps.compare):
        step(sweep.settings(), sweep.output)
    publish(sweep.output, {})
    return sweep.dataset()
