"""Check the final requests of the jobs that Snakemake submits to SLURM.

A profile or `--set-resources` may replace what a rule asks for. So each of scca's rules also states
the least that its job can work with, as the resources `least_mem_mb` and `least_runtime`.
"""

from typing import Any

# The resources of which a job may get more than it asks for, and those that sbatch never sees.
_AMOUNTS = ("runtime", "mem_mb", "mem_mb_per_cpu")
_NOT_SUBMITTED = ("least_", "mem", "disk", "tmpdir")


def shortfall(job: Any) -> str:
    """Say which resource of a job is less than the job uses, or return "" if none is."""
    resources = job.resources
    # A user's own rule states no least, and Snakemake adds up those of a group in its own way.
    if job.is_group() or resources.get("least_mem_mb") is None:
        return ""
    given = f"Snakemake's settings give the rule {job.name}"

    cpus = resources.get("cpus_per_task") or job.threads
    if 0 < cpus < job.threads:  # a negative number leaves the CPUs to the site
        return f"{given} cpus_per_task={cpus}, less than its {job.threads} cores; see cluster.cores"

    # The original executor prefers `mem_mb_per_cpu` to `mem_mb`.
    name = "mem_mb_per_cpu" if resources.get("mem_mb_per_cpu") else "mem_mb"
    shares = max(cpus, job.threads) if name == "mem_mb_per_cpu" else 1
    megabytes = resources.get(name)
    if megabytes and shares * megabytes < resources.least_mem_mb:
        return f"{given} {name}={megabytes}, but its job needs {resources.least_mem_mb}MB in all"

    minutes = resources.get("runtime")
    if minutes and minutes < resources.least_runtime:
        return f"{given} runtime={minutes}, but one task takes over {resources.least_runtime} min"
    return ""


def arrays(jobs: list[Any]) -> list[list[Any]]:
    """Sort jobs into arrays. An array gets the request of its first job, which covers the others.

    A job whose own request falls short stays alone, so that it is refused.
    """
    alone = [[job] for job in jobs if shortfall(job)]
    others = [job for job in jobs if not shortfall(job)]
    groups: list[list[Any]] = []
    for job in sorted(others, key=_amounts, reverse=True):
        array = next((array for array in groups if _covers(array[0], job)), None)
        if array:
            array.append(job)
        else:
            groups.append([job])
    return alone + groups


def _covers(first: Any, job: Any) -> bool:
    """Whether a job can run under the request of the first job of an array."""
    pairs = zip(_amounts(first), _amounts(job), strict=True)
    is_enough = all(granted >= wanted for granted, wanted in pairs)
    return is_enough and _other_resources(first) == _other_resources(job)


def _amounts(job: Any) -> list[int]:
    return [job.resources.get(name) or 0 for name in _AMOUNTS]


def _other_resources(job: Any) -> dict[str, Any]:
    """The rest of a job's request, such as its cores and its partition."""
    return {
        name: value
        for name, value in job.resources.items()
        if name not in _AMOUNTS and not name.startswith(_NOT_SUBMITTED)
    }
