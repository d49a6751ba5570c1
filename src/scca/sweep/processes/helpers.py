"""Processes that do the analysis for a run, and end with it."""

import multiprocessing
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from scca.pipeline.step import call_here
from scca.support import failures, machine
from scca.support.errors import Stopped, UserError
from scca.sweep.processes.fork_server import start_server


class Helpers:
    """Up to `count` processes that run the functions of the steps.

    Each holds the reading end of a pipe, and exits when the run closes the other end or dies.
    """

    def __init__(self, count: int) -> None:
        start_server()
        machine.require_shared_memory()
        self._count = count
        self._helpers_end, self._runs_end = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def call_each(self, function: str, calls: Sequence[tuple[Any, ...]], at_once: int) -> list[Any]:
        """Run a function on each tuple of arguments, with at most `at_once` calls at a time.

        The function is named as `module:function`, so that the run itself need not import it.
        """
        at_once = max(min(at_once, self._count), 1)
        with ThreadPoolExecutor(at_once) as threads:
            return list(threads.map(partial(self._call, function), calls))

    def _call(self, function: str, arguments: tuple[Any, ...]) -> Any:
        pool = self._pool
        try:
            (result,) = pool.submit(call_here, function, [arguments]).result()
            return result
        except BrokenProcessPool:
            if self._runs_end.closed:
                raise Stopped from None
            if self._pool is pool:
                self._pool = self._new_pool()  # for a retry, and for the other jobs
            _, _, name = function.partition(":")
            raise UserError(
                f"the process for {name} was killed; it may need {failures.why_killed()}"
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
