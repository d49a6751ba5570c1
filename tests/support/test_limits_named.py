"""A machine's limits are seen, and whatever runs out is named."""

import errno
import os
import re

import pytest
from helpers import MERGE_ONLY, SCCA, Sweep, in_namespace
from hooks import after_import

from scca.support import cgroups, failures, machine, process_setup
from scca.support.errors import UserError

TINY = {"output": "out", "grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}, "lam": 0}


@pytest.fixture
def control_group(tmp_path, monkeypatch):
    """Put this process in a control group that exists only as some files."""

    def enter(membership, files):
        (tmp_path / "membership").write_text(membership)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
        monkeypatch.setattr("dask.system.cpu_count", lambda: 64)

    return enter


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "100000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "250000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_cpu_quota_is_seen_in_any_version_and_on_a_parent(
    control_group, membership, files, cores
):
    control_group(membership, files)
    assert machine.usable_cores() == cores


def test_a_control_groups_memory_and_threads_are_seen(control_group):
    control_group("0::/job", {"memory.max": "900000000", "pids.max": "50", "pids.current": "10"})
    assert machine.memory_mb() == 900
    with pytest.raises(UserError, match=r"needs 64 more threads, .* pids\.max leaves 40"):
        process_setup.require_limits(files=1, threads=64)
    assert "pids.max" in failures.of_machine(RuntimeError("can't start new thread"))


def test_a_fault_of_the_machine_names_its_folder_or_setting(tmp_path):
    def said(number, *file):
        return failures.of_machine(OSError(number, os.strerror(number), *file), tmp_path)

    assert re.search(r"`ulimit -n` \(now \d+\)", said(errno.EMFILE))
    assert f"in {tmp_path}. Free some space there, or choose another `output`" in said(errno.EDQUOT)
    assert f"in {tmp_path}." in said(errno.ENOSPC, str(tmp_path / "gone/file"))
    assert said(errno.EEXIST) is None


@pytest.mark.slurm  # for these tests run as root
def test_a_container_with_one_cpu_gets_one_worker_and_one_job_at_a_time(tmp_path):
    sweep = Sweep(tmp_path, TINY | {"grid": TINY["grid"] | {"t": [1, 2, 3, 4, 5, 6]}})
    note = f"""
        import os
        _compute = compute
        def compute(*arguments):
            open({str(tmp_path)!r} + f"/worker {{os.getpid()}}", "w").close()
            time.sleep(0.3)
            return _compute(*arguments)
    """
    alone = f"""
        import os
        _compute = Services.compute
        def compute(*arguments):
            os.mkdir({str(tmp_path / "busy")!r})
            rows = _compute(*arguments)
            os.rmdir({str(tmp_path / "busy")!r})
            return rows
        Services.compute = compute
    """
    hooks = {"scca.cluster.worker": note, "scca.sweep.processes.services": alone}
    after_import(tmp_path, sweep.environment, hooks)
    quota = "mount -t tmpfs none /sys/fs/cgroup; echo 100000 100000 >/sys/fs/cgroup/cpu.max"
    command = [*SCCA, "run", sweep.file, "--cores", "64", *MERGE_ONLY]
    result = in_namespace(sweep, quota, command)
    assert result.returncode == 0, result.stderr
    assert len(list(tmp_path.glob("worker *"))) == 1


@pytest.mark.slurm
@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("mount -t tmpfs -o ro none /dev/shm", "cannot make a semaphore in /dev/shm"),
        (
            "mkdir out; mount -t tmpfs -o nr_inodes=20 none out",
            r"/out\b.*\(inodes\)",
        ),
    ],
)
def test_a_mount_that_stops_the_run_is_named(tmp_path, setup, message):
    sweep = Sweep(tmp_path, TINY)
    result = in_namespace(sweep, setup, [*SCCA, "run", sweep.file])
    assert result.returncode
    assert re.search(f"scca: error: .*{message}", result.stderr)
