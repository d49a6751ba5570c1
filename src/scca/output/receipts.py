"""A job's receipt says what it was asked for, and lists the checksums of what it made.

Snakemake judges a file by its time, and by notes that it keeps in the working folder. Neither shows
damage, and the notes do not travel with the output. Receipts do both.
"""

import hashlib
import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from scca.support import files


@files.despite_stale_handles
def write(output: Path, name: str, digest: str, results: Collection[Path], **facts: str) -> None:
    """Write the receipt `name`, which says that `results` were made for the request `digest`."""
    sums = {path.relative_to(output).as_posix(): _checksum(path) for path in results}
    receipt = {"digest": digest, **facts, "sha256": sums}
    files.write_text(output / name, json.dumps(receipt, indent=0))


@files.despite_stale_handles
def read(output: Path, name: str) -> dict[str, Any]:
    """Read a receipt. The result is empty if it is absent or damaged."""
    try:
        receipt = json.loads((output / name).read_bytes())
        well_formed = receipt["digest"] and isinstance(receipt["sha256"], dict)
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return {}
    return receipt if well_formed else {}


@files.despite_stale_handles
def fault(output: Path, receipt: dict[str, Any]) -> str | None:
    """Name a file that is not as its receipt says, if there is one."""
    for name, checksum in receipt["sha256"].items():
        try:
            if _checksum(output / name) != checksum:
                return f"{output / name} is truncated or altered"
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return f"{output / name} is missing"
    return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
