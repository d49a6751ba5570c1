"""What the terminal shows at the end of a run."""

from contextlib import suppress
from pathlib import Path

from scca.config import Config
from scca.store import layout


def announce(folder: Path, config: Config) -> None:
    """Print the tables of results, and where the report is. An observable names its own dataset."""
    with suppress(FileNotFoundError):  # an archive may have been made without `work`
        print((folder / layout.OVERVIEW).read_text(encoding="utf-8"))
    if config.has_built_ins:
        print(f"Dataset: {folder / layout.DATASET}")
    print(f"Report:  {folder / layout.REPORT}")
