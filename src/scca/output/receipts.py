"""Receipts: the only files that Snakemake knows as outputs.

Snakemake deletes a job's outputs before it runs and when it fails. So each job writes its real
results in its own safe way, and then a receipt that lists their checksums.
"""

import hashlib
import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from scca.store import layout
from scca.support import files

_NAME = re.compile(r"\w+-[0-9a-f]{24}\.json")


@files.despite_stale_handles
def write(output: Path, receipt: Path, results: Collection[Path]) -> None:
    """Record the files `results`."""
    sums = {path.relative_to(output).as_posix(): _checksum(path) for path in results}
    files.write_text(receipt, json.dumps(sums, indent=0, sort_keys=True))


def faults(output: Path, receipts: Iterable[str]) -> dict[str, str]:
    """Say why each receipt that exists and no longer holds does not. This changes nothing."""
    found = {name: _fault(output, output / name) for name in receipts}
    return {name: fault for name, fault in found.items() if fault}


def keep_only(output: Path, receipts: Collection[str]) -> None:
    """Withdraw all other receipts. This run may change what those of other configs describe."""
    for path in (output / layout.RECEIPTS).glob("*"):
        if _NAME.fullmatch(path.name) and path.relative_to(output).as_posix() not in receipts:
            files.remove(path)


@files.despite_stale_handles
def _fault(output: Path, receipt: Path) -> str | None:
    try:
        sums = dict(json.loads(receipt.read_bytes()))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):
        return f"{receipt} is damaged"
    for name, checksum in sums.items():
        try:
            if _checksum(output / name) != checksum:
                return f"{output / name} is truncated or altered"
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return f"{output / name} is missing"
    return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
