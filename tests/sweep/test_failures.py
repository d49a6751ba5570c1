"""What a run says when a task fails in a way that scca did not foresee."""

import os
import re
from pathlib import Path

import pytest
from helpers import Sweep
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


# The job of t = 2 fails. That of t = 4 lasts until progress has had three more turns to speak.
FAILS_BESIDE_A_SLOW_JOB = {
    "scca.sweep.processes.services": """
        import time
        from scca.support import messages
        from scca.support.errors import UserError
        from scca.sweep.progress import display

        def _compute(self, job, *others):
            if job.workloads[0].series.point.t == 2:
                raise UserError("the early job has failed")
            while not messages._said:
                time.sleep(0.05)
            wanted_turns = len(display.TURNS) + 3
            while len(display.TURNS) < wanted_turns:
                time.sleep(0.05)
            raise Stopped
        Services.compute = _compute
    """,
    "scca.sweep.progress.display": """
        _FIRST_PAUSE_SECONDS = 0.05
        TURNS = []
        _show = Lines.show
        def _counted_show(self):
            _show(self)
            TURNS.append(None)
        Lines.show = _counted_show
    """,
}


@pytest.mark.parametrize(("options", "goes_on"), [((), False), (("--keep-going",), True)])
def test_progress_follows_an_error_only_if_the_run_goes_on(tmp_path, options, goes_on):
    sweep = Sweep(tmp_path, CONFIG | {"output": "out", "lam": 0})
    after_import(tmp_path, sweep.environment, FAILS_BESIDE_A_SLOW_JOB)
    said = sweep.run(*options, "--set-threads", "simulate=1", succeeds=False)
    _, after_the_error = said.split("scca: error: the early job has failed\n")
    assert ("of the blocks" in after_the_error) == goes_on
