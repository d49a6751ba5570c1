"""z, the rescaled variance and the kurtosis against one swept axis."""

import numpy as np
from matplotlib.figure import Figure

from scca.analysis.powerlaw import MIN_TIMES
from scca.model import outcomes
from scca.model.point import Point
from scca.report import framing
from scca.report.along import Along
from scca.report.selection import Curve, Selection
from scca.report.sheet import Sheet
from scca.report.styles import EXACT, HOLLOW, LIMIT
from scca.stats.moments import standardised
from scca.theory.laws import law_of

_LABELS = ("$z$", r"$\kappa_2\,/\,t^{1/z}$", r"excess kurtosis $\kappa_4/\kappa_2^2$")
_LEAST_SPANS = (0.1, 1e-3, 0.02)


def scan(sheet: Sheet, shown: Selection, dim: str) -> Figure:
    """Draw one line for each place on the other dimensions."""
    along = Along(shown, dim, lambda point: not outcomes.is_certain(point))
    time = _time([curve for line in along.lines for curve in line.curves])
    panels = along.panels(sheet, [len(shown.t) >= MIN_TIMES, True, True])
    tables = [np.array([_values(curve, time) for curve in line.curves]) for line in along.lines]
    titles = ["fitted in a window of t", *2 * [f"{along.fixed}t = {shown.t[time]}"]]
    for k, axes in panels.items():
        framed = [np.nan]
        for line, table in zip(along.lines, tables, strict=True):
            value, error, reliable, exact, limit = table[:, k].T
            along.draw(axes, line, value, error, reliable > 0, exact)
            bars = np.where(reliable, error, 0)
            framed += [*(value - bars), *(value + bars), *exact, *limit]
        axes.set(ylabel=_LABELS[k], title=titles[k])
        framing.frame_values(axes, framed, _LEAST_SPANS[k])
    for line in along.lines:
        along.draw_limits(panels, line, _limits)
    for axes in panels.values():
        framing.finish(axes, "no fluctuations")
    return along.close(sheet, {"exact": EXACT, r"$t \to \infty$": LIMIT, "unreliable": HOLLOW})


def _time(curves: list[Curve]) -> int:
    """The last time with results, or a slightly earlier one if that has the exact law."""
    t = curves[0].dataset["t"].values
    exact = np.any([curve["exact_computed"] for curve in curves], axis=0)
    known = exact | np.any([curve["rings"] for curve in curves], axis=0)
    last = int(np.flatnonzero(known)[-1]) if known.any() else len(t) - 1
    near = np.flatnonzero(exact & (4 * t >= t[last]))
    return int(near[-1]) if len(near) else last


def _values(curve: Curve, time: int) -> np.ndarray:
    """For each panel: the simulated value, its error, its flag, the exact value and the limit."""
    if outcomes.is_certain(curve.point):
        return np.full((3, 5), [np.nan, np.nan, False, np.nan, np.nan])
    z = curve["z"] if curve["rings"].any() else np.nan
    scale = curve["scale"][time] ** 2
    variance, error, exact = (
        curve[f"cumulant{end}"][time, 1] / scale for end in ("", "_err", "_exact")
    )
    kurtosis = [curve[f"kurtosis{end}"][time] for end in ("", "_err", "_exact")]
    reliable, limits = curve["cumulant_reliable"][time], _limits(curve.point)
    return np.array(
        [
            [z, curve["z_err"], True, curve["z_exact"], limits[0]],
            [variance, error, reliable[1], exact, limits[1]],
            [kurtosis[0], kurtosis[1], reliable[3], kurtosis[2], limits[2]],
        ]
    )


def _limits(point: Point) -> tuple[float, ...]:
    law = law_of(point)
    if not law.z > 0:
        return np.nan, np.nan, np.nan
    kappa = np.array(law.cumulants(4))
    return law.z, kappa[1], float(standardised(kappa, 4))
