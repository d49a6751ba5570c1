"""What the terminal shows at the end of a run."""

from pathlib import Path

from scca.store import layout


def announce(folder: Path) -> None:
    """Print the table of results, and where the report is."""
    print((folder / layout.OVERVIEW).read_text(encoding="utf-8"))
    print(f"Dataset: {folder / layout.DATASET}\nReport:  {folder / layout.REPORT}")
