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
    """Digests of scca's software, which change whenever its results may."""

    analysis: str  # of the code that makes the dataset, with the versions of its libraries
    report: str  # of the further code that presents the dataset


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
        "config": json.dumps(config.portable(), ensure_ascii=False),
        **provenance.attributes(),
        "package_versions": json.dumps(versions()),
    }


def sample_attributes(config: Config) -> dict[str, Any]:
    """What a dataset records if it holds samples alone."""
    return {"format_version": layout.FORMAT, "seed": config.seed, **provenance.attributes()}


def digests() -> Digests:
    """Make the digests of the software, from the source as it is on disk."""
    all_files = set(provenance.source_files())
    report_files = {path for path in all_files if path.is_relative_to(bundled.PACKAGE / "report")}
    other_files = all_files - report_files
    return Digests(
        analysis=digest([versions(), _checksums(other_files)]),
        report=digest(_checksums(report_files)),
    )


def _checksums(paths: Iterable[Path]) -> list[str]:
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(paths)]
