"""The rows of a series on disk: `store/<kind>/<id>/<part>.zarr`.

A series lies in one or more parts, which `part_format.py` describes. Parts appear by renaming, and
rows are keyed, so a block that is computed or written twice still counts once.

Memory is bounded whatever the budget: a part that is full is never merged again, and its rows stay
on disk until they are asked for.
"""

import logging
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from pathlib import Path

from scca.store import layout, noise, part_format
from scca.store.rows import Key, LazyRows, Rows
from scca.store.series import Series
from scca.support import files

log = logging.getLogger("scca")

FULL_BYTES = 2**24  # a part is full if its rows take this much memory
_MOST_LOOSE_PARTS = 32  # small parts are merged once there are this many


@dataclass
class Contents:
    """Rows, the core-seconds that they took, and the parts that hold them."""

    rows: LazyRows = field(default_factory=LazyRows)
    seconds: float = 0.0
    parts: list[Path] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)
    widest: int = 0  # the bytes of the largest row that was included

    def include(self, rows: Rows, seconds: float) -> None:
        """Add rows. Those that are here already do not add their time again."""
        new = {key: row for key, row in rows.items() if key not in self.rows}
        self.seconds += seconds * len(new) / len(rows)
        self.widest = max(self.widest, _widest(new))
        self.rows.sources.update(new)

    def fills_a_part(self, more: Rows) -> bool:
        """Whether these rows and some more would fill a part, which pads each to the widest."""
        return (len(self.rows) + len(more)) * max(self.widest, _widest(more)) >= FULL_BYTES

    def release(self, keys: Iterable[Key], part: Path, series: Series) -> None:
        """Drop some rows from memory, since a part has them."""
        read_again = partial(_rows_on_disk, part, series)
        self.rows.sources.update({key: read_again for key in keys if series.is_bulky(key[0])})


def folder(output: Path, series: Series) -> Path:
    """The folder that holds the parts of a series, or that will hold them."""
    path = output / layout.STORE / series.kind / series.id
    if path.exists():
        return path
    return _noisy_folders(path.parent).get(series.id, path)


def stored_ids(output: Path, kind: str) -> set[str]:
    """The ids of the series of one kind that have a folder."""
    kind_folder = output / layout.STORE / kind
    return {*files.listing(kind_folder), *_noisy_folders(kind_folder)}


def files_of(output: Path, series: Series) -> list[Path]:
    """The files that hold a series. Any others in its folder are not scca's."""
    return [part / name for part in _parts_in(folder(output, series)) for name in part_format.FILES]


def read(output: Path, series: Series) -> Contents:
    """Read every sound part of a series. This changes nothing, and is safe beside a live writer."""
    contents, _ = _read_series(output, series)
    return contents


