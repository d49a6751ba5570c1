"""All of the user's code behind one function. It travels to the workers."""

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

FIRST_VARIANT = "first"


class Module(NamedTuple):
    """One module of the user's, with the text that its file had when the config was read."""

    path: str
    source: str | None  # None for a package without an `__init__.py`, whose path is its folder


@dataclass(frozen=True)
class Code:
    """A function, its module, and all the modules of the user's own that this one imports."""

    name: str  # of the function
    module: str  # the name by which its file is imported
    modules: dict[str, Module] = field(repr=False)  # by their names
    digest: str  # of their code, without its comments, docstrings and layout
    arguments: list[str]  # those that scca passes
    folders: list[str]  # where imports look for the user's modules. The first goes before all else
    start: str  # the folder in which the function runs
    compiled_reads: list[str]  # the files that its text names, of a kind that compiled code reads
    variant: str = FIRST_VARIANT  # of its samples, which suits the files that it reads
    changed: list[str] = field(default_factory=list)  # the files for which that variant is new

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        """Make a `Code` again from the JSON of its fields."""
        modules = {name: Module(*entry) for name, entry in fields["modules"].items()}
        complete: dict[str, Any] = fields | {"modules": modules}
        return cls(**complete)

    @property
    def path(self) -> str:
        """The function's file."""
        return self.modules[self.module].path

    @property
    def place(self) -> str:
        """The function as a config names it, from the folder that holds its file or its package."""
        return f"{os.path.relpath(self.path, self.folders[0])}:{self.name}"

    @property
    def source(self) -> str:
        """The text of the function's file."""
        return self.modules[self.module].source or ""

    @property
    def sources(self) -> dict[str, str]:
        """The text of each file, by the path that it has under a folder of Python's path."""
        texts = {}
        for name, (path, source) in self.modules.items():
            if source is not None:
                ending = "/__init__.py" if path.endswith("/__init__.py") else ".py"
                texts[name.replace(".", "/") + ending] = source
        return texts
