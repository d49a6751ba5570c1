"""A small program that ends a function's process with all its children, and clears up after it.

It waits for its input to close, which happens however the owner of the function's process ends.
A thread inside that process would not do, since compiled code may never let it run.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress

import psutil

from scca.functions.scratch import VARIABLE


def main() -> None:
    """Guard the process group and the scratch folder that the arguments name."""
    group = int(sys.argv[1])
    folder = sys.argv[2]
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a queue sends it to every process of a job
    sys.stdin.buffer.read()
    with suppress(ProcessLookupError, PermissionError):  # either means that nothing of it runs
        os.killpg(group, signal.SIGKILL)
    for process in psutil.process_iter(["environ"]):  # a child may have left the group
        if (process.info["environ"] or {}).get(VARIABLE) == folder:
            with suppress(psutil.Error):
                process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
