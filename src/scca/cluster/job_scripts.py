"""The job that starts Dask workers, from the config and the site's jobqueue.yaml.

A key that the config states comes first, then the site's setting, then scca's default.
"""

import math
import re
import shlex
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import dask
import dask_jobqueue  # noqa: F401 (it registers the defaults of jobqueue.yaml)
from dask.utils import parse_bytes
from distributed import Security

from scca.cluster import queues
from scca.cluster.route import NO_DASHBOARD
from scca.config import values
from scca.config.schema import Cluster
from scca.store import layout
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB, WORKER_ENVIRONMENT

_HEADROOM = 4 / 3
_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "oar": "OARJob",
    "moab": "MoabJob",
    "htcondor": "HTCondorJob",
}


class JobScripts:
    """Writes, submits and cancels worker jobs. `task_mb` is the memory of the largest task."""

    def __init__(self, settings: Cluster, output: Path, task_mb: int) -> None:
        assert settings.jobqueue
        self.kind, self._settings, self._output = settings.jobqueue, settings, output
        self.cores = int(self._chosen("cores"))
        self._processes = int(self._site("processes") or 1)  # the kernels release the GIL
        if self.cores % self._processes:
            raise self._refusal("processes", f"does not divide the {self.cores} cores of a job")
        self._needed_mb = self._processes * LIBRARIES_MB + self.cores * task_mb
        self._memory_mb = self._memory()
        self.walltime = self._walltime()
        margin = min(300, self.walltime // 5)
        self.lifetime, self._stagger = self.walltime - margin * 3 // 2, margin // 2
        site_logs = self._site("log-directory")
        self.logs = Path(
            values.path(site_logs) if site_logs else output / layout.LOGS / "workers"
        ).absolute()
        self.interface = self._chosen("interface")
        self._queue_options = self._options_of_queue()

    def scheduler_options(self, security: Security | None) -> dict[str, Any]:
        """The arguments of the scheduler, such as the port that a firewall leaves open."""
        site = {k.replace("-", "_"): v for k, v in (self._site("scheduler-options") or {}).items()}
        if security and (site.get("security") or site.get("protocol", "tls")[:3] != "tls"):
            raise self._refusal(
                "scheduler-options", "sets its own security; set cluster.tls: false"
            )
        options = NO_DASHBOARD | {"port": 0, "protocol": "tls" if security else None}
        if "dashboard_address" in site:
            options["dashboard"] = True
        if "host" not in site:
            options["interface"] = self.interface
        return options | {"security": security} | site

    def key_folder(self) -> Path:
        """Where the workers can read their TLS keys."""
        site = self._site("shared-temp-directory")
        return Path(values.path(site)).absolute() if site else self._output / layout.RUN

    def job(self, address: str, name: str, keys: list[str]) -> Any:
        """A dask-jobqueue job, whose workers are called `name` and take the arguments `keys`."""
        arguments = [
            *("--lifetime", f"{self.lifetime}s", "--lifetime-stagger", f"{self._stagger}s"),
            *("--memory-limit", "0"),  # it is the queue's to enforce; Dask would pause for ever
            *("--no-dashboard", "--dashboard-address", NO_DASHBOARD["dashboard_address"]),
            *map(shlex.quote, keys),
            *(self._site("worker-extra-args") or self._site("extra") or []),
        ]
        prologue = [
            *(self._site("job-script-prologue") or self._site("env-extra") or []),
            "export " + " ".join(f"{key}={value}" for key, value in WORKER_ENVIRONMENT.items()),
        ]
        job_class = getattr(import_module(f"dask_jobqueue.{self.kind}"), _CLASSES[self.kind])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # about old names of the site's keys
            return job_class(
                address,
                name=name,
                cores=self.cores,
                processes=self._processes,
                nanny=self._processes > 1,
                memory=f"{self._memory_mb}MB",
                interface=self.interface,
                log_directory=str(self.logs),
                python=self._site("python") or shlex.quote(sys.executable),
                job_name=self._site("name") or "scca-worker",
                job_script_prologue=prologue,
                worker_extra_args=arguments,
                **self._queue_options,
            )

    def script(self, job: Any) -> str:
        """The text to submit. Directives cannot quote a path, so the logs' is made relative."""
        if not self.logs.is_relative_to(self._output):
            return str(job.job_script())
        return str(job.job_script()).replace(
            str(self.logs), str(self.logs.relative_to(self._output))
        )

    def submit(self, job: Any) -> str:
        """Submit a job from the output folder, and return its id."""
        piped = getattr(job, "use_stdin", False)
        return queues.submit(
            self.kind, job.submit_command, self.script(job), self._output, piped=piped
        )

    def _site(self, key: str) -> Any:
        """What jobqueue.yaml says, unless that is only dask-jobqueue's default."""
        path = f"jobqueue.{self.kind}.{key}"
        value = dask.config.get(path, None)
        default = dask.config.get(path, None, config=dask.config.merge(*dask.config.defaults))
        return None if value == default else value

    def _chosen(self, key: str) -> Any:
        ours = getattr(self._settings, key)
        return ours if key in self._settings.model_fields_set else self._site(key) or ours

    def _refusal(self, key: str, reason: str) -> UserError:
        return UserError(f"jobqueue.{self.kind}.{key} in Dask's config {reason}")

    def _memory(self) -> int:
        stated = self._chosen("memory")
        megabytes = parse_bytes(stated) // 10**6 if stated else self._needed_mb * _HEADROOM
        shortfall = f"is too little: a job of {self.cores} cores needs {self._needed_mb}MB"
        if megabytes < self._needed_mb:
            if self._settings.memory:
                raise UserError(f"cluster.memory: {stated} {shortfall}")
            raise self._refusal("memory", shortfall)
        for key, unit in (("job-mem", "M"), ("mem", "")):  # they replace the request, not the need
            if site := str(self._site(key) or ""):
                size = parse_bytes(site + unit if site.isdigit() else site)
                if size < self._needed_mb * 10**6:
                    raise self._refusal(key, shortfall)
        for key in ("job-cpu", "ncpus"):
            if int(self._site(key) or self.cores) < self.cores:
                raise self._refusal(key, f"is less than the {self.cores} cores of a job")
        return math.ceil(megabytes)

    def _walltime(self) -> int:
        site = self._site("walltime")
        if not site or "walltime" in self._settings.model_fields_set:
            return self._settings.seconds
        try:
            return values.seconds(f"{site}:00" if self.kind == "lsf" else site)
        except UserError:
            reason = f"is {site}, which is no clear duration; quote it, or set cluster.walltime"
            raise self._refusal("walltime", reason) from None

    def _options_of_queue(self) -> dict[str, Any]:
        """Ask for the cores, memory, queue and account, which dask-jobqueue leaves out of some."""
        queue, account = self._settings.queue, self._settings.account
        directives = self._site("job-extra-directives") or self._site("job-extra")
        if self.kind == "htcondor":
            if queue:
                raise UserError(
                    "cluster.queue: HTCondor has no queues; choose machines under "
                    "job-extra-directives in jobqueue.yaml"
                )
            directives = dict(directives or {}) | ({"accounting_group": account} if account else {})
            return {"disk": self._site("disk") or "1GB", "job_extra_directives": directives}
        walltime = values.duration(f"{self.walltime}s")
        options: dict[str, Any] = {
            "queue": queue,
            "account" if self.kind in ("slurm", "pbs", "moab") else "project": account,
            "walltime": walltime[:-3] if self.kind == "lsf" else walltime,
        }
        spec, directives = self._site("resource-spec") or "", list(directives or [])
        if self.kind == "sge":
            if self.cores > 1 and not any(line.startswith("-pe") for line in directives):
                directives.append(f"-pe smp {self.cores}")
            memory = f"mem_free={math.ceil(self._memory_mb / self.cores)}M"
            options["resource_spec"] = _completed(spec, ",", {"mem": memory})
            options["job_extra_directives"] = directives
        elif self.kind in ("pbs", "moab") and spec:
            wanted = {"ncpus|ppn|procs": f"ncpus={self.cores}", "mem": f"mem={self._memory_mb}MB"}
            options["resource_spec"] = _completed(spec, ":" if "select" in spec else ",", wanted)
        elif self.kind == "oar":
            name = self._site("memory-per-core-property-name") or "memcore"
            options["memory_per_core_property_name"] = name
        return options


def _completed(spec: str, separator: str, wanted: dict[str, str]) -> str:
    """Add to a site's resources each request whose pattern they lack."""
    added = [request for pattern, request in wanted.items() if not re.search(pattern, spec)]
    return separator.join(filter(None, [spec, *added]))
