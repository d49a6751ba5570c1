"""What a Dask worker runs."""

import pickle
import time
import traceback
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

from distributed import Reschedule
from threadpoolctl import threadpool_limits

from scca import __version__
from scca.measurements.base import Outcome, Workload
from scca.measurements.observables.observed import Observed
from scca.measurements.registry import MEASUREMENTS
from scca.store.rows import Key
from scca.support import failures
from scca.support.errors import Stopped, TaskFailed, UserError


def version() -> str:
    """The version of scca and the revisions of its measurements, which all workers must share."""
    revisions = ".".join(str(measurement.revision) for measurement in MEASUREMENTS)
    return f"{__version__} (revisions {revisions}.{Observed.revision})"


def compute(
    workload: Workload, keys: Sequence[Key], expected: str, run: str, pause: Any = None
) -> bytes:
    """Compute the blocks `keys` of a workload for a run, if this worker has the `expected` version.

    Return the `Outcome` and the seconds of computing. They are pickled together, since Dask would
    send each row apart.
    """
    if version() != expected:  # a worker may join after the cluster was checked
        raise UserError(f"a Dask worker has scca {version()}, but this run has {expected}")
    _prepare()
    start = time.perf_counter()
    outcome = _perform(workload, keys, run, pause)
    computing_seconds = time.perf_counter() - start - outcome.starting_seconds
    return pickle.dumps((outcome, computing_seconds))


def _perform(workload: Workload, keys: Sequence[Key], run: str, pause: Any) -> Outcome:
    """Compute some blocks. An error that the run has no advice for becomes a `TaskFailed`."""
    try:
        return workload.measurement.perform(workload.series, keys, run, pause)
    except Stopped:  # this worker is closing, or the run has gone
        raise Reschedule from None
    except (UserError, ModuleNotFoundError):
        raise
    except Exception as error:
        if failures.of_machine(error):
            raise
        task = f"a task of the {workload.measurement.label} at {workload.series.point}"
        failure = TaskFailed(task, failures.cause(error), traceback.format_exc())
    raise failure  # out here it has no link to the first error, which Dask may fail to pickle


@cache
def _prepare() -> None:
    """Load numba, and hold BLAS to one thread whatever the variables of this worker are."""
    import_module("scca.support.compiling")
    import_module("scipy.linalg")  # it brings a BLAS of its own, which must be loaded to be found
    threadpool_limits(1)
