"""What Snakemake has been asked to do. All of it is read from public names."""

import os
import sys
from pathlib import Path
from typing import Any

from scca.support import bundled


class Settings:
    """The settings of the Snakemake workflow that is loading scca's Snakefile.

    How the workflow executes is known only once it builds its DAG, which is when it first calls
    the rules' functions.
    """

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        main = Path(workflow.main_snakefile).resolve()
        # Whether scca's Snakefile is the whole workflow, and no part of a user's.
        self.standalone = main in (bundled.SNAKEFILE.resolve(), bundled.ROOT_SNAKEFILE.resolve())
        self.spawned = not workflow.is_main_process  # by another Snakemake, to run a job

    @property
    def executes(self) -> bool:
        """Whether jobs are to run: not for a dry run, `--touch`, `--dag` and so on."""
        workflow = self.workflow
        return workflow.execution_settings is not None and not (workflow.dryrun or workflow.touch)

    @property
    def deletes_all(self) -> bool:
        """Whether `--delete-all-output` is to act, and on more than some chosen rules.

        Snakemake keeps this option in none of its settings, so only the command line shows it.
        There it may be abbreviated.
        """
        typed = any(word.startswith("--delete-a") for word in sys.argv[1:])
        dag = self.workflow.dag_settings
        rules_chosen = set(dag.targets) - {"all"} or dag.until or dag.omit_from
        return typed and not (rules_chosen or self.workflow.output_settings.dryrun)

    @property
    def forces(self) -> bool:
        """Whether any job is to run even though its results are there."""
        dag = self.workflow.dag_settings
        return bool(dag.forceall or dag.forcerun)

    @property
    def submits(self) -> bool:
        """Whether jobs run on a queue. A dry run shows that only by the limits that it takes."""
        if self.executes:
            return bool(self.workflow.non_local_exec or self.workflow.remote_exec)
        limits = self.workflow.resource_settings
        return limits.nodes is not None and limits.default_resources is not None

    @property
    def in_threads(self) -> bool:
        """Whether local jobs run in Snakemake's process, as `--force-use-threads` has them do."""
        execution = self.workflow.execution_settings
        if execution is None:
            return self.standalone
        return bool(execution.use_threads) and not self.workflow.subprocess_exec

    @property
    def cores(self) -> int:
        """The cores for local jobs."""
        limits = self.workflow.resource_settings
        cores = limits.local_cores if self.workflow.non_local_exec else limits.cores
        return cores or 1

    @property
    def explains_failures(self) -> bool:
        """Whether scca gives the cause of any job's failure."""
        if not self.workflow.non_local_exec:
            return True
        return self.workflow.executor_plugin.name == "scca-slurm"

    @property
    def goes_on_after_failure(self) -> bool:
        """Whether Snakemake still starts jobs once one has failed."""
        execution = self.workflow.execution_settings
        return bool(execution.keep_going or execution.retries)

    def quiet(self, topic: str) -> bool:
        """Whether `--quiet` covers a topic."""
        topics = {quiet.name.lower() for quiet in self.workflow.output_settings.quiet or ()}
        return bool(topics & {topic, "all"})

    def unsupported_option(self) -> str | None:
        """An option under which scca's jobs could not work, with the reason."""
        if self.workflow.storage_settings.default_storage_provider:
            return "--default-storage-provider: scca needs its output on a filesystem"
        if self.workflow.remote_execution_settings.immediate_submit:
            return "--immediate-submit: scca's jobs need their run to stay alive"
        return None

    def default_resource(self, name: str) -> int | None:
        """A value of `--default-resources`: 0 if it is an expression, and None if there is none."""
        defaults = self.workflow.resource_settings.default_resources
        resource = dict(defaults.items()).get(name) if defaults else None
        if resource is None or isinstance(resource, int):
            return resource
        if isinstance(resource, str) or resource.is_evaluable():
            return 0
        return resource.value

    def prefixed(self, folder: str) -> str:
        """Apply a module's `prefix` or `replace_prefix`, as Snakemake does to its rules' files."""
        modifier = self.workflow.modifier.path_modifier
        return os.path.dirname(modifier.replace_prefix(f"{folder}/"))

    def pending(self) -> set[str]:
        """The outputs of the jobs that are yet to finish, once the first may have started."""
        if not self.workflow.scheduler:
            return set()
        outputs: set[str] = set()
        for job in list(self.workflow.dag.needrun_jobs()):  # a copy, since jobs end meanwhile
            outputs.update(os.path.normpath(path) for path in job.output)
        return outputs
