"""Limits, variables, streams and filesystems that scca did not choose."""

import errno
import os
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from helpers import SCCA
from hooks import after_import

import scca
from scca.automaton.width import LANES
from scca.commands import status
from scca.config import from_mapping, load
from scca.support import machine, process_setup
from scca.support.errors import UserError
from scca.sweep.plan import resources
from scca.sweep.plan.jobs import Plan

GRID = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}


def in_shell(sweep, setup, *options, ending=""):
    """Run a sweep from a shell, after the commands `setup` and with the redirections `ending`."""
    sweep.write()
    line = f'{setup}; exec "$@" {ending}'
    command = ["bash", "-c", line, "-", *SCCA, "run", sweep.file, *options]
    return subprocess.run(
        command,
        cwd=sweep.folder,
        env=sweep.environment,
        capture_output=True,
        text=True,
        timeout=600,
    )


@pytest.mark.faults
def test_a_run_finishes_on_a_machine_where_everything_is_odd(sweep, finished):
    sweep.config["output"] = "$SCRATCH/a::b"
    long_folder = sweep.folder / ("t" * 120)
    long_folder.mkdir()
    (sweep.folder / "random.py").write_text("raise SystemExit('a script of the user')")
    (sweep.folder / "matplotlibrc").write_text("text.usetex: True")
    sweep.environment |= {
        "SCRATCH": str(sweep.folder / "scratch"),
        "TMPDIR": str(long_folder),
        "MATPLOTLIBRC": str(sweep.folder),
        "MPLBACKEND": "unknown",
        "NUMBA_DISABLE_JIT": "1",
        "LC_ALL": "C",
        "DASK_DISTRIBUTED__WORKER__LIFETIME__DURATION": "1s",
        "DASK_DISTRIBUTED__DASHBOARD__LINK": "/user/{JUPYTERHUB_USER}/status",
    }
    hooks = {
        "": """
            import os
            def link(*_, **__):
                raise PermissionError(1, "no hard links here")
            os.link = link
        """,
        "scca.support.machine": "usable_cores = lambda: 6",
        # The clock is set back by 90 s once the blocks are done.
        "scca.sweep.snakemake.bodies": """
            _step = Bodies.step
            def step(self, name, wildcards, input, *others):
                for receipt in input if name == "merge" else ():
                    os.utime(receipt, (os.path.getmtime(receipt) + 90,) * 2)
                _step(self, name, wildcards, input, *others)
            Bodies.step = step
        """,
    }
    after_import(sweep.folder, sweep.environment, hooks)
    result = in_shell(sweep, "ulimit -Sn 48", "--cores", "6", ending="<&- >&-")
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    (sweep.folder / "scratch/a::b").rename(sweep.folder / "plain")
    xr.testing.assert_equal(xr.open_zarr(sweep.folder / "plain/sweep.zarr"), finished.dataset())


@pytest.mark.faults
@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("ulimit -n 100", "`ulimit -n` must be at least"),
        ("ulimit -v 1500000", "`ulimit -v` must be at least"),
        ("ulimit -d 900000", "`ulimit -d` must be at least"),
        ("ulimit -f 1", "`ulimit -f` must be at least"),
        ("ulimit -f 64", r"File too large: raise `ulimit -f` \(now 64\)"),
        ("mkdir gone; cd gone; rmdir ../gone", "the current folder no longer exists"),
    ],
)
def test_a_setting_that_stops_the_run_is_named_in_one_line(sweep, setup, message):
    result = in_shell(sweep, setup)
    assert result.returncode
    assert re.fullmatch(f"scca: error: {message}.*", result.stderr.splitlines()[-1])
    assert "Traceback" not in result.stderr


@pytest.mark.faults
def test_a_ring_too_long_for_the_memory_is_named_before_any_work(sweep):
    sweep.config |= {"sampling": {"length": 2**26}, "spatial": {"enabled": True}}
    result = in_shell(sweep, "ulimit -v 4000000")
    assert result.returncode
    said = "scca: error: sampling.length is too large: .* but `ulimit -v` allows 4.1 GB\n"
    assert re.fullmatch(said, result.stderr)
    assert not list(sweep.output.glob("store/*/*"))


