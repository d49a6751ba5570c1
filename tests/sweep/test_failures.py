"""What a run says when a task fails in a way that scca did not foresee."""

import os
import re
from pathlib import Path

import pytest
from hooks import after_import

import scca

CONFIG = {"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [2, 4]}, "exact": {"enabled": False}}
# The exception is like one of numba's: it has several lines and colours, and cannot be pickled.
FAILS = """
    import threading
    class TypingError(Exception):
        pass
    def _fail(self, series, keys):
        error = TypingError("Failed in nopython mode\\n\\n\\x1b[1mNRT required\\x1b[0m")
        error.lock = threading.Lock()
        raise error
    Current.compute = _fail
"""


def test_the_cause_is_printed_once_as_lines_with_the_log(tmp_path, monkeypatch, capsys):
    after_import(tmp_path, os.environ.copy(), {"scca.measurements.current": FAILS})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "hooks"))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RuntimeError) as raised:
        scca.run(CONFIG | {"lam": 0})

    first, *cause, last = str(raised.value).splitlines()
    assert re.fullmatch(r"a task of the histograms at Γ=0.5 .* t=\d failed unexpectedly:", first)
    assert cause[0].endswith("TypingError: Failed in nopython mode")
    assert cause[1:] == ["    NRT required"]
    log = Path(last.removeprefix("  The full traceback is in the log "))
    assert "in _fail" in log.read_text()
    said = capsys.readouterr().out
    assert said.count("NRT required") == 1
    assert "Traceback" not in said
