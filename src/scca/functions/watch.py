"""Log the files that a function's process and its children use, from Python's audit events.

Each line of the log is JSON: `READ`, `LISTED` or `WROTE`, then a path, and then its `signature`.
"""

import glob
import json
import os
import re
import shutil
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from scca.functions import probes
from scca.functions.code import Code
from scca.functions.libraries import is_library, is_systems

READ = "read"
LISTED = "listed"
WROTE = "wrote"

Signature = tuple[int, ...]

_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
_NO_FOLDER = -1  # an event's `dir_fd`, if the call has none
_LISTING_FUNCTIONS = ("iterdir", "walk", "_walk")  # of the standard library
_SHELL_WORD = re.compile(r"""(>\s*)?([^\s<>|&;'"=]+)""")  # with a mark if it is redirected to

active: "Watch | None" = None  # in a function's process


def signature(path: str) -> Signature | None:
    """Some numbers that change whenever a file does, or None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def begin(log: Path, code: Code) -> None:
    """Watch this process from now on."""
    global active
    is_library(code.path)  # its first call reads files, which must not come back to it
    active = Watch(log, code)
    handlers = active.handlers()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in handlers:
            with suppress(TypeError, ValueError):  # it is for the audited call to refuse its input
                handlers[event](*arguments)

    sys.addaudithook(hook)
    probes.install()


class Watch:
    """Writes the log of one process."""

    def __init__(self, log: Path, code: Code) -> None:
        self._log = log
        self._known_files = {module.path for module in code.modules.values()}
        self._start = os.path.realpath(code.start)
        self._users_folders = (code.folders[0], code.start)
        self._logged: set[str] = set()
        self._outputs: set[str] = set()  # new folders, and files that another program may make

    def handlers(self) -> dict[str, Callable[..., None]]:
        """What to do with the arguments of each audit event that concerns files."""
        return {
            "open": self._opened,
            probes.EVENT: self._probed,
            "import": lambda name, file, *_: self.mention(file),  # only an extension has a file
            "ctypes.dlopen": self.mention,
            "sqlite3.connect": self.mention,
            "subprocess.Popen": lambda program, words, folder, _: self._launched(words, folder),
            "os.system": lambda line: self._launched([line], None),
            "os.mkdir": lambda path, *_: self._may_make(path),
            "os.remove": self._replaced,
            "os.rename": lambda old, new, _, folder: self._replaced(new, folder),
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "glob.glob/2": lambda pattern, deep, folder, _: self._matched(folder, pattern),
            "pathlib.Path.glob": self._matched,
            "pathlib.Path.rglob": lambda folder, pattern: self._matched(folder, f"**/{pattern}"),
        }

    def mention(self, path: Any) -> None:
        """Note a path that goes to compiled code or another program, which may read or make it."""
        path = os.fsdecode(path)
        if os.path.isfile(path):
            self._read(path)
        else:
            self._may_make(path)

    def _opened(self, path: Any, mode: str | None, flags: int) -> None:
        path = os.fsdecode(path)
        if flags & _WRITING:
            self._note(WROTE, path)
        elif path.endswith(".pyc") and "__pycache__" in path:  # an import that was not foreseen
            self._read(source_from_cache(path))
        elif os.path.isfile(path) or (mode and not os.path.exists(path)):
            self._read(path)

    def _probed(self, path: Any) -> None:
        """Note a path that was asked about, unless it is a plain folder or leads to the user's."""
        path = os.fsdecode(path)
        absolute = os.path.abspath(path)
        if os.path.isdir(path) and not os.path.islink(path):
            return
        if not any(Path(own).is_relative_to(absolute) for own in self._users_folders):
            self._read(path)

    def _read(self, path: str) -> None:
        self._note(WROTE if self._is_output(path) else READ, path)

    def _is_output(self, path: str) -> bool:
        absolute = Path(os.path.abspath(path))
        return not self._outputs.isdisjoint(map(str, [absolute, *absolute.parents]))

    def _launched(self, words: list[Any], folder: Any) -> None:
        """Note the files that the command line of another program names."""
        folder = os.fsdecode(folder or "")
        words = [os.fsdecode(word) for word in words]
        self.mention(shutil.which(words[0]) or words[0])
        for word in words:
            self.mention(os.path.join(folder, word))
            for redirection, part in _SHELL_WORD.findall(word):
                if redirection:
                    self._note(WROTE, os.path.join(folder, part))
                else:
                    self.mention(os.path.join(folder, part))

    def _may_make(self, path: Any) -> None:
        """Take a path for the function's own, with all that is below it, unless it exists."""
        absolute = os.path.abspath(os.fsdecode(path))
        if not os.path.exists(absolute):
            self._outputs.add(absolute)

    def _replaced(self, path: Any, open_folder: int) -> None:
        """Note a file that is removed or renamed into place, if its path tells where it lies."""
        if open_folder == _NO_FOLDER:
            self._note(WROTE, path)

    def _listed(self, folder: Any) -> None:
        """Note the listing of a folder, unless a library wants it for itself, as an import does."""
        caller = sys._getframe(2)  # past this method and the hook
        if probes.is_users(caller) or caller.f_code.co_name in _LISTING_FUNCTIONS:
            self._matched(folder, "*")

    def _matched(self, folder: Any, pattern: Any) -> None:
        path = os.path.join(glob.escape(os.fsdecode(folder or "")), os.fsdecode(pattern))
        if not self._is_output(path):
            self._note(LISTED, path)

    def _note(self, kind: str, path: Any) -> None:
        """Add a line to the log, unless it is there already or the file is not the user's."""
        path = os.fsdecode(path)
        absolute = os.path.abspath(path)
        if absolute in self._known_files or absolute.startswith(str(self._log.parent)):
            return
        if is_library(absolute) or is_systems(absolute, self._users_folders):
            return
        name = os.path.normpath(path) if os.getcwd() == self._start else absolute
        line = json.dumps([kind, name, signature(path) if kind == READ else None])
        if line not in self._logged:
            self._logged.add(line)
            with self._log.open("ab", buffering=0) as log:  # one write, beside those of children
                log.write(f"{line}\n".encode())
