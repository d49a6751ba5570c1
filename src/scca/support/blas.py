"""Hold BLAS to one thread while a function runs.

scca's matrices are small and many. NumPy and SciPy each bring a BLAS, whose idle threads spin and
take the cores from the other's. So several threads are several times slower than one.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_callers = 0  # the setting is the whole process's, so the last caller to leave restores it


@contextmanager
def one_thread() -> Iterator[None]:
    """Use one thread within a `with` block, or within each call of a decorated function."""
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # its BLAS must be loaded to be found
    return ThreadpoolController()
