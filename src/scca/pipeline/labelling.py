"""The step `label`, which makes `sweep.zarr` quickly and with no library to load."""

import json
from pathlib import Path

from scca.pipeline import software
from scca.pipeline.step import Task
from scca.store import layout
from scca.support import files


def label(task: Task) -> list[Path]:
    """Give the compared dataset its attributes and its public name, and return its files."""
    source = task.folder / layout.COMPARED
    target = task.folder / layout.DATASET
    group = json.loads((source / "zarr.json").read_bytes())
    group["attributes"] |= software.attributes(task.config)
    with files.replacing(target) as draft:
        for name in group["consolidated_metadata"]["metadata"]:
            files.link_folder(source / name, draft / name)
        (draft / "zarr.json").write_text(json.dumps(group, indent=2), encoding="utf-8")
    return files.inside(target)
