"""Write and read one part: an immutable Zarr array with one row to a block.

A part's attributes name its rows and hold a checksum, because Zarr reads a missing chunk as zeros.
Its name is the start of that checksum.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from numpy.typing import NDArray
from zarr.codecs import BytesCodec, ZstdCodec

from scca.store import layout, noise
from scca.store.rows import Key, Rows, stack, trimmed
from scca.store.series import Series
from scca.store.zarr_folder import Folder
from scca.support import files
from scca.support.errors import UserError

_METADATA = "zarr.json"
_CHUNK = "c.0.0"
FILES = (_METADATA, _CHUNK)  # all the files of a part

_NAME_DIGITS = 16
NAME = re.compile(rf"[0-9a-f]{{{_NAME_DIGITS}}}\.zarr")


class Damage(UserError):
    """A part's own bytes are at fault, and not this machine."""

    @classmethod
    def of(cls, part: Path) -> "Damage":
        """The error that names a damaged part."""
        return cls(f"{part} is damaged; run again to recompute it")


def write(folder: Path, series: Series, rows: Rows, seconds: float) -> Path:
    """Store rows that took `seconds` to compute as a new part in `folder`, and return its path."""
    keys = sorted(rows)
    start, matrix = stack([rows[key] for key in keys])
    attributes: dict[str, Any] = {
        "format_version": layout.FORMAT,
        "series": series.describe(),
        "rows": key_ranges(keys),
        "start": int(start),
        "seconds": round(seconds, 4),
    }
    checksum = _checksum(attributes, matrix)
    attributes["sha256"] = checksum
    part = folder / f"{checksum[:_NAME_DIGITS]}.zarr"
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


def read(part: Path, series: Series) -> tuple[Rows, float]:
    """Return the rows of a part and the seconds that they took, or raise `Damage`."""
    attributes, matrix = _read_checked(part)
    if noise.series_id(attributes["series"]) != series.id:
        raise Damage.of(part)
    keys = _keys_in(attributes["rows"])
    start = attributes["start"]
    rows = {key: trimmed(start, line) for key, line in zip(keys, matrix, strict=True)}
    return rows, attributes["seconds"]


def described_series(part: Path) -> dict[str, Any]:
    """The description of the series to which a part says that it belongs. It is not checked."""
    metadata = json.loads((part / _METADATA).read_bytes())
    return metadata["attributes"]["series"]


def key_ranges(keys: Iterable[Key]) -> list[list[Any]]:
    """Write sorted keys as ranges of the form [channel, first index, index after the last].

    >>> key_ranges([("J", 0), ("J", 1), ("J", 5)])
    [['J', 0, 2], ['J', 5, 6]]
    """
    ranges: list[list[Any]] = []
    following: Key | None = None  # the key that would extend the last range
    for channel, index in keys:
        if (channel, index) == following:
            ranges[-1][-1] = index + 1
        else:
            ranges.append([channel, index, index + 1])
        following = (channel, index + 1)
    return ranges


def _keys_in(ranges: list[list[Any]]) -> list[Key]:
    """List the keys of stored `key_ranges`, with the rounding noise taken out of their channels."""
    present_names = noise.channels(channel for channel, _, _ in ranges)
    keys = []
    for channel, first, stop in ranges:
        keys += [(present_names[channel], index) for index in range(first, stop)]
    return keys


def _read_checked(part: Path) -> tuple[dict[str, Any], NDArray[Any]]:
    """Return the attributes and the matrix of a part whose checksum holds, or raise `Damage`.

    The files are decoded here and not by Zarr. Its reader also fails for its settings or its
    threads, which would pass for damage.
    """
    try:
        metadata = json.loads((part / _METADATA).read_bytes())
        attributes = metadata["attributes"]
        layout.require_known_format(attributes["format_version"], part)
        dtype = np.dtype(metadata["data_type"]).newbyteorder("<")
        values = Zstd().decode((part / _CHUNK).read_bytes())
        matrix = np.frombuffer(values, dtype).reshape(metadata["shape"])
        stated_checksum = attributes.pop("sha256")
        sound = stated_checksum == _checksum(attributes, matrix)
    except UserError:  # a newer format, which the next clause would take for damage
        raise
    except (FileNotFoundError, ValueError, LookupError, TypeError, RuntimeError):
        sound = False
    if not sound:
        raise Damage.of(part)
    return attributes, matrix


def _checksum(attributes: dict[str, Any], matrix: NDArray[Any]) -> str:
    """A SHA-256 of a part's attributes and values, whatever the byte order of this machine."""
    header = json.dumps([attributes, matrix.shape, matrix.dtype.name], sort_keys=True)
    little_endian = np.ascontiguousarray(matrix, matrix.dtype.newbyteorder("<"))
    digest = hashlib.sha256(header.encode())
    digest.update(little_endian.data)
    return digest.hexdigest()
