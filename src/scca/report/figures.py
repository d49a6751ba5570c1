"""Draw and save the figures of a set."""

from pathlib import Path

import matplotlib
import xarray as xr

from scca.report import canvas, catalogue, deviations, distributions, fonts, illustrations, scaling
from scca.support import files

_DPI = 200
_MODULES = {
    "distributions": distributions,
    "scaling": scaling,
    "deviations": deviations,
    "model": illustrations,
}


def write(figure_set: str, dataset: xr.Dataset, folder: Path) -> list[Path]:
    """Write PNG and PDF files in place of the set's earlier ones, and return their paths."""
    written = []
    fonts.use_slim_copies()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the run's figures must not depend on a user's matplotlibrc
        matplotlib.rcParams.update(canvas.STYLE)
        for name, figure in _MODULES[figure_set].draw(dataset):
            if dataset.attrs["partial"] and figure_set != "model":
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
