"""A function has a plain Python process of its own, which cannot harm the run or outlive it."""

import shutil
import signal
import subprocess

import psutil
import pytest
from helpers import SCCA, wait_for
from observable_sweeps import mean_of, results, run, running_scheduler, sweep_of, write

from scca.functions import pool
from scca.measurements.observables.observed import Observed
from scca.support.errors import Mistake
from scca.sweep.plan.jobs import Plan

GATHER = ("--until", "gather_observable")
WITH_POOL = """
    import multiprocessing
    import helper

    def shift(number):
        return helper.SHIFT

    POOLS = []

    def f(samples):
        if not POOLS:
            POOLS.append(multiprocessing.get_context({method!r}).Pool(2))
        return POOLS[0].map(shift, range(samples))
"""
# It starts two children, one of which leaves its process group. Then it never gives up the GIL.
NEVER_ENDS = """
    import os, subprocess

    def f(samples):
        children = [subprocess.Popen(["sleep", "600"], start_new_session=own) for own in (0, 1)]
        with open(f"{os.getpid()}.part", "w") as file:
            print(os.getpid(), *(child.pid for child in children), file=file)
        os.rename(file.name, f"{os.getpid()}.started")
        sum(range(10**11))
"""
LEAKS = """
    HELD = []

    def f(samples):
        HELD.append(np.empty(2**30, np.uint8))
        return np.ones(samples)
"""
USES_HELPER = "import helper\n\ndef f(samples):\n    return [helper.SHIFT] * samples"


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def started_by(sweep):
    """The processes that `NEVER_ENDS` has noted."""
    texts = (file.read_text() for file in sweep.folder.glob("*.started"))
    return [int(pid) for text in texts for pid in text.split()]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_pool_of_the_function_runs_the_same_code_even_without_the_files(tmp_path, method):
    sweep = sweep_of(tmp_path / "gone", WITH_POOL.format(method=method))
    write(sweep.folder, {"helper.py": "SHIFT = 7"})
    config = sweep.settings()
    shutil.rmtree(sweep.folder)
    (groups,) = Observed(config, "mine").workload(config, config.points.point(0)).run().values()
    assert groups.centre == [7]


def test_the_function_has_its_real_name_and_the_users_folder(tmp_path):
    source = f"""
        import os, sys

        def f(samples):
            assert (__name__, __file__) == ("mine", "{tmp_path}/mine.py")
            assert sys.path[0] == os.getcwd() == "{tmp_path}"
            return np.ones(samples)
    """
    assert mean_of(sweep_of(tmp_path, source)) == 1


def test_one_process_serves_many_tasks_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    source = """
        import os
        LOG = open("log", "a")

        def f(t, samples):
            print(os.getpid(), file=LOG)
            return np.ones(samples)
    """
    for workload in Plan(sweep_of(tmp_path, source, {"t": [4, 8]}).settings()).all_workloads:
        workload.run()
    assert list(tmp_path.glob("scca-function-*"))
    pool.end()
    (pid,) = set((tmp_path / "log").read_text().split())  # which was flushed as the process ended
    assert not is_alive(int(pid))
    assert not list(tmp_path.glob("scca-function-*"))


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("os._exit(3)", "ended its process, with the status 3. It last printed:\n    goodbye"),
        ("ctypes.string_at(0)", r"lost its process to the signal 11 \(Segmentation fault"),
        ("os._exit(4) if os.fork() else time.sleep(600)", "with the status 4"),
    ],
)
def test_a_function_that_ends_its_process_is_named(tmp_path, ending, message):
    source = f"import ctypes, os, time\n\ndef f(samples):\n    print('goodbye')\n    {ending}"
    with pytest.raises(Mistake, match=f"(?s)observable mine, at .* t=4: mine.py:f .*{message}"):
        results(sweep_of(tmp_path, source))


def test_a_process_that_is_killed_once_is_replaced(tmp_path):
    source = """
        import os

        def f(samples):
            if not os.path.exists("killed"):
                os.mkdir("killed")
                os.kill(os.getpid(), 9)
            return np.ones(samples)
    """
    assert mean_of(sweep_of(tmp_path, source)) == 1


@pytest.mark.faults
def test_a_function_that_leaks_memory_under_a_limit_stops_the_run_by_name(tmp_path):
    sweep = sweep_of(tmp_path, LEAKS)
    sweep.write()
    command = ["bash", "-c", 'ulimit -v 4000000; exec "$@"', "-", *SCCA, "run", sweep.file]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ended.returncode
    assert "mine.py:f ran out of memory, which it may leak" in ended.stderr
    assert "HELD.append" in ended.stderr


@pytest.mark.faults
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_function_and_its_children_end_with_the_run(tmp_path, ending):
    sweep = sweep_of(tmp_path, NEVER_ENDS)
    process = sweep.start()
    wait_for(lambda: started_by(sweep))
    process.send_signal(ending)
    process.communicate(timeout=60)
    wait_for(lambda: not any(map(is_alive, started_by(sweep))), seconds=30)
    wait_for(lambda: not sweep.processes(), seconds=30)


@pytest.mark.faults
def test_workers_that_outlive_a_run_keep_nothing_of_it(tmp_path):
    sweep = sweep_of(tmp_path, NEVER_ENDS)
    with running_scheduler(sweep) as start_worker:
        start_worker()
        process = sweep.start()
        wait_for(lambda: started_by(sweep))
        process.kill()
        process.communicate()
        wait_for(lambda: not any(map(is_alive, started_by(sweep))), seconds=30)

        sweep_of(tmp_path, "import os\n\ndef f(samples):\n    os._exit(1)")
        assert "ended its process" in run(sweep)


@pytest.mark.faults
def test_workers_that_outlive_a_run_get_the_next_runs_modules(tmp_path):
    sweep = sweep_of(tmp_path, USES_HELPER)
    with running_scheduler(sweep) as start_worker:
        start_worker()
        for shift in (1, 2):
            write(tmp_path, {"helper.py": f"SHIFT = {shift}"})
            sweep.run(*GATHER)
            assert sweep.dataset("observables/mine.zarr")["cumulant"].sel(order=1) == shift
            shutil.rmtree(sweep.output)


def test_the_function_gets_one_thread_and_none_of_dasks_settings_for_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    source = """
        import os

        def f(samples):
            assert os.environ["MALLOC_TRIM_THRESHOLD_"] != "65536"
            return np.full(samples, int(os.environ["OMP_NUM_THREADS"]))
    """
    assert mean_of(sweep_of(tmp_path, source)) == 1
