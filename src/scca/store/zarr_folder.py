"""A folder as a Zarr store, on any filesystem and under any name."""

from pathlib import Path
from typing import Any

from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from scca.support.errors import UserError


class Folder(LocalStore):
    """A Zarr store to pass instead of a path, which Zarr would take for a URL if it held `::`."""

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        """Write a file unless it exists, without Zarr's hard link, which some filesystems forbid.

        The check and the write need not be one operation, since a draft has only one writer.
        """
        if not Path(self.root, key).exists():
            await self.set(key, value)


class Snapshot(Folder):
    """A dataset that refuses to be read once another run has replaced it.

    Otherwise the values of that run would come under the labels that were read before.
    Three methods of a `LocalStore` read files. Zarr's other ways to read call one of these.
    """

    def __init__(self, root: Path, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self._opened_version = self._version()

    async def get(self, *arguments: Any, **options: Any) -> Buffer | None:
        value = await super().get(*arguments, **options)
        self._require_unchanged()
        return value

    def get_sync(self, *arguments: Any, **options: Any) -> Buffer | None:
        value = super().get_sync(*arguments, **options)
        self._require_unchanged()
        return value

    async def get_partial_values(self, *arguments: Any, **options: Any) -> list[Buffer | None]:
        values = await super().get_partial_values(*arguments, **options)
        self._require_unchanged()
        return values

    def _require_unchanged(self) -> None:
        """Refuse what was just read, if the dataset is no longer the one that was opened."""
        if self._version() != self._opened_version:
            raise UserError(f"{self.root} has changed since it was opened; open it again")

    def _version(self) -> tuple[int, int] | None:
        """The inode and the time of the dataset's metadata, or None if the dataset is gone."""
        try:
            status = Path(self.root, "zarr.json").stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_mtime_ns
