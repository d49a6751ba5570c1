"""Stand-ins for Zarr, with which the real analysis rules run in a fraction of a second.

Writing and reading a dataset's many variables in Zarr takes seconds, however small the sweep is.
The stand-ins replace only that storage. `tests/analysis/test_inprocess.py` checks that they give
the same dataset as the real files.
"""

import pickle
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

from scca.analysis.frames import filled
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.registry import workloads_at
from scca.model.grid import Grid
from scca.model.point import Point
from scca.pipeline import collect, curves, estimates

_SOLVED = (EXACT, EXACT_SPATIAL)


class ComputingStore:
    """A stand-in for `scca.store.parts`, which computes the rows that it is asked to read.

    Its samples come from a model whose Γ is too high by `gamma_error`. Its exact values are right.
    """

    def __init__(self, gamma_error):
        self.gamma_error = gamma_error
        self.workloads = {}  # by their series

    def workloads_at(self, config, point):
        wrong_gammas = [gamma + self.gamma_error for gamma in point.gammas]
        simulated = Point.of(**point.state | {"gamma": wrong_gammas}, t=point.t)
        sampled = [one for one in workloads_at(config, simulated) if one.measurement not in _SOLVED]
        solved = [one for one in workloads_at(config, point) if one.measurement in _SOLVED]
        workloads = sampled + solved
        self.workloads = {workload.series: workload for workload in workloads}
        return workloads

    def read(self, output, series):
        workload = self.workloads[series]
        rows = {}
        while keys := workload.missing(rows):
            rows |= workload.measurement.compute(series, keys)
        return SimpleNamespace(rows=rows)


class PickledDatasets:
    """A stand-in for `scca.output.dataset_files`, which keeps each dataset as one pickle."""

    def read(self, path):
        return pickle.loads((path / "dataset").read_bytes())

    def write(self, path, dataset):
        path.mkdir(exist_ok=True)
        (path / "dataset").write_bytes(pickle.dumps(dataset))

    def write_wide(self, path, frame, names, cells):
        indexed_cells = zip(Grid.of_dataset(frame).indices(), cells, strict=True)
        wide = filled(frame, names, indexed_cells)
        self.write(path, self.read(path).merge(wide, compat="override", join="exact"))

    def write_groups(self, path, frame, rows):
        """Leave out the counts of the groups, which no later rule reads."""

    def copy(self, source, path):
        self.write(path, self.read(path).merge(self.read(source), compat="override", join="exact"))

    def describe(self, path, attributes):
        dataset = self.read(path)
        dataset.attrs = dict(attributes)
        self.write(path, dataset)


@contextmanager
def without_zarr(gamma_error):
    """Put both stand-ins in the place of the real storage, and yield the one for datasets."""
    store = ComputingStore(gamma_error)
    datasets = PickledDatasets()
    with (
        mock.patch.object(collect, "workloads_at", store.workloads_at),
        mock.patch.object(collect, "parts", store),
        mock.patch.object(estimates, "dataset_files", datasets),
        mock.patch.object(curves, "dataset_files", datasets),
    ):
        yield datasets
