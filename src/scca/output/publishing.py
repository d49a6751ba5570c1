"""Make `sweep.zarr` from the compared dataset, quickly and with no library to load."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scca.store import layout
from scca.support import files


def publish(folder: Path, attributes: Mapping[str, Any]) -> list[Path]:
    """Give the compared dataset its attributes and its public name, and return its files."""
    source = folder / layout.COMPARED
    target = folder / layout.DATASET
    group = json.loads((source / "zarr.json").read_bytes())
    group["attributes"] |= attributes
    with files.replacing(target) as draft:
        for name in group["consolidated_metadata"]["metadata"]:
            files.link_folder(source / name, draft / name)
        (draft / "zarr.json").write_text(json.dumps(group, indent=2), encoding="utf-8")
    return files.inside(target)
