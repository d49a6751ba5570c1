"""Describe a function as it is in memory: its code, and all the global variables that it reaches.

`scca.run` compares the description of the function that it is given with that from a fresh import.
"""

import dis
import functools
import hashlib
import importlib
import os
import pickle
import sys
from argparse import Namespace
from collections.abc import Collection, Iterator, Mapping
from numbers import Number
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from scca.functions import loading
from scca.functions.code import Code
from scca.functions.libraries import is_library
from scca.store.series import digest

_SCRIPTS = ("__main__", "__mp_main__")  # no other module can import their variables


class Variable(NamedTuple):
    """A global variable of one of the user's files."""

    file: str
    name: str


class Value(NamedTuple):
    """Digests of a value."""

    plain: str  # of its numbers, texts, arrays and code
    opaque: str  # of the libraries' objects in it, which may differ without any effect


Description = dict[Variable, Value]


def describe(function: Any, code: Code) -> Description:
    """Describe a function of this process, which stands for some code."""
    files = {os.path.realpath(module.path) for module in code.modules.values()}
    loaded = (module for name, module in sys.modules.copy().items() if name not in _SCRIPTS)
    namespaces = (vars(module) for module in loaded if isinstance(module, ModuleType))
    describer = _Describer([one for one in namespaces if _users_file(one) in files])
    describer.add(Variable(os.path.realpath(code.path), code.name), function)
    return describer.finish()


def describe_fresh(files: Collection[str]) -> Description:
    """Describe the function of this process, once it has loaded the modules in some files."""
    function = loading.function()
    code = loading.code()
    for name, module in code.modules.items():
        if os.path.realpath(module.path) in files:
            with loading.users_exceptions():
                importlib.import_module(name)
    return describe(function, code)


class _Describer:
    """Goes from each value to the variables that its code names, in the user's `modules` too."""

    def __init__(self, modules: list[dict[str, Any]]) -> None:
        self._values: dict[Variable, Any] = {}
        self._waiting: list[Variable] = []
        self._seen: dict[int, Any] = {}  # the parts of the present value, by their ids
        self._opaque: list[str] = []  # likewise
        self._modules = modules

    def add(self, variable: Variable, value: Any) -> None:
        """Queue a variable, unless it is known."""
        if variable not in self._values:
            self._values[variable] = value
            self._waiting.append(variable)

    def finish(self) -> Description:
        """Describe the variables in the queue, and all that these lead to."""
        description = {}
        while self._waiting:
            variable = self._waiting.pop()
            self._seen = {}
            self._opaque = []
            outline = self._outline(self._values[variable])
            description[variable] = Value(digest(outline), digest(self._opaque))
        return description

    def _outline(self, value: Any) -> Any:
        """A value as JSON that is the same in every process."""
        if isinstance(value, str | os.PathLike):
            text = os.fsdecode(value)  # the spelling of `__file__` depends on how Python got it
            return os.path.normpath(text) if os.path.isabs(text) else text
        if value is None or isinstance(value, Number | bytes | range):
            return repr(value)
        if isinstance(value, ModuleType):
            return _users_file(vars(value)) or value.__name__
        if id(value) in self._seen:
            return "as before"
        self._seen[id(value)] = value
        if isinstance(value, set | frozenset):
            return sorted(digest(self._outline(item)) for item in value)
        return [type(value).__name__, *map(self._outline, self._parts(value))]

    def _parts(self, value: Any) -> list[Any]:
        """The values that make up a compound one."""
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, FunctionType) and _users_file(value.__globals__):
            return self._parts_of_function(value)
        if isinstance(value, type):
            return _parts_of_class(value)
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, SimpleNamespace | Namespace) or _is_users_class(type(value)):
            slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
            return [type(value), getattr(value, "__dict__", None), slots]
        return self._parts_of_foreign(value)

    def _parts_of_function(self, function: FunctionType) -> list[Any]:
        """The parts of a user's function. The variables that it may read join the queue."""
        codes = list(_nested(function.__code__))
        instructions = (one for code in codes for one in dis.get_instructions(code))
        own_names = {one.argval for one in instructions if one.opname == "LOAD_GLOBAL"}
        self._add_names(function.__globals__, own_names)
        any_names = {name for code in codes for name in code.co_names}
        for namespace in self._modules:
            if namespace is not function.__globals__:
                self._add_names(namespace, any_names)
        cells = [_contents(cell) for cell in function.__closure__ or ()]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells]

    def _add_names(self, namespace: dict[str, Any], names: set[str]) -> None:
        for name in sorted(names & namespace.keys()):
            value = namespace[name]
            is_submodule = isinstance(value, ModuleType) and "__path__" in namespace
            if not (name.startswith("__") or is_submodule):
                self.add(Variable(_users_file(namespace), name), value)

    def _parts_of_foreign(self, value: Any) -> list[Any]:
        """The parts of an object of some library, such as an array or a compiled function."""
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if hasattr(value, "__array__"):
            array = np.asarray(value)
            if array.dtype.hasobject:
                return [array.tolist()]
            return [array.shape, array.dtype.str, hashlib.sha256(array.tobytes()).hexdigest()]
        if callable(value) and hasattr(value, "__name__"):
            return [value.__name__]
        try:
            self._opaque.append(hashlib.sha256(pickle.dumps(value)).hexdigest())
        except Exception:  # pickle fails in many ways
            self._opaque.append(f"an object in process {os.getpid()}")
        return []


def _parts_of_class(kind: type) -> list[Any]:
    """The name of a class, and if it is the user's, its bases, methods and attributes."""
    if not _is_users_class(kind):
        return [kind.__qualname__]
    members = vars(kind).items()
    own = {name: member for name, member in members if callable(member) or name[:1] != "_"}
    return [kind.__qualname__, kind.__bases__, own]


def _is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return module is None or bool(_users_file(vars(module)))


def _users_file(namespace: Mapping[str, Any]) -> str:
    """The file of the module that has some global variables, or "" if it is not the user's."""
    file = namespace.get("__file__")
    if not isinstance(file, str) or is_library(os.path.abspath(file)):
        return ""
    return os.path.realpath(file)


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of all the functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # it is empty
        return None
