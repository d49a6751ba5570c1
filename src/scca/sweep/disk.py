"""The disk that histories need. They alone keep every sample, and in two places."""

import shutil
from contextlib import suppress
from pathlib import Path

from rich.filesize import decimal

from scca.measurements.base import Workload
from scca.measurements.registry import GATHERED
from scca.store import layout, parts
from scca.support import files
from scca.sweep.plan import Plan


def gathered_bytes(plan: Plan) -> float:
    """The size that histories.zarr will have."""
    return sum(workload.disk_bytes(1, workload.samples) for workload in _workloads(plan))


def shortage(plan: Plan) -> str | None:
    """Say so if the disk cannot hold the histories that are still to come."""
    output = Path(plan.config.output)
    folders = [
        output / layout.HISTORIES,
        *(parts.folder(output, o.series) for o in _workloads(plan)),
    ]
    needed = 2 * gathered_bytes(plan) - sum(map(used_bytes, folders))
    home = next(path for path in (output / layout.STORE, output, *output.parents) if path.exists())
    if needed <= (free := shutil.disk_usage(home).free):
        return None
    return (
        f"histories.samples is {plan.config.histories.samples}, which needs about "
        f"{decimal(int(needed))} more of disk, but {home} has {decimal(free)} free"
    )


@files.despite_stale_handles
def used_bytes(folder: Path) -> int:
    """The space that a folder takes, less any files that a run removes meanwhile."""
    total = 0
    for path in files.inside(folder):
        with suppress(FileNotFoundError):
            total += 512 * path.stat().st_blocks
    return total


def _workloads(plan: Plan) -> list[Workload]:
    return [workload for workload in plan.all_workloads if workload.measurement is GATHERED]
