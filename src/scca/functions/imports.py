"""Find the user's modules that a file imports, as Python would. None of their code runs here."""

import ast
import importlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import BuiltinImporter, FrozenImporter, ModuleSpec, PathFinder
from importlib.util import decode_source, resolve_name
from pathlib import Path
from typing import NamedTuple

from scca.functions import syntax
from scca.functions.code import Module
from scca.functions.libraries import is_library
from scca.store.series import digest, text_digest
from scca.support.errors import UserError

PATH_VARIABLE = "SCCA_CALLERS_PATH"  # by which `scca.run` hands its own `sys.path` to the run

_NEEDED_BY_SCCA = ("scca", "numpy", "numba")
_HDF_FILE = re.compile(r".+\.(h5|hdf5?|nc4?)")  # the libraries for these open them unseen by Python
_IMPORTING_CALLS = ("import_module", "__import__")


class Found(NamedTuple):
    """The user's code behind one file. `Code` explains the fields."""

    module: str
    modules: dict[str, Module]
    digest: str
    folders: list[str]
    compiled_reads: list[str]


def find(path: Path, source: str, tree: ast.Module, start: str) -> Found:
    """Find the code that goes with a file, for a function that runs in the folder `start`."""
    root, name = _place_in_package(path, tree)
    top_name, _, _ = name.partition(".")
    if top_name in _NEEDED_BY_SCCA or _is_part_of_python(top_name):
        raise UserError(f"Python or scca needs the name {top_name} itself, so rename {path}")
    given_path = os.environ.get(PATH_VARIABLE)
    usual_folders = given_path.split(os.pathsep) if given_path else sys.path
    every_folder = [str(root), *usual_folders, str(path.parent), start]
    folders = list(dict.fromkeys(map(os.path.abspath, every_folder)))

    search = _Search(folders)
    search.add_file(name, Module(str(path), source), tree)
    search.follow(name)
    search.finish()

    own_digest = search.digests.pop(name)
    others = {other: value for other, value in search.digests.items() if value}
    return Found(
        module=name,
        modules=dict(sorted(search.modules.items())),
        digest=digest([own_digest, others]) if others else own_digest,
        folders=[folders[0], *(folder for folder in folders[1:] if not is_library(folder))],
        compiled_reads=sorted(search.compiled_reads),
    )


def _place_in_package(path: Path, tree: ast.Module) -> tuple[Path, str]:
    """The folder from which a file is imported, and its name there.

    A relative import shows a package that has no `__init__.py`.
    """
    imports = (node for node in syntax.walk(tree) if isinstance(node, ast.ImportFrom))
    least_depth = max((node.level for node in imports), default=0)
    packages: list[str] = []
    for root in path.parents:
        is_package = len(packages) < least_depth or (root / "__init__.py").is_file()
        if not (is_package and root.name) or "." in root.name:
            break
        packages.insert(0, root.name)
    if path.stem == "__init__" and packages:
        return root, ".".join(packages)
    return root, ".".join([*packages, path.stem.replace(".", "_")])


def _is_part_of_python(name: str) -> bool:
    """Whether Python has a module in itself, so that no file can stand in for it."""
    spec = BuiltinImporter.find_spec(name) or FrozenImporter.find_spec(name)
    return name == "__main__" or spec is not None


class _Search:
    """Follows imports from one module to the next, and keeps the modules that are the user's."""

    def __init__(self, folders: list[str]) -> None:
        self.modules: dict[str, Module] = {}
        self.digests: dict[str, str] = {}  # of the code in their files, or empty if there is none
        self.compiled_reads: set[str] = set()
        self._folders = folders
        self._inner_folders: dict[str, list[str]] = {}  # of each name that has been looked up
        self._waiting: list[str] = []
        importlib.invalidate_caches()

    def add_file(self, name: str, module: Module, tree: ast.Module) -> None:
        """Keep a module, and queue the names that it imports."""
        self.modules[name] = module
        self.digests[name] = syntax.digest(tree) if syntax.has_code(tree) else ""
        is_package = os.path.basename(module.path) == "__init__.py"
        package = name if is_package else name.rpartition(".")[0]
        self._waiting += _imported_names(tree, package)
        self.compiled_reads.update(filter(_HDF_FILE.fullmatch, syntax.texts(tree)))

    def finish(self) -> None:
        """Follow the imports of all the modules, until no new one turns up."""
        while self._waiting:
            self.follow(self._waiting.pop())

    def follow(self, name: str) -> list[str]:
        """Look up a module and the packages around it. Return the folders of its own modules."""
        if name not in self._inner_folders:
            package, _, last_name = name.rpartition(".")
            if package:
                spec = PathFinder.find_spec(last_name, self.follow(package))
            else:
                spec = self._top_level_spec(name)
            self._inner_folders[name] = self._take(name, spec) if spec else []
        return self._inner_folders[name]

    def _top_level_spec(self, name: str) -> ModuleSpec | None:
        """Ask Python's finders, one of which may know an editable install."""
        if name in ("scca", "__main__"):
            return None
        for finder in sys.meta_path:
            folders = self._folders if finder is PathFinder else None
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, folders)):
                return spec
        return None

    def _take(self, name: str, spec: ModuleSpec) -> list[str]:
        """Keep a module if it is the user's. Return those of its folders that are the user's."""
        every_folder = spec.submodule_search_locations or []
        folders = [folder for folder in every_folder if not is_library(folder)]
        if name in self.modules:
            return folders
        if spec.origin is None and folders:
            self.modules[name] = Module(folders[0], None)
        elif spec.origin and spec.origin.endswith(".py") and not is_library(spec.origin):
            self._read(name, spec.origin)
        return folders

    def _read(self, name: str, path: str) -> None:
        """Keep the module in a file. Its faults can wait, since its import may never be reached."""
        with suppress(OSError, SyntaxError, ValueError, RecursionError):
            module = Module(path, decode_source(Path(path).read_bytes()))
            self.modules[name] = module
            self.digests[name] = text_digest(module.source or "")
            self.add_file(name, module, ast.parse(module.source or ""))


def _imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    """Yield the full name of all that a module of some package imports, or may import."""
    for name in _names_as_written(tree):
        with suppress(ImportError):  # a relative name that leads out of the package
            if name:
                yield resolve_name(name, package)


def _names_as_written(tree: ast.Module) -> Iterator[str]:
    """Yield the names in a module's imports. What follows `from` may be a module too."""
    for node in syntax.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                dots = "." * level
                yield dots + (module or "")
                for alias in names:
                    yield f"{dots}{module}.{alias.name}" if module else dots + alias.name
            case ast.Call(called, [ast.Constant(str(name)), *_]) if _imports(called):
                yield name


def _imports(called: ast.expr) -> bool:
    """Whether an expression names one of the functions that import a module."""
    name = getattr(called, "attr", None) or getattr(called, "id", None)
    return name in _IMPORTING_CALLS
