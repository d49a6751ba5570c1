"""A plain Python process for a user's function, as its owner sees it."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from scca.functions import scratch
from scca.functions.code import Code
from scca.functions.scratch import Scratch
from scca.functions.usage import LogReader
from scca.support import bundled, failures
from scca.support.errors import Mistake
from scca.support.process_setup import WORKER_ENVIRONMENT

T = TypeVar("T")

_MOST_PRINTED_BYTES = 2**16  # of one request
_LAST_LINES = 5  # that an error quotes
_LOOK_SECONDS = 0.2  # between two looks at whether the process lives
_EXIT_SECONDS = 2  # for an idle process to close its files


class Exhausted(Mistake):
    """The function's process has died or run out of memory. A fresh one may do better."""


class Process:
    """A Python that has the user's code, and serves one request at a time."""

    def __init__(self, code: Code) -> None:
        self.scratch = Scratch.make(code)
        self._start = code.start if os.path.isdir(code.start) else os.getcwd()
        self.log = LogReader(self.scratch.log, self._start)
        self._connection, its_end = Pipe()
        with its_end:
            self._python = self._start_python(its_end)
        self._guard = subprocess.Popen(
            _command("guard", self._python.pid, self.scratch.folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=bundled.environment(),
            start_new_session=True,
        )
        self._is_busy = False

    def ask(self, function: Callable[..., T], *arguments: Any) -> T:
        """Have the process run a function of scca's, and return its result or raise its error."""
        self._is_busy = True
        try:
            self._connection.send((function, arguments))
            while not self._connection.poll(_LOOK_SECONDS):
                if self._python.poll() is not None:  # a child may still hold the connection open
                    raise EOFError
            reply = self._connection.recv()
        except (EOFError, OSError):
            raise Exhausted(self._cause_of_death() + self._last_words()) from None
        self._is_busy = False
        if isinstance(reply, MemoryError):
            raise Exhausted(f"ran out of memory, which it may leak:\n{reply}")
        if isinstance(reply, Exception):
            raise reply
        return reply  # type: ignore[no-any-return]

    def take_prints(self) -> str:
        """What the process and its children have printed since the last call."""
        text = self._printed()
        with suppress(FileNotFoundError):
            os.truncate(self.scratch.prints, 0)
        return text

    def end(self) -> None:
        """End the process and its children, and wait for that. Any thread may call this."""
        if not self._is_busy:
            self._connection.close()
            with suppress(subprocess.TimeoutExpired):
                self._python.wait(_EXIT_SECONDS)
        assert self._guard.stdin
        self._guard.stdin.close()
        self._guard.wait()
        self._python.kill()  # in case someone has killed the guard
        self._python.wait()

    def _start_python(self, connection: Connection) -> "subprocess.Popen[bytes]":
        """Start the process. `multiprocessing` would not do, since a worker may not use it."""
        with self.scratch.prints.open("ab") as prints:
            return subprocess.Popen(
                _command("server", connection.fileno()),
                stdin=subprocess.DEVNULL,
                stdout=prints,
                stderr=subprocess.STDOUT,
                cwd=self._start,
                env=self._environment(),
                pass_fds=[connection.fileno()],
                start_new_session=True,
            )

    def _environment(self) -> dict[str, str]:
        """The variables of the process, which are those of its owner with a few changes."""
        folder = str(self.scratch.folder)
        environment = bundled.environment(first=folder) | WORKER_ENVIRONMENT
        environment.pop("PYTHONSAFEPATH", None)  # a script that it starts needs its own folder
        return environment | {
            scratch.VARIABLE: folder,
            # Each call frees large arrays. Dask's setting would hand them back to the system, and
            # getting them again would double the time. These are glibc's own upper limits.
            "MALLOC_MMAP_THRESHOLD_": str(2**25),
            "MALLOC_TRIM_THRESHOLD_": str(2**26),
            "NUMBA_CACHE_DIR": f"{folder}/numba",  # a lasting cache would miss edits of other files
            "PYTHONHASHSEED": "0",  # or each process would go through a set in its own order
            "PYTHONIOENCODING": "utf-8:replace",
            "PYTHONUNBUFFERED": "1",
        }

    def _printed(self) -> str:
        """The text in the file of prints, or the end of a long one."""
        with suppress(FileNotFoundError), self.scratch.prints.open("rb") as file:
            left_out = max(file.seek(0, os.SEEK_END) - _MOST_PRINTED_BYTES, 0)
            file.seek(left_out)
            text = file.read().decode("utf-8", "replace")
            return f"(earlier lines are left out)\n{text}" if left_out else text
        return ""

    def _last_words(self) -> str:
        """The last lines that the process has printed, for the end of a message."""
        lines = self._printed().splitlines()[-_LAST_LINES:]
        return "\n    ".join([". It last printed:", *lines]) if lines else ""

    def _cause_of_death(self) -> str:
        """Say how the process has ended."""
        try:
            status = self._python.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "closed the connection to its process"
        if status >= 0:
            return f"ended its process, with the status {status}"
        return (
            f"lost its process to the signal {-status} ({signal.strsignal(-status)}). "
            f"It may crash, or need {failures.why_killed()}"
        )


def _command(program: str, *arguments: object) -> list[str]:
    """The command that runs one of the programs in this folder."""
    return [sys.executable, "-P", "-m", f"{__package__}.{program}", *map(str, arguments)]
