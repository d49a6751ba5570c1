"""The analysis without the workflow."""

from dataclasses import replace

from scca.analysis import compare, fits, merge
from scca.analysis.point_data import PointData
from scca.exact import generating
from scca.exact.law import law
from scca.measurements.base import Order
from scca.measurements.current import CURRENT
from scca.measurements.exact_values import Solution
from scca.model.grid import Grid


def histograms(point, rings, seed=0):
    series = CURRENT.series(point, seed, None)
    return Order(CURRENT, series, ("J",), (series.blocks.count(rings),)).run()


def exact_values(point, lams=()):
    return Solution(*law(point), dict(zip(lams, generating.scgf(point, lams), strict=True)))


def analysed(axes, gamma_error=0.0):
    def load(point):
        simulated = replace(point, gamma=point.gamma + gamma_error)
        pooled = {"plain": histograms(simulated, 2**14), "exact": exact_values(point, [0.25])}
        return PointData(point, [0, 0.25], pooled)

    merged = merge.merge(Grid(axes), [0, 0.25], load)
    merged.attrs = {"title": "", "partial": False, "config": "{}", "package_versions": "{}"}
    return compare.compare(fits.fit(merged), 0.01)
