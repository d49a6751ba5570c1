"""Keep the terminal brief."""

import logging
import os
import re
from pathlib import Path

from scca.support import failures
from scca.support.messages import say_once
from scca.sweep.snakemake_settings import Settings

# Snakemake's account of a failed job, where scca gives the cause itself.
_ECHO = re.compile(
    r"Explained in file|^Error in rule|^Exception in run_(array_)?job|^Exiting because a job|"
    r"^SLURM sbatch failed for array|At least one job did not complete"
)
_SYSTEM_ERROR = re.compile(r"\[Errno (?P<number>\d+)\] [\w -]+(?:: '(?P<file>.*)')?")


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
