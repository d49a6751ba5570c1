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
from scca.sweep.fork_server import start_server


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
