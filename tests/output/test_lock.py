"""The lock, among hosts whose clocks differ."""

import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from scca.output import lock
from scca.support.errors import UserError


@pytest.fixture
def owner(tmp_path, monkeypatch):
    """The owner file of a run on another host, where seconds pass a hundred times as fast."""
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_STALE_SECONDS", 1.2)
    path = tmp_path / ".run" / "owner.json"
    path.parent.mkdir()
    path.write_text(json.dumps({"token": "x", "host": "node7", "pid": 1, "born": 0}))
    return path


def beat(path, offset):
    """Touch the file by a clock that is off, until the returned event is set."""
    stop = threading.Event()

    def touch():
        while not stop.wait(0.02):
            os.utime(path, (time.time() + offset,) * 2)

    os.utime(path, (time.time() + offset,) * 2)
    threading.Thread(target=touch, daemon=True).start()
    return stop


@pytest.mark.parametrize("offset", [0, -130, 130])
def test_a_run_on_another_host_holds_the_output_until_its_heartbeat_stops(tmp_path, owner, offset):
    stop = beat(owner, offset)
    with pytest.raises(UserError, match="process 1 on node7"):
        lock.Lock(tmp_path)
    stop.set()
    time.sleep(1.3)
    held = lock.Lock(tmp_path)
    assert lock.live_owner(tmp_path).token == held.token
    held.release()


@pytest.mark.parametrize("offset", [-130, 130])
def test_a_job_ends_with_the_heartbeat_whatever_the_clocks_and_says_why(tmp_path, owner, offset):
    stop = beat(owner, offset)
    with ThreadPoolExecutor() as pool:
        reason = pool.submit(lock._end_of_run, tmp_path, "x")
        time.sleep(2)
        ended_early = reason.done()
        stop.set()
    assert not ended_early
    assert "process 1 on node7, has shown no sign of life" in reason.result()
    assert "another run" in lock._end_of_run(tmp_path, "y")
    owner.unlink()
    assert "has ended" in lock._end_of_run(tmp_path, "x")
