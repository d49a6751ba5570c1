"""The files that a function reads, and digests of what they hold."""

import glob
import hashlib
import os
from fnmatch import fnmatchcase
from typing import NamedTuple

from scca.functions.watch import Signature, signature
from scca.store.series import digest

ABSENT = "absent"  # in the place of a digest

_digests: dict[tuple[str, Signature], str] = {}  # of each state in which a file has been seen


class Input(NamedTuple):
    """A file, or the list of the files that match a pattern.

    A relative path starts in the folder where the function runs.
    """

    path: str
    is_listing: bool = False

    def digest(self, start: str) -> str:
        """A digest of what the input holds now, for a function that runs in the folder `start`."""
        if not self.is_listing:
            return file_digest(os.path.join(start, self.path))
        matches = glob.glob(self.path, root_dir=start, recursive=True)
        names = [os.path.basename(path) for path in matches if "__pycache__" not in path]
        return digest(sorted(names))

    def is_among(self, paths: set[str], start: str) -> bool:
        """Whether the input is one of some absolute paths, or would list one."""
        own = os.path.abspath(os.path.join(start, self.path))
        if self.is_listing:
            return any(fnmatchcase(path, own) for path in paths)
        return own in paths

    def __str__(self) -> str:
        return f"the list of the files {self.path}" if self.is_listing else self.path


def file_digest(path: str) -> str:
    """The SHA-256 of a file. It is read again only if it may have changed.

    A link to a folder counts by where it leads.
    """
    if os.path.islink(path) and os.path.isdir(path):
        return digest(os.readlink(path))
    state = signature(path)
    if state is None:
        return ABSENT
    if (path, state) not in _digests:
        try:
            with open(path, "rb") as file:
                _digests[path, state] = hashlib.file_digest(file, "sha256").hexdigest()
        except (FileNotFoundError, PermissionError):
            return ABSENT
    return _digests[path, state]


def past_digest(path: str, state: Signature | None) -> str:
    """The digest that a file had in some state, or "unknown" if it changed before it was read."""
    if state == signature(path):
        return file_digest(path)
    return _digests.get((path, state), "unknown") if state else ABSENT
