"""Do something again and again, beside the main work."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
        thread.join(1)
