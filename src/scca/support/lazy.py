"""Load a package's public names on first use, so that short processes start quickly."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any


def exports(
    package: str, names: Collection[str], functions: str, modules: Collection[str]
) -> Callable[[str], Any]:
    """Make a module `__getattr__`. A name that is no submodule comes from `functions`."""

    def find(name: str) -> Any:
        if name in modules:
            return import_module(f"{package}.{name}")
        if name in names:
            return getattr(import_module(f"{package}.{functions}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
