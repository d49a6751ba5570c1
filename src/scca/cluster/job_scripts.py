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
from scca.cluster.route import DASHBOARD_ADDRESS, NO_DASHBOARD
from scca.config import values
from scca.config.schema import Cluster
from scca.store import layout
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB, WORKER_ENVIRONMENT

_MEMORY_HEADROOM = 4 / 3  # a job asks for this many times its need, unless its memory is stated
_MARGINS_PER_WALLTIME = 5  # the margin that workers keep to their walltime is a fifth of it
_LONGEST_MARGIN_SECONDS = 300
_JOB_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "oar": "OARJob",
    "moab": "MoabJob",
    "htcondor": "HTCondorJob",
}


class JobScripts:
    """Writes and submits worker jobs. `task_mb` is the memory of the largest task."""

    def __init__(self, settings: Cluster, output: Path, task_mb: int) -> None:
        assert settings.jobqueue
        self.kind = settings.jobqueue
        self._settings = settings
        self._output = output

        self.cores = int(self._chosen("cores"))
        self._processes = int(self._site("processes") or 1)  # the kernels release the GIL
        if self.cores % self._processes:
            raise self._refusal("processes", f"does not divide the {self.cores} cores of a job")

        self._needed_mb = self._processes * LIBRARIES_MB + self.cores * task_mb
        self._memory_mb = self._memory_to_request()
        self._check_site_requests()

        # Dask ends each worker within `_stagger` of its lifetime, and so a margin or two before
        # the queue would kill it.
        self.walltime = self._walltime()
        margin = min(_LONGEST_MARGIN_SECONDS, self.walltime // _MARGINS_PER_WALLTIME)
        self.lifetime = self.walltime - margin * 3 // 2
        self._stagger = margin // 2

        self.logs = self._log_folder()
        self.interface = self._chosen("interface")
        self._queue_options = self._options_of_queue()

    def scheduler_options(self, security: Security | None) -> dict[str, Any]:
        """The arguments of the scheduler, such as the port that a firewall leaves open."""
        stated = self._site("scheduler-options") or {}
        site = {key.replace("-", "_"): value for key, value in stated.items()}
        if security and _sets_own_security(site):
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
        """The folder in which the workers can read their TLS keys."""
        site = self._site("shared-temp-directory")
        if site:
            return Path(values.path(site)).absolute()
        return self._output / layout.RUN

    def job(self, address: str, name: str, tls_arguments: list[str]) -> Any:
        """A dask-jobqueue job, whose workers are called `name` and connect to `address`."""
        module = import_module(f"dask_jobqueue.{self.kind}")
        job_class = getattr(module, _JOB_CLASSES[self.kind])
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
                job_script_prologue=self._prologue(),
                worker_extra_args=self._worker_arguments(tls_arguments),
                **self._queue_options,
            )

    def script(self, job: Any) -> str:
        """The text to submit. Directives cannot quote a path, so the logs' is made relative."""
        text = str(job.job_script())
        if not self.logs.is_relative_to(self._output):
            return text
        relative_logs = self.logs.relative_to(self._output)
        return text.replace(str(self.logs), str(relative_logs))

    def submit(self, job: Any) -> str:
        """Submit a job from the output folder, and return its id."""
        script = self.script(job)
        piped = getattr(job, "use_stdin", False)
        return queues.submit(self.kind, job.submit_command, script, self._output, piped=piped)

    def _site(self, key: str) -> Any:
        """What jobqueue.yaml says for a key, or None if that is only dask-jobqueue's default."""
        path = f"jobqueue.{self.kind}.{key}"
        defaults = dask.config.merge(*dask.config.defaults)
        default = dask.config.get(path, None, config=defaults)
        value = dask.config.get(path, None)
        return None if value == default else value

    def _chosen(self, key: str) -> Any:
        """The value of a key of `cluster`: the config's, or the site's, or scca's default."""
        ours = getattr(self._settings, key)
        if key in self._settings.model_fields_set:
            return ours
        return self._site(key) or ours

    def _refusal(self, key: str, reason: str) -> UserError:
        """The error for a setting of the site that cannot be honoured."""
        return UserError(f"jobqueue.{self.kind}.{key} in Dask's config {reason}")

    def _too_little_memory(self) -> str:
        return f"is too little: a job of {self.cores} cores needs {self._needed_mb}MB"

    def _memory_to_request(self) -> int:
        """The megabytes that a job asks for. A stated amount must cover what the job needs."""
        stated = self._chosen("memory")
        if not stated:
            return math.ceil(self._needed_mb * _MEMORY_HEADROOM)
        megabytes = parse_bytes(stated) // 10**6
        if megabytes >= self._needed_mb:
            return megabytes
        if self._settings.memory:
            raise UserError(f"cluster.memory: {stated} {self._too_little_memory()}")
        raise self._refusal("memory", self._too_little_memory())

    def _check_site_requests(self) -> None:
        """Refuse the site's own requests for memory and cores, if they are below a job's need.

        These keys replace what a job asks of the queue, but not what its workers use.
        """
        for key, default_unit in (("job-mem", "M"), ("mem", "")):
            size = str(self._site(key) or "")
            if size.isdigit():
                size += default_unit
            if size and parse_bytes(size) < self._needed_mb * 10**6:
                raise self._refusal(key, self._too_little_memory())
        for key in ("job-cpu", "ncpus"):
            cores = self._site(key)
            if cores and int(cores) < self.cores:
                raise self._refusal(key, f"is less than the {self.cores} cores of a job")

    def _walltime(self) -> int:
        """The seconds that a job asks for."""
        site = self._site("walltime")
        if not site or "walltime" in self._settings.model_fields_set:
            return self._settings.seconds
        duration = f"{site}:00" if self.kind == "lsf" else site  # LSF writes hours:minutes
        try:
            return values.seconds(duration)
        except UserError:
            reason = f"is {site}, which is no clear duration; quote it, or set cluster.walltime"
            raise self._refusal("walltime", reason) from None

    def _log_folder(self) -> Path:
        site = self._site("log-directory")
        folder = Path(values.path(site)) if site else self._output / layout.LOGS / "workers"
        return folder.absolute()

    def _prologue(self) -> list[str]:
        """The lines of a job's script that come before its workers start."""
        site_lines = self._site("job-script-prologue") or self._site("env-extra") or []
        variables = " ".join(f"{name}={value}" for name, value in WORKER_ENVIRONMENT.items())
        return [*site_lines, f"export {variables}"]

    def _worker_arguments(self, tls_arguments: list[str]) -> list[str]:
        """The arguments of `dask worker` that dask-jobqueue does not write itself."""
        arguments = ["--lifetime", f"{self.lifetime}s", "--lifetime-stagger", f"{self._stagger}s"]
        # The limit on memory is the queue's to enforce. Dask would pause a worker for ever.
        arguments += ["--memory-limit", "0"]
        arguments += ["--no-dashboard", "--dashboard-address", DASHBOARD_ADDRESS]
        arguments += map(shlex.quote, tls_arguments)
        arguments += self._site("worker-extra-args") or self._site("extra") or []
        return arguments

    def _site_directives(self) -> Any:
        """The site's own directives to the queue, under the present name of the key or its old."""
        return self._site("job-extra-directives") or self._site("job-extra")

    def _options_of_queue(self) -> dict[str, Any]:
        """The arguments of a job that differ from queue to queue.

        They ask for the cores, the memory, the queue and the account, which dask-jobqueue leaves
        out of the scripts of some queues.
        """
        if self.kind == "htcondor":
            return self._htcondor_options()
        account_key = "account" if self.kind in ("slurm", "pbs", "moab") else "project"
        options = {
            "queue": self._settings.queue,
            account_key: self._settings.account,
            "walltime": values.clock_time(self.walltime, with_seconds=self.kind != "lsf"),
        }
        if self.kind == "sge":
            options |= self._sge_options()
        elif self.kind in ("pbs", "moab"):
            options |= self._pbs_options()
        elif self.kind == "oar":
            name = self._site("memory-per-core-property-name") or "memcore"
            options["memory_per_core_property_name"] = name
        return options

    def _htcondor_options(self) -> dict[str, Any]:
        if self._settings.queue:
            raise UserError(
                "cluster.queue: HTCondor has no queues; choose machines under "
                "job-extra-directives in jobqueue.yaml"
            )
        directives = dict(self._site_directives() or {})
        if self._settings.account:
            directives["accounting_group"] = self._settings.account
        return {"disk": self._site("disk") or "1GB", "job_extra_directives": directives}

    def _sge_options(self) -> dict[str, Any]:
        """Ask SGE for the cores and the memory of a job, unless the site does so already."""
        directives = list(self._site_directives() or [])
        site_asks_for_cores = any(line.startswith("-pe") for line in directives)
        if self.cores > 1 and not site_asks_for_cores:
            directives.append(f"-pe smp {self.cores}")
        mb_per_core = math.ceil(self._memory_mb / self.cores)
        site_spec = self._site("resource-spec") or ""
        spec = _with_requests(site_spec, ",", {"mem": f"mem_free={mb_per_core}M"})
        return {"resource_spec": spec, "job_extra_directives": directives}

    def _pbs_options(self) -> dict[str, Any]:
        """Add the cores and the memory to the site's list of resources for PBS or Moab.

        If the site has no such list, dask-jobqueue writes a complete one.
        """
        site_spec = self._site("resource-spec")
        if not site_spec:
            return {}
        separator = ":" if "select" in site_spec else ","
        requests = {"ncpus|ppn|procs": f"ncpus={self.cores}", "mem": f"mem={self._memory_mb}MB"}
        return {"resource_spec": _with_requests(site_spec, separator, requests)}


def _sets_own_security(scheduler_options: dict[str, Any]) -> bool:
    """Whether a site gives its scheduler keys of its own, or a protocol other than TLS."""
    if scheduler_options.get("security"):
        return True
    protocol = scheduler_options.get("protocol", "tls")
    return not protocol.startswith("tls")


def _with_requests(spec: str, separator: str, requests: dict[str, str]) -> str:
    """Add requests to a site's list of resources.

    The key of each request is a pattern. The request is left out if the list already matches it.
    """
    entries = [spec] if spec else []
    entries += [request for pattern, request in requests.items() if not re.search(pattern, spec)]
    return separator.join(entries)
