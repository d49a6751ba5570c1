"""`scca.simulate` and `scca.histories`: one point or one curve, in this process."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis import distribution, generating
from scca.analysis import spatial as spatial_estimates
from scca.analysis.frames import by_group, filled, frame
from scca.analysis.point_data import PointData
from scca.analysis.variables import GROUP_COUNTS, HISTORY, SAMPLED
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.histories import HISTORIES
from scca.measurements.rare_events import RARE
from scca.measurements.spatial import SPATIAL
from scca.model import arrays, scope
from scca.model.arguments import (
    DEFAULT_LAM,
    MAX_RINGS,
    MAX_SEED,
    PAIRS,
    Sided,
    cumulant_orders,
    flag,
    ring_length,
    takes_pairs,
    whole,
)
from scca.model.grid import Grid
from scca.model.point import Point
from scca.model.scope import Feature
from scca.store.rows import lam_channel
from scca.support import machine, provenance


@takes_pairs
def simulate(
    *,
    gamma: Sided,
    rho: Sided,
    b: Sided,
    t: int,
    rings: int,
    length: int | None = None,
    seed: int = 0,
    lam: float | Sequence[float] = DEFAULT_LAM,
    rare_samples: int = 0,
    max_order: int = 4,
    keep_groups: bool = False,
    spatial: bool = False,
    quenched: str = "none",
) -> xr.Dataset:
    """Simulate one point on one core, with the same counts that the workflow gives.

    `rings` initial conditions are rounded up to whole blocks, and to at least 2048. In equilibrium
    each is a ring of `length` sites (4t by default) that gives a sample on every second bond. If
    `rho` or `b` is a `(left, right)` pair of different values, each gives one sample at the origin.
    `scgf` is estimated at `lam`, also by importance sampling if `rare_samples` is not 0.
    Cumulants go up to `max_order`. `keep_groups` adds `group_counts`, for `scca.jackknife`.
    `gamma=(plus, minus)` biases the scattering, and then there are at least 8192 rings.
    `spatial` runs as many rings again, for the `correlation` in equilibrium or else the `profile`.
    `quenched` lays out the "occupations", the "charges" or "both" evenly instead of at random.

    >>> result = simulate(gamma=0.5, rho=0.5, b=0, t=1, rings=2**16)
    >>> abs(float(result.cumulant.sel(order=2)) - 0.75) < 0.02, int(result.counts.sum())
    (True, 131072)
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    max_order = cumulant_orders(max_order)[-1]
    seed = whole("seed", seed, 0, MAX_SEED)
    keep_groups = flag("keep_groups", keep_groups)
    spatial = flag("spatial", spatial)
    lams = np.unique(arrays.counting_fields(lam, bytes_each=1000)).tolist()
    length, rings = ring_length("length", length, point.t), whole("rings", rings, 1, MAX_RINGS)
    plain = CURRENT.series(point, seed, length)
    workloads = [Workload(CURRENT, plain, ("J",), (plain.budget("rings", rings),))]
    if spatial:
        scope.require(point, Feature.SPATIAL)
        series = SPATIAL.series(point, seed, length)
        workloads.append(Workload(SPATIAL, series, ("x",), (series.budget("rings", rings),)))
    if rare_samples := whole("rare_samples", rare_samples, 0, MAX_RINGS):
        scope.require(point, Feature.RARE)
        rare, channels = RARE.series(point, seed), tuple(lam_channel(x) for x in lams if x)
        workloads.append(
            Workload(RARE, rare, channels, (rare.budget("rare_samples", rare_samples),))
        )

    largest = max(workload.measurement.working_bytes(workload.series) for workload in workloads)
    machine.require_memory(largest / 1e6, f"length = {length} at t = {point.t}")
    pooled = {workload.series.kind: workload.run() for workload in workloads}
    data = PointData(point, lams, pooled, max_order=max_order)
    cell = distribution.estimate(data, {}) | generating.estimate(data, {})
    cell |= spatial_estimates.estimate(data, {})

    given = {"gamma": gamma, "rho": rho, "b": b}
    grid = Grid.of({"t": [point.t]} | _axes(point, given))
    j = range(-2 * point.t, 2 * point.t + 1)
    empty = frame(grid, j, lams, max_order, point.sites if spatial else None)
    dataset = filled(empty, [*SAMPLED, "z", "z_err"], [((0,) * len(grid.shape), cell)])
    dataset.attrs = {"seed": seed, **provenance.attributes()}
    dataset = dataset.isel(dict.fromkeys(grid.axes, 0))
    if keep_groups:
        start, counts = distribution.group_counts(data)
        margins = start + 2 * point.t, 2 * point.t + 1 - start - counts.shape[1]
        padded = np.pad(counts, [(0, 0), margins])
        dataset["group_counts"] = ("group", "J"), padded, {"long_name": GROUP_COUNTS.long_name}
    return dataset


@takes_pairs
def histories(
    *,
    gamma: Sided,
    rho: Sided,
    b: Sided,
    t: int | Sequence[int],
    samples: int,
    seed: int = 0,
    quenched: str = "none",
) -> xr.Dataset:
    """Return the `current` of charge and that of `particles`, at all the times `t` of each sample.

    Both run over `group`, `sample` and `t`. Groups are independent, but the samples in one share
    coins: take errors from `scca.jackknife`. `samples` is rounded up to whole groups, and to at
    least 8192. The workflow gives the same samples.

    >>> found = histories(gamma=1, rho=1, b=(1, -1), t=[1, 5], samples=1)
    >>> found.current.shape, found.current[0, 0].values.tolist()
    ((32, 256, 2), [2, 10])
    """
    times = arrays.history_times(t)
    point = Point.of(gamma=gamma, rho=rho, b=b, t=times[-1], quenched=quenched)
    seed, samples = whole("seed", seed, 0, MAX_SEED), whole("samples", samples, 1, MAX_RINGS)
    machine.require_memory(24e-6 * samples * len(times), f"samples = {samples}")
    workload = HISTORIES.of_curve(point, times, seed, samples, "samples")
    rows = HISTORIES.compute(workload.series, workload.missing({}))
    shape = *HISTORIES.shape(workload), len(times)
    both = HISTORIES.samples(workload, rows, range(workload.samples)).reshape(2, *shape)

    grid = Grid.of({"t": list(times)} | _axes(point, {"gamma": gamma, "rho": rho, "b": b}))
    dataset = by_group(frame(grid, range(0), []).drop_dims("J"), shape[0])
    for (name, variable), values in zip(HISTORY.items(), both, strict=True):
        dataset[name] = variable.dims.split(), values, {"long_name": variable.long_name}
    dataset.attrs = {"seed": seed, **provenance.attributes()}
    return dataset.isel(dict.fromkeys(grid.axes.keys() - {"t"}, 0))


def _axes(point: Point, given: dict[str, Sided]) -> dict[str, list[Any]]:
    """The point's coordinates: two for each parameter that is given as a pair."""
    axes: dict[str, list[Any]] = {} if point.quenched == "none" else {"quenched": [point.quenched]}
    for name in PAIRS:
        sides = point.state[name]
        if np.ndim(given[name]) == 0:
            axes[name] = [sides[0]]
        else:
            axes |= {f"{name}_{end}": [side] for end, side in zip(PAIRS[name], sides, strict=True)}
    return axes
