"""A sweep runs the modules that the user's Python would import, and knows when one has changed."""

import json
import shutil
import subprocess
import sys

import pytest
from inprocess import fill_store
from observable_sweeps import mean_of, results, returning, sweep_of, write

from scca.measurements.observables import sources
from scca.measurements.observables.observed import Observed
from scca.support.errors import Mistake, UserError


def function(imports, value):
    return f"{imports}\n\ndef f(samples):\n    return [{value}] * samples\n"


# Each has the function's place, the files, and the one of them that holds the shift.
LAYOUTS = {
    "a neighbour": ("mine.py", {"mine.py": function("import helper", "helper.SHIFT")}, "helper.py"),
    "a neighbour's neighbour": (
        "mine.py",
        {"mine.py": function("from one import *", "SHIFT"), "one.py": "from two import SHIFT"},
        "two.py",
    ),
    "an import inside the function": (
        "mine.py",
        {"mine.py": "def f(samples):\n    from helper import SHIFT\n    return [SHIFT] * samples"},
        "helper.py",
    ),
    "import_module": (
        "mine.py",
        {"mine.py": function("import importlib", "importlib.import_module('helper').SHIFT")},
        "helper.py",
    ),
    "plain folders": (
        "mine.py",
        {"mine.py": function("from lib.inner import helper", "helper.SHIFT")},
        "lib/inner/helper.py",
    ),
    "a relative import": (
        "pack/sub/mine.py",
        {
            "pack/__init__.py": "",
            "pack/sub/__init__.py": "",
            "pack/sub/mine.py": function("from ..helper import SHIFT", "SHIFT"),
        },
        "pack/helper.py",
    ),
    "a relative import without __init__.py": (
        "pack/mine.py",
        {"pack/mine.py": function("from . import helper", "helper.SHIFT")},
        "pack/helper.py",
    ),
    "the package around it": (
        "pack/mine.py",
        {"pack/mine.py": function("import sys", "sys.modules['pack'].SHIFT")},
        "pack/__init__.py",
    ),
    "a neighbour in a package": (
        "pack/mine.py",
        {"pack/__init__.py": "", "pack/mine.py": function("import helper", "helper.SHIFT")},
        "pack/helper.py",
    ),
    "the name of a library": (
        "mine.py",
        {"mine.py": function("import signal", "signal.SHIFT")},
        "signal.py",
    ),
}


