"""The analysis without the workflow."""

from dataclasses import replace
from pathlib import Path

from scca.analysis import comparison, fits, reduction
from scca.analysis.point_data import PointData
from scca.analysis.variables import MERGED, SAMPLED, filled, frame
from scca.exact import generating
from scca.exact.law import law
from scca.measurements.base import Order
from scca.measurements.current import CURRENT
from scca.measurements.exact_values import Solution
from scca.model.grid import Grid
from scca.support import files
from scca.sweep import analysis_steps


def histograms(point, rings, seed=0):
    series = CURRENT.series(point, seed, None)
    return Order(CURRENT, series, ("J",), (series.blocks.count(rings),)).run()


def exact_values(point, lams=()):
    return Solution(*law(point), dict(zip(lams, generating.scgf(point, lams), strict=True)))


def analysed(axes, gamma_error=0.0):
    def cell(point):
        simulated = replace(point, gamma=point.gamma + gamma_error)
        pooled = {"plain": histograms(simulated, 2**14), "exact": exact_values(point, [0.25])}
        return reduction.reduce(PointData(point, [0, 0.25], pooled))

    grid = Grid(axes)
    cells = {index: cell(point) for index, point in grid.points()}
    empty = frame(grid, reduction.span(cells.values()), [0, 0.25])
    merged = filled(empty, SAMPLED | MERGED, cells.items())
    merged.attrs = {"title": "", "partial": False, "config": "{}", "package_versions": "{}"}
    laws = zip(grid.indices(), comparison.typical_laws(empty), strict=True)
    return filled(comparison.compare(fits.fit(merged), 0.01), ["pmf_typ"], laws)


def merge_in_process(config):
    output = Path(config.output)
    with files.scratch(output) as scratch:
        for slab in config.points.slabs():
            analysis_steps.reduce(config, slab, scratch)
        analysis_steps.merge(config, output, scratch)
