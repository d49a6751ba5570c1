"""The software that results depend on, whatever the version number says."""

import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from scca import __version__
from scca.config import Config
from scca.store import layout
from scca.store.series import digest
from scca.support import bundled, provenance

_PACKAGES = ("numpy", "scipy", "numba", "xarray", "zarr", "dask", "distributed", "snakemake")


class Digests(NamedTuple):
    """Of the code that makes the dataset, and of the further code that presents it."""

    analysis: str
    report: str


@cache
def versions() -> dict[str, str]:
    """The versions that the dataset records."""
    own = {"scca": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def attributes(config: Config) -> dict[str, Any]:
    """What a dataset records of how it was made."""
    return {
        "title": config.title,
        "format_version": layout.FORMAT,
        "config": json.dumps(config.resolved(without=("output", "cluster")), ensure_ascii=False),
        **provenance.attributes(),
        "package_versions": json.dumps(versions()),
    }


def digests() -> Digests:
    """Read the source as it is on disk."""
    files = set(provenance.source_files())
    report = {path for path in files if path.is_relative_to(bundled.PACKAGE / "report")}
    others = files - report
    return Digests(digest([versions(), _checksums(others)]), digest(_checksums(report)))


def _checksums(paths: Iterable[Path]) -> list[str]:
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(paths)]
