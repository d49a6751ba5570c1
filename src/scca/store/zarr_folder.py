"""A folder as a Zarr store, on any filesystem and under any name."""

from pathlib import Path

from zarr.core.buffer import Buffer
from zarr.storage import LocalStore


class Folder(LocalStore):
    """Pass this to Zarr instead of a path, which it would take for a URL if it held `::`."""

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        """Zarr would use a hard link, which some filesystems forbid. A draft has one writer."""
        if not Path(self.root, key).exists():
            await self.set(key, value)
