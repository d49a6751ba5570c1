"""Processes that do the analysis for a run, and end with it.

Importing the libraries takes longer than a small run's work. So one fork server imports them, and
every helper and local Dask worker starts as a copy of it.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any

import psutil

from scca.support import failures, machine
from scca.support.errors import Stopped, UserError


@cache
def start_server() -> None:
    """Have the fork server load the libraries, while this process goes on."""
    # Without this name, each new process would run the script that started this one again.
    sys.modules["__main__"].__spec__ = ModuleSpec("__main__", None)
    machine.raise_file_limit()  # now, for the server keeps a file for each process
    machine.require_limits(files=64, threads=32)
    machine.use_short_temporary_folder()
    forkserver.set_forkserver_preload(["scca.sweep.preload"])
    before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"  # or it would take a user's random.py for the library
    forkserver.ensure_running()
    os.environ["PYTHONSAFEPATH"] = before  # for the user's own rules


def kill_server() -> None:
    """End the fork server now. It would notice this process' end only after its imports."""
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()


class Helpers:
    """Up to `count` processes that run the functions of `analysis_steps.py`, by name."""

    def __init__(self, count: int) -> None:
        start_server()
        machine.require_shared_memory()
        self._count = count
        self._their_end, self._lifeline = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def map(self, step: str, calls: Sequence[tuple[Any, ...]], at_once: int) -> None:
        """Run a function on each tuple of arguments."""
        with ThreadPoolExecutor(max(min(at_once, self._count), 1)) as threads:
            list(threads.map(lambda arguments: self.call(step, *arguments), calls))

    def call(self, step: str, *arguments: Any) -> Any:
        """Run one function, and return its result."""
        pool = self._pool
        try:
            return pool.submit(_run, step, arguments).result()
        except BrokenProcessPool:
            if self._lifeline.closed:
                raise Stopped from None
            if self._pool is pool:
                self._pool = self._new_pool()  # for a retry, and for the other jobs
            raise UserError(
                f"the process for {step} was killed; it may need {failures.why_killed()}"
            ) from None

    def stop(self) -> None:
        """End the helpers at once. Every write of theirs is safe to interrupt."""
        self._lifeline.close()

    def close(self) -> None:
        """Stop, and wait until they have gone."""
        self.stop()
        self._pool.shutdown(cancel_futures=True)
        self._their_end.close()

    def _new_pool(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("forkserver")
        return ProcessPoolExecutor(self._count, context, _exit_with, (self._their_end,))


def _exit_with(lifeline: Connection) -> None:
    def watch() -> None:
        lifeline.poll(None)  # nothing is ever sent, so this returns when the run closes it or dies
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run(step: str, arguments: tuple[Any, ...]) -> Any:
    return getattr(import_module("scca.sweep.analysis_steps"), step)(*arguments)
