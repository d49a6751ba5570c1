"""Each submitted job notes its progress in a file, and the run adds the notes up."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from scca.cluster.pace import Pace
from scca.cluster.queues import watch
from scca.measurements.base import Timing
from scca.store import layout
from scca.store.series import digest
from scca.support import files
from scca.support.repeating import repeating
from scca.sweep.plan.jobs import Job
from scca.sweep.progress.display import WorkState

_NOTE_SECONDS = 5


class _Note(NamedTuple):
    """The progress of one job. Its file holds these values as a JSON list."""

    receipt: str
    left: float | None  # the true seconds still to do, or None unless the job is computing
    timings: list[tuple[tuple[str, int], Timing]]  # as its `Pace` has them


@contextmanager
def noting(output: Path, job: Job, work_state: Callable[[], WorkState]) -> Iterator[None]:
    """Keep a file up to date with a submitted job's progress, while the `with` block runs."""

    def write_note() -> None:
        state = work_state()
        left = state.left.get(job.receipt)
        note = _Note(job.receipt, left, list(state.pace.timings.copy().items()))
        with suppress(OSError):  # the job itself will report a full disk
            files.write_text(output / layout.PROGRESS / digest(job.receipt), json.dumps(note))

    with repeating(write_note, lambda: _NOTE_SECONDS):
        yield
    write_note()


def noted(output: Path, job_cores: int) -> WorkState:
    """Add up the notes of the submitted jobs, each of which has `job_cores` cores."""
    pace = Pace()
    left = {}
    for path in (output / layout.PROGRESS).glob("[!.]*"):  # hidden files are still being written
        with suppress(OSError, ValueError, TypeError):
            note = _Note(*json.loads(path.read_bytes()))
            for (kind, t), timing in note.timings:
                pace.add(kind, t, Timing(*timing))
            if note.left is not None:
                left[note.receipt] = note.left
    return WorkState(pace, left, job_cores * len(left), watch.report)