class Writer:
    """The writer of a series. One that is not `alone` touches only the parts that it writes.

    `contents` has all the rows of the series. The writer also keeps three overlapping subsets:

    - `_unsaved`: the rows that are in no part yet.
    - `_loose`: the small parts that it has saved since it last merged any.
    - `_mergeable`: all the rows and parts that it may still merge. They become one full part once
      they are large enough.
    """

    def __init__(self, output: Path, series: Series, *, alone: bool = True) -> None:
        self.series = series
        self.folder = folder(output, series)
        self.contents, in_memory = _read_series(output, series)
        self._mergeable = in_memory if alone else Contents()
        self._loose = Contents()
        self._unsaved = Contents()
        self._unsaved_since = 0.0
        if alone:
            files.clear_drafts(self.folder)
            self._set_damaged_parts_aside()

    def append(self, rows: Rows, seconds: float) -> None:
        """Take new rows. Unless they fill a part, they wait for `save` or `compact`."""
        if not self._unsaved.rows:
            self._unsaved_since = time.monotonic()
        for contents in (self.contents, self._mergeable, self._unsaved):
            contents.include(rows, seconds)
        if self._mergeable.fills_a_part({}):
            full_part = self._merge(self._mergeable)
            self.contents.release(self._mergeable.rows, full_part, self.series)
            self._mergeable = Contents()
            self._unsaved = Contents()

    def unsaved_for(self) -> float:
        """The seconds for which the oldest row has waited to be saved."""
        if not self._unsaved.rows:
            return 0.0
        return time.monotonic() - self._unsaved_since

    def save(self) -> None:
        """Store the new rows as one more part."""
        if not self._unsaved.rows:
            return
        part = self._write(self._unsaved)
        self._mergeable.parts.append(part)
        self._loose.include(self._unsaved.rows, self._unsaved.seconds)
        self._loose.parts.append(part)
        self._unsaved = Contents()
        if len(self._loose.parts) >= _MOST_LOOSE_PARTS:
            self._merge(self._loose)

    def compact(self) -> None:
        """Store all the rows that are in no full part as one part, which is two files."""
        if self._unsaved.rows or len(self._mergeable.parts) > 1:
            self._merge(self._mergeable)
            self._unsaved = Contents()

    def _set_damaged_parts_aside(self) -> None:
        for part in self.contents.damaged:
            kept = part.with_name(f"damaged-{uuid.uuid4().hex[:6]}-{part.name}")
            part.rename(kept)
            log.warning(
                f"{part} ({self.series.point}) is damaged. It is kept as {kept.name}, "
                "and its blocks will be recomputed"
            )

    def _merge(self, contents: Contents) -> Path:
        """Replace the parts of some contents by one part, and return that part."""
        merged = self._write(contents)
        replaced = set(contents.parts) - {merged}  # equal contents give a part the same name
        if replaced:
            files.flush(merged / name for name in part_format.FILES)
        for part in replaced:
            files.discard(part)
        untouched = set(self._mergeable.parts) - replaced - {merged}
        self._mergeable.parts = [*untouched, merged]
        self._loose = Contents()
        return merged

    def _write(self, contents: Contents) -> Path:
        return part_format.write(self.folder, self.series, contents.rows, contents.seconds)


@files.despite_stale_handles
def _read_series(output: Path, series: Series) -> tuple[Contents, Contents]:
    """Return all the contents of a series, and those of them that stay in memory.

    Those in memory would not fill a part.
    """
    while True:
        contents, in_memory = _read_parts(_parts_in(folder(output, series)), series)
        # A part that seemed damaged and is gone has just been merged by a live writer.
        if all(part.exists() for part in contents.damaged):
            return contents, in_memory


def _read_parts(parts: list[Path], series: Series) -> tuple[Contents, Contents]:
    """Return the contents of some parts, and those of them that stay in memory."""
    contents = Contents()
    in_memory = Contents()
    for part in parts:
        try:
            rows, seconds = part_format.read(part, series)
        except part_format.Damage:
            contents.damaged.append(part)
            continue
        new_keys = [key for key in rows if key not in contents.rows]
        contents.include(rows, seconds)
        contents.parts.append(part)
        if not in_memory.fills_a_part(rows):
            in_memory.include(rows, seconds)
            in_memory.parts.append(part)
        else:
            contents.release(new_keys, part, series)
    return contents, in_memory


@lru_cache(maxsize=2)
@files.despite_stale_handles
def _rows_on_disk(part: Path, series: Series) -> Rows:
    """Read the rows of a part that was released from memory. The last two such parts are kept."""
    rows, _ = part_format.read(part, series)
    return rows


@cache
def _noisy_folders(kind_folder: Path) -> dict[str, Path]:
    """The series that version 0.2 stored under values with rounding noise, by their present ids."""
    found: dict[str, Path] = {}
    for stored_id in files.listing(kind_folder):
        series_folder = kind_folder / stored_id
        parts = _parts_in(series_folder)
        if not parts:
            continue
        with suppress(FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
            present_id = noise.series_id(part_format.described_series(parts[0]))
            if present_id != stored_id:
                found.setdefault(present_id, series_folder)
    return found


def _parts_in(series_folder: Path) -> list[Path]:
    names = filter(part_format.NAME.fullmatch, files.listing(series_folder))
    return [series_folder / name for name in names]


def _widest(rows: Rows) -> int:
    return max((row.values.nbytes for row in rows.values()), default=0)
