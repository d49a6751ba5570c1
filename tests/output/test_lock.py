"""The lock, among hosts whose clocks differ. Time is simulated, so no test waits."""

import json
import math
import os

import pytest

from scca.output import lock
from scca.support.errors import UserError

STALE_SECONDS = 120  # for which a run may give no sign of life


class RemoteRun:
    """A run on another host, whose clock is off by `offset` seconds.

    It also stands in for the lock's module `time`. Time passes only in `sleep`, and the run touches
    its owner file meanwhile, up to the time `dies_at`.
    """

    def __init__(self, output, offset):
        self.now = 0.0
        self.dies_at = math.inf
        self._offset = offset
        self.owner_file = output / ".run" / "owner.json"
        self.owner_file.parent.mkdir()
        self.owner_file.write_text(json.dumps({"token": "x", "host": "node7", "pid": 1}))
        self._touch()

    def monotonic(self):
        return self.now

    def time(self):
        return 1.7e9 + self.now

    def sleep(self, seconds):
        self.now += seconds
        assert self.now < 100 * STALE_SECONDS, "the wait does not end"
        if self.now <= self.dies_at:
            self._touch()

    def _touch(self):
        remote_time = self.time() + self._offset
        os.utime(self.owner_file, (remote_time, remote_time))


@pytest.fixture(params=[0, -130, 130])
def remote(request, tmp_path, monkeypatch):
    run = RemoteRun(tmp_path, offset=request.param)
    monkeypatch.setattr(lock, "time", run)
    return run


def test_a_run_on_another_host_holds_the_output_until_its_heartbeat_stops(tmp_path, remote):
    with pytest.raises(UserError, match="process 1 on node7"):
        lock.Lock(tmp_path)
    remote.dies_at = remote.now
    remote.sleep(130 + STALE_SECONDS + 1)  # so that the last touch is old by either clock
    held = lock.Lock(tmp_path)
    assert lock.live_owner(tmp_path).token == held.token
    held.release()


def test_a_job_ends_with_the_heartbeat_whatever_the_clocks_and_says_why(tmp_path, remote):
    remote.dies_at = 5 * STALE_SECONDS
    reason = lock._wait_for_end_of_run(tmp_path, "x")
    assert "process 1 on node7, has shown no sign of life" in reason
    assert STALE_SECONDS < remote.now - remote.dies_at < STALE_SECONDS + 10
    assert "another run" in lock._wait_for_end_of_run(tmp_path, "y")
    remote.owner_file.unlink()
    assert "has ended" in lock._wait_for_end_of_run(tmp_path, "x")
