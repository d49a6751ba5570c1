"""The rows of a series on disk: `store/<kind>/<id>/<part>.zarr`.

A part is an immutable Zarr array with one row to a block. Its attributes name the rows and hold a
checksum, because Zarr reads a missing chunk as zeros. Parts appear by renaming, and rows are
keyed, so a block that is computed or written twice still counts once.
"""

import errno
import hashlib
import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from scca.store import layout
from scca.store.rows import Key, Row, Rows, stack, trimmed
from scca.store.series import Series
from scca.support import files
from scca.support.errors import UserError

log = logging.getLogger("scca")

_LOOSE_PARTS = 32  # small parts are merged once there are this many


@dataclass
class Contents:
    """Rows, the core-seconds that they took, and the parts that hold them."""

    rows: dict[Key, Row] = field(default_factory=dict)
    seconds: float = 0.0
    parts: list[Path] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)

    def include(self, rows: Rows, seconds: float, part: Path) -> None:
        """Add a part. Rows that are here already do not add their time again."""
        self.seconds += seconds * sum(key not in self.rows for key in rows) / len(rows)
        self.rows.update(rows)
        self.parts.append(part)


def folder(output: Path, series: Series) -> Path:
    """Where a series lives."""
    return output / layout.STORE / series.kind / series.id


def read(output: Path, series: Series) -> Contents:
    """Read every sound part. This changes nothing, and is safe beside a live writer."""
    while True:
        contents = Contents()
        for part in sorted(folder(output, series).glob("[!.]*.zarr")):
            try:
                contents.include(*_read_part(part, series), part)
            except Exception as error:  # each codec and parser fails in its own way
                if not _is_damage(error):
                    raise
                contents.damaged.append(part)
        if all(part.exists() for part in contents.damaged):  # else the writer has just merged it
            return contents


class Writer:
    """The one writer of a series."""

    def __init__(self, output: Path, series: Series) -> None:
        self.series, self.folder = series, folder(output, series)
        files.clear_drafts(self.folder)
        self.contents = read(output, series)
        for part in self.contents.damaged:
            log.warning("%s (%s) is damaged; its blocks will be recomputed", part, series.point)
            files.discard(part)
        self._loose = Contents()

    def append(self, rows: Rows, seconds: float) -> None:
        """Store new rows at once."""
        part = self._write(rows, seconds)
        for contents in (self.contents, self._loose):
            contents.include(rows, seconds, part)
        if len(self._loose.parts) >= _LOOSE_PARTS:
            self._merge(self._loose)

    def compact(self) -> None:
        """Leave one part, which is two files."""
        if len(self.contents.parts) > 1:
            self._merge(self.contents)

    def _merge(self, some: Contents) -> None:
        merged, old = self._write(some.rows, some.seconds), set(some.parts)
        files.flush(merged)
        for part in old - {merged}:
            files.discard(part)
        self.contents.parts = [*(set(self.contents.parts) - old), merged]
        self._loose = Contents()

    def _write(self, rows: Rows, seconds: float) -> Path:
        keys = sorted(rows)
        start, matrix = stack([rows[key] for key in keys])
        attributes: dict[str, Any] = {
            "format_version": layout.FORMAT,
            "series": self.series.describe(),
            "rows": _runs(keys),
            "start": int(start),
            "seconds": round(seconds, 4),
        }
        attributes["sha256"] = _checksum(attributes, matrix)
        part = self.folder / f"{attributes['sha256'][:16]}.zarr"
        with files.replacing(part) as draft:
            zarr.create_array(
                draft,
                data=matrix,
                chunks=matrix.shape,
                chunk_key_encoding={"name": "default", "separator": "."},
                attributes=attributes,
                zarr_format=3,
                config={"write_empty_chunks": True},
            )
        return part


def _is_damage(error: Exception) -> bool:
    """Tell a bad part from a fault of this machine, which must never cost a good part."""
    if isinstance(error, OSError):
        return error.errno in (None, errno.ENOENT)
    return not isinstance(error, UserError | MemoryError | ImportError)


def _read_part(part: Path, series: Series) -> tuple[Rows, float]:
    attributes = json.loads((part / "zarr.json").read_bytes())["attributes"]
    layout.require_known_format(attributes["format_version"], part)
    matrix = np.asarray(zarr.open_array(part, mode="r", zarr_format=3)[...])
    if attributes.pop("sha256") != _checksum(attributes, matrix):
        raise OSError("the checksum differs")
    if attributes["series"] != series.describe():
        raise OSError("the part belongs to another series")
    keys = [(channel, k) for channel, first, stop in attributes["rows"] for k in range(first, stop)]
    rows = {key: trimmed(attributes["start"], line) for key, line in zip(keys, matrix, strict=True)}
    return rows, attributes["seconds"]


def _runs(keys: list[Key]) -> list[list[Any]]:
    """Write sorted keys as [channel, first index, index after the last]."""
    runs: list[list[Any]] = []
    for channel, index in keys:
        if runs and runs[-1][0] == channel and runs[-1][2] == index:
            runs[-1][2] += 1
        else:
            runs.append([channel, index, index + 1])
    return runs


def _checksum(attributes: dict[str, Any], matrix: np.ndarray) -> str:
    header = json.dumps([attributes, matrix.shape, matrix.dtype.name], sort_keys=True)
    digest = hashlib.sha256(header.encode())
    digest.update(np.ascontiguousarray(matrix, matrix.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
