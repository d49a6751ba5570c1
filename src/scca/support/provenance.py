"""Which code is running. A version number does not tell, since many commits share one."""

import hashlib
import subprocess
from functools import cache
from pathlib import Path

from scca import __version__
from scca.support import bundled

_GIT_SECONDS = 10


@cache
def attributes() -> dict[str, str]:
    """The attributes by which a dataset names the code that made it.

    They are read once, because the files may be edited while the loaded code goes on running.
    """
    found = {"scca_version": __version__, "scca_source_digest": source_digest()}
    if name := commit():
        found["scca_commit"] = name
    return found


def source_files() -> list[Path]:
    """The package's code and its page template, without the files that a wheel adds."""
    paths = [
        *bundled.PACKAGE.rglob("[!.]*.py"),
        *bundled.PACKAGE.rglob("[!.]*.html"),
    ]
    own = (path for path in paths if not path.is_relative_to(bundled.WHEEL_DATA))
    return sorted(path for path in own if not _is_hidden(path))


def source_digest() -> str:
    """A SHA-256 of the package's source, which is the same in a checkout and in its wheel."""
    digest = hashlib.sha256()
    for path in source_files():
        digest.update(path.relative_to(bundled.PACKAGE).as_posix().encode())
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def commit() -> str | None:
    """The commit of the checkout, or the one that the wheel was built from, if there is one."""
    if bundled.COMMIT.is_file():
        return bundled.COMMIT.read_text(encoding="ascii").strip()
    return commit_of(bundled.ROOT)


def commit_of(checkout: Path) -> str | None:
    """The commit that a folder has checked out. It ends in `-dirty` if the source was edited."""
    if not (checkout / ".git").exists():  # git would answer for any repository further up
        return None
    try:
        name = _ask_git(checkout, "rev-parse", "HEAD")
        edits = _ask_git(checkout, "status", "--porcelain", "--", "src", "workflow")
    except (OSError, subprocess.SubprocessError):
        return None
    return f"{name}-dirty" if edits else name


def _ask_git(checkout: Path, *arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(checkout), *arguments]
    answer = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=_GIT_SECONDS
    )
    return answer.stdout.decode(errors="replace").strip()


def _is_hidden(path: Path) -> bool:
    """Whether a file lies in a folder such as Jupyter's `.ipynb_checkpoints`."""
    return any(part.startswith(".") for part in path.relative_to(bundled.PACKAGE).parts)
