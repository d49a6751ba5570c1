"""The analysis without the workflow."""

from dataclasses import replace

from scca.analysis import compare, fits, merge
from scca.exact import generating
from scca.exact.law import law
from scca.measurements import pooling
from scca.measurements.samples import ExactValues, PointData
from scca.measurements.sampling import sample
from scca.model.grid import Grid
from scca.store.series import Series


def histograms(point, rings, seed=0):
    series = Series.plain(point, seed, None)
    blocks = series.blocks.count(rings)
    return pooling.histograms(series, sample(series, [("J", k) for k in range(blocks)]), blocks)


def exact_values(point, lams=()):
    return ExactValues(*law(point), dict(zip(lams, generating.scgf(point, lams), strict=True)))


def analysed(axes, gamma_error=0.0):
    def load(point):
        simulated = replace(point, gamma=point.gamma + gamma_error)
        return PointData(point, histograms(simulated, 2**14), exact=exact_values(point, [0.25]))

    merged = merge.merge(Grid(axes), [0, 0.25], load)
    merged.attrs = {"title": "", "partial": False, "config": "{}", "package_versions": "{}"}
    return compare.compare(fits.fit(merged), 0.01)
