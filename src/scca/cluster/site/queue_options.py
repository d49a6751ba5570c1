"""The arguments of a dask-jobqueue job that differ from queue to queue.

They complete a site's request with what dask-jobqueue leaves out of the scripts of some queues.
"""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from scca.cluster.queues import pbs_chunks
from scca.cluster.queues.directives import Options
from scca.cluster.queues.job_requests import Resource
from scca.cluster.site.settings import Site
from scca.config import values
from scca.support.errors import UserError

BASH = "/bin/bash"

# PBS takes these outside a chunk only in its old syntax, which must not be mixed with `select`.
_OLD_PBS_RESOURCES = ("nodes", "ncpus", "mem", "vmem", "ngpus", "arch", "host")


class Wanted(NamedTuple):
    """What a job is to ask for. The queue and the account are those of the config, if any."""

    cores: int
    memory_mb: int
    seconds: int
    queue: str | None
    account: str | None
    logs: Path


def of_queue(site: Site, wanted: Wanted) -> dict[str, Any]:
    """The arguments that make a job on the site's queue ask for what is wanted."""
    if site.kind == "htcondor":
        return _htcondor_options(site, wanted)
    options = {"walltime": values.clock_time(wanted.seconds)}
    if wanted.queue:
        options["queue"] = wanted.queue
    if wanted.account:
        options[site.account_key] = wanted.account
    if site.kind == "slurm":
        return options | _slurm_options(site)
    if site.kind == "sge":
        return options | _sge_options(site, wanted)
    if site.kind in ("pbs", "moab"):
        return options | _pbs_options(site, wanted)
    if site.kind == "oar":
        return options | _oar_options(site, wanted)
    if site.kind == "lsf":
        whole_minutes = math.ceil(wanted.seconds / 60)
        options["walltime"] = values.clock_time(60 * whole_minutes, with_seconds=False)
    return options


def inner_shell(site: Site) -> list[str]:
    """The command to which a job must hand its script, because its queue ignores the `#!` line.

    OAR uses the login shell. SGE can be given a shell, but only as one word.
    """
    words = site.interpreter()
    if site.kind == "oar" or (site.kind == "sge" and len(words) > 1):
        return words
    return []


def _slurm_options(site: Site) -> dict[str, Any]:
    """Leave out --mem if the site asks for memory in another way, since sbatch takes only one."""
    stated = Options("slurm", site.directives() + site.overrides())
    if stated.keys().isdisjoint({"--mem-per-cpu", "--mem-per-gpu"}):
        return {}
    return {"job_directives_skip": [*site.get("job-directives-skip", []), "--mem="]}


def _htcondor_options(site: Site, wanted: Wanted) -> dict[str, Any]:
    if wanted.queue:
        raise UserError(
            "cluster.queue: HTCondor has no queues; choose machines under "
            "job-extra-directives in jobqueue.yaml"
        )
    extra = {}
    for line in site.get("job-extra-directives", []):
        name, _, value = line.partition("=")
        extra[name.strip()] = value.strip()
    if wanted.account:
        extra["accounting_group"] = wanted.account
    return {"disk": site.get("disk", "1GB"), "job_extra_directives": extra}


def _sge_options(site: Site, wanted: Wanted) -> dict[str, Any]:
    """Ask SGE for the cores, the memory and the shell, unless the site does so already."""
    requested = {request.resource for request in site.requests()}
    ours = []
    if wanted.cores > 1 and Resource.CORES not in requested:
        if site.grid_engine.most_slots_together("smp") < wanted.cores:
            reason = "needs a `-pe NAME SLOTS`, since smp may spread a job over several nodes"
            raise site.refusal("job-extra-directives", reason)
        ours.append(f"-pe smp {wanted.cores}")
    if requested.isdisjoint({Resource.MEMORY, Resource.ADDRESS_SPACE}):
        shares = wanted.cores if site.grid_engine.is_for_each_slot("mem_free") else 1
        ours.append(f"-l mem_free={math.ceil(wanted.memory_mb / shares)}M")
    if "-S" not in Options("sge", site.directives()):  # SGE ignores the #! line
        words = site.interpreter()
        ours.append(f"-S {words[0] if len(words) == 1 else BASH}")
    return {"job_extra_directives": _with_site_directives(ours, site)}


