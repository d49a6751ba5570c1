"""`scca.run`: a sweep from a script or a notebook.

It runs in a process of its own. Snakemake changes the folder, the signal handlers and the logging,
and needs an event loop, none of which is the caller's to give.
"""

import io
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scca.commands import given_function
from scca.config import Config, document, from_mapping, keys, load, values, with_functions
from scca.functions import imports, loading
from scca.model.arguments import whole
from scca.store import layout
from scca.support import bundled
from scca.support.errors import UserError
from scca.support.messages import ERROR_FILE_VARIABLE

if TYPE_CHECKING:
    import xarray as xr

_CHILD = f"""
import sys, {__name__} as caller, scca.cli
caller.end_with_caller()
caller.skip_config_warnings(sys.argv[2])  # the arguments are `run`, the config file and options
scca.cli.main()
"""
_USER_ERROR_STATUS = 2
_MOST_CORES = 2**20
_MOST_BYTES = 2**30  # a larger dataset keeps its variables over J and x on disk


def run(
    config: str | os.PathLike[str] | Mapping[str, Any], cores: int | None = None
) -> "xr.Dataset":
    """Run, resume or extend a sweep over a grid of parameters, and return its dataset.

    This is the command `scca run`, for a script or a notebook. It reuses the samples that the
    config's `output` folder already holds, and writes the datasets, the figures and the report
    there. It prints its progress and its findings.

    Parameters
    ----------
    config : path or mapping
        The path of a config file, or a mapping with the same keys. `scca init` writes example
        configs, and a README that lists the keys. In the `grid` of a mapping, a tuple is an axis
        like any list, and never a pair as it is in `scca.simulate`. A tuple of two therefore gets a
        warning. An observable's `function` may be a Python function that is defined in a file. It
        is refused if a fresh import of that file would give another function, or other globals.
    cores : int, optional
        The number of cores to use. The default is all of them.

    Returns
    -------
    xarray.Dataset
        The contents of `sweep.zarr` in the output folder: every estimate, fit and prediction, over
        the axes of the grid. Each variable has a `long_name`. The results of an observable of your
        own are not here, but in `observables/<name>.zarr` in the same folder.

    Raises
    ------
    ValueError
        If the config has a mistake. The message names it.
    RuntimeError
        If the run fails for another reason.

    Notes
    -----
    The run has a process of its own, which stops if you interrupt the call. Call again to resume.

    The dataset is loaded into memory, unless it exceeds 1 GiB. In that case the variables over the
    current J and the position x stay on disk, and it is an error to read them after another run has
    changed the dataset.

    A finished sweep also opens where nothing can be written, such as on a read-only mount.

    Examples
    --------
    This sweep has two crossing probabilities Γ and three times, at the particle density ρ = 0.5 and
    the mean charge b = 0::

        import scca

        grid = {"gamma": [0.25, 0.5], "rho": 0.5, "b": 0, "t": [16, 32, 64]}
        dataset = scca.run({"output": "results/first", "grid": grid, "sampling": {"rings": 4096}})
        variance = dataset.cumulant.sel(order=2)
    """
    if loading.is_importing:
        raise UserError(
            "a worker that loads this file for its function would start the sweep again; "
            'put the call of scca.run under `if __name__ == "__main__":`'
        )
    options = [] if cores is None else ["--cores", str(whole("cores", cores, 1, _MOST_CORES))]
    with tempfile.TemporaryDirectory(prefix="scca-") as folder:
        if isinstance(config, Mapping):
            settings = from_mapping(config, "config")
            file = Path(folder, "config.json")
            file.write_text(_as_json(config, settings))
            _check_functions(config, settings)
        elif isinstance(config, str | os.PathLike):
            file = Path(config).expanduser()
            settings = load(file)
        else:
            raise UserError(f"config must be a path or a mapping, but is {config!r:.60}")
        output = Path(settings.anchored().output)
        # A profile that SNAKEMAKE_PROFILE names must not move the results from where they are read.
        options += ["--directory", os.curdir, "--config", f"output={settings.output}"]
        error_file = Path(folder, "errors.jsonl")
        status = _call(["run", os.path.abspath(file), *options], error_file)
        if status:
            raise _failure(status, error_file)
    return _open(output / layout.DATASET)


