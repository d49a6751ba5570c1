"""Writes that a kill or a full disk cannot leave half done."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import tenacity

_DRAFT = ".draft-"  # how the name of anything unfinished begins; random digits follow
_DRAFT_DIGITS = 12


def _is_stale_handle(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno == errno.ESTALE


# Repeats a read that meets ESTALE, as it does on NFS when another host replaces a file.
despite_stale_handles = tenacity.retry(
    retry=tenacity.retry_if_exception(_is_stale_handle),
    wait=tenacity.wait_exponential(multiplier=0.1),
    stop=tenacity.stop_after_attempt(7),
    reraise=True,
)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path at which to build a file or folder, then put that in the place of `target`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f"{_draft_name()}-{target.name}")
    previous = _previous(target)
    try:
        yield draft
        if target.is_dir():  # a folder cannot be replaced by one rename; see `restore`
            remove(previous)
            target.rename(previous)
        os.replace(draft, target)
        remove(previous)
    finally:
        remove(draft)
        restore(target)


@contextmanager
def scratch(parent: Path) -> Iterator[Path]:
    """Yield a new folder for passing files. `clear_drafts` removes it after a kill."""
    folder = parent / _draft_name()
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        remove(folder)


def write_text(target: Path, text: str) -> None:
    """Write a text file, so that a reader sees either the old text or all of the new."""
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8")


def listing(path: Path) -> list[str]:
    """The sorted names in a folder, or none if it is absent.

    Unlike `glob`, this does not take a failing filesystem for an empty folder.
    """
    try:
        return sorted(os.listdir(path))
    except (FileNotFoundError, NotADirectoryError):
        return []


def inside(folder: Path) -> list[Path]:
    """All the files in and below a folder."""
    return [path for path in folder.rglob("*") if path.is_file()]


def link_folder(source: Path, target: Path) -> None:
    """Copy a folder whose files will not change, by hard links where the filesystem has them."""
    target.mkdir(parents=True)
    for entry in os.scandir(source):
        if entry.is_dir():
            link_folder(source / entry.name, target / entry.name)
            continue
        try:
            os.link(entry.path, target / entry.name)
        except OSError:
            shutil.copyfile(entry.path, target / entry.name)


def restore(target: Path) -> None:
    """Bring back the old folder if a kill came between the two renames of its replacement."""
    previous = _previous(target)
    if not target.exists() and previous.exists():
        previous.rename(target)


def flush(paths: Iterable[Path]) -> None:
    """Force files onto the disk, so that they survive a crash of the machine."""
    for path in paths:
        with path.open("rb") as file:
            os.fsync(file.fileno())


def discard(path: Path) -> None:
    """Remove a folder so that no reader ever sees half of it."""
    hidden = path.with_name(_draft_name())
    try:
        path.rename(hidden)
    except FileNotFoundError:
        return
    remove(hidden)


def clear_drafts(folder: Path) -> None:
    """Remove what a killed writer left in `folder`."""
    digits = _DRAFT_DIGITS * "[0-9a-f]"
    for draft in folder.glob(f"{_DRAFT}{digits}*"):
        remove(draft)


def remove(path: Path) -> None:
    """Remove a file, a folder or a link, if it exists."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _draft_name() -> str:
    """A new hidden name, which `clear_drafts` recognises."""
    return _DRAFT + uuid.uuid4().hex[:_DRAFT_DIGITS]


def _previous(target: Path) -> Path:
    """Where an old folder waits while a new one takes its place."""
    return target.with_name(f".previous-{target.name}")
