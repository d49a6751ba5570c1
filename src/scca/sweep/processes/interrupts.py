"""Answer Ctrl-C at once."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable

from scca.support.messages import say

_PATIENCE_SECONDS = 10  # for which a run that is stopping ignores a further Ctrl-C
_REPEAT_SECONDS = 0.1

_stops: list[Callable[[], None]] = []  # what to call on an interrupt


def on_interrupt(stop: Callable[[], None], *, standalone: bool) -> None:
    """Call `stop` on Ctrl-C. Snakemake would wait for the running jobs, which may take hours.

    SIGTERM does the same, except in a user's workflow, where it keeps Snakemake's meaning. Signals
    are read from a pipe, since Snakemake sets the handler of SIGTERM.
    """
    if not _stops and threading.current_thread() is threading.main_thread():
        _start_watching(standalone)
    _stops.append(stop)


def _start_watching(standalone: bool) -> None:
    """Have Python write the number of each signal to a pipe, and start a thread that reads it."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    if standalone:
        signal.signal(signal.SIGINT, _interrupt_once)
    elif signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as in a script's background job
        signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_stop_on_signal, args=(reader, standalone), daemon=True).start()


def _interrupt_once(number: int, frame: object) -> None:
    """Handle the first Ctrl-C. Another would cut short Snakemake's wait for the jobs to stop."""
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def quit_if_stuck(number: int, frame: object) -> None:
        if time.monotonic() > deadline:
            os._exit(128 + number)

    signal.signal(signal.SIGINT, quit_if_stuck)
    raise KeyboardInterrupt


def _stop_on_signal(reader: int, standalone: bool) -> None:
    """Wait for a signal that interrupts the run, and then stop every session's jobs."""
    interrupting = {signal.SIGINT, signal.SIGTERM} if standalone else {signal.SIGINT}
    received = None
    while received not in interrupting:
        received = os.read(reader, 1)[0]

    if standalone:
        logging.disable()  # or Snakemake would report each stopped job as an error
    if received == signal.SIGTERM:
        threading.Thread(target=_interrupt_main_thread, daemon=True).start()
    say("interrupted. Finished blocks are kept; run the same command to go on")
    for stop in _stops:
        stop()


def _interrupt_main_thread() -> None:
    """Send Ctrl-C to the main thread until it has answered.

    Snakemake's handler of SIGTERM may wait for a lock that the main thread itself holds. Only a
    signal ends that wait, and Python misses one that comes just before the wait begins.
    """
    while signal.getsignal(signal.SIGINT) is _interrupt_once:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        time.sleep(_REPEAT_SECONDS)
