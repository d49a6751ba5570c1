"""Have Python import the user's modules from the text that the run has read.

They keep their real names and paths. But a worker need not see their files, and neither an edit
during the run nor a stale `.pyc` can change what it computes.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source, spec_from_file_location
from itertools import takewhile
from pathlib import Path
from types import CodeType, ModuleType

from scca.functions.code import Code


class Finder(MetaPathFinder):
    """Finds the modules of a `Code`, once the user's folder is on the path.

    A file that is absent or edited gets a copy under `copies`, for tracebacks and for numba.
    """

    def __init__(self, code: Code, copies: Path) -> None:
        self._code = code
        self._copies = copies
        self._usual_folders = set(sys.path)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._code.modules or self._code.folders[0] not in sys.path:
            return None
        file, source = self._code.modules[name]
        if source is None:
            return self._namespace(name, path, file)
        if path is None and self._is_overridden(name, file):
            return None
        loader = _Loader(name, file, source, self._copies)
        return spec_from_file_location(name, file, loader=loader)

    def _is_overridden(self, name: str, file: str) -> bool:
        """Whether the user's code has put a folder first that has another module of this name."""
        first_folders = takewhile(lambda folder: folder not in self._usual_folders, sys.path)
        added = [folder for folder in first_folders if folder != self._code.folders[0]]
        spec = PathFinder.find_spec(name, added)
        return bool(spec and spec.origin and os.path.abspath(spec.origin) != file)

    def _namespace(self, name: str, path: Sequence[str] | None, folder: str) -> ModuleSpec:
        """The spec of a package that is only a folder, which this machine may lack."""
        if spec := PathFinder.find_spec(name, path):
            return spec
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [folder]
        return spec


class _Loader(SourceFileLoader):
    """Loads a module from a given text."""

    def __init__(self, name: str, path: str, source: str, copies: Path) -> None:
        super().__init__(name, path)
        self._source = source
        self._copy = Path(f"{copies}{path}")

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._source, self._file_with_source(), "exec", dont_inherit=True)

    def _file_with_source(self) -> str:
        """The path of a file that has the text: the module's own if it can be, or else a copy."""
        with suppress(OSError, SyntaxError, ValueError):
            if decode_source(Path(self.path).read_bytes()) == self._source:
                return self.path
        self._copy.parent.mkdir(parents=True, exist_ok=True)
        self._copy.write_text(self._source, encoding="utf-8")
        return str(self._copy)
