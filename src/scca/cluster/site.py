"""A site's settings for one queue, from Dask's config. Each is read and checked here, once."""

import difflib
import os
import shlex
import shutil
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import dask
import dask_jobqueue  # noqa: F401 (it registers the defaults of jobqueue.yaml)
from dask.utils import parse_bytes
from pydantic import BeforeValidator, ConfigDict, PositiveInt, TypeAdapter

from scca.cluster.directives import Line, Options
from scca.support.errors import UserError

# Each form is a type, and how an error describes it.
_TEXT = (str, "a text")
_COUNT = (PositiveInt, "a whole number above 0")
_SIZE = (Annotated[int, BeforeValidator(lambda size: parse_bytes(str(size)))], "a size, as in 4GB")
_LIST = (list[str], "a list of texts")
_MAPPING = (dict[str, Any], "a mapping, as in {name: value}")

_FORMS: dict[str, tuple[Any, str]] = {
    "cores": _COUNT,
    "processes": _COUNT,
    "job-cpu": _COUNT,
    "ncpus": _COUNT,
    "memory": _SIZE,
    "mem": _SIZE,
    "disk": _SIZE,
    "worker-extra-args": _LIST,
    "job-script-prologue": _LIST,
    "job-extra-directives": _LIST,
    "job-directives-skip": _LIST,
    "submit-command-extra": _LIST,
    "cancel-command-extra": _LIST,
    "scheduler-options": _MAPPING,
    "use-stdin": (bool, "true or false"),
}
_OLD_NAMES = {
    "extra": "worker-extra-args",
    "env-extra": "job-script-prologue",
    "job-extra": "job-extra-directives",
    "header-skip": "job-directives-skip",
    "project": "account",  # on the queues that have an account
}
_NUMBERS_AS_TEXT = ConfigDict(coerce_numbers_to_str=True)

# The keys from which dask-jobqueue writes the directives that start with these words.
_KEYS_OF_DIRECTIVES = {
    "--cpus-per-task=": "job-cpu",
    "--mem=": "job-mem",
    "-n ": "ncpus",
    "-M ": "mem",
}
# sbatch prefers each of these variables to the option in a job's script.
_SLURM_VARIABLES = {
    "SBATCH_ACCOUNT": "--account",
    "SBATCH_CLUSTERS": "--clusters",
    "SBATCH_MEM_PER_CPU": "--mem-per-cpu",
    "SBATCH_MEM_PER_NODE": "--mem",
    "SBATCH_PARTITION": "--partition",
    "SBATCH_TIMELIMIT": "--time",
}
# The options of condor_submit that choose a schedd, as condor_q and condor_rm spell them.
_CONDOR_SERVER_OPTIONS = {"-name": "-name", "-remote": "-name", "-pool": "-pool"}


