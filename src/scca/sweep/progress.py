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

Totals = Callable[[], tuple[float, float, int]]
"""Gives the core-seconds spent and still needed, and the cores at work: 0 if that is no guide."""

_NOTE_SECONDS = 5
_NOTHING = 1e-6


@contextmanager
def noting(output: Path, batch: str, totals: Totals) -> Iterator[None]:
    """Keep a note of a submitted job's totals."""

    def watch(stop: threading.Event) -> None:
        while not stop.wait(_NOTE_SECONDS):
            with suppress(OSError):  # the job itself will report a full disk
                files.write_text(output / layout.PROGRESS / batch, json.dumps(totals()[:2]))

    with _watching(watch):
        yield


def noted(plan: Plan, batches: Sequence[Batch]) -> Totals:
    """Add up the notes of submitted jobs."""
    output = Path(plan.config.output)

    def totals() -> tuple[float, float, int]:
        total_done = total_left = 0.0
        for batch in batches:
            done, left = 0.0, batch.seconds if batch.is_piece or not batch.after else 0
            with suppress(OSError, ValueError):
                done, left = json.loads((output / layout.PROGRESS / batch.id).read_bytes())
            if (output / batch.receipt).exists():
                done, left = done + left, 0
            total_done += done
            total_left += left
        return total_done, total_left, 0

    return totals


@contextmanager
def shown(totals: Totals, state: Callable[[], str], finished: Callable[[], bool]) -> Iterator[None]:
    """Print a line every few seconds, and less often as the run goes on.

    If nothing was done since the last line, it says what the `state` of the cluster is.
    """
    start = time.monotonic()

    def watch(stop: threading.Event) -> None:
        first: tuple[float, float] | None = None  # the rate leaves out start-up and compilation
        before, analysing = 0.0, False
        while not stop.wait(min(5 + (time.monotonic() - start) / 20, 300)) and not finished():
            (done, left, cores), now = totals(), time.monotonic()
            if left < _NOTHING:
                waiting = state()
                if waiting or not analysing:
                    say("; ".join(filter(None, ["all blocks are done; analysing", waiting])))
                analysing = True
                continue
            line = f"{done / (done + left):4.0%} of the work in {span(now - start)}, "
            if done <= before:
                say(f"{line}waiting: {state() or 'the queue has yet to report'}")
            elif cores:
                say(f"{line}about {span(left / cores)} remaining")
            elif first and done - first[1] > left / 20:
                say(f"{line}about {span(left * (now - first[0]) / (done - first[1]))} remaining")
            else:
                first = first or (now, done)
                say(f"{line}measuring the pace")
            before = max(before, done)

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
