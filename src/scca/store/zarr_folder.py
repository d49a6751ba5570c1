"""A folder as a Zarr store, on any filesystem and under any name."""

from pathlib import Path
from typing import Any

from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from scca.support.errors import UserError


class Folder(LocalStore):
    """Pass this to Zarr instead of a path, which it would take for a URL if it held `::`."""

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        """Zarr would use a hard link, which some filesystems forbid. A draft has one writer."""
        if not Path(self.root, key).exists():
            await self.set(key, value)


class Snapshot(Folder):
    """A dataset as it is now. Another run's values would come under this one's labels."""

    def __init__(self, root: Path, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self._first = self._version()

    async def get(self, *arguments: Any, **options: Any) -> Buffer | None:
        value = await super().get(*arguments, **options)
        if self._version() != self._first:
            raise UserError(f"{self.root} has changed since it was opened; open it again")
        return value

    def _version(self) -> tuple[int, int] | None:
        try:
            status = Path(self.root, "zarr.json").stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_mtime_ns
