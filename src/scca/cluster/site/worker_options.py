"""The options of `dask worker` in a job: scca's own, and the site's `worker-extra-args`."""

import math
import re
import shlex
from collections.abc import Sequence

from dask.utils import parse_timedelta
from distributed.utils import parse_ports

from scca.cluster.queues.directives import Line, Options
from scca.cluster.route import DASHBOARD_ADDRESS
from scca.cluster.site.settings import Site
from scca.support.errors import UserError

_KEY = "worker-extra-args"
_MARGINS_PER_WALLTIME = 5  # the margin that workers keep to their walltime is a fifth of it
_LONGEST_MARGIN_SECONDS = 300
_STAGGERS_PER_LIFETIME = 6  # at least, so that an early retirement is not taken for a failure
_ONE_PROCESS_OPTIONS = ("--no-nanny", "--listen-address")
_WORKER_COMMAND = "distributed.cli.dask_worker"


class WorkerOptions:
    """The options of the workers of a job that may last for `walltime` seconds."""

    def __init__(self, site: Site, walltime: int) -> None:
        self._site = site
        self._stated = Options("dask", [Line(" ".join(site.get(_KEY, [])), site.name(_KEY))])
        if "--name" in self._stated:
            site.warn(_KEY, "has a --name, which gives way to the one by which scca knows a job")

        self.lifetime, self._stagger = self._lifetime_and_stagger(walltime)
        for option, seconds in self._times().items():
            if self._stated.number(option, _seconds, default=0) > seconds:
                site.warn(_KEY, f"has a {option}, which gives way to {seconds}s, to end in time")
        if "--lifetime-restart" in self._stated:
            site.warn(_KEY, "has --lifetime-restart, but scca replaces the whole job instead")

    def words(self, name: str, tls_arguments: Sequence[str]) -> list[str]:
        """The words that follow dask-jobqueue's own. A later option replaces an earlier one."""
        retiring = [f"{option} {seconds}s" for option, seconds in self._times().items()]
        retiring.append("--no-lifetime-restart")
        # The limit on memory is the queue's to enforce. Dask would pause a worker for ever.
        words = [*retiring, "--memory-limit", "0"]
        words += ["--no-dashboard", "--dashboard-address", DASHBOARD_ADDRESS]
        words += map(shlex.quote, tls_arguments)
        words += self._site.get(_KEY, [])
        if any(option.startswith("--lifetime") for option in self._stated):
            words += retiring
        if "--name" in self._stated:
            words += ["--name", name]
        return words

    def check(self, cores: int, processes: int) -> None:
        """Refuse the site's options, if they do not suit a job of so many cores and processes."""
        if self._stated.number("--nworkers", int, default=processes) != processes:
            raise self._unsuited("--nworkers", cores)
        if self._stated.number("--nthreads", int) * processes > cores:
            raise self._unsuited("--nthreads", cores)
        if processes > 1:
            self._check_several(processes)

    def _lifetime_and_stagger(self, walltime: int) -> tuple[int, int]:
        """The seconds after which workers retire, and by which Dask varies that either way.

        The last of them retires a margin before the queue would kill it. The site may have them
        retire sooner.
        """
        margin = min(_LONGEST_MARGIN_SECONDS, walltime // _MARGINS_PER_WALLTIME)
        latest_end = walltime - margin
        usual_stagger = margin // 2
        lifetime = self._stated.number("--lifetime", _seconds, default=math.inf)
        lifetime = min(lifetime, latest_end - usual_stagger)
        stagger = self._stated.number("--lifetime-stagger", _seconds, default=usual_stagger)
        stagger = int(min(stagger, lifetime / _STAGGERS_PER_LIFETIME))
        return int(min(lifetime, latest_end - stagger)), stagger

    def _times(self) -> dict[str, int]:
        """The options that say when workers retire, with their seconds."""
        return {"--lifetime": self.lifetime, "--lifetime-stagger": self._stagger}

    def _unsuited(self, option: str, cores: int) -> UserError:
        stated = f"{option} {self._stated[option].value}"
        return self._site.refusal(_KEY, f"has {stated}, which does not fit cluster.cores={cores}")

    def _check_several(self, processes: int) -> None:
        """Refuse the options that rule out so many processes.

        What scca cannot judge counts against them, unless the site itself asks for that many.
        """
        is_sites_choice = bool(self._site.get("processes"))
        command = self._site.get("worker-command", _WORKER_COMMAND)
        if command != _WORKER_COMMAND and not is_sites_choice:
            raise self._site.refusal("worker-command", "starts only one process")
        for name in _ONE_PROCESS_OPTIONS:
            if name in self._stated:
                raise self._site.refusal(_KEY, f"has {name}, which allows only one process")

        def count_ports(ports: str) -> float:
            if not re.fullmatch(r"[\d:]+", ports):  # a variable, which only the job's shell knows
                return processes if is_sites_choice else 1
            return math.inf if ports == "0" else len(parse_ports(ports))  # 0 stands for any

        for name in ("--worker-port", "--nanny-port"):
            if self._stated.number(name, count_ports, default=math.inf) < processes:
                raise self._site.refusal(_KEY, f"has too few ports in {name}")


def _seconds(duration: str) -> float:
    """Read a duration as Dask does. A variable, which only the job's shell knows, sets no limit."""
    return math.inf if "$" in duration else float(parse_timedelta(duration))
