"""Keep the timers of Snakemake's scheduler from piling up.

While jobs wait, each pass of the scheduler starts a timer, which is a thread, to cause another
pass. It needs that to honour `--max-jobs-per-timespan`. But the end of every job causes a pass too,
and so begins one more endless chain of timers. A run would get a thread for each finished job.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from scca.support.repeating import repeating

_PAUSE_SECONDS = 0.2


@contextmanager
def thinned() -> Iterator[None]:
    """Cancel the surplus timers as they come, and the last ones at the end."""
    try:
        with repeating(_cancel_surplus, lambda: _PAUSE_SECONDS):
            yield
    finally:
        for timer in _of_snakemake():  # the exit would wait for them
            timer.cancel()


def _cancel_surplus() -> None:
    """Cancel all of the scheduler's timers but the oldest and the newest.

    The oldest keeps the next pass on time. The newest ensures a pass after the latest.
    """
    for timer in _of_snakemake()[1:-1]:
        timer.cancel()


def _of_snakemake() -> list[threading.Timer]:
    """The scheduler's live timers, from the oldest to the newest."""
    timers = [thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)]
    return [
        timer
        for timer in timers
        if getattr(timer.function, "__module__", "").startswith("snakemake.schedul")
    ]
