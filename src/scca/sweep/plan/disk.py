"""The disk for samples that are kept one by one. They lie in the store, and in a dataset."""

import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from rich.filesize import decimal

from scca.measurements.base import Workload
from scca.store import layout, parts
from scca.support import files
from scca.support.messages import listed
from scca.sweep.plan.jobs import Plan

_COPIES = 2
_STAT_BLOCK_BYTES = 512  # the unit of `st_blocks`


def dataset_bytes(workloads: Collection[Workload]) -> float:
    """The size of a dataset that holds all the samples of some workloads."""
    return sum(one.disk_bytes(1, len(one.channels) * one.samples) for one in workloads)


def shortage(plan: Plan, step_jobs: Collection[str]) -> str | None:
    """Describe the shortage if the disk cannot hold the samples that some jobs will gather."""
    output = Path(plan.config.output)
    needed = 0.0
    requests = []
    for measurement, workloads in plan.workloads_by_measurement.items():
        kept = measurement.kept(plan.config)
        if kept and kept.step_job in step_jobs:
            folders = [parts.folder(output, workload.series) for workload in workloads]
            used = sum(map(used_bytes, [output / kept.dataset, *folders]))
            needed += _COPIES * dataset_bytes(workloads) - used
            requests.append(kept.request)
    if not requests:
        return None

    home = next(path for path in (output / layout.STORE, output, *output.parents) if path.exists())
    free = shutil.disk_usage(home).free
    if needed <= free:
        return None
    return (
        f"{listed(requests)}, which needs about {decimal(int(needed))} more of disk, "
        f"but {home} has {decimal(free)} free"
    )


@files.despite_stale_handles
def used_bytes(folder: Path) -> int:
    """The space that a folder takes, less any files that a run removes meanwhile."""
    total = 0
    for path in files.inside(folder):
        with suppress(FileNotFoundError):
            total += _STAT_BLOCK_BYTES * path.stat().st_blocks
    return total
