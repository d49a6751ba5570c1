"""The temporary folder of a function's process, through which its children also get the code."""

import json
import os
import sys
import tempfile
from dataclasses import asdict, dataclass
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Self

from scca.functions import watch
from scca.functions.code import Code
from scca.functions.importer import Finder

VARIABLE = "SCCA_FUNCTION"  # names the folder, in the function's process and in all its children

_CODE = "code.json"
# Every Python runs this as it starts, if the folder is on its PYTHONPATH.
_SITECUSTOMIZE = f"""
try:
    from {__name__} import prepare_python
except ImportError:  # the function has started some other Python
    pass
else:
    prepare_python()
"""


@dataclass(frozen=True)
class Scratch:
    """The paths in that folder."""

    folder: Path

    @classmethod
    def make(cls, code: Code) -> Self:
        """Make a new folder for some code."""
        folder = Path(tempfile.mkdtemp(prefix="scca-function-"))
        (folder / _CODE).write_text(json.dumps(asdict(code)))
        (folder / "sitecustomize.py").write_text(_SITECUSTOMIZE)
        scratch = cls(folder)
        scratch.log.touch()
        return scratch

    @classmethod
    def of_this_process(cls) -> Self:
        """The folder of the function's process that the caller is in."""
        return cls(Path(os.environ[VARIABLE]))

    @property
    def prints(self) -> Path:
        """The file that gets all that the function prints."""
        return self.folder / "prints"

    @property
    def log(self) -> Path:
        """The log of the files that the function uses."""
        return self.folder / "files.jsonl"

    @property
    def copies(self) -> Path:
        """The folder for copies of the user's files."""
        return self.folder / "copies"

    def code(self) -> Code:
        """Read the user's code."""
        return Code.from_json(json.loads((self.folder / _CODE).read_bytes()))


def prepare_python() -> None:
    """Prepare the function's process as it starts, or any Python that the function starts."""
    if VARIABLE in os.environ:
        scratch = Scratch.of_this_process()
        code = scratch.code()
        sys.meta_path.insert(0, Finder(code, scratch.copies))
        watch.begin(scratch.log, code)
    _run_usual_sitecustomize()


def _run_usual_sitecustomize() -> None:
    """Run the machine's own `sitecustomize`, which ours hides."""
    folders = [folder for folder in sys.path if not Path(folder, _CODE).exists()]
    spec = PathFinder.find_spec("sitecustomize", folders)
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))
