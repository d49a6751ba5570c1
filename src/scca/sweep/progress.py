"""Show how far a run is, and the time remaining. Submitted jobs note their share in files."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from scca.store import layout
from scca.support import files
from scca.support.messages import say, span
from scca.sweep.plan import Batch, Plan

Totals = Callable[[], tuple[float, float]]
"""Gives the estimated seconds of work done, and still to do."""

_NOTE_SECONDS = 5
_SAMPLE_SECONDS = 2  # of work, before a forecast means anything
_NOTHING = 1e-6


@contextmanager
def noting(output: Path, batch: str, totals: Totals) -> Iterator[None]:
    """Keep a note of a submitted job's totals."""

    def watch(stop: threading.Event) -> None:
        while not stop.wait(_NOTE_SECONDS):
            with suppress(OSError):  # the job itself will report a full disk
                files.write_text(output / layout.PROGRESS / batch, json.dumps(totals()))

    with _watching(watch):
        yield


def noted(plan: Plan, batches: Sequence[Batch]) -> Totals:
    """Add up the notes of submitted jobs."""
    output = Path(plan.config.output)

    def totals() -> tuple[float, float]:
        total_done = total_left = 0.0
        for batch in batches:
            done, left = 0.0, batch.seconds
            with suppress(OSError, ValueError):
                done, left = json.loads((output / layout.PROGRESS / batch.id).read_bytes())
            if (output / plan.receipt(batch.kind, batch.id)).exists():
                done, left = done + left, 0
            total_done += done
            total_left += left
        return total_done, total_left

    return totals


@contextmanager
def shown(totals: Totals) -> Iterator[None]:
    """Print a line every few seconds, and less often as the run goes on."""
    start = time.monotonic()

    def watch(stop: threading.Event) -> None:
        first: tuple[float, float] | None = None  # the rate leaves out start-up and compilation
        while not stop.wait(min(5 + (time.monotonic() - start) / 20, 300)):
            done, left = totals()
            now = time.monotonic()
            if left < _NOTHING:
                say("all blocks are done; analysing")
                return
            line = f"{done / (done + left):4.0%} of the work in {span(now - start)}, "
            if first and done > first[1]:
                say(f"{line}about {span(left * (now - first[0]) / (done - first[1]))} remaining")
            elif done >= _SAMPLE_SECONDS:
                first = first or (now, done)
                say(f"{line}about {span(left * (now - start) / done)} remaining")
            else:
                say(f"{line}waiting for the workers to start and compile")

    with _watching(watch):
        yield


@contextmanager
def _watching(watch: Callable[[threading.Event], None]) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=watch, args=(stop,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
