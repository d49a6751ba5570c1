"""What the terminal shows at the end of a run."""

from contextlib import suppress
from pathlib import Path

from scca.store import layout


def announce(folder: Path) -> None:
    """Print the table of results, and where the report is."""
    with suppress(FileNotFoundError):  # an archive may have been made without `work`
        print((folder / layout.OVERVIEW).read_text(encoding="utf-8"))
    print(f"Dataset: {folder / layout.DATASET}\nReport:  {folder / layout.REPORT}")
