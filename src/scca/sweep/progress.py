"""Show how far a run is, and the time remaining. Submitted jobs note their share in files."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from scca.cluster import watch
from scca.cluster.pace import Pace
from scca.store import layout
from scca.store.series import digest
from scca.support import files
from scca.support.messages import say, span
from scca.sweep.plan import Job

_NOTE_SECONDS = 5


class Gauge(NamedTuple):
    """How the work stands."""

    pace: Pace
    left: Mapping[str, float]  # the estimated seconds of each job that has started, by its receipt
    cores: int  # that are at work
    state: Callable[[], str]  # asks what the cluster is doing


@contextmanager
def shown(
    pending: Callable[[], tuple[list[Job], bool]], gauge: Callable[[], Gauge]
) -> Iterator[None]:
    """Print a line every few seconds, and less often as the run goes on.

    `pending` gives the unfinished jobs, and whether an analysis follows them.
    """
    start, spent_before, told = time.monotonic(), 0.0, False

    def show() -> None:
        nonlocal spent_before, told
        (jobs, analysing), (pace, started, cores, state) = pending(), gauge()
        if not jobs:
            if analysing and not told:
                say("all blocks are done; analysing")
                told = True
            elif analysing and (waiting := state()):
                say(f"analysing; {waiting}")
            return
        left = sum(
            pace.seconds(job.measurement.kind, started.get(job.receipt, job.seconds))
            for job in jobs
        )
        share = pace.spent / (pace.spent + left) if pace.spent else 0
        line = f"{share:4.0%} of the work in {span(time.monotonic() - start)}, "
        if pace.spent > spent_before and cores:
            say(f"{line}about {span(left / cores)} remaining")
        else:
            say(f"{line}waiting: {state() or 'the next job is starting'}")
        spent_before = pace.spent

    with _repeating(show, lambda: min(5 + (time.monotonic() - start) / 20, 300)):
        yield


@contextmanager
def noting(output: Path, job: Job, gauge: Callable[[], Gauge]) -> Iterator[None]:
    """Keep a note of how a submitted job stands, for `noted`."""

    def note() -> None:
        pace, left = gauge()[:2]
        work = [job.receipt, job.measurement.kind, left.get(job.receipt), pace.done, pace.spent]
        with suppress(OSError):  # the job itself will report a full disk
            files.write_text(output / layout.PROGRESS / digest(job.receipt), json.dumps(work))

    with _repeating(note, lambda: _NOTE_SECONDS):
        yield
    note()


def noted(output: Path, job_cores: int) -> Gauge:
    """Add up the notes of submitted jobs."""
    pace, started = Pace(), {}
    for path in (output / layout.PROGRESS).glob("[!.]*"):
        with suppress(OSError, ValueError):
            receipt, kind, left, done, spent = json.loads(path.read_bytes())
            pace.add(kind, done, spent)
            if left is not None:
                started[receipt] = left
    return Gauge(pace, started, job_cores * len(started), watch.report)


@contextmanager
def _repeating(action: Callable[[], None], pause: Callable[[], float]) -> Iterator[None]:
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(pause()):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(1)
