"""Start a Dask cluster, or reach one."""

import json
import logging
import math
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from scca.cluster import worker
from scca.config.schema import Cluster
from scca.store import layout
from scca.support.errors import UserError
from scca.support.machine import ONE_THREAD

_LOOPBACK = "127.0.0.1"
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
_CONNECT_SECONDS = 10
_SETTINGS = {
    "distributed.scheduler.allowed-failures": 10,  # time limits and kills are no fault of a task
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "200ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.nanny.pre-spawn-environ": ONE_THREAD,
}

_FROM_FORK_SERVER = {"distributed.worker.multiprocessing-method": "forkserver"}


@contextmanager
def local(workers: int) -> Iterator[Client]:
    """Run worker processes on loopback. TLS keeps the host's other users out."""
    with (
        tempfile.TemporaryDirectory(prefix="scca-", ignore_cleanup_errors=True) as scratch,
        dask.config.set({**_SETTINGS, **_FROM_FORK_SERVER, "temporary-directory": scratch}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            security=Security.temporary(),
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            dashboard_address=None,
            scheduler_kwargs=_NO_DASHBOARD,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def jobqueue(settings: Cluster, worker_mb: int) -> Iterator[Client]:
    """Submit workers as the work needs them. The current folder must be the output."""
    import dask_jobqueue

    kind = settings.jobqueue
    name = next(name for name in dir(dask_jobqueue) if name.lower() == f"{kind}cluster")
    margin = min(300, settings.seconds // 5)
    lifetime = ["--lifetime", f"{settings.seconds - margin * 3 // 2}s"]
    lifetime += ["--lifetime-stagger", f"{margin // 2}s"]
    prologue = [
        *(dask.config.get(f"jobqueue.{kind}.job-script-prologue", None) or []),
        f"cd {shlex.quote(str(Path.cwd()))}",  # jobqueue does not quote the paths of the TLS keys
    ]
    memory = settings.memory or f"{math.ceil(worker_mb * settings.cores / 1000)}GB"
    options: dict[str, Any] = {
        "cores": settings.cores,
        "processes": 1,  # the kernels release the GIL, and jobqueue replaces whole jobs only
        "memory": memory,
        "interface": settings.interface,
        "security": True if settings.tls else None,
        "shared_temp_directory": layout.RUN,
        "log_directory": "logs/workers",
        "python": shlex.quote(sys.executable),
        "job_name": "scca-worker",
        "job_script_prologue": prologue,
        "worker_extra_args": [*lifetime, "--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"],
        "scheduler_options": _NO_DASHBOARD,
    }
    if kind == "htcondor":  # it has no queues or time limits of this form
        options["disk"] = "1GB"
    else:
        account = "account" if kind in ("slurm", "pbs", "moab") else "project"
        walltime = settings.walltime[:-3] if kind == "lsf" else settings.walltime
        options |= {"queue": settings.queue, account: settings.account, "walltime": walltime}
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        try:
            cluster = stack.enter_context(getattr(dask_jobqueue, name)(**options))
            cluster.sync(_trial_job, cluster)
        except (OSError, RuntimeError, ValueError) as error:
            raise UserError(f"cluster.jobqueue: cannot submit to {kind}: {error}") from None
        # Tasks are short and few are submitted ahead, so each waiting one should call for a core.
        cluster.adapt(
            minimum_jobs=0, maximum_jobs=settings.jobs, target_duration="100ms", wait_count=20
        )
        yield stack.enter_context(Client(cluster, set_as_default=False))


async def _trial_job(cluster: Any) -> None:
    """Submit a job and cancel it. Adaptive scaling would retry a refused job for ever."""
    job = cluster.job_cls(cluster.scheduler_address, name="trial", **cluster.new_spec["options"])
    await job.start()
    await job.close()


@contextmanager
def existing(settings: Cluster) -> Iterator[Client]:
    """Use a scheduler that someone else runs, with Dask's own TLS settings."""
    key = f"cluster.{settings.routes[0]}"
    address = settings.address
    try:
        if settings.scheduler_file:
            address = json.loads(Path(settings.scheduler_file).read_bytes())["address"]
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, LookupError, TypeError, RuntimeError) as error:
        where = address or settings.scheduler_file
        raise UserError(f"{key}: cannot reach the Dask scheduler at {where}: {error}") from None
    with client:
        _require_same_version(client, key)
        yield client


def _require_same_version(client: Client, key: str) -> None:
    def installed() -> str:  # nested, so that it travels whole to a process that lacks scca
        try:
            from scca.cluster.worker import version
        except ImportError:
            return "no scca installed"
        return f"scca {version()}"

    found = {f"the worker {name}": text for name, text in client.run(installed).items()}
    found["the scheduler"] = client.run_on_scheduler(installed)
    for who, text in found.items():
        if text != installed():
            raise UserError(
                f"{key}: {who} has {text}, but this run needs version {worker.version()}"
            )
