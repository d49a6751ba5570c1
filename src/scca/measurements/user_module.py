"""Load a user's file from its source, under a private name, so that a worker need not see it."""

import inspect
import linecache
import os
import socket
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from types import ModuleType
from typing import Any

import numpy as np

from scca.config.user_code import Code
from scca.store.series import digest
from scca.support.machine import cache_folder

_PREFIX = "_scca_observable_"  # of the private name


class _Neighbours:
    """Lets a user's file import the files beside it, and not those beside another user's file."""

    def __init__(self) -> None:
        self.folder = ""  # of the file that is in use
        self._has_extended_path = False
        self._own_packages: set[str] = set()  # those that were loaded before any user's file

    def use(self, folder: str) -> None:
        """Have imports find a folder's files as they are now. A worker may outlive many runs."""
        if not self._own_packages:
            self._own_packages = {name.partition(".")[0] for name in sys.modules.copy()}
        if self.folder:
            self._leave_folder()
        self.folder = folder
        self._has_extended_path = folder not in sys.path
        if self._has_extended_path:
            sys.path.append(folder)
        invalidate_caches()

    def _leave_folder(self) -> None:
        """Forget the present folder, and the modules that were imported from it."""
        if self._has_extended_path and self.folder in sys.path:
            sys.path.remove(self.folder)
        if os.path.basename(self.folder) in ("site-packages", "dist-packages"):
            return  # its files are libraries, which cannot be loaded twice
        for name, module in sys.modules.copy().items():
            package = name.partition(".")[0]
            if package in self._own_packages:
                continue
            home = os.path.join(self.folder, package)
            file = str(getattr(module, "__file__", ""))
            if file == f"{home}.py" or file.startswith(home + os.sep):
                del sys.modules[name]


_loading = threading.RLock()
_modules: dict[tuple[str, str, int], ModuleType] = {}  # by their path, source and version
_neighbours = _Neighbours()


def load(code: Code, version: int) -> ModuleType:
    """Run a file's source once in this process, and return it as a module. No file is read."""
    key = (code.path, code.source, version)
    folder = os.path.dirname(code.path)
    with _loading:
        if key not in _modules or folder != _neighbours.folder:
            _neighbours.use(folder)
        if key not in _modules:
            _modules[key] = _run(code, version)
        return _modules[key]


def is_being_loaded() -> bool:
    """Whether the caller runs as a part of the top level of a user's file, in a worker."""
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        is_users = frame.f_globals.get("__name__", "").startswith(_PREFIX)
        if is_users and frame.f_code.co_name == "<module>":
            return True
    return False


def _run(code: Code, version: int) -> ModuleType:
    """Run a file's source in a new module."""
    # Workers are copies of one process. A stray `np.random.random()` would be the same in each.
    np.random.seed()

    # Tracebacks then quote this source, whatever has become of the file.
    lines = code.source.splitlines(keepends=True)
    linecache.cache[code.path] = (len(code.source), None, lines, code.path)

    module = ModuleType(_PREFIX + digest([code.path, code.digest, version]))
    module.__file__ = code.path
    sys.modules[module.__name__] = module  # where dataclasses and numba look for it
    with _private_numba_cache(module.__name__):
        exec(compile(code.source, code.path, "exec", dont_inherit=True), vars(module))
    return module


@contextmanager
def _private_numba_cache(module_name: str) -> Iterator[None]:
    """Give the functions with `cache=True` a folder for this module and this host alone.

    numba's usual cache lies beside the file. It would record the private name, and the user's own
    import of the file would then fail. It would also miss a new `version`.
    """
    import numba  # it is slow to load, and planning a run has no use for it

    settings: Any = numba.config
    usual_folder = settings.CACHE_DIR
    if folder := cache_folder("observables"):
        settings.CACHE_DIR = str(folder / f"{socket.gethostname()}-{module_name}")
    try:
        yield
    finally:
        settings.CACHE_DIR = usual_folder
