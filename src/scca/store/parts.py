"""The rows of a series on disk: `store/<kind>/<id>/<part>.zarr`.

A part is an immutable Zarr array with one row to a block. Its attributes name the rows and hold a
checksum, because Zarr reads a missing chunk as zeros. Parts appear by renaming, and rows are
keyed, so a block that is computed or written twice still counts once.

Memory is bounded whatever the budget: a part that is full is never merged again, and its rows stay
on disk until they are asked for.
"""

import hashlib
import json
import logging
import os
import re
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from zarr.codecs import BytesCodec, ZstdCodec

from scca.store import layout, noise
from scca.store.rows import Key, LazyRows, Rows, stack, trimmed
from scca.store.series import Series
from scca.store.zarr_folder import Folder
from scca.support import files
from scca.support.errors import UserError

log = logging.getLogger("scca")

FILES = ("zarr.json", "c.0.0")  # of a part
_PART = re.compile(r"[0-9a-f]{16}\.zarr")
FULL_BYTES = 2**24  # of a part's rows in memory
_LOOSE_PARTS = 32  # small parts are merged once there are this many


class _Damage(UserError):
    """A part's own bytes are at fault, and not this machine."""


@dataclass
class Contents:
    """Rows, the core-seconds that they took, and the parts that hold them."""

    rows: LazyRows = field(default_factory=LazyRows)
    seconds: float = 0.0
    parts: list[Path] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)
    held_bytes: int = 0

    def include(self, rows: Rows, seconds: float) -> None:
        """Add rows. Those that are here already do not add their time again."""
        new = {key: row for key, row in rows.items() if key not in self.rows}
        self.seconds += seconds * len(new) / len(rows)
        self.held_bytes += _bytes(new)
        self.rows.sources.update(new)

    def release(self, keys: Iterable[Key], part: Path, series: Series) -> None:
        """Drop some rows from memory, since a part has them."""
        self.rows.sources.update(dict.fromkeys(keys, partial(_rows_on_disk, part, series)))


def folder(output: Path, series: Series) -> Path:
    """Where a series lives."""
    path = output / layout.STORE / series.kind / series.id
    return path if path.exists() else _noisy_folders(path.parent).get(series.id, path)


def stored_ids(output: Path, kind: str) -> set[str]:
    """The ids of the series of one kind that have a folder."""
    home = output / layout.STORE / kind
    return {*_listing(home), *_noisy_folders(home)}


def files_of(output: Path, series: Series) -> list[Path]:
    """The files that hold a series. Any others in its folder are not scca's."""
    return [part / name for part in _parts(output, series) for name in FILES]


def read(output: Path, series: Series) -> Contents:
    """Read every sound part. This changes nothing, and is safe beside a live writer."""
    return _read(output, series)[0]


@files.despite_stale_handles
def _read(output: Path, series: Series) -> tuple[Contents, Contents]:
    """Return all the contents, and those that are in memory, which would not fill a part."""
    while True:
        contents, held = Contents(), Contents()
        for part in _parts(output, series):
            try:
                rows, seconds = _read_part(part, series)
            except _Damage:
                contents.damaged.append(part)
                continue
            new = [key for key in rows if key not in contents.rows]
            contents.include(rows, seconds)
            contents.parts.append(part)
            if held.held_bytes + _bytes(rows) < FULL_BYTES:
                held.include(rows, seconds)
                held.parts.append(part)
            else:
                contents.release(new, part, series)
        if all(part.exists() for part in contents.damaged):  # else the writer has just merged it
            return contents, held


