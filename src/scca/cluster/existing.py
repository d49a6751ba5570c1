"""A Dask scheduler that someone else runs."""

import asyncio
import json
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from pathlib import Path

from distributed import Client

from scca.cluster import run_end, worker
from scca.cluster.route import Route
from scca.config.schema import Cluster
from scca.support.errors import UserError

_CONNECT_SECONDS = 10


class _ExistingRoute(Route):
    """The way to workers that someone else has started, and that outlive the run."""

    def end_functions_with_run(self) -> None:
        super().end_functions_with_run()
        self.client.register_plugin(run_end.OnScheduler(self.run))


@contextmanager
def existing(settings: Cluster) -> Iterator[Route]:
    """Connect to the scheduler that the config names, with Dask's own TLS settings."""
    key = f"cluster.{settings.routes[0]}"
    address = settings.address
    try:
        if settings.scheduler_file:
            description = json.loads(Path(settings.scheduler_file).read_bytes())
            address = description["address"]
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, LookupError, TypeError, RuntimeError) as error:
        where = address or settings.scheduler_file
        raise UserError(f"{key}: cannot reach the Dask scheduler at {where}: {error}") from None
    try:
        _require_same_version(client, key)
        yield _ExistingRoute(client)
    finally:
        with suppress(OSError, asyncio.CancelledError, futures.CancelledError):
            client.close()


def _require_same_version(client: Client, key: str) -> None:
    """Refuse a cluster in which any process lacks this scca. An error names the config's `key`."""

    def installed() -> str:  # nested, so that it travels whole to a process that lacks scca
        try:
            import scca
        except ImportError:
            return "no scca installed"
        try:
            from scca.cluster.worker import version
        except ImportError:
            return f"scca {scca.__version__}"
        return f"scca {version()}"

    versions = {f"the worker {name}": text for name, text in client.run(installed).items()}
    versions["the scheduler"] = client.run_on_scheduler(installed)
    ours = installed()
    for process, theirs in versions.items():
        if theirs != ours:
            raise UserError(
                f"{key}: {process} has {theirs}, but this run needs version {worker.version()}"
            )