class Site:
    """What the section `jobqueue.<kind>` of Dask's config states, without the defaults."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._defaults = _section(dask.config.merge(*dask.config.defaults), kind)
        self._known = {*self._defaults, "walltime"}  # on HTCondor only the workers keep to that
        self.account_key = "account" if "account" in self._known else "project"
        self.settings: dict[str, Any] = {}
        for key, value in self._stated().items():
            self._add(key, value)

    def get(self, key: str, default: Any = None) -> Any:
        """The value of a key, or `default` if the site does not state it."""
        return self.settings.get(key, default)

    def name(self, key: str) -> str:
        """How a message names a key."""
        return f"jobqueue.{self.kind}.{key} in Dask's config"

    def refusal(self, key: str, reason: str) -> UserError:
        """The error for a setting that cannot be honoured."""
        return UserError(f"{self.name(key)} {reason}")

    def shell(self) -> str:
        """The path of the shell that `shebang` names, for a queue that ignores the `#!` line."""
        words = shlex.split(self.get("shebang", "/bin/bash").removeprefix("#!"))
        if words and Path(words[0]).name == "env":
            words = words[1:]
        path = shutil.which(words[0]) if len(words) == 1 else None
        if not path:
            raise self.refusal("shebang", "must name a shell, with no options, on this queue")
        return path

    def directives(self) -> list[Line]:
        """The directives that the site has written itself."""
        lines = []
        if spec := self.get("resource-spec"):
            lines.append(Line(f"-l {spec}", self.name("resource-spec")))
        extra = self.get("job-extra-directives", [])
        if isinstance(extra, dict):
            extra = [f"{name} = {value}" for name, value in extra.items()]
        return lines + [Line(text, self.name("job-extra-directives")) for text in extra]

    def overrides(self) -> list[Line]:
        """What the command that submits a job prefers to the directives in its script."""
        if self.kind == "slurm":
            return [
                Line(f"{option}={os.environ[variable]}", f"the variable {variable}")
                for variable, option in _SLURM_VARIABLES.items()
                if os.environ.get(variable)
            ]
        words = self.get("submit-command-extra", [])
        return [Line(word, self.name("submit-command-extra")) for word in words if "=" in word]

    def source_of(self, directive: str) -> str:
        """The name of the setting from which a job has a directive, or "" if it is scca's own."""
        for line in self.directives():
            if directive in line.text.splitlines():
                return line.source
        # scca may have added to the site's list of resources, but it keeps the first one.
        first_resource, _, _ = self.get("resource-spec", "").partition("=")
        if first_resource and directive.startswith(f"-l {first_resource}"):
            return self.name("resource-spec")
        for start, key in _KEYS_OF_DIRECTIVES.items():
            if key in self.settings and directive.startswith(start):
                return self.name(key)
        for key in ("queue", self.account_key):
            if key in self.settings and directive.rstrip('"').endswith(self.get(key)):
                return self.name(key)
        return ""

    def server_options(self) -> list[str]:
        """The options that point a queue's commands at the server to which the site submits."""
        if self.kind == "slurm":
            clusters = Options("slurm", self.directives() + self.overrides()).get("--clusters")
            return [f"--clusters={clusters.value}"] if clusters else []
        options = []
        for word, value in pairwise(self.get("submit-command-extra", [])):
            for name, spelling in _CONDOR_SERVER_OPTIONS.items():
                if len(word) > 1 and name.startswith(word):  # HTCondor takes abbreviations
                    options += [spelling, value]
        return options

    def _stated(self) -> dict[str, Any]:
        """The keys that the site has set.

        Dask's merged config hides a value that equals the default, and drops one that is not of
        the default's form. So the files and the variables are read again.
        """
        written = _section(dask.config.collect(), self.kind)
        merged = _section(dask.config.config, self.kind)
        changed = {key: value for key, value in merged.items() if value != self._defaults.get(key)}
        stated = written | changed
        return {key: value for key, value in stated.items() if value not in (None, "", [], {})}

    def _add(self, key: str, value: Any) -> None:
        """Keep a setting under the present name of its key."""
        present_name = _OLD_NAMES.get(key, key)
        if present_name not in self._known:
            present_name = key
        if present_name not in self._known:
            nearest = difflib.get_close_matches(key, self._known, n=1)
            advice = f"did you mean {nearest[0]}?" if nearest else "remove it, or set it to null"
            raise self.refusal(key, f"is no setting of this queue; {advice}")
        value = self._converted(key, present_name, value)
        if self.get(present_name, value) != value:
            raise self.refusal(present_name, "is also set under its old name; keep one of the two")
        self.settings[present_name] = value

    def _converted(self, key: str, present_name: str, value: Any) -> Any:
        """A value in the form that dask-jobqueue needs."""
        form, description = _FORMS.get(present_name, _TEXT)
        if (self.kind, present_name) == ("htcondor", "job-extra-directives"):
            form, description = _MAPPING
        try:
            return TypeAdapter(form, config=_NUMBERS_AS_TEXT).validate_python(value)
        except ValueError:
            raise self.refusal(key, f"is {value!r}, but must be {description}") from None


def _section(config: dict[str, Any], kind: str) -> dict[str, Any]:
    """A queue's section of a config of Dask. Dask takes _ and - in a key for the same."""
    section = dask.config.get(f"jobqueue.{kind}", None, config=config) or {}
    if not isinstance(section, dict):
        raise UserError(f"jobqueue.{kind} in Dask's config must be {_MAPPING[1]}")
    return {str(key).replace("_", "-"): value for key, value in section.items()}