def _check_functions(mapping: Mapping[str, Any], settings: Config) -> None:
    """Read the function of each observable, and compare it with any that the mapping holds."""
    with_code = with_functions(settings, files=[], start=Path(), origins={})
    for name, function in _given_functions(mapping):
        given_function.require_as_in_file(function, with_code, name)


def _given_functions(mapping: Mapping[str, Any]) -> Iterator[tuple[str, Callable[..., Any]]]:
    """Yield the name of each observable that has a Python function, with that function."""
    for key, section in mapping.items():
        if values.name(key) == keys.OBSERVABLES:
            for name, observable in (section or {}).items():
                yield from ((name, value) for value in observable.values() if callable(value))


def _as_json(mapping: Mapping[str, Any], settings: Config) -> str:
    """Write a mapping as a config file. The parameters of its `settings` keep their types."""
    typed = keys.canonical(document.from_python(mapping), origins={})
    if settings.observables:
        typed[keys.OBSERVABLES] = settings.resolved()[keys.OBSERVABLES]
    return json.dumps(typed)


def _open(path: Path) -> "xr.Dataset":
    """Open a dataset, and load as much of it as the memory should hold."""
    from scca.output import dataset_files  # only here, since the child imports this module too

    dataset = dataset_files.read(path)
    return dataset.load() if dataset.nbytes <= _MOST_BYTES else dataset_files.load_narrow(dataset)


def end_with_caller() -> None:
    """Stop this process once its input closes, as it does if the caller is interrupted or dies."""

    def watch() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def skip_config_warnings(file: str) -> None:
    """Keep the child from repeating the warnings that the caller gave when it read the config.

    A process gives each of them once, so the child reads the config once with no one to hear it.
    """
    with redirect_stderr(io.StringIO()), suppress(UserError):  # the run itself reports an error
        load(Path(file))


def _child_environment(error_file: Path) -> dict[str, str]:
    """The variables with which the child finds the caller's modules, and prints UTF-8 at once."""
    return bundled.environment() | {
        "PYTHONIOENCODING": "utf-8",
        "PYTHONUNBUFFERED": "1",
        ERROR_FILE_VARIABLE: str(error_file),
        imports.PATH_VARIABLE: os.pathsep.join(map(os.path.abspath, sys.path)),
    }


def _call(arguments: list[str], error_file: Path) -> int:
    """Run the command line, and return its exit status. It writes its errors to `error_file`.

    What it prints is printed again here, since a notebook would not show it otherwise.
    """
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", _CHILD, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=_child_environment(error_file),
        encoding="utf-8",
        errors="replace",
        start_new_session=True,  # or Ctrl-C would reach it twice
    )
    assert child.stdout
    try:
        for line in child.stdout:
            _show(line)
        return child.wait()
    finally:
        if child.returncode is None:
            last_lines, _ = child.communicate()  # closes its input, which stops it
            _show(last_lines)


def _failure(status: int, error_file: Path) -> Exception:
    """The exception for a run that has failed, with the errors that it has written down."""
    errors = []
    with suppress(FileNotFoundError, ValueError):  # a kill or a full disk may leave less
        for line in error_file.read_text(encoding="utf-8").splitlines():
            errors.append(json.loads(line))
    if not errors:
        return RuntimeError(f"the run ended with status {status}")
    kind = UserError if status == _USER_ERROR_STATUS else RuntimeError
    return kind("; ".join(errors))


def _show(text: str) -> None:
    """Print a text, with a mark in place of any character that the output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)
