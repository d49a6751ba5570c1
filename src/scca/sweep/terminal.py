"""Keep the terminal brief, and answer Ctrl-C at once."""

import logging
import os
import re
import signal
import threading
from collections.abc import Callable
from pathlib import Path

from scca.support import failures
from scca.support.messages import say, say_once
from scca.sweep.snakemake_settings import Settings

# Snakemake's account of a failed job, where scca gives the cause itself.
_ECHO = re.compile(
    r"Explained in file|^Error in rule|^Exception in run_(array_)?job|^Exiting because a job|"
    r"^SLURM sbatch failed for array|At least one job did not complete"
)
_SYSTEM_ERROR = re.compile(r"\[Errno (?P<number>\d+)\] [\w -]+(?:: '(?P<file>.*)')?")
_stops: list[Callable[[], None]] = []


def shorten(settings: Settings, output: Path) -> None:
    """Hide Snakemake's routine lines while it runs jobs. Its log file still gets them all.

    `--quiet` will not do: it leaves some of them, or else hides the errors too.
    """

    def is_news(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and (shortage := _shortage(record, output)):
            say_once(f"error: {shortage}")
            return False
        if not settings.executes:
            return not str(record.msg).startswith("Assuming ")
        if record.levelno >= logging.ERROR:
            return not (settings.explains_failures and _ECHO.search(record.getMessage()))
        about_polling = str(record.msg).startswith("MinJobAge")  # which scca's watch does instead
        return record.levelno >= logging.WARNING and not about_polling

    for handler in logging.getLogger("snakemake.logging").handlers:
        if isinstance(handler, logging.StreamHandler) and not hasattr(handler, "baseFilename"):
            handler.addFilter(is_news)


def _shortage(record: logging.LogRecord, output: Path) -> str | None:
    """Name what has run out, if that is why Snakemake's own files could not be written."""
    match = _SYSTEM_ERROR.search(record.getMessage())
    if not match or _ECHO.search(record.getMessage()):
        return None
    number = int(match["number"])
    return failures.of_machine(OSError(number, os.strerror(number), match["file"]), output)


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
