"""Tell the files of Python, of installed packages and of the system from the user's own."""

import os
import re
import sys
import sysconfig
from functools import cache
from pathlib import Path

from scca.support import bundled

_SITE_FOLDERS = {"site-packages", "dist-packages"}
_SYSTEM_FOLDERS = ("/etc", "/proc", "/sys", "/dev/fd", "/var/cache", "/System", "/Library")
_PREFIXES = ("/", "/usr", "/usr/local", sys.base_prefix)
_UNDER_A_PREFIX = ("bin", "sbin", "lib", "lib64", "libexec", "share", "etc")
_UNDER_HOME = (".cache", ".config", ".matplotlib", ".fonts", "Library/Caches", "Library/Fonts")
_FOLDER_VARIABLES = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")
_BOOKKEEPING = re.compile(r"/(__pycache__|\.git|[^/]+\.(egg|dist)-info)/")


def is_library(path: str) -> bool:
    """Whether an absolute path belongs to Python, to an installed distribution or to scca.

    An editable install lies elsewhere, and so is the user's own.
    """
    in_site_folder = not _SITE_FOLDERS.isdisjoint(path.split(os.sep))
    return in_site_folder or (path + os.sep).startswith(_library_paths())


def is_systems(path: str, users_folders: tuple[str, ...]) -> bool:
    """Whether an absolute path belongs to the system, to a cache or to a program's settings.

    A place that holds one of the user's folders is none of these.
    """
    return path.startswith(_system_folders(users_folders)) or bool(_BOOKKEEPING.search(path))


@cache
def _system_folders(users_folders: tuple[str, ...]) -> tuple[str, ...]:
    folders = [*_SYSTEM_FOLDERS, os.path.dirname(sys.executable)]
    folders += [os.path.join(prefix, name) for prefix in _PREFIXES for name in _UNDER_A_PREFIX]
    folders += [os.path.expanduser(f"~/{name}") for name in _UNDER_HOME]
    folders += filter(None, map(os.environ.get, _FOLDER_VARIABLES))
    return tuple(
        os.path.abspath(folder) + os.sep
        for folder in folders
        if not any(Path(own).is_relative_to(folder) for own in users_folders)
    )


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
