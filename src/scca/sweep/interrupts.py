"""Answer Ctrl-C at once."""

import logging
import os
import signal
import threading
from collections.abc import Callable

from scca.support.messages import say

_stops: list[Callable[[], None]] = []


def on_interrupt(stop: Callable[[], None], *, standalone: bool) -> None:
    """Call `stop` on Ctrl-C. Snakemake would wait for the running jobs, which may take hours.

    SIGTERM does the same, except in a user's workflow, where it keeps Snakemake's meaning. Signals
    are read from a pipe, since the handlers are Snakemake's to set.
    """
    if not _stops and threading.current_thread() is threading.main_thread():
        numbers = {signal.SIGINT, signal.SIGTERM} if standalone else {signal.SIGINT}
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as in a script's background job
            signal.signal(signal.SIGINT, signal.default_int_handler)

        def watch() -> None:
            while (number := os.read(reader, 1)[0]) not in numbers:
                continue
            if standalone:
                logging.disable()  # or Snakemake would report each stopped job as an error
            if number == signal.SIGTERM:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            say("interrupted. Finished blocks are kept; run the same command to go on")
            for one in _stops:
                one()

        threading.Thread(target=watch, daemon=True).start()
    _stops.append(stop)
