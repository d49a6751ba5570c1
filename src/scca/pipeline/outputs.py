"""Find what a step may have made in a folder, which may also hold a user's own files."""

from collections.abc import Callable
from pathlib import Path

from scca.report import catalogue
from scca.store import layout

Finder = Callable[[Path], list[Path]]


def named(*names: str) -> Finder:
    """Find the results with some fixed names. They need not exist."""
    return lambda folder: [folder / name for name in names]


def datasets(pattern: str) -> Finder:
    """Find the datasets that match a pattern, and that say they are scca's."""
    return lambda folder: [path for path in folder.glob(pattern) if layout.format_of(path)]


def figures(folder: Path) -> list[Path]:
    """The files of every figure in the catalogue."""
    return catalogue.files(folder / layout.FIGURES, catalogue.CAPTIONS)


def figures_of_observables(folder: Path) -> list[Path]:
    """The files of the figures of any observables."""
    patterns = catalogue.files(Path(layout.FIGURES), [catalogue.of_observable("*")])
    return [path for pattern in patterns for path in folder.glob(str(pattern))]
