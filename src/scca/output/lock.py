"""One live run to an output folder, and no job that outlives its run.

The system drops a file lock when its holder dies, so a kill leaves nothing to clean up. Some
shared filesystems lock on one host only, or not at all. The run therefore also names itself in an
owner file, which it keeps touching. Clocks differ between hosts and are set, so a run counts as
dead only once that file has been *seen* to stand still.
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
from typing import NamedTuple

import psutil

from scca.store import layout
from scca.support import files
from scca.support.errors import UserError
from scca.support.messages import say

_TOKEN_VARIABLE = "SCCA_RUN"  # which submitted jobs inherit
_TOKEN = uuid.uuid4().hex
_BEAT_SECONDS = 5  # between two touches of the owner file
_STALE_SECONDS = 120  # above the time for which NFS caches a file's attributes


class Owner(NamedTuple):
    """The run that the owner file names, and when it last touched the file."""

    token: str
    host: str
    pid: int
    touched: float

    @property
    def here(self) -> bool:
        """Whether the run's process can be looked up from this one."""
        return self.host == _host()

    @property
    def exited(self) -> bool:
        """Whether the run's process is known to be gone."""
        try:
            return self.here and psutil.Process(self.pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    @property
    def recent(self) -> bool:
        """Whether the run touched the owner file lately, by this host's clock."""
        return abs(time.time() - self.touched) < _STALE_SECONDS

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host.split()[0]}"


class Lock:
    """Holds an output folder until `release` or the end of this process."""

    def __init__(self, output: Path) -> None:
        self.token = _TOKEN
        self._owner_file = output / layout.OWNER
        self._owner_file.parent.mkdir(parents=True, exist_ok=True)
        self._lock_file = self._owner_file.with_name("lock").open("a")
        if not self._acquire(output):
            self._lock_file.close()
            raise UserError(_refusal(output))
        owner = {"token": self.token, "host": _host(), "pid": os.getpid()}
        files.write_text(self._owner_file, json.dumps(owner))
        os.environ[_TOKEN_VARIABLE] = self.token
        self._released = threading.Event()
        threading.Thread(target=self._beat, daemon=True).start()

    def release(self) -> None:
        """Tell the run's jobs to stop, and let another run in."""
        self._released.set()
        self._owner_file.unlink(missing_ok=True)
        self._lock_file.close()

    def _acquire(self, output: Path) -> bool:
        """Take the file lock, and return whether no other run is alive on any host."""
        locked = True
        try:
            fcntl.flock(self._lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EWOULDBLOCK, errno.EACCES):
                return False
            locked = False  # the filesystem has no locks
        owner = _read(output)
        if not owner or owner.exited:
            return True
        if locked and owner.here:  # if it were alive, it would hold the lock
            return True
        if owner.recent:
            return False
        say(f"making sure that the run of {owner} has ended")
        time.sleep(3 * _BEAT_SECONDS)
        later = _read(output)
        return later is None or later == owner  # which includes the time of the last touch

    def _beat(self) -> None:
        """Keep touching the owner file, as a sign of life for other hosts."""
        while not self._released.wait(_BEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._owner_file)


def live_owner(output: Path) -> Owner | None:
    """The run that seems, at a glance, to be using `output`."""
    owner = _read(output)
    if not owner or owner.exited:
        return None
    return owner if owner.here or owner.recent else None


def exit_with_run(output: Path) -> None:
    """End this job as soon as the run that submitted it has ended. Any write may be interrupted."""

    def watch() -> None:
        reason = _wait_for_end_of_run(output, os.environ.get(_TOKEN_VARIABLE))
        say(f"this job ends, because {reason}")
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of_run(output: Path, token: str | None) -> str:
    """Wait until the run `token` has ended, and say how that is known."""
    if not token:
        return f"it lacks the variable {_TOKEN_VARIABLE}; the executor must pass the environment on"
    last_touch = 0.0  # by the clock of the run's host
    seen_alive = time.monotonic()
    while True:
        with suppress(OSError):  # a passing fault of the filesystem
            owner = _read(output)
            if not owner or owner.exited:
                return "the run that submitted it has ended"
            if owner.token != token:
                return f"another run, {owner}, now uses {output}"
            if owner.touched != last_touch or owner.here:
                last_touch = owner.touched
                seen_alive = time.monotonic()
            elif time.monotonic() - seen_alive > _STALE_SECONDS:
                return f"its run, {owner}, has shown no sign of life for {_STALE_SECONDS} s"
        time.sleep(_BEAT_SECONDS / 2)


@files.despite_stale_handles
def _read(output: Path) -> Owner | None:
    """Read the owner file, or return None if it is absent, closed to this user or damaged."""
    try:
        with (output / layout.OWNER).open("rb") as file:  # opening makes NFS look afresh
            named = json.load(file)
            touched = os.fstat(file.fileno()).st_mtime
        return Owner(named["token"], named["host"], named["pid"], touched)
    except (FileNotFoundError, PermissionError, ValueError, LookupError):
        return None


def _host() -> str:
    """A name for the set of processes whose ids this one can look up."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()


def _refusal(output: Path) -> str:
    """The message for a run that finds its output in use."""
    owner = _read(output)
    who = f" ({owner})" if owner else ""
    elsewhere = owner and not owner.here
    advice = f" If it was killed, try again in {_STALE_SECONDS} seconds." if elsewhere else ""
    return f"another run{who} is already using {output}. Wait for it, or stop it.{advice}"
