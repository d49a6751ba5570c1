"""Dask workers on this machine."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask
from distributed import Client, LocalCluster

from scca.cluster import tls
from scca.cluster.route import LOOPBACK, NO_DASHBOARD, SETTINGS, Route
from scca.support import failures
from scca.support.errors import UserError

_LOCAL_SETTINGS = {
    "distributed.worker.multiprocessing-method": "forkserver",
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.worker.lifetime.duration": None,
    "distributed.scheduler.worker-ttl": None,  # nannies see a death, and clocks may be set
}


@contextmanager
def local(workers: int) -> Iterator[Route]:
    """Run worker processes on loopback. TLS keeps the host's other users out."""
    with ExitStack() as stack:
        scratch = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="scca-", ignore_cleanup_errors=True)
        )
        settings = SETTINGS | _LOCAL_SETTINGS | {"temporary-directory": scratch}
        stack.enter_context(dask.config.set(settings))
        cluster = _start_cluster(workers)
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        yield Route(client)


def _start_cluster(workers: int) -> LocalCluster:
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            security=tls.temporary(),
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            dashboard_address=None,
            scheduler_kwargs=NO_DASHBOARD,
        )
    except RuntimeError as error:
        cause = error.__cause__ or error
        reason = failures.of_machine(cause) or cause
        raise UserError(f"cannot start Dask workers: {reason}") from None
