"""A note in the output folder, which tells all the jobs of a run that a user's function has failed.

Jobs in other processes then stop, and none is submitted again. The next run removes the note.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from scca.store import layout
from scca.support import files


def write(output: Path, message: str) -> None:
    """Note a mistake, unless one is noted already."""
    with suppress(OSError):  # a full disk must not hide the mistake
        if not read(output):
            files.write_text(output / layout.MISTAKE, message)


def read(output: Path) -> str | None:
    """The mistake that has stopped the run in an output folder, if one has."""
    try:
        return (output / layout.MISTAKE).read_text(encoding="utf-8")
    except OSError:
        return None


def of_job(outputs: Iterable[str]) -> str | None:
    """The mistake that has stopped the sweep to which some output files belong, if one has."""
    folders = (folder for output in outputs for folder in Path(output).parents)
    return next(filter(None, map(read, folders)), None)
