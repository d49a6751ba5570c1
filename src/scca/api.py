"""`scca.simulate` and `scca.histories`: one point or one curve, in this process."""

from __future__ import annotations  # so that help() shows the short names of types

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from scca.analysis.frames import by_group, filled, frame
from scca.analysis.point import distribution, generating
from scca.analysis.point import spatial as spatial_estimates
from scca.analysis.point.data import PointData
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
from scca.support import machine, provenance

_BYTES_PER_LAM = 1000
_HISTORY_MEGABYTES = 24e-6  # for each sample and time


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
    """Sample the current J for one choice of the parameters, and estimate its statistics.

    J is the net charge that has crossed the origin from left to right by the time t. The simulation
    runs on one core, and gives the same counts as a sweep with the same seed.

    Parameters
    ----------
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int
        The time in full steps, each of which has two layers of gates.
    rings : int
        The number of random initial conditions. It is rounded up to whole blocks of work, and to at
        least 2048, or 8192 under biased scattering. If the two halves are alike, each is a ring
        that gives a sample of J on every second bond. Otherwise each gives one sample.
    length : int, optional
        The number of sites of a ring. It must be even and at least 4t, which is the default. Such a
        ring has exactly the statistics of the infinite line.
    seed : int, optional
        The seed of the random numbers. One seed gives the same counts on every CPU.
    lam : float or sequence of float, optional
        The counting fields λ, from −20 to 20, at which to estimate the scaled cumulant generating
        function F_t(λ) = log⟨exp(λJ)⟩/t.
    rare_samples : int, optional
        If this is not 0, F_t(λ) is also estimated by importance sampling with this many samples,
        which reaches larger |λ|. That needs unbiased scattering and nothing quenched.
    max_order : int, optional
        The order of the highest cumulant, from 4 to 8.
    keep_groups : bool, optional
        Whether to add `group_counts`, over `group` and `J`. It holds the histogram of each
        independent group of rings, from which `scca.jackknife` gives errors of your own.
    spatial : bool, optional
        Whether to run as many rings again, to measure the charge's `correlation` in equilibrium, or
        its `profile` if the halves differ. That needs nothing quenched.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    xarray.Dataset
        The variables that a sweep estimates from its samples. Each has a `long_name`, and the
        standard error of `name` is `name_err`. These are the main ones:

        - `counts` and `pmf`, the histogram and the probabilities P(J|t), for J from −2t to 2t.
        - `cumulant`, over `order`. Order 1 is the mean of J, and order 2 its variance κ₂.
        - `skewness`, and `kurtosis`, which is the excess kurtosis κ₄/κ₂².
        - `scgf`, which is F_t(λ), over `lam`. `scgf_plain` and `scgf_rare` are its raw estimates.

        Where the sample is too small, `scgf` is NaN, and so is the error of a cumulant. The
        exponent `z` of κ₂ ∝ t^(1/z) is NaN, since it needs several times.

    Notes
    -----
    The samples of one ring are correlated, so the square root of a count is not its error.

    The first call on a machine compiles the simulation, which takes about 10 seconds.

    Examples
    --------
    >>> import scca
    >>> result = scca.simulate(gamma=0.25, rho=0.5, b=0, t=16, rings=10_000)
    >>> second = result.sel(order=2)
    >>> print(f"{second.cumulant:.2f} ± {second.cumulant_err:.2f}")
    2.89 ± 0.01
    >>> print(f"{scca.exact.variance(gamma=0.25, rho=0.5, b=0, t=16):.2f}")
    2.89
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t, quenched=quenched)
    max_order = cumulant_orders(max_order)[-1]
    seed = whole("seed", seed, 0, MAX_SEED)
    keep_groups = flag("keep_groups", keep_groups)
    spatial = flag("spatial", spatial)
    lams = np.unique(arrays.counting_fields(lam, bytes_each=_BYTES_PER_LAM)).tolist()
    length = ring_length("length", length, point.t)
    rings = whole("rings", rings, 1, MAX_RINGS)

    workloads = [CURRENT.workload_of(point, seed, length, rings)]
    if spatial:
        scope.require(point, Feature.SPATIAL)
        workloads.append(SPATIAL.workload_of(point, seed, length, rings))
    rare_samples = whole("rare_samples", rare_samples, 0, MAX_RINGS)
    if rare_samples:
        scope.require(point, Feature.RARE)
        workloads.append(RARE.workload_of(point, seed, lams, rare_samples))

    _require_memory(workloads, f"length = {length} at t = {point.t}")
    pooled = {workload.series.kind: workload.run() for workload in workloads}
    data = PointData(point, lams, pooled, max_order=max_order)

    grid = _grid(point, [point.t], {"gamma": gamma, "rho": rho, "b": b})
    dataset = _point_dataset(data, grid, spatial)
    dataset.attrs = _attributes(seed)
    if keep_groups:
        dataset["group_counts"] = _group_counts(data)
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
    """Sample the charge current and the particle current at several times of each trajectory.

    The charge current J is the net charge that has crossed the origin from left to right by the
    time t. The particle current J_p is the net number of particles that have done so. A history
    holds both at all the given times, so it shows how different times are correlated.

    Parameters
    ----------
    gamma : float or (float, float)
        The probability Γ that two particles cross when they meet, from 0 to 1. A pair
        `(plus, minus)` biases the scattering by the particles' charges, as `help(scca)` explains.
    rho : float or (float, float)
        The density ρ of particles, from 0 to 1, or a pair for the `(left, right)` halves.
    b : float or (float, float)
        The mean charge of a particle, from −1 to 1, or a pair for the `(left, right)` halves.
    t : int or sequence of int
        Up to 256 times, in full steps of two layers of gates. They are sorted, without repeats.
    samples : int
        The number of histories. It is rounded up to whole groups, and to at least 8192.
    seed : int, optional
        The seed of the random numbers. A sweep with this seed gives the same histories.
    quenched : {"none", "occupations", "charges", "both"}, optional
        What is laid out evenly in the initial state, instead of at random.

    Returns
    -------
    xarray.Dataset
        The whole numbers `current`, which is J, and `particles`, which is J_p. Both run over
        `group`, `sample` and `t`.

    Notes
    -----
    The samples in a group share the random numbers that decide the crossings, so their scatter does
    not give an error. Different groups are independent, and `scca.jackknife` uses them.

    Examples
    --------
    >>> import scca
    >>> found = scca.histories(gamma=1, rho=1, b=(1, -1), t=[1, 5], samples=8192)
    >>> found.current.shape
    (32, 256, 2)
    >>> found.current.isel(group=0, sample=0).values.tolist()
    [2, 10]
    """
    times = arrays.history_times(t)
    point = Point.of(gamma=gamma, rho=rho, b=b, t=times[-1], quenched=quenched)
    seed = whole("seed", seed, 0, MAX_SEED)
    samples = whole("samples", samples, 1, MAX_RINGS)
    machine.require_memory(_HISTORY_MEGABYTES * samples * len(times), f"samples = {samples}")

    currents = _sample_histories(HISTORIES.of_curve(point, times, seed, samples, "samples"))
    grid = _grid(point, times, {"gamma": gamma, "rho": rho, "b": b})
    dataset = _histories_dataset(currents, grid)
    dataset.attrs = _attributes(seed)
    return dataset


def _require_memory(workloads: Sequence[Workload], cause: str) -> None:
    """Refuse workloads if the largest would not fit in memory. The error names the `cause`."""
    largest = max(workload.measurement.working_bytes(workload.series) for workload in workloads)
    machine.require_memory(largest / 1e6, cause)


def _point_dataset(data: PointData, grid: Grid, spatial: bool) -> xr.Dataset:
    """Estimate the variables of one point, and lay them out with its parameters as scalars."""
    values = distribution.estimate(data, {})
    values |= generating.estimate(data, {})
    values |= spatial_estimates.estimate(data, {})

    point = data.point
    currents = range(-2 * point.t, 2 * point.t + 1)
    sites = point.sites if spatial else None
    coordinates = frame(grid, currents, data.lams, data.max_order, sites)
    only_index = (0,) * len(grid.shape)
    dataset = filled(coordinates, [*SAMPLED, "z", "z_err"], [(only_index, values)])
    return dataset.isel(dict.fromkeys(grid.axes, 0))


def _group_counts(data: PointData) -> xr.Variable:
    """The counts of the current in each group, over all of J = −2t … 2t."""
    largest_j = 2 * data.point.t
    first_j, counts = distribution.group_counts(data)
    last_j = first_j + counts.shape[1] - 1
    margins = first_j + largest_j, largest_j - last_j
    padded = np.pad(counts, [(0, 0), margins])
    return xr.Variable(("group", "J"), padded, {"long_name": GROUP_COUNTS.long_name})


def _sample_histories(workload: Workload) -> NDArray[np.int64]:
    """Compute a curve's histories, as `[charge or particles, group, sample, time]`."""
    rows = HISTORIES.compute(workload.series, workload.missing({}))
    currents = HISTORIES.samples(workload, rows, range(workload.samples))
    groups, group_size = HISTORIES.shape(workload)
    return currents.reshape(2, groups, group_size, len(workload.series.times))


