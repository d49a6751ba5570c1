"""Draw and save the figures of a set."""

from pathlib import Path

import matplotlib
import xarray as xr

from scca.report import canvas, catalogue, deviations, distributions, illustrations, scaling
from scca.support import files

_MODULES = {
    "distributions": [distributions],
    "scaling": [scaling, deviations],
    "model": [illustrations],
}


def write(figure_set: str, dataset: xr.Dataset, folder: Path) -> list[Path]:
    """Write PNG and PDF files in place of the set's earlier ones, and return their paths."""
    written = []
    with matplotlib.rc_context(canvas.STYLE):
        for name, figure in (
            pair for module in _MODULES[figure_set] for pair in module.draw(dataset)
        ):
            if dataset.attrs["partial"] and figure_set != "model":
                figure.text(
                    0.5, 0.55, "PARTIAL", size=48, color="r", alpha=0.15, ha="center", va="center"
                )
            for suffix in ("png", "pdf"):
                written.append(folder / f"{name}.{suffix}")
                with files.replacing(written[-1]) as draft:
                    figure.savefig(draft, dpi=200)
                figure.set_layout_engine("none")  # the layout is most of the cost; do it once
    for old in set(catalogue.existing(folder, figure_set)) - set(written):
        files.remove(old)
    return written