def laid_out(folder, layout, shift):
    place, files, shifted_file = LAYOUTS[layout]
    sweep = sweep_of(folder, "", function=f"{place}:f")
    write(folder, files | {shifted_file: f"SHIFT = {shift}"})
    return sweep


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_changed_module_starts_new_samples_and_the_old_ones_serve_again(tmp_path, layout):
    sweep = laid_out(tmp_path, layout, 1)
    sources.keep(sweep.settings())
    assert mean_of(sweep) == 1

    sweep = laid_out(tmp_path, layout, 2)  # a `.pyc` would miss this edit, which keeps the size
    status = sweep.status()
    sweep.config["observables"]["mine"]["samples"] = 1024
    assert mean_of(sweep) == 2
    assert "or a module that it imports, has changed, so mine starts new" in status
    assert not fill_store(laid_out(tmp_path, layout, "1  # a comment"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_modules_travel_to_a_process_that_cannot_see_them(tmp_path, layout):
    config = laid_out(tmp_path / "gone", layout, 3).settings()
    shutil.rmtree(tmp_path / "gone")
    (groups,) = Observed(config, "mine").workload(config, config.points.point(0)).run().values()
    assert groups.centre == [3]


def test_an_editable_install_is_the_users_code_and_an_installed_one_is_not(tmp_path, monkeypatch):
    def code_with(folder):
        write(folder, {"extra/__init__.py": "SHIFT = 4"})
        monkeypatch.syspath_prepend(folder)  # as the `.pth` file of an install does
        sweep = sweep_of(tmp_path / "sweep", function("import extra, scca", "extra.SHIFT"))
        return sweep.settings().observables["mine"].code

    assert list(code_with(tmp_path / "site-packages").modules) == ["mine"]
    assert list(code_with(tmp_path / "src").modules) == ["extra", "mine"]


def test_an_empty_package_around_a_file_leaves_its_digest(tmp_path):
    sweep = returning(tmp_path / "pack", "rng.random(samples)")
    alone = sweep.settings().observables["mine"].code
    (sweep.folder / "__init__.py").write_text('"""My functions."""')
    in_package = sweep.settings().observables["mine"].code
    assert (in_package.module, in_package.digest) == ("pack.mine", alone.digest)


def test_a_folder_that_the_code_puts_first_wins_over_a_neighbour(tmp_path):
    imports = "import sys\nsys.path.insert(0, 'lib')\nimport helper"
    write(tmp_path, {"helper.py": "SHIFT = 1", "lib/helper.py": "SHIFT = 2"})
    assert mean_of(sweep_of(tmp_path, function(imports, "helper.SHIFT"))) == 2


def test_a_faulty_module_that_is_never_imported_does_no_harm(tmp_path):
    write(tmp_path, {"old.py": "print 'hello'"})
    assert mean_of(sweep_of(tmp_path, function("def unused():\n    import old", 5))) == 5


def test_files_in_two_folders_each_import_their_own_neighbour(tmp_path):
    for shift in (1, 2, 1):
        assert mean_of(laid_out(tmp_path / str(shift), "a neighbour", shift)) == shift


@pytest.mark.parametrize("name", ["time", "scca"])
def test_a_file_whose_name_cannot_be_imported_is_refused(tmp_path, name):
    write(tmp_path, {f"{name}.py": function("", 1)})
    with pytest.raises(UserError, match=f"needs the name {name} itself, so rename"):
        sweep_of(tmp_path, "", function=f"{name}.py:f").settings()


def test_the_store_and_the_dataset_keep_the_modules(tmp_path):
    sweep = laid_out(tmp_path, "a relative import", 6)
    sources.keep(sweep.settings())
    modules = json.loads(results(sweep).attrs["modules"])
    assert modules == {name: (tmp_path / name).read_text() for name in modules}
    assert len(modules) == 4
    (kept,) = sweep.output.glob("store/observables/mine/*/modules/pack/helper.py")
    assert kept.read_text() == "SHIFT = 6"


def test_an_exception_shows_the_users_lines_alone_even_without_the_file(tmp_path):
    source = "def f(samples, n):\n    return half(n)\n\ndef half(n):\n    return 1 / n"
    config = sweep_of(tmp_path, source, parameters={"n": 0}).settings()
    (tmp_path / "mine.py").unlink()
    with pytest.raises(Mistake) as raised:
        Observed(config, "mine").workload(config, config.points.point(0)).run()
    text = str(raised.value)
    assert text.startswith("observable mine, at Γ=0.5 ρ=0.5 b=0 t=4 with n=0: mine.py:f raised")
    assert f'"{tmp_path}/mine.py", line 9, in half\n    return 1 / n' in text
    assert text.count("File ") == 2
    assert text.endswith("ZeroDivisionError: division by zero")


def test_a_script_that_would_start_its_sweep_again_is_told_how_to_prevent_that(tmp_path):
    sweep = sweep_of(tmp_path, "import scca\ndef f(samples): ...\nscca.run('any.yaml')")
    with pytest.raises(Mistake, match='under `if __name__ == "__main__":`'):
        results(sweep)


def test_numbas_cache_neither_serves_stale_code_nor_breaks_the_users_own_import(tmp_path):
    source = """
        import numba
        from helper import SHIFT

        def shift():
            return SHIFT

        def f(samples):
            return np.full(samples, numba.njit(cache=True)(shift)())
    """
    sweep = sweep_of(tmp_path, source)
    for shift in (1, 20):
        write(tmp_path, {"helper.py": f"SHIFT = {shift}"})
        assert mean_of(sweep) == shift
        subprocess.run([sys.executable, "-c", "import mine; mine.f(1)"], cwd=tmp_path, check=True)
