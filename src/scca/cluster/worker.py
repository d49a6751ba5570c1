"""What a Dask worker runs."""

import pickle
import time
import traceback
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from importlib import import_module

from threadpoolctl import threadpool_limits

from scca import __version__
from scca.measurements.base import Workload
from scca.measurements.registry import MEASUREMENTS, OBSERVED
from scca.store.rows import Key, Rows
from scca.support import failures, printing
from scca.support.errors import Mistake, TaskFailed, UserError


def version() -> str:
    """The version of scca and the revisions of its measurements, which all workers must share."""
    revisions = ".".join(str(measurement.revision) for measurement in MEASUREMENTS)
    return f"{__version__} (revisions {revisions}.{OBSERVED.revision})"


def compute(workload: Workload, keys: Sequence[Key], expected: str) -> bytes:
    """Compute the blocks `keys` of a workload, if this worker has the `expected` version.

    Return the rows, the seconds of computing, the seconds of compiling, and what a user's function
    has printed. They are pickled together, since Dask would send each row apart.
    """
    from scca.support import compiling  # it loads numba, which only a worker needs

    if version() != expected:  # a worker may join after the cluster was checked
        raise UserError(f"a Dask worker has scca {version()}, but this run has {expected}")
    _use_one_thread()
    start = time.perf_counter()
    compiled_before = compiling.seconds()
    printed = printing.Printed()
    try:
        with printing.collected(printed) if workload.measurement.is_users else nullcontext():
            rows = _compute_rows(workload, keys)
    except Mistake as mistake:
        mistake.printed = str(printed)
        raise
    compiling_seconds = compiling.seconds() - compiled_before
    computing_seconds = time.perf_counter() - start - compiling_seconds
    return pickle.dumps((rows, computing_seconds, compiling_seconds, str(printed)))


def _compute_rows(workload: Workload, keys: Sequence[Key]) -> Rows:
    """Compute some blocks. An error that the run has no advice for becomes a `TaskFailed`."""
    try:
        return workload.measurement.compute(workload.series, keys)
    except (UserError, ModuleNotFoundError):
        raise
    except Exception as error:
        if failures.of_machine(error):
            raise
        task = f"a task of the {workload.measurement.label} at {workload.series.point}"
        failure = TaskFailed(task, failures.cause(error), traceback.format_exc())
    raise failure  # out here it has no link to the first error, which Dask may fail to pickle


@cache
def _use_one_thread() -> None:
    """Hold BLAS to one thread, whatever the variables were when this worker started."""
    import_module("scipy.linalg")  # it brings a BLAS of its own, which must be loaded to be found
    threadpool_limits(1)
