"""The job that starts Dask workers, from the config and the site's jobqueue.yaml.

A key that the config states comes first, then the site's setting, then scca's default. The finished
job is read back, and refused unless what it asks for covers what its workers use.
"""

import math
import shlex
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from distributed import Security

from scca.cluster.queues import commands
from scca.cluster.queues.directives import Line
from scca.cluster.queues.job_requests import Request, Resource
from scca.cluster.route import NO_DASHBOARD
from scca.cluster.site import grants, queue_options
from scca.cluster.site.settings import Site
from scca.cluster.site.worker_options import WorkerOptions
from scca.config import values
from scca.config.schema import Cluster
from scca.store import layout
from scca.support import process_setup
from scca.support.errors import UserError
from scca.support.messages import counted, say_once

_MEMORY_HEADROOM = 4 / 3  # a job asks for this many times its need, unless its memory is stated
_JOB_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "oar": "OARJob",
    "moab": "MoabJob",
    "htcondor": "HTCondorJob",
}
_NO_ARGUMENTS_OF_A_JOB = ("name", "walltime", "scheduler-options", "shared-temp-directory")


class JobScripts:
    """Writes, submits and cancels worker jobs. `task_mb` is the memory of the largest task."""

    def __init__(self, settings: Cluster, output: Path, task_mb: int) -> None:
        assert settings.jobqueue
        self.kind = settings.jobqueue
        self._settings = settings
        self._site = Site(self.kind)
        grants.put_config_first(settings, self._site)
        self._output = output
        self._task_mb = task_mb

        self.cores: int = self._chosen("cores")
        self.logs = self._log_folder()
        self.interface = self._chosen("interface")
        self.server = self._site.server_options()
        self.walltime = self._walltime()
        self._worker_options = WorkerOptions(self._site, self.walltime)
        self.lifetime = self._worker_options.lifetime

        self.processes = self._most_processes()
        self._trial_job = self._job(self.processes)
        grants.warn_of_missing(self._final_requests(self._trial_job), settings, self._site)

    def scheduler_options(self, security: Security | None) -> dict[str, Any]:
        """The arguments of the scheduler, such as the port that a firewall leaves open."""
        stated = self._site.get("scheduler-options", {})
        site = {key.replace("-", "_"): value for key, value in stated.items()}
        if security and _sets_own_security(site):
            raise self._site.refusal(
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
        site = self._site.get("shared-temp-directory")
        if site:
            return Path(values.path(site)).absolute()
        return self._output / layout.RUN

    def job(self, address: str, name: str, tls_arguments: list[str]) -> Any:
        """A dask-jobqueue job, whose workers are called `name` and connect to `address`."""
        return self._job(self.processes, address, name, tls_arguments)

    def script(self, job: Any) -> str:
        """The text to submit."""
        script = job.job_script()
        if interpreter := queue_options.inner_shell(self._site):
            start, header, commands = script.partition(job.job_header)
            handing_over = shlex.join(["exec", *interpreter, "-c", commands])
            script = f"{start}{header}\n{handing_over}\n"
        return self._with_relative_logs(script)

    def submit(self, job: Any) -> str:
        """Submit a job from the output folder, and return its id."""
        script = self.script(job)
        piped = getattr(job, "use_stdin", False)
        command = job.submit_command
        for variable in self._site.unset_variables:
            command = f"env -u {variable} {command}"
        return commands.submit(self.kind, command, script, self._output, piped=piped)

    def cancel(self, job_id: str) -> None:
        """Take a job out of the queue to which it was submitted."""
        command = shlex.split(self._trial_job.cancel_command)
        if not set(self.server) <= set(command):  # `cancel-command-extra` may name it already
            command += self.server
        commands.run([*command, job_id])

    def sources(self) -> dict[Resource, str]:
        """The names of the site's settings that have the last word on parts of the request."""
        requests = self._final_requests(self._trial_job)
        sources = {request.resource: request.line.source for request in requests}
        return {resource: source for resource, source in sources.items() if source}

    def _chosen(self, key: str) -> Any:
        """The value of a key of `cluster`: the config's, or the site's, or scca's default."""
        ours = getattr(self._settings, key)
        if key in self._settings.model_fields_set:
            return ours
        return self._site.get(key, ours)

    def _most_processes(self) -> int:
        """The processes of a job: one for each core, or as many as the settings allow.

        Work that holds the GIL uses only one core in each process.
        """
        stated = self._site.get("processes")
        if stated and self.cores % stated:
            raise self._site.refusal(
                "processes", f"does not divide the {self.cores} cores of a job"
            )
        divisors = [count for count in range(self.cores, 0, -1) if self.cores % count == 0]
        refusals = []
        for processes in [stated] if stated else divisors:
            try:
                self._check(processes)
            except UserError as refusal:
                refusals.append(refusal)
                continue
            if refusals:
                say_once(
                    f"warning: work that holds the GIL will use only {processes} of a job's "
                    f"{self.cores} cores. With a process for each core, {refusals[0]}"
                )
            return processes
        raise refusals[-1]

    def _check(self, processes: int) -> None:
        """Refuse the setting under which a job of some processes could not work."""
        self._worker_options.check(self.cores, processes)
        requests = self._final_requests(self._job(processes))
        grants.require_cover(requests, self._usage(processes), self._settings, self._site)
        files_of_a_job = 4 + 4 * processes  # the scheduler's connections to its workers
        process_setup.require_limits(files=128 + self._settings.jobs * files_of_a_job, threads=32)

    def _usage(self, processes: int) -> grants.Usage:
        return grants.Usage(self.cores, processes, self._task_mb, self.walltime)

    def _final_requests(self, job: Any) -> list[Request]:
        """What a job asks of the queue, once all the settings have had their say."""
        if self.kind == "htcondor":
            texts = [f"{name} = {value}" for name, value in job.job_header_dict.items()]
        else:
            header = self._with_relative_logs(job.job_header)
            texts = [line.partition(" ")[2] for line in header.splitlines()]  # without #SBATCH
        lines = [Line(text, self._site.source_of(text)) for text in texts]
        return self._site.read(lines + self._site.overrides())

    def _job(
        self, processes: int, address: str = "", name: str = "", tls_arguments: Sequence[str] = ()
    ) -> Any:
        """A dask-jobqueue job of some processes. Without an address, it is only for reading."""
        site = self._site
        memory_mb = self._memory_to_request(processes)
        wanted = queue_options.Wanted(
            self.cores,
            memory_mb,
            self.walltime,
            self._settings.queue,
            self._settings.account,
            self.logs,
        )
        # The site's settings, then scca's, and last those that depend on the queue.
        arguments = {
            key.replace("-", "_"): value
            for key, value in site.settings.items()
            if key not in _NO_ARGUMENTS_OF_A_JOB
        }
        arguments |= {
            "name": name,
            "cores": self.cores,
            "processes": processes,
            "nanny": processes > 1,
            "memory": f"{memory_mb}MB",
            "interface": self.interface,
            "log_directory": str(self.logs),
            "python": site.get("python", shlex.quote(sys.executable)),
            "job_name": site.get("name", "scca-worker"),
            "job_script_prologue": self._prologue(),
            "worker_extra_args": self._worker_options.words(name, tls_arguments),
            "job_extra": [],  # or dask-jobqueue would read this old key again
        }
        arguments |= queue_options.of_queue(site, wanted)
        return self._new_job(address, arguments)

    def _new_job(self, address: str, arguments: dict[str, Any]) -> Any:
        """Call dask-jobqueue's class for the jobs of this queue."""
        module = import_module(f"dask_jobqueue.{self.kind}")
        job_class = getattr(module, _JOB_CLASSES[self.kind])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # about old names of the site's keys
            try:
                job = job_class(address, **arguments)
            except KeyError as error:  # dask-jobqueue looks up only these two keys in tables
                key = "lsf-units" if self.kind == "lsf" else "job-directives-skip"
                raise self._site.refusal(key, f"has {error}, which is unknown") from None
        if self.kind == "htcondor":  # where dask-jobqueue's /bin/sh may lack `source`
            job.executable = queue_options.BASH
        return job

    def _memory_to_request(self, processes: int) -> int:
        """The megabytes that a job asks for. A stated amount must cover what the job needs."""
        needed_mb = self._usage(processes).memory_mb
        stated = self._chosen("memory")
        if not stated:
            return math.ceil(needed_mb * _MEMORY_HEADROOM)
        megabytes = values.megabytes(stated) if self._settings.memory else stated // 10**6
        if megabytes >= needed_mb:
            return megabytes
        too_little = f"is too little: a job of {counted(self.cores, 'core')} needs {needed_mb}MB"
        if self._settings.memory:
            raise UserError(f"cluster.memory: {stated} {too_little}")
        raise self._site.refusal("memory", too_little)

    def _walltime(self) -> int:
        """The seconds that a job asks for: the config's, or the least that the site states."""
        if "walltime" in self._settings.model_fields_set:
            return self._settings.seconds
        return self._site.walltime() or self._settings.seconds

    def _log_folder(self) -> Path:
        site = self._site.get("log-directory")
        folder = Path(values.path(site)) if site else self._output / layout.LOGS / "workers"
        return folder.absolute()

    def _with_relative_logs(self, text: str) -> str:
        """Make the logs' path in a script relative, since directives cannot quote a path."""
        if not self.logs.is_relative_to(self._output):
            return text
        relative_logs = self.logs.relative_to(self._output)
        return text.replace(str(self.logs), str(relative_logs))

    def _prologue(self) -> list[str]:
        """The lines of a job's script that come before its workers start."""
        variables = [f"{name}={value}" for name, value in process_setup.WORKER_ENVIRONMENT.items()]
        export = f"export {' '.join(variables)}"
        return [*self._site.get("job-script-prologue", []), export]


def _sets_own_security(scheduler_options: dict[str, Any]) -> bool:
    """Whether a site gives its scheduler keys of its own, or a protocol other than TLS."""
    if scheduler_options.get("security"):
        return True
    protocol = scheduler_options.get("protocol", "tls")
    return not protocol.startswith("tls")
