"""Do something again and again, beside the main work."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_JOIN_SECONDS = 1  # the longest wait for an action that is still running at the end


@contextmanager
def repeating(action: Callable[[], None], pause: Callable[[], float]) -> Iterator[None]:
    """Call `action` in a thread while the block runs. Each call waits `pause()` seconds."""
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
        thread.join(_JOIN_SECONDS)
