"""Which figures of a set a sweep gets, and saving them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from scca.model.grid import Grid
from scca.report import (
    catalogue,
    deviations,
    distributions,
    fonts,
    illustrations,
    scaling,
    scans,
    transitions,
    transport,
)
from scca.report.canvas import Sheet
from scca.report.selection import Limits, Selection, select
from scca.support import files

Named = Iterator[tuple[str, Figure]]

_DPI = 200
_OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.prop_cycle": f"cycler(color={_OKABE_ITO})",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
}


def _distributions(shown: Selection) -> Named:
    for k, state in enumerate(shown.states, 1):
        name = f"collapse_{k}" if k > 1 else "collapse"
        yield name, distributions.collapse(Sheet(), shown.only(state))
    if any(curve.point.z > 0 for curve in shown.curves):
        yield "distance", distributions.distance(Sheet(), shown)
    if shown.dataset["exact_p_value"].notnull().any():
        yield "residuals", distributions.residuals(Sheet(), shown)


def _scaling(shown: Selection) -> Named:
    yield "variance", scaling.variance(Sheet(), shown)
    yield "local_z", scaling.local_z(Sheet(), shown)
    if shown.dataset.sizes["order"] > 4:
        yield "cumulants", scaling.cumulants(Sheet(), shown)
    for dim in scans.swept(Grid.of_dataset(shown.dataset)):
        yield f"scan_{dim}", scans.scan(Sheet(), shown, dim)


def _deviations(shown: Selection) -> Named:
    if shown.dataset["lam"].values.any():
        yield "scgf", deviations.scgf(Sheet(), shown)
        yield "scgf_approach", deviations.scgf_approach(Sheet(), shown)
        yield "rate_function", deviations.rate_function(Sheet(), shown)
        if not all(curve.point.equilibrium for curve in shown.curves):
            yield "scgf_slope", deviations.scgf_slope(Sheet(), shown)
    if any(np.isfinite(curve.row("log_pmf_exact", 0)).any() for curve in shown.curves):
        yield "tails", deviations.tails(Sheet(), shown)
    for dim in transitions.state_axes(Grid.of_dataset(shown.dataset)):
        yield f"phases_{dim}", transitions.diagram(Sheet(), shown, dim)


def _transport(shown: Selection) -> Named:
    if "x" not in shown.dataset.dims:
        return
    grid = Grid.of_dataset(shown.dataset)
    uniform = [point.equilibrium for _, point in grid.curves()]
    if any(uniform):
        yield "correlation", transport.correlation(Sheet(), shown)
        yield "peak", transport.peak(Sheet(), shown)
        yield "peak_width", transport.peak_width(Sheet(), shown)
        for dim in scans.swept(grid):
            lines = scans.lines_along(shown, dim)
            if any(sum(curve.point.equilibrium for curve in line) > 1 for line in lines):
                yield f"diffusion_{dim}", transport.diffusion(Sheet(), shown, dim)
    if not all(uniform):
        yield "profile", transport.profile(Sheet(), shown)


def _model(shown: Selection) -> Named:
    yield "spacetime", illustrations.spacetime(Sheet(), shown)
    if rho := illustrations.family_density(shown):
        yield "family", illustrations.family(Sheet(), rho)


_SETS = {
    "distributions": _distributions,
    "scaling": _scaling,
    "deviations": _deviations,
    "transport": _transport,
    catalogue.MODEL: _model,
}


def draw(figure_set: str, dataset: xr.Dataset) -> Named:
    """Yield the figures of a set with their names."""
    return _SETS[figure_set](select(dataset, Limits()))


def write(figure_set: str, dataset: xr.Dataset, folder: Path) -> list[Path]:
    """Write PNG and PDF files in place of the set's earlier ones, and return their paths."""
    written = []
    fonts.use_slim_copies()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the run's figures must not depend on a user's matplotlibrc
        matplotlib.rcParams.update(_STYLE)
        for name, figure in draw(figure_set, dataset):
            if figure_set != catalogue.MODEL and dataset.attrs["partial"]:
                figure.text(
                    0.5, 0.55, "PARTIAL", size=48, color="r", alpha=0.15, ha="center", va="center"
                )
            figure.set_dpi(_DPI)
            figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
            figure.set_layout_engine(None)  # or each `savefig` would draw everything twice
            for suffix in ("png", "pdf"):
                written.append(folder / f"{name}.{suffix}")
                with files.replacing(written[-1]) as draft:
                    figure.savefig(draft, dpi=_DPI)
    for old in set(catalogue.existing(folder, figure_set)) - set(written):
        files.remove(old)
    return written
