"""Commands that run no job, in a process that starts with its modules loaded.

Loading them is nine tenths of such a command. So PYTHONPATH has no effect here.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_TIMEOUT_SECONDS = 300
_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["scca.cli", "scca.sweep.snakemake.attach", "snakemake.cli"])


def run(module, arguments, folder, environment=os.environ):
    """Do what `python -m MODULE ARGUMENTS` does in a folder."""
    words = [module, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as scratch:
        streams = Path(scratch, "stdout"), Path(scratch, "stderr")
        process = _SERVER.Process(
            target=_main, args=(words, str(folder), dict(environment), streams)
        )
        process.start()
        process.join(_TIMEOUT_SECONDS)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(words, _TIMEOUT_SECONDS)
        stdout, stderr = (path.read_text(encoding="utf-8") for path in streams)
        return subprocess.CompletedProcess(words, process.exitcode, stdout, stderr)


def _main(words, folder, environment, streams):
    """Give this process the streams, the folder and the variables of the command, and run it."""
    for descriptor, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, folder)
    sys.argv = words
    runpy.run_module(words[0], run_name="__main__", alter_sys=True)
