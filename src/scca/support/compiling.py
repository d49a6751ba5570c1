"""Time how long each thread of a worker spends on compiling kernels, or on loading them."""

import threading
import time

from numba.core import event


class _Clock(threading.local):
    """The time that one thread has spent on compiling."""

    depth = 0  # numba takes its lock again for every function that a kernel calls
    started = 0.0
    seconds = 0.0


class _Listener(event.Listener):
    """Runs a thread's clock while that thread holds numba's compiler lock, or waits for it."""

    def on_start(self, event: event.Event) -> None:
        if not _clock.depth:
            _clock.started = time.perf_counter()
        _clock.depth += 1

    def on_end(self, event: event.Event) -> None:
        _clock.depth -= 1
        if not _clock.depth:
            _clock.seconds += time.perf_counter() - _clock.started


_clock = _Clock()
event.register("numba:compiler_lock", _Listener())


def seconds() -> float:
    """The time that the calling thread has spent on compiling so far."""
    return _clock.seconds
