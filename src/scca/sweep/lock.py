"""One live run to an output folder, and no process that outlives its run.

The system drops a file lock when its holder dies, so a kill leaves nothing to clean up. Some
shared filesystems lock on one host only, or not at all. The run therefore also names itself in an
owner file, which it keeps touching, and which its jobs watch.
"""

import errno
import fcntl
import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from scca.store import layout
from scca.support import files
from scca.support.errors import UserError

_TOKEN_VARIABLE = "SCCA_RUN"  # which submitted jobs inherit
_TOKEN = uuid.uuid4().hex
_BEAT_SECONDS = 5
_STALE_SECONDS = 120  # above the time for which NFS caches a file's attributes


class Lock:
    """Holds an output folder until `release` or the end of this process."""

    def __init__(self, output: Path) -> None:
        self.token, self._owner = _TOKEN, output / layout.OWNER
        self._owner.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds TLS keys
        self._file = self._owner.with_name("lock").open("a")
        if not self._locked() or live_owner(output):
            self._file.close()
            raise UserError(_refusal(output))
        process = psutil.Process()
        owner = {
            "token": self.token,
            "host": _host(),
            "pid": process.pid,
            "born": process.create_time(),
        }
        files.write_text(self._owner, json.dumps(owner))
        os.environ[_TOKEN_VARIABLE] = self.token
        self._released = threading.Event()
        threading.Thread(target=self._beat, daemon=True).start()

    def dismiss(self) -> None:
        """Tell the run's jobs to stop."""
        if not self._released.is_set():
            self._released.set()
            self._owner.unlink(missing_ok=True)

    def release(self) -> None:
        """Let another run in."""
        self.dismiss()
        self._file.close()

    def _locked(self) -> bool:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EWOULDBLOCK, errno.EACCES)
        return True

    def _beat(self) -> None:
        while not self._released.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._owner)


def live_owner(output: Path) -> dict[str, Any] | None:
    """The host, pid and token of the run that is using `output`, if there is one."""
    path = output / layout.OWNER
    try:
        owner = json.loads(path.read_bytes())
        if owner["host"] != _host():
            return owner if time.time() - path.stat().st_mtime < _STALE_SECONDS else None
        process = psutil.Process(owner["pid"])
        same = abs(process.create_time() - owner["born"]) < 60  # the clock may have been set
        return owner if same and process.status() != psutil.STATUS_ZOMBIE else None
    except (FileNotFoundError, PermissionError, ValueError, psutil.Error):
        return None


def exit_with_run(output: Path) -> None:
    """End this job as soon as the run that submitted it has ended. Any write may be interrupted."""
    token = os.environ.get(_TOKEN_VARIABLE)

    def watch() -> None:
        while True:
            with suppress(OSError):  # a passing fault of the filesystem
                owner = live_owner(output)
                if not owner or owner["token"] != token:
                    os._exit(1)
                time.sleep(0 if owner["host"] == _host() else _BEAT_SECONDS)
            time.sleep(0.2)

    threading.Thread(target=watch, daemon=True).start()


def _host() -> str:
    """A name for the set of processes whose ids this one can look up."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()


def _refusal(output: Path) -> str:
    owner = live_owner(output)
    who = f" (process {owner['pid']} on {owner['host'].split()[0]})" if owner else ""
    elsewhere = owner and owner["host"] != _host()
    advice = f" If it was killed, try again in {_STALE_SECONDS} seconds." if elsewhere else ""
    return f"another run{who} is already using {output}. Wait for it, or stop it.{advice}"