def test_little_memory_means_fewer_workers_or_a_refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(machine, "memory_mb", lambda: 5000)
    config = from_mapping({"grid": GRID, "sampling": {"length": 2**24 // LANES}}, "")
    workloads = Plan(config).all_workloads
    assert resources.local_workers(tmp_path, workloads, 8) == 2
    assert "holds only 2 workers; see sampling.length" in capsys.readouterr().err
    with pytest.raises(ValueError, match=r"length = 67108864 .* this machine grants 5\.0 GB"):
        scca.simulate(**GRID, rings=1, length=2**26)


def test_too_few_threads_are_named(monkeypatch):
    """The limit does not bind root, as whom the slow tests run, so the user is a stand-in."""
    real = resource.getrlimit
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    monkeypatch.setattr(
        resource,
        "getrlimit",
        lambda kind: (20, 40) if kind == resource.RLIMIT_NPROC else real(kind),
    )
    with pytest.raises(UserError, match="`ulimit -u` must be at least 64"):
        process_setup.require_limits(files=1, threads=64)


@pytest.mark.faults
def test_a_home_that_cannot_be_written_is_no_obstacle(rerun):
    rerun.environment |= {"HOME": "/proc/none", "XDG_CACHE_HOME": "/proc/none"}
    assert "report.html" in rerun.run("--config", "title=Another")


def test_status_outlasts_stale_file_handles(rerun, monkeypatch):
    stale = {"open": 1, "read": 2}  # how many more calls of each kind fail

    def failing(name, real):
        def call(path, *arguments, **options):
            if stale[name] and str(path).startswith(str(rerun.output / "store/plain")):
                stale[name] -= 1
                raise OSError(errno.ESTALE, "Stale file handle")
            return real(path, *arguments, **options)

        return call

    monkeypatch.setattr(Path, "read_bytes", failing("read", Path.read_bytes))
    monkeypatch.setattr(os, "listdir", failing("open", os.listdir))
    monkeypatch.chdir(rerun.folder)
    text = status.describe(Plan(load(rerun.file).anchored()))
    assert stale == {"open": 0, "read": 0}
    assert text.count("12 of 12") == 3
    assert "damaged" not in text


def test_variables_in_the_output_are_expanded_unless_a_store_has_that_name(tmp_path, monkeypatch):
    def output(text):
        return from_mapping({"grid": GRID, "output": text}, "test").anchored().output

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SCRATCH", raising=False)
    with pytest.raises(UserError, match=r"output: \$SCRATCH/run1 needs the variable SCRATCH"):
        output("$SCRATCH/run1")
    monkeypatch.setenv("SCRATCH", "/big")
    assert output("$SCRATCH/run1") == output("${SCRATCH}/run1") == "/big/run1"
    assert output("5$ $(x)") == str(tmp_path / "5$ $(x)")
    (tmp_path / "$SCRATCH/run1/store").mkdir(parents=True)
    assert output("$SCRATCH/run1") == str(tmp_path / "$SCRATCH/run1")
    monkeypatch.delenv("SCRATCH")
    assert output("$SCRATCH/run1") == str(tmp_path / "$SCRATCH/run1")


@pytest.mark.faults
def test_a_cache_whose_files_are_cut_short_repairs_itself(tmp_path):
    code = (
        "import scca; print(scca.simulate(gamma=0.5, rho=(1, 0), b=0, t=2, rings=1).counts.values)"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"XDG_CACHE_HOME": str(tmp_path)}}
    first = subprocess.check_output([sys.executable, "-c", code], **options)
    cached = sorted(path for path in tmp_path.glob("scca/**/*") if path.is_file())
    assert {path.suffix for path in cached} == {".nbi", ".nbc"}
    for number, path in enumerate(cached):
        is_emptied = number % 3 == 0  # the others are cut in half
        os.truncate(path, 0 if is_emptied else path.stat().st_size // 2)
    assert subprocess.check_output([sys.executable, "-c", code], **options) == first
    assert all(path.stat().st_size for path in cached if path.exists())
