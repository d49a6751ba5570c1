"""A sweep knows the files that a function reads, and never serves or mixes their stale samples."""

import hashlib
import json
import os
import shutil
import sys

import netCDF4
import numpy as np
import pytest
from inprocess import fill_store
from observable_sweeps import mean_of, results, sweep_of, write

from scca.functions import pool
from scca.support.errors import Mistake, UserError
from scca.sweep.plan.jobs import Plan

HEAD = """
import glob, importlib, multiprocessing, os, subprocess, sys
from pathlib import Path
HERE = Path(__file__).parent
"""
# Each has the top level of a file, an expression for the shift, and the file that holds the shift.
READERS = {
    "at the top level": ("SHIFT = np.loadtxt('data.txt')", "SHIFT", "data.txt"),
    "in each call": ("", "int((HERE / 'in/data.txt').read_text())", "in/data.txt"),
    "in another folder": ("os.chdir('in')", "np.loadtxt('data.txt')", "in/data.txt"),
    "for reading and writing": ("", "int(open('data.txt', 'r+').read())", "data.txt"),
    "in a pool": (
        "import functools\npool = functools.cache(multiprocessing.get_context('spawn').Pool)",
        "pool(1).apply(np.loadtxt, ['data.txt'])",
        "data.txt",
    ),
    "by another program": ("", "int(subprocess.check_output(['cat', 'data.txt']))", "data.txt"),
    "through a copy that it removes": (
        """
import shutil, tempfile
with tempfile.TemporaryDirectory() as folder:
    SHIFT = np.loadtxt(shutil.copy("data.txt", folder))""",
        "SHIFT",
        "data.txt",
    ),
    "in a folder that a program is told of": (
        "subprocess.run(['ls', '.', 'in'])",
        "np.loadtxt('in/data.txt')",
        "in/data.txt",
    ),
    "by a shell": ("", "int(subprocess.getoutput('cat <data.txt'))", "data.txt"),
    "as a module on a path of its own": (
        "sys.path.append('in')\nimport helper",
        "helper.SHIFT",
        "in/helper.py",
    ),
    "as a module with a computed name": (
        "helper = importlib.import_module('hel' + 'per')",
        "helper.SHIFT",
        "helper.py",
    ),
}


def reading(folder, top, expression, **keys):
    source = f"{HEAD}{top}\n\ndef f(samples, name=''):\n    return np.full(samples, {expression})"
    return sweep_of(folder, source, **keys)


def with_data(folder, shift, **keys):
    write(folder, {"data.txt": str(shift)})
    return reading(folder, "", "np.loadtxt(HERE / 'data.txt')", **keys)


@pytest.mark.parametrize("reader", READERS)
def test_a_changed_file_starts_new_samples_and_the_old_ones_serve_again(tmp_path, reader):
    top, expression, file = READERS[reader]

    def with_shift(shift, samples):
        write(tmp_path, {file: f"SHIFT = {shift}" if file.endswith(".py") else str(shift)})
        return reading(tmp_path, top, expression, samples=samples)

    assert mean_of(with_shift(0, 512)) == 0
    status = with_shift(100, 512).status()
    assert mean_of(with_shift(100, 1024)) == 100
    assert f"mine.py:f reads {file}, which has changed, so mine starts new samples" in status
    assert "0 of 1" in status
    for shift in (0, 100):
        assert not fill_store(with_shift(shift, 512))
        assert mean_of(with_shift(shift, 512)) == shift


