"""Submitted jobs note their share in files."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scca.cluster import watch
from scca.cluster.pace import Pace
from scca.store import layout
from scca.store.series import digest
from scca.support import files
from scca.support.repeating import repeating
from scca.sweep.plan import Job
from scca.sweep.progress import WorkState

_NOTE_SECONDS = 5


@contextmanager
def noting(output: Path, job: Job, work_state: Callable[[], WorkState]) -> Iterator[None]:
    """Keep a note of how a submitted job stands, for `noted`."""

    def note() -> None:
        pace, left = work_state()[:2]
        work = [job.receipt, job.measurement.kind, left.get(job.receipt), pace.done, pace.spent]
        with suppress(OSError):  # the job itself will report a full disk
            files.write_text(output / layout.PROGRESS / digest(job.receipt), json.dumps(work))

    with repeating(note, lambda: _NOTE_SECONDS):
        yield
    note()


def noted(output: Path, job_cores: int) -> WorkState:
    """Add up the notes of submitted jobs."""
    pace, started = Pace(), {}
    for path in (output / layout.PROGRESS).glob("[!.]*"):
        with suppress(OSError, ValueError):
            receipt, kind, left, done, spent = json.loads(path.read_bytes())
            pace.add(kind, done, spent)
            if left is not None:
                started[receipt] = left
    return WorkState(pace, started, job_cores * len(started), watch.report)
