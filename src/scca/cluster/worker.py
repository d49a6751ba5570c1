"""What a Dask worker runs."""

import pickle
import time
import traceback
from collections.abc import Sequence
from functools import cache
from importlib import import_module

from threadpoolctl import threadpool_limits

from scca import __version__
from scca.measurements.base import Workload
from scca.measurements.registry import MEASUREMENTS
from scca.store.rows import Key
from scca.support import failures
from scca.support.errors import TaskFailed, UserError


def version() -> str:
    """What must be the same on every worker."""
    return f"{__version__} (revisions {'.'.join(str(one.revision) for one in MEASUREMENTS)})"


def compute(workload: Workload, keys: Sequence[Key], expected: str) -> bytes:
    """Return the rows, the seconds of computing and those of compiling.

    They are pickled together, since Dask would send each row apart.
    """
    from scca.cluster import compiling  # it loads numba, which only a worker needs

    if version() != expected:  # a worker may join after the cluster was checked
        raise UserError(f"a Dask worker has scca {version()}, but this run has {expected}")
    _use_one_thread()
    start = time.perf_counter()
    compiled_before = compiling.seconds()
    try:
        rows = workload.measurement.compute(workload.series, keys)
    except (UserError, ModuleNotFoundError):
        raise
    except Exception as error:
        if failures.of_machine(error):
            raise
        task = f"a task of the {workload.measurement.label} at {workload.series.point}"
        raise TaskFailed(task, failures.cause(error), traceback.format_exc()) from None
    compiled = compiling.seconds() - compiled_before
    computed = time.perf_counter() - start - compiled
    return pickle.dumps((rows, computed, compiled))


@cache
def _use_one_thread() -> None:
    """Hold BLAS to one thread, whatever the variables were when this worker started."""
    import_module("scipy.linalg")  # it brings a BLAS of its own, which must be loaded to be found
    threadpool_limits(1)
