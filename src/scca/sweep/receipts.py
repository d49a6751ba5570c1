"""Receipts: the only files that Snakemake knows as outputs.

Snakemake deletes a job's outputs before it runs and when it fails. So each job writes its real
results in its own safe way, and then a receipt that lists their checksums.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from scca.store import layout
from scca.support import files


def write(output: Path, receipt: Path, results: Iterable[Path]) -> None:
    """Record the files and folders `results`."""
    paths = (path for result in results for path in (result, *result.rglob("*")) if path.is_file())
    sums = {path.relative_to(output).as_posix(): _checksum(path) for path in paths}
    files.write_text(receipt, json.dumps(sums, indent=0, sort_keys=True))


def audit(output: Path, wanted: Collection[str]) -> Iterator[str]:
    """Withdraw each receipt that no longer holds, so that its job runs again, and say why.

    Receipts of other configs go silently: this run may change what they describe.
    """
    for receipt in sorted((output / layout.RECEIPTS).glob("*")):
        if receipt.relative_to(output).as_posix() not in wanted:
            files.remove(receipt)
        elif fault := _fault(output, receipt):
            files.remove(receipt)
            yield fault


def _fault(output: Path, receipt: Path) -> str | None:
    try:
        sums = dict(json.loads(receipt.read_bytes()))
    except (ValueError, TypeError):
        return f"{receipt} is damaged"
    for name, checksum in sums.items():
        if not (output / name).is_file():
            return f"{output / name} is missing"
        if _checksum(output / name) != checksum:
            return f"{output / name} is truncated or altered"
    return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
