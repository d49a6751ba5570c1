"""The disk that histories need. They alone keep every sample, and in two places."""

import shutil
from contextlib import suppress
from pathlib import Path

from rich.filesize import decimal

from scca.measurements.base import Workload
from scca.measurements.registry import GATHERED
from scca.store import layout, parts
from scca.support import files
from scca.sweep.plan.jobs import Plan

_COPIES = 2  # one in the store, and one in histories.zarr
_STAT_BLOCK_BYTES = 512  # the unit of `st_blocks`


def gathered_bytes(plan: Plan) -> float:
    """The size that histories.zarr will have."""
    return sum(workload.disk_bytes(1, workload.samples) for workload in _workloads(plan))


def shortage(plan: Plan) -> str | None:
    """Describe the shortage if the disk cannot hold the histories to come, or else return None."""
    output = Path(plan.config.output)
    folders = [parts.folder(output, workload.series) for workload in _workloads(plan)]
    used = sum(used_bytes(folder) for folder in [output / layout.HISTORIES, *folders])
    needed = _COPIES * gathered_bytes(plan) - used
    home = next(path for path in (output / layout.STORE, output, *output.parents) if path.exists())
    free = shutil.disk_usage(home).free
    if needed <= free:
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
            total += _STAT_BLOCK_BYTES * path.stat().st_blocks
    return total


def _workloads(plan: Plan) -> list[Workload]:
    """The workloads of a plan that sample histories."""
    return [workload for workload in plan.all_workloads if workload.measurement is GATHERED]