def _oar_options(site: Site, wanted: Wanted) -> dict[str, Any]:
    """Name OAR's logs, and leave the walltime to dask-jobqueue, which would add a second one."""
    log = f'"{wanted.logs}/worker-%jobid%.log"'
    options = {
        "job_extra_directives": _with_site_directives([f"-O {log}", f"-E {log}"], site),
        "memory_per_core_property_name": site.get("memory-per-core-property-name", "memcore"),
    }
    if site.get("resource-spec"):
        tree = re.sub(r",?walltime=[\d:]+", "", site.get("resource-spec"))
        options["resource_spec"] = tree or f"/nodes=1/core={wanted.cores}"
    return options


def _with_site_directives(ours: list[str], site: Site) -> list[str]:
    """Those of scca's directives that the site does not skip, and then the site's own."""
    skipped = site.get("job-directives-skip", [])
    kept = [line for line in ours if not any(part in line for part in skipped)]
    return kept + site.get("job-extra-directives", [])


def _pbs_options(site: Site, wanted: Wanted) -> dict[str, Any]:
    """Add the cores and the memory to the site's resources for PBS or Moab, in the site's syntax.

    If the site asks for nothing of a node, dask-jobqueue writes a complete `select`.
    """
    spec = site.get("resource-spec", "")
    extra = list(site.get("job-extra-directives", []))
    stated = Options("pbs", site.directives() + site.overrides())
    old_names = [name for name in _OLD_PBS_RESOURCES if name in stated]
    if site.kind == "pbs" and "select" in stated and old_names:
        line = stated[old_names[0]].line
        raise UserError(f"{line}, but beside a `select`, PBS takes {old_names[0]} only inside it")
    chunks = stated.get("select") or stated.get("nodes")
    if not (spec or chunks or old_names):
        return {}

    if not chunks and "place" in stated and not old_names:  # PBS takes that only with a `select`
        spec += ",select=1"
    if chunks and chunks.line.text in extra:
        extra[extra.index(chunks.line.text)] = _completed(chunks.line.text, stated, wanted)
    elif not chunks or chunks.line not in site.overrides():  # scca never edits the prologue
        spec = _completed(spec, stated, wanted)

    if spec:
        return {"job_extra_directives": extra, "resource_spec": spec}
    skipped = [*site.get("job-directives-skip", []), "-l select="]  # dask-jobqueue's own chunk
    return {"job_extra_directives": extra, "job_directives_skip": skipped}


def _completed(spec: str, stated: Options, wanted: Wanted) -> str:
    """Add the cores and the memory to a list of PBS resources, unless they are `stated`."""
    names = {name.removeprefix("chunk.") for name in stated}
    chunks = pbs_chunks.on_first_node(stated)
    if names.isdisjoint({"ncpus", "ppn", "procs"}):
        if "nodes" in stated:
            spec = _add_to_first_chunk(spec, "nodes", f"ppn={wanted.cores}")
        else:
            spec = _add_to_first_chunk(spec, "select", f"ncpus={math.ceil(wanted.cores / chunks)}")
    if names.isdisjoint({"mem", "pmem", "vmem", "pvmem"}):
        megabytes = math.ceil(wanted.memory_mb * pbs_chunks.nodes(stated) / chunks)
        spec = _add_to_first_chunk(spec, "select", f"mem={megabytes}MB")
    return spec


def _add_to_first_chunk(spec: str, resource: str, entry: str) -> str:
    """Add an entry to the first chunk of a PBS resource, or to the list if that is absent.

    `spec` is a list of resources, or a whole directive with one.

    >>> _add_to_first_chunk("select=1:ncpus=2+1,place=excl", "select", "mem=1GB")
    'select=1:ncpus=2:mem=1GB+1,place=excl'
    """
    chunk = re.search(rf"(\b|(?<=-l)){resource}=[^,+ '\"]*", spec)
    if chunk:
        return f"{spec[: chunk.end()]}:{entry}{spec[chunk.end() :]}"
    if spec.startswith("-"):
        return f"{spec} -l {entry}"
    return f"{spec},{entry}" if spec else entry
