"""Tell the files of Python and of installed packages from the user's own."""

import os
import sys
import sysconfig
from functools import cache
from pathlib import Path

from scca.support import bundled

_SITE_FOLDERS = {"site-packages", "dist-packages"}


def is_library(path: str) -> bool:
    """Whether an absolute path belongs to Python, to an installed distribution or to scca.

    An editable install lies elsewhere, and so is the user's own.
    """
    in_site_folder = not _SITE_FOLDERS.isdisjoint(path.split(os.sep))
    return in_site_folder or (path + os.sep).startswith(_library_paths())


@cache
def _library_paths() -> tuple[str, ...]:
    """The standard library, scca, and what was installed into other folders than Python's own."""
    paths = [sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"), str(bundled.PACKAGE)]
    for entry in map(Path, sys.path):
        if entry.name not in _SITE_FOLDERS:
            paths += _installed_in(entry.absolute())
    return tuple(path + os.sep for path in paths)


def _installed_in(folder: Path) -> set[str]:
    """The files and packages that `pip install --target` has put into a folder."""
    installed = set()
    for record in folder.glob("*.dist-info/RECORD"):
        for line in record.read_text(encoding="utf-8").splitlines():
            file, _, _ = line.partition(",")
            top_name, _, _ = file.partition("/")
            installed.add(str(folder / top_name))
    return installed
