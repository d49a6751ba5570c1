"""The step `gather_histories`."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scca.analysis.frames import by_group, frame
from scca.measurements.histories import HISTORIES
from scca.output import dataset_files
from scca.pipeline import collect, software
from scca.pipeline.step import Task
from scca.store import layout
from scca.support import files


def gather(task: Task) -> list[Path]:
    """Lay out the histories of every curve on the grid."""
    config = task.config
    of_curves = [HISTORIES.workload(config, point) for _, point in config.points.curves()]
    workloads = [workload for workload in of_curves if workload]

    def sample_readers() -> Iterator[Any]:
        """Yield a function for each curve that reads its samples. Curves are opened one by one."""
        for workload in workloads:
            rows = collect.rows_of(config, workload)
            yield functools.partial(HISTORIES.samples, workload, rows)

    groups, group_size = HISTORIES.shape(workloads[0])
    grid_axes = frame(config.points, range(0), []).drop_dims("J")
    axes = by_group(grid_axes, groups)
    with files.replacing(task.folder / layout.HISTORIES) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_histories(draft, axes, group_size, sample_readers())
        dataset_files.describe(draft, software.sample_attributes(config))
    return files.inside(task.folder / layout.HISTORIES)
