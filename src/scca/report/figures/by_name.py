"""Draw a figure of the report by its name, and save it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from scca.model.grid import Grid
from scca.report import catalogue
from scca.report.canvas.sheet import Sheet
from scca.report.canvas.typesetting import REPORT_FONT_SIZE
from scca.report.figures import (
    deviations,
    distributions,
    illustrations,
    scaling,
    scans,
    transitions,
    transport,
    two_times,
)
from scca.report.selection import Limits, Selection, select
from scca.support import files

_DPI = 200
# The colours of Okabe and Ito, which colour-blind readers can tell apart.
_OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_STYLE: dict[Any, Any] = {
    "figure.dpi": _DPI,
    "font.size": REPORT_FONT_SIZE,
    "axes.titlesize": REPORT_FONT_SIZE,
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


_OF_A_SELECTION: dict[str, Callable[[Sheet, Selection], Figure]] = {
    "distance": distributions.distance,
    "residuals": distributions.residuals,
    "variance": scaling.variance,
    "kurtosis": scaling.kurtosis,
    "local_z": scaling.local_z,
    "cumulants": scaling.cumulants,
    "scgf": deviations.scgf,
    "scgf_approach": deviations.scgf_approach,
    "rate_function": deviations.rate_function,
    "scgf_slope": deviations.scgf_slope,
    "tails": deviations.tails,
    "correlation": transport.correlation,
    "peak": transport.peak,
    "peak_width": transport.peak_width,
    "profile": transport.profile,
    "covariance": two_times.covariance,
    "hydrodynamics": two_times.hydrodynamics,
    "spacetime": illustrations.spacetime,
}
_OF_THE_MODEL = ("spacetime", "family")  # these show no results, so they are never partial


def draw(name: str, dataset: xr.Dataset) -> Figure:
    """Draw the figure with a name, which is one of `catalogue.names`."""
    sheet = Sheet()
    shown = select(dataset, Limits())
    if name in catalogue.COLLAPSES:
        state = shown.states[catalogue.COLLAPSES.index(name)]
        return distributions.collapse(sheet, shown.only(state))
    if name in catalogue.SCANS:
        return scans.scan(sheet, shown, catalogue.SCANS[name])
    if name in catalogue.PHASES:
        return transitions.diagram(sheet, shown, catalogue.PHASES[name])
    if name in catalogue.DIFFUSIONS:
        return transport.diffusion(sheet, shown, catalogue.DIFFUSIONS[name])
    if name == "family":
        rho = catalogue.family_density(Grid.of_dataset(dataset))
        assert rho is not None
        return illustrations.family(sheet, rho)
    return _OF_A_SELECTION[name](sheet, shown)


def write(name: str, dataset: xr.Dataset, folder: Path) -> None:
    """Write the figure with a name into a folder, as PNG and as PDF."""
    is_partial = dataset.attrs["partial"] and name not in _OF_THE_MODEL
    save(name, lambda: draw(name, dataset), folder, is_partial)


def save(name: str, draw_figure: Callable[[], Figure], folder: Path, is_partial: bool) -> None:
    """Draw a figure in the report's style, and write it into a folder as PNG and as PDF."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the run's figures must not depend on a user's matplotlibrc
        matplotlib.rcParams.update(_STYLE)
        figure = draw_figure()
        if is_partial:
            _stamp_as_partial(figure)
        figure.set_layout_engine(None)  # it is laid out, and `savefig` would draw everything twice
        for path in catalogue.files(folder, [name]):
            with files.replacing(path) as draft:
                figure.savefig(draft, dpi=_DPI)


def _stamp_as_partial(figure: Figure) -> None:
    """Write across a figure that its sweep is unfinished."""
    figure.text(0.5, 0.55, "PARTIAL", size=48, color="r", alpha=0.15, ha="center", va="center")
