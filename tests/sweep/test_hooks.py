"""The hooks of other tests take effect, or fail loudly if their targets are gone."""

import os
import shlex
import subprocess
import sys

import pytest
from hooks import MissingTarget, after_import

WRAPS = """
    _real = {name}
    def {name}(text):
        return _real(text)
"""


@pytest.mark.parametrize(
    ("module", "code", "message"),
    [
        ("scca.gone", "", "no module scca.gone"),
        ("shlex", "_GONE = 1", "shlex has no _GONE"),
        ("shlex", "quote = gone = None", "shlex has no gone"),
        ("shlex", "def gone(): pass", "shlex has no gone"),
        ("shlex", WRAPS.format(name="gone"), "shlex has no gone"),
        ("shlex", "def quote(text): return gone(text)", "shlex has no gone"),
        ("shlex", "Gone.read_token = None", "shlex has no Gone"),
        ("shlex", "shlex.gone = None", "shlex has no shlex.gone"),
        ("", "import os; os.gone = None", "has no os.gone"),
    ],
)
def test_a_hook_whose_target_is_gone_fails_the_test(tmp_path, module, code, message):
    with pytest.raises(MissingTarget, match=message):
        after_import(tmp_path, {}, {module: code})


def test_a_hook_may_have_names_of_its_own_and_acts_only_in_other_processes(tmp_path):
    shouts = """
        import string
        _quote = quote
        _MARK = "!"
        def quote(text):
            return string.capwords(_quote(text)) + _MARK
    """
    environment = os.environ.copy()
    after_import(tmp_path, environment, {"shlex": shouts})
    command = [sys.executable, "-c", "import shlex; print(shlex.quote('word'))"]
    assert subprocess.check_output(command, env=environment, text=True) == "Word!\n"
    assert shlex.quote("word") == "word"
