"""Write the checkout's commit into the wheel, so that an installed scca can name it."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_ASK = """
import sys
sys.path.insert(0, sys.argv[1])
from scca.support import provenance
print(provenance.commit() or "")
"""


class CommitHook(BuildHookInterface):
    """Adds `scca/data/commit.txt`. An editable install asks git itself, and gets no such file."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        command = [sys.executable, "-B", "-c", _ASK, str(Path(self.root, "src"))]
        commit = subprocess.check_output(command, text=True)
        if commit.strip():
            file = Path(self._scratch.name, "commit.txt")
            file.write_text(commit, encoding="ascii")
            build_data["force_include"][str(file)] = "scca/data/commit.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