class Writer:
    """The writer of a series. One that is not `alone` touches only the parts that it writes."""

    def __init__(self, output: Path, series: Series, *, alone: bool = True) -> None:
        self.series, self.folder = series, folder(output, series)
        self.contents, held = _read(output, series)
        self._own = held if alone else Contents()
        if alone:
            files.clear_drafts(self.folder)
            for part in self.contents.damaged:
                kept = part.rename(part.with_name(f"damaged-{uuid.uuid4().hex[:6]}-{part.name}"))
                log.warning(
                    f"{part} ({series.point}) is damaged. It is kept as {kept.name}, "
                    "and its blocks will be recomputed"
                )
        self._unsaved, self._loose = Contents(), Contents()
        self._unsaved_since = 0.0

    def append(self, rows: Rows, seconds: float) -> None:
        """Take new rows. Unless they fill a part, they wait for `save` or `compact`."""
        if not self._unsaved.rows:
            self._unsaved_since = time.monotonic()
        for contents in (self.contents, self._own, self._unsaved):
            contents.include(rows, seconds)
        if self._own.held_bytes >= FULL_BYTES:
            self.contents.release(self._own.rows, self._merge(self._own), self.series)
            self._own, self._unsaved = Contents(), Contents()

    def unsaved_for(self) -> float:
        """The seconds for which the oldest row has waited to be saved."""
        return time.monotonic() - self._unsaved_since if self._unsaved.rows else 0.0

    def save(self) -> None:
        """Store the new rows as one more part."""
        if not self._unsaved.rows:
            return
        part = self._write(self._unsaved.rows, self._unsaved.seconds)
        self._own.parts.append(part)
        self._loose.include(self._unsaved.rows, self._unsaved.seconds)
        self._loose.parts.append(part)
        self._unsaved = Contents()
        if len(self._loose.parts) >= _LOOSE_PARTS:
            self._merge(self._loose)

    def compact(self) -> None:
        """Store all that is in no full part as one part, which is two files."""
        if self._unsaved.rows or len(self._own.parts) > 1:
            self._merge(self._own)
            self._unsaved = Contents()

    def _merge(self, some: Contents) -> Path:
        merged = self._write(some.rows, some.seconds)
        old = set(some.parts) - {merged}
        if old:
            files.flush(merged / name for name in FILES)
        for part in old:
            files.discard(part)
        self._own.parts = [*(set(self._own.parts) - old - {merged}), merged]
        self._loose = Contents()
        return merged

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
                Folder(draft),
                data=matrix,
                chunks=matrix.shape,
                serializer=BytesCodec(endian="little"),
                compressors=ZstdCodec(),
                chunk_key_encoding={"name": "default", "separator": "."},
                attributes=attributes,
                zarr_format=3,
                config={"write_empty_chunks": True},
            )
        return part


@cache
def _noisy_folders(home: Path) -> dict[str, Path]:
    """The series that version 0.2 stored under values with rounding noise, by their present ids."""
    found: dict[str, Path] = {}
    for name in _listing(home):
        part = next(filter(_PART.fullmatch, _listing(home / name)), "")
        with suppress(FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
            metadata = json.loads((home / name / part / "zarr.json").read_bytes())
            if (present := noise.series_id(metadata["attributes"]["series"])) != name:
                found.setdefault(present, home / name)
    return found


def _parts(output: Path, series: Series) -> list[Path]:
    path = folder(output, series)
    return [path / name for name in _listing(path) if _PART.fullmatch(name)]


def _listing(path: Path) -> list[str]:
    """Unlike `glob`, this does not take a failing filesystem for an empty folder."""
    try:
        return sorted(os.listdir(path))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _bytes(rows: Rows) -> int:
    return sum(row.values.nbytes for row in rows.values())


@lru_cache(maxsize=2)
@files.despite_stale_handles
def _rows_on_disk(part: Path, series: Series) -> Rows:
    return _read_part(part, series)[0]


def _read_part(part: Path, series: Series) -> tuple[Rows, float]:
    """Zarr's reader also fails for its settings or its threads, which would pass for damage."""
    try:
        metadata = json.loads((part / "zarr.json").read_bytes())
        attributes = metadata["attributes"]
        layout.require_known_format(attributes["format_version"], part)
        dtype = np.dtype(metadata["data_type"]).newbyteorder("<")
        values = Zstd().decode((part / "c.0.0").read_bytes())
        matrix = np.frombuffer(values, dtype).reshape(metadata["shape"])
        sound = attributes.pop("sha256") == _checksum(attributes, matrix)
    except UserError:
        raise
    except (FileNotFoundError, ValueError, LookupError, TypeError, RuntimeError):
        sound = False
    if not sound or noise.series_id(attributes["series"]) != series.id:
        raise _Damage(f"{part} is damaged; run again to recompute it")
    names = noise.channels(run[0] for run in attributes["rows"])
    keys = [(names[old], k) for old, first, stop in attributes["rows"] for k in range(first, stop)]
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