def test_a_project_inside_the_folder_for_caches_keeps_track_of_its_files(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for shift in (1, 2):
        assert mean_of(with_data(tmp_path / "project", shift)) == shift


def test_an_edit_that_keeps_the_size_and_the_date_is_seen(tmp_path):
    assert mean_of(with_data(tmp_path, 1)) == 1
    before = (tmp_path / "data.txt").stat()
    sweep = with_data(tmp_path, 2)
    os.utime(tmp_path / "data.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert mean_of(sweep) == 2


@pytest.mark.parametrize(
    ("opened", "parameters"), [("name", {"name": "data.nc"}), ("'data.nc'", {})]
)
def test_a_file_that_compiled_code_opens_counts_too(tmp_path, opened, parameters):
    sweep = reading(
        tmp_path, "import netCDF4", f"netCDF4.Dataset({opened}).shift", parameters=parameters
    )
    for shift in (1, 2):
        with netCDF4.Dataset(tmp_path / "data.nc", "w") as file:
            file.shift = shift
        assert mean_of(sweep) == shift


@pytest.mark.parametrize(
    "listing", ["glob.glob('in/*.txt')", "list(HERE.glob('in/*.txt'))", "os.listdir('in')"]
)
def test_a_new_file_among_those_that_are_listed_counts(tmp_path, listing):
    sweep = reading(tmp_path, "", f"len({listing})")
    for count in (1, 2):
        write(tmp_path, {f"in/{count}.txt": ""})
        assert mean_of(sweep) == count
    write(tmp_path, {"notes.txt": ""})
    assert not fill_store(sweep)


def test_a_file_that_was_looked_for_in_vain_counts_once_it_is_there(tmp_path):
    top = "try:\n    SHIFT = int(open('data.txt').read())\nexcept OSError:\n    SHIFT = 0"
    sweep = reading(tmp_path, top, "SHIFT")
    assert mean_of(sweep) == 0
    write(tmp_path, {"data.txt": "5"})
    assert mean_of(sweep) == 5


@pytest.mark.parametrize("test", ["os.path.exists('data.txt')", "(HERE / 'data.txt').is_file()"])
def test_a_file_counts_if_the_code_only_asks_whether_it_exists(tmp_path, test):
    sweep = reading(tmp_path, "", f"int({test})")
    assert mean_of(sweep) == 0
    write(tmp_path, {"data.txt": ""})
    assert mean_of(sweep) == 1


def test_the_source_of_a_cache_counts_if_the_code_only_asks_for_its_date(tmp_path):
    top = """
if os.path.getmtime("data.txt") > os.path.getmtime("cache.npy"):
    np.save("cache.npy", np.loadtxt("data.txt"))"""
    write(tmp_path, {"data.txt": "1"})
    os.utime(tmp_path / "data.txt", (0, 0))
    np.save(tmp_path / "cache.npy", 1)
    os.utime(tmp_path / "cache.npy", (1, 1))
    sweep = reading(tmp_path, top, "np.load('cache.npy')")
    assert mean_of(sweep) == 1
    write(tmp_path, {"data.txt": "2"})
    assert mean_of(sweep) == 2


@pytest.mark.parametrize(
    ("path", "target"),
    [("Path('link').resolve()", "{}/data.txt"), ("Path('link').resolve() / 'data.txt'", "{}")],
)
def test_a_link_that_leads_elsewhere_is_a_change(tmp_path, path, target):
    write(tmp_path, {"1/data.txt": "1", "2/data.txt": "2"})
    sweep = reading(tmp_path, "", f"np.loadtxt({path})")
    for shift in (1, 2):
        (tmp_path / "link").unlink(missing_ok=True)
        (tmp_path / "link").symlink_to(target.format(shift))
        assert mean_of(sweep) == shift


def test_what_it_writes_itself_and_the_systems_files_do_not_count(tmp_path):
    source = """
        import inspect, os, subprocess, tempfile

        def f(t, samples):
            if not os.path.isdir("out"):
                os.mkdir("out")
            if not os.path.exists("cache.npy"):
                np.save("cache.npy", 3)
            with open("log.txt", "a") as log:
                print(open("/proc/uptime").read(), inspect.getsource(f), file=log)
            with tempfile.TemporaryDirectory() as folder:
                subprocess.run(f"cp log.txt {folder}; date >>dates", shell=True)
                open(folder + "/log.txt").read()
                os.listdir(folder)
            return np.full(samples, np.load("cache.npy"))
    """
    results(sweep_of(tmp_path, source))
    sweep = sweep_of(tmp_path, source, {"t": [4, 8]})  # a new process finds the cache
    assert json.loads(results(sweep).attrs["files"]) == {}
    (tmp_path / "cache.npy").unlink()
    assert not fill_store(sweep)


def test_a_file_that_changes_during_a_run_stops_it(tmp_path):
    sweep = with_data(tmp_path, 1)
    (workload,) = Plan(sweep.settings()).all_workloads

    def compute(index):
        outcome = workload.measurement.perform(workload.series, [("{}", index)], pool.OWN_RUN)
        workload.measurement.admit(workload.series, {}, outcome)

    compute(0)
    with_data(tmp_path, 1)  # which only touches it
    compute(1)
    with_data(tmp_path, 2)
    for index in (2, 3):
        with pytest.raises(Mistake, match=r"reads data\.txt, which has changed during the run"):
            compute(index)
        pool.end()


def test_a_worker_with_another_copy_of_a_file_stops_the_run(tmp_path):
    (workload,) = Plan(with_data(tmp_path, 1).settings()).all_workloads
    outcome = workload.measurement.perform(workload.series, [("{}", 0)], pool.OWN_RUN)
    with_data(tmp_path, 2)
    with pytest.raises(Mistake, match="differs between machines"):
        workload.measurement.admit(workload.series, {}, outcome)


def test_a_file_that_only_the_workers_see_keeps_its_samples(tmp_path):
    sweep = with_data(tmp_path, 1)
    (workload,) = Plan(sweep.settings()).all_workloads
    outcome = workload.measurement.perform(workload.series, [("{}", 0)], pool.OWN_RUN)
    (tmp_path / "data.txt").unlink()
    workload.measurement.admit(workload.series, {}, outcome)
    assert Plan(sweep.settings()).all_workloads[0].series == workload.series


def test_a_copy_of_the_project_goes_by_its_own_files(tmp_path):
    write(tmp_path / "old", {"data.txt": "1"})
    sweep = reading(tmp_path / "old/code", "", "np.loadtxt(HERE.parent / 'data.txt')")
    assert mean_of(sweep) == 1
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    copy = sweep.copy_to(tmp_path / "new/code")
    write(tmp_path / "old", {"data.txt": "2"})
    assert not fill_store(copy)
    write(tmp_path / "new", {"data.txt": "3"})
    assert mean_of(copy) == 3


def test_stores_that_were_made_from_different_files_are_not_mixed_by_copying(tmp_path):
    one = with_data(tmp_path / "one", 1, samples=1024)
    other = with_data(tmp_path / "other", 2)
    fill_store(one)
    fill_store(other)
    shutil.copytree(one.output / "store", other.output / "store", dirs_exist_ok=True)
    assert mean_of(with_data(other.folder, 2, samples=1024)) == 2


def test_the_dataset_records_the_files_and_the_packages(tmp_path):
    attributes = results(with_data(tmp_path, 1)).attrs
    assert json.loads(attributes["files"]) == {"data.txt": hashlib.sha256(b"1").hexdigest()}
    packages = json.loads(attributes["function_packages"])
    assert packages["numpy"] == np.__version__
    assert packages["python"] == sys.version.split()[0]
    assert "netCDF4" not in packages


def test_a_damaged_note_is_named(tmp_path):
    sweep = with_data(tmp_path, 1)
    fill_store(sweep)
    (note,) = sweep.output.glob("store/observables/mine/*/used/first/*.json")
    note.write_text(note.read_text().replace("data", "date"))
    with pytest.raises(UserError, match="is damaged, so it is unknown which files"):
        sweep.status()


def test_a_run_tells_of_a_changed_file_and_status_runs_none_of_the_code(tmp_path):
    write(tmp_path, {"data.txt": "0"})
    sweep = reading(tmp_path, "open('ran', 'w')", "np.loadtxt('data.txt')")
    sweep.run("--until", "gather_observable")
    write(tmp_path, {"data.txt": "100"})
    (tmp_path / "ran").unlink()
    assert "reads data.txt, which has changed" in sweep.ask(command="status").stdout
    assert not (tmp_path / "ran").exists()
    assert "reads data.txt, which has changed" in sweep.run("--until", "gather_observable")
    assert sweep.dataset("observables/mine.zarr")["cumulant"].sel(order=1) == 100
