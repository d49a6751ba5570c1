"""Complete Snakemake's `--delete-all-output`, which knows only the outputs of the given config.

The output folder may also hold a user's own files, so only names that scca gives are removed.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from scca.pipeline.steps import STEPS
from scca.store import layout
from scca.support import files
from scca.sweep.plan.jobs import rule_names

_FOLDERS = (layout.FIGURES, layout.OBSERVABLES, layout.WORK, layout.LOGS, layout.PARTIAL)


def delete_results(folder: Path) -> None:
    """Remove all that any config has made in an output folder, except the store."""
    if (folder / layout.PARTIAL).is_dir():
        delete_results(folder / layout.PARTIAL)
    for path in _results(folder):
        files.discard(path)
    for name in (".", *_FOLDERS):
        files.clear_drafts(folder / name)
    for name in _FOLDERS:
        with suppress(OSError):  # it is absent, a link, or holds the user's files
            (folder / name).rmdir()


def _results(folder: Path) -> Iterator[Path]:
    """Every path that a result, a receipt or a log can have. Most do not exist."""
    names = [layout.TRIGGERS, layout.COSTS, layout.SIZES, f"{layout.LOGS}/workers"]
    for rule in rule_names():
        names += [layout.receipt(rule), f"{layout.WORK}/{rule}"]
        names += [f"{layout.LOGS}/{rule}.log", f"{layout.LOGS}/{rule}"]
    yield from (folder / name for name in names)
    for step in STEPS:
        yield from step.outputs(folder)
