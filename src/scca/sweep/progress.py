"""Jobs note how far they are; the run adds that up and shows the time remaining."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from scca.store import layout
from scca.support import files
from scca.support.messages import say, span

_NOTE_SECONDS = 1
_SAMPLE_SECONDS = 2  # of work, before a forecast means anything


def reporter(output: Path, batch: str) -> Callable[[float, float], None]:
    """Make the function with which a job notes its estimated seconds done, and still to do."""
    due = 0.0

    def report(done: float, left: float) -> None:
        nonlocal due
        if time.monotonic() > due or left < 1e-6:
            due = time.monotonic() + _NOTE_SECONDS
            files.write_text(output / layout.PROGRESS / batch, json.dumps([done, max(left, 0)]))

    return report


@contextmanager
def shown(
    output: Path, batches: Mapping[str, float], finished: Callable[[str], bool]
) -> Iterator[None]:
    """Print a line every few seconds, and less often as the run goes on."""
    stop, start = threading.Event(), time.monotonic()

    def watch() -> None:
        first: tuple[float, float] | None = None  # the rate leaves out start-up and compilation
        while not stop.wait(min(5 + (time.monotonic() - start) / 20, 300)):
            done, left = _totals(output, batches, finished)
            now = time.monotonic()
            if all(map(finished, batches)):
                say("all blocks are done; analysing")
                return
            line = f"{done / max(done + left, 1e-9):4.0%} of the work in {span(now - start)}, "
            if first and done > first[1]:
                say(f"{line}about {span(left * (now - first[0]) / (done - first[1]))} remaining")
            elif done >= _SAMPLE_SECONDS:
                first = first or (now, done)
                say(f"{line}about {span(left * (now - start) / done)} remaining")
            else:
                say(f"{line}waiting for the workers to start and compile")

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _totals(
    output: Path, batches: Mapping[str, float], finished: Callable[[str], bool]
) -> tuple[float, float]:
    total_done = total_left = 0.0
    for batch, seconds in batches.items():
        done, left = 0.0, seconds
        with suppress(OSError, ValueError):
            done, left = json.loads((output / layout.PROGRESS / batch).read_bytes())
        total_done += done
        total_left += 0 if finished(batch) else left
    return total_done, total_left
