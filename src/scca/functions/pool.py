"""This worker's processes for functions. Each serves one observable, and ends with its run."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from scca.functions.code import Code
from scca.functions.process import Process
from scca.support.errors import Stopped

OWN_RUN = ""  # the name of the run, in a process that is no Dask worker

_lock = threading.Lock()
_started: dict[str, set[Process]] = defaultdict(set)  # by the run
_idle: dict[str, dict[str, list[Process]]] = defaultdict(dict)  # by the run and the subject
_ended_runs: set[str] = set()


@contextmanager
def borrowed(run: str, subject: str, code: Code) -> Iterator[Process]:
    """Yield a process with some code, which serves only this `subject`. After an error it ends."""
    with _lock:
        if run in _ended_runs:
            raise Stopped
        idle = _idle[run].setdefault(subject, [])
        started = _started[run]
        process = idle.pop() if idle else Process(code)
        started.add(process)
    try:
        yield process
    except BaseException:
        process.end()
        with _lock:
            started.discard(process)
        raise
    idle.append(process)


def end(run: str = OWN_RUN) -> None:
    """End the processes of a run. A worker then refuses any task that the run has left behind."""
    with _lock:
        processes = list(_started.pop(run, ()))
        _idle.pop(run, None)
        if run != OWN_RUN:
            _ended_runs.add(run)
    for process in processes:
        process.end()
