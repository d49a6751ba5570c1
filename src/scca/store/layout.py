"""The names inside an output folder, and the version of their format."""

import json
from pathlib import Path

from scca.support.errors import UserError

FORMAT = 1

DATASET = "sweep.zarr"
SUMMARY = "summary.csv"
FIGURES = "figures"
REPORT = "report.html"
PARTIAL = "partial"
STORE = "store"  # samples and exact values: the only part that is costly to make again
RECEIPTS = "work/receipts"
MERGED = "work/merged.zarr"
FITTED = "work/fitted.zarr"
OVERVIEW = "work/overview.txt"
RUN = ".run"  # state of the live run
OWNER = f"{RUN}/owner.json"
CONFIG = f"{RUN}/config.json"
CONNECTION = f"{RUN}/connection.json"
PROGRESS = f"{RUN}/progress"


def require_known_format(version: object, path: Path) -> None:
    """Refuse data that a later scca wrote."""
    if isinstance(version, int) and version > FORMAT:
        raise UserError(
            f"{path} has format {version}, which is newer than the format {FORMAT} that this scca "
            "knows. Upgrade scca, or choose another output. Nothing was changed."
        )


def check_formats(output: Path) -> None:
    """Refuse an output folder whose store or dataset a later scca wrote."""
    for folder in (output / STORE, output / DATASET):
        try:
            version = json.loads((folder / "zarr.json").read_bytes())["attributes"][
                "format_version"
            ]
        except (OSError, ValueError, LookupError, TypeError):
            continue  # absent or damaged: it will be written again
        require_known_format(version, folder)
