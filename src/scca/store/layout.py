"""The names inside an output folder, and the version of their format."""

import json
from collections.abc import Iterable
from pathlib import Path

from scca.support import files
from scca.support.errors import UserError

FORMAT = 1

DATASET = "sweep.zarr"
HISTOGRAMS = "histograms.zarr"
HISTORIES = "histories.zarr"
OBSERVABLES = "observables"  # the folder of their datasets, and also of their series in the store
SUMMARY = "summary.csv"
CURVES = "curves.csv"
FIGURES = "figures"
REPORT = "report.html"
PARTIAL = "partial"
STORE = "store"  # samples and exact values: the only part that is costly to make again
LOGS = "logs"
WORK = "work"
TRIGGERS = f"{WORK}/cues"
MERGED = f"{WORK}/merged.zarr"
FITTED = f"{WORK}/fitted.zarr"
COMPARED = f"{WORK}/compared.zarr"
OVERVIEW = f"{WORK}/overview.txt"
COSTS = f"{WORK}/costs.json"  # of users' functions, as trials have measured them
SIZES = f"{WORK}/sizes.json"  # of their samples, likewise
RUN = ".run"  # state of the live run
OWNER = f"{RUN}/owner.json"
PLAN = f"{RUN}/plan.json"
PROGRESS = f"{RUN}/progress"
MISTAKE = f"{RUN}/mistake.txt"


def observable(name: str) -> str:
    """The dataset of one observable."""
    return f"{OBSERVABLES}/{name}.zarr"


def receipt(job: str) -> str:
    """The file in which a job lists what it has made."""
    return f"{WORK}/{job}.json"


def trigger(rule: str) -> str:
    """The file whose renewal makes an analysis rule run again."""
    return f"{TRIGGERS}/{rule}"


def require_known_format(version: object, path: Path) -> None:
    """Refuse data that a later scca wrote."""
    if isinstance(version, int) and version > FORMAT:
        raise UserError(
            f"{path} has format {version}, which is newer than the format {FORMAT} that this scca "
            "knows. Upgrade scca, or choose another output. Nothing was changed."
        )


def check_formats(
    output: Path, *, histories: bool = False, observables: Iterable[str] = ()
) -> None:
    """Refuse an output folder that holds a later scca's data, or a store that is not scca's."""
    _refuse_broken_links(output)
    names = [STORE, HISTOGRAMS, DATASET, *map(observable, observables)]
    if histories:
        names.append(HISTORIES)
    for name in names:
        folder = output / name
        attributes = _attributes(folder)
        if attributes is None:
            continue  # absent or damaged: it will be written again
        version = attributes.get("format_version")
        if version is None and name != DATASET:
            raise UserError(f"{folder} is a Zarr store that is not scca's; choose another output")
        require_known_format(version, folder)


def format_of(folder: Path) -> object:
    """The format that a Zarr group states, or None if it is not one of scca's."""
    attributes = _attributes(folder) or {}
    return attributes.get("format_version")


def mark_store(output: Path) -> None:
    """Make the store a Zarr group that states its format."""
    group = {"zarr_format": 3, "node_type": "group", "attributes": {"format_version": FORMAT}}
    files.write_text(output / STORE / "zarr.json", json.dumps(group))


def ignores_case(output: Path) -> bool:
    """Whether the disk of a marked store takes a name in any letter case, as macOS usually does."""
    return (output / STORE / "ZARR.JSON").exists()


def _refuse_broken_links(output: Path) -> None:
    """Refuse an output that lies behind a link to nowhere, as when a disk is not mounted."""
    for path in (*output.parents, output, output / STORE, output / WORK):
        if path.is_symlink() and not path.exists():
            raise UserError(f"{path} links to {path.readlink()}, which is not there")


def _attributes(folder: Path) -> dict[str, object] | None:
    """The attributes of a Zarr group, or None if it is absent or damaged."""
    try:
        metadata = json.loads((folder / "zarr.json").read_bytes())
        return dict(metadata.get("attributes", {}))
    except (FileNotFoundError, NotADirectoryError, ValueError, AttributeError, TypeError):
        return None
