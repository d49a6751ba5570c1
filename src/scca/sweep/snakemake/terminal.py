"""Keep Snakemake's lines on the terminal brief.

Snakemake's log records carry these facts only as text, so this file has to match its wording.
"""

import logging
import os
import re
from pathlib import Path

from scca.support import failures
from scca.support.messages import say_error_once
from scca.sweep.snakemake.settings import Settings

# Snakemake's account of a failed job, where scca gives the cause itself.
_FAILED_JOB = re.compile(
    r"Explained in file|^Error in rule|^Exception in run_(array_)?job|^Exiting because a job|"
    r"^SLURM sbatch failed for array|At least one job did not complete"
)
_SYSTEM_ERROR = re.compile(r"\[Errno (?P<number>\d+)\] [\w -]+(?:: '(?P<file>.*)')?")


def shorten(settings: Settings, output: Path) -> None:
    """Hide Snakemake's routine lines while it runs jobs. Its log file still gets them all.

    `--quiet` will not do: it leaves some of them, or else hides the errors too.
    """

    def is_shown(record: logging.LogRecord) -> bool:
        is_error = record.levelno >= logging.ERROR
        shortage = _shortage(record, output) if is_error else None
        if shortage:
            say_error_once(shortage)
            return False
        if not settings.executes:
            return not str(record.msg).startswith("Assuming ")
        if is_error:
            return not (settings.explains_failures and _FAILED_JOB.search(record.getMessage()))
        about_polling = str(record.msg).startswith("MinJobAge")  # which scca's watch does instead
        return record.levelno >= logging.WARNING and not about_polling

    for handler in logging.getLogger("snakemake.logging").handlers:
        writes_a_file = hasattr(handler, "baseFilename")
        if isinstance(handler, logging.StreamHandler) and not writes_a_file:
            handler.addFilter(is_shown)


def _shortage(record: logging.LogRecord, output: Path) -> str | None:
    """Name what has run out, if that is why Snakemake's own files could not be written."""
    match = _SYSTEM_ERROR.search(record.getMessage())
    if not match or _FAILED_JOB.search(record.getMessage()):
        return None
    number = int(match["number"])
    error = OSError(number, os.strerror(number), match["file"])
    return failures.of_machine(error, output)
