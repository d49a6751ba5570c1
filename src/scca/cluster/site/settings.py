"""A site's settings for one queue, from Dask's config. Each is read and checked here, once."""

import difflib
import math
import os
import re
from contextlib import suppress
from itertools import pairwise, takewhile
from typing import Any

import dask
from dask_jobqueue.lsf import lsf_detect_units  # the package also registers its defaults

from scca.cluster.queues import amounts, job_requests
from scca.cluster.queues.directives import Line, Options
from scca.cluster.queues.grid_engine import GridEngine
from scca.cluster.queues.job_requests import Request, Resource
from scca.cluster.site import value_forms
from scca.config import values
from scca.support.errors import UserError
from scca.support.messages import say_once

_OLD_NAMES = {
    "extra": "worker-extra-args",
    "env-extra": "job-script-prologue",
    "job-extra": "job-extra-directives",
    "header-skip": "job-directives-skip",
    "project": "account",  # on the queues that have an account
}
_DIRECTIVE = re.compile(r"#(?:SBATCH|PBS|MSUB|BSUB|OAR|\$)\s+(.*)")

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
    "SBATCH_EXCLUSIVE": "--exclusive",
    "SBATCH_MEM_PER_CPU": "--mem-per-cpu",
    "SBATCH_MEM_PER_NODE": "--mem",
    "SBATCH_OVERCOMMIT": "--overcommit",
    "SBATCH_PARTITION": "--partition",
    "SBATCH_TIMELIMIT": "--time",
}
# How each queue reads the key `walltime`, which dask-jobqueue would pass on as it is.
_TIME_READERS = {
    "slurm": amounts.slurm_seconds,
    "pbs": amounts.seconds,
    "moab": amounts.seconds,
    "sge": amounts.sge_seconds,
    "lsf": amounts.lsf_seconds,
    "oar": amounts.seconds_from_hours,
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
        self.grid_engine = GridEngine()
        self.settings: dict[str, Any] = {}
        self.unset_variables: list[str] = []  # which the command that submits must not see
        stated = self._stated()
        # A key's present name comes first, since it has the word over the old one.
        for key in sorted(stated, key=lambda key: key in _OLD_NAMES):
            self._add(key, stated[key])

    def get(self, key: str, default: Any = None) -> Any:
        """The value of a key, or `default` if the site does not state it."""
        return self.settings.get(key, default)

    def name(self, key: str) -> str:
        """How a message names a key."""
        return f"jobqueue.{self.kind}.{key} in Dask's config"

    def refusal(self, key: str, reason: str) -> UserError:
        """The error for a setting that cannot be honoured."""
        return UserError(f"{self.name(key)} {reason}")

    def warn(self, key: str, reason: str) -> None:
        """Tell the user of a setting that the run goes on without."""
        say_once(f"warning: {self.name(key)} {reason}")

    def interpreter(self) -> list[str]:
        """The words of the site's `#!` line, or none if that is dask-jobqueue's own."""
        shebang = self.get("shebang", self._defaults["shebang"])
        if shebang == self._defaults["shebang"]:
            return []
        return str(shebang).removeprefix("#!").split()

    def directives(self) -> list[Line]:
        """The directives that the site gives dask-jobqueue for the header of a job."""
        lines = []
        if spec := self.get("resource-spec"):
            lines.append(Line(f"-l {spec}", self.name("resource-spec")))
        for text in self.get("job-extra-directives", []):
            lines.append(Line(text, self.name("job-extra-directives")))
        return lines

    def overrides(self) -> list[Line]:
        """What the queue prefers to the header of a job."""
        if self.kind == "htcondor":
            key = "submit-command-extra"
            return [Line(word, self.name(key)) for word in self.get(key, []) if "=" in word]
        return self._directives_in_prologue() + list(self._variables().values())

    def read(self, lines: list[Line]) -> list[Request]:
        """What some directives ask of the site's queue."""
        lsf_units = self.get("lsf-units") or lsf_detect_units()
        return job_requests.read(self.kind, lines, lsf_units[0].lower(), self.grid_engine)

    def requests(self) -> list[Request]:
        """What the site's own directives ask for."""
        return self.read(self.directives() + self.overrides())

    def walltime(self) -> int | None:
        """The seconds of the shortest time limit that the site states, if it states any."""
        limits = [each.amount for each in self.requests() if each.resource is Resource.WALLTIME]
        if "walltime" in self.settings:
            limits.append(self._seconds_of_walltime())
        return min((int(limit) for limit in limits if limit < math.inf), default=None)

    def leave_out(self, line: Line) -> bool:
        """Keep a directive or a variable from all jobs, and return whether that was possible.

        It is not if the directive has several options, or is part of another setting.
        """
        for variable, its_line in self._variables().items():
            if its_line == line:
                self.unset_variables.append(variable)
                return True
        extra = self.get("job-extra-directives", [])
        if line.text in extra and len(Options(self.kind, [line])) == 1:
            extra.remove(line.text)
            return True
        return False

    def source_of(self, directive: str) -> str:
        """The name of the setting from which a job has a directive, or "" if it is scca's own."""
        for line in self.directives():
            if directive in line.text.splitlines():
                return line.source
        # scca may have added to a list of resources, but it keeps the first one.
        for line in self.directives():
            start, equals, _ = line.text.partition("=")
            if start.startswith("-l") and directive.startswith(start + equals):
                return line.source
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

    def _directives_in_prologue(self) -> list[Line]:
        """The lines of the prologue that the queue takes for directives."""
        key = "job-script-prologue"
        texts = "\n".join(self.get(key, [])).splitlines()
        if self.kind not in ("sge", "oar"):  # the others read only as far as the first command
            texts = list(takewhile(lambda text: not text or text.startswith("#"), texts))
        matches = filter(None, map(_DIRECTIVE.match, texts))
        return [Line(match[1], self.name(key)) for match in matches]

    def _variables(self) -> dict[str, Line]:
        """The variables that sbatch would read, each as a directive."""
        if self.kind != "slurm":
            return {}
        return {
            variable: Line(f"{option}={os.environ[variable]}", f"the variable {variable}")
            for variable, option in _SLURM_VARIABLES.items()
            if os.environ.get(variable) and variable not in self.unset_variables
        }

    def _seconds_of_walltime(self) -> float:
        """Read the key `walltime` as the queue would, or else as a duration of scca's config."""
        walltime = self.get("walltime")
        reason = f"is {walltime}, which is no clear duration; quote it, or set cluster.walltime"
        # YAML reads a bare 12:00:00 as 43200, which these queues take for minutes or for hours.
        if self.kind in ("slurm", "oar") and isinstance(walltime, int) and walltime >= 60:
            raise self.refusal("walltime", reason)
        with suppress(KeyError, ValueError):
            return _TIME_READERS[self.kind](str(walltime))
        try:
            return values.seconds(walltime)
        except UserError:
            raise self.refusal("walltime", reason) from None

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
        present_name = key if key == self.account_key else _OLD_NAMES.get(key, key)
        if present_name not in self._known:
            nearest = difflib.get_close_matches(key, self._known, n=1)
            advice = f"; did you mean {nearest[0]}?" if nearest else ""
            self.warn(key, f"is no setting of this queue, and has no effect{advice}")
            return
        try:
            value = value_forms.converted(self.kind, present_name, value)
        except ValueError as error:
            raise self.refusal(key, f"is {value!r}, but must be {error}") from None
        if self.settings.setdefault(present_name, value) != value:
            self.warn(key, f"has no effect, since its present name {present_name} is set too")


def _section(config: dict[str, Any], kind: str) -> dict[str, Any]:
    """A queue's section of a config of Dask. Dask takes _ and - in a key for the same."""
    section = dask.config.get(f"jobqueue.{kind}", None, config=config) or {}
    if not isinstance(section, dict):
        raise UserError(f"jobqueue.{kind} in Dask's config must be a mapping")
    return {str(key).replace("_", "-"): value for key, value in section.items()}