def _histories_dataset(currents: NDArray[np.int64], grid: Grid) -> xr.Dataset:
    """Lay out the histories of one curve, with all its parameters but t as scalars."""
    coordinates = frame(grid, range(0), []).drop_dims("J")
    dataset = by_group(coordinates, currents.shape[1])
    for (name, variable), values in zip(HISTORY.items(), currents, strict=True):
        dataset[name] = variable.dims.split(), values, {"long_name": variable.long_name}
    return dataset.isel({axis: 0 for axis in grid.axes if axis != "t"})


def _grid(point: Point, times: Sequence[int], given: dict[str, Sided]) -> Grid:
    """The grid of one point's state at some times.

    A parameter that the user has `given` as a pair gets two axes, even if its values are equal.
    """
    axes: dict[str, list[Any]] = {"t": list(times)}
    if point.quenched != "none":
        axes["quenched"] = [point.quenched]
    for name, suffixes in PAIRS.items():
        pair = point.state[name]
        if np.ndim(given[name]) == 0:
            axes[name] = [pair[0]]
        else:
            for suffix, value in zip(suffixes, pair, strict=True):
                axes[f"{name}_{suffix}"] = [value]
    return Grid.of(axes)


def _attributes(seed: int) -> dict[str, Any]:
    """The attributes of a result, which say how to reproduce it."""
    return {"seed": seed, **provenance.attributes()}
