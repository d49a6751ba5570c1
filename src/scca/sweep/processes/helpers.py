"""Processes that do the analysis for a run, and end with it."""

import multiprocessing
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from scca.support import failures, machine
from scca.support.errors import Stopped, UserError
from scca.sweep.processes.fork_server import start_server


class Helpers:
    """Up to `count` processes that run the functions of `analysis_rules.py`, by name.

    Each holds the reading end of a pipe, and exits when the run closes the other end or dies.
    """

    def __init__(self, count: int) -> None:
        start_server()
        machine.require_shared_memory()
        self._count = count
        self._helpers_end, self._runs_end = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def map(self, function: str, calls: Sequence[tuple[Any, ...]], at_once: int) -> None:
        """Run a function on each tuple of arguments, with at most `at_once` calls at a time."""
        at_once = max(min(at_once, self._count), 1)
        with ThreadPoolExecutor(at_once) as threads:
            results = threads.map(lambda arguments: self.call(function, *arguments), calls)
            list(results)  # raises the error of the first call that has failed

    def call(self, function: str, *arguments: Any) -> Any:
        """Run one function, and return its result."""
        pool = self._pool
        try:
            return pool.submit(_run, function, arguments).result()
        except BrokenProcessPool:
            if self._runs_end.closed:
                raise Stopped from None
            if self._pool is pool:
                self._pool = self._new_pool()  # for a retry, and for the other jobs
            raise UserError(
                f"the process for {function} was killed; it may need {failures.why_killed()}"
            ) from None

    def stop(self) -> None:
        """End the helpers at once. Every write of theirs is safe to interrupt."""
        self._runs_end.close()

    def close(self) -> None:
        """End the helpers, and wait until they have gone."""
        self.stop()
        self._pool.shutdown(cancel_futures=True)
        self._helpers_end.close()

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(
            max_workers=self._count,
            mp_context=multiprocessing.get_context("forkserver"),
            initializer=_exit_with_run,
            initargs=(self._helpers_end,),
        )


def _exit_with_run(pipe: Connection) -> None:
    """Have this helper exit as soon as the other end of a pipe is closed."""

    def watch() -> None:
        pipe.poll(None)  # nothing is ever sent, so this returns when the run closes it or dies
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run(function: str, arguments: tuple[Any, ...]) -> Any:
    """Call a function by name in a helper. So the run itself need not import the analysis."""
    module = import_module("scca.pipeline.analysis_rules")
    return getattr(module, function)(*arguments)
