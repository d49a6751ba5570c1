"""The fork server of a run.

Importing the libraries takes longer than a small run's work. So one fork server imports them, and
every helper and local Dask worker starts as a copy of it.
"""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec
from multiprocessing import forkserver

import psutil

from scca.support import process_setup


@cache
def start_server() -> None:
    """Have the fork server load the libraries, while this process goes on."""
    # Without this name, each new process would run the script that started this one again.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    process_setup.raise_file_limit()  # now, for the server keeps a file for each process
    process_setup.require_limits(files=64, threads=32)
    process_setup.use_short_temporary_folder()
    forkserver.set_forkserver_preload(["scca.sweep.processes.preload"])
    safe_path_before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"  # or it would take a user's random.py for the library
    forkserver.ensure_running()
    os.environ["PYTHONSAFEPATH"] = safe_path_before  # for the user's own rules


def kill_server() -> None:
    """End the fork server now. It would notice this process' end only after its imports."""
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
