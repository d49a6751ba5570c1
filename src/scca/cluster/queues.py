"""Talk to a batch queue: run its commands, and read the states of jobs."""

import getpass
import os
import re
import subprocess
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_COMMAND_SECONDS = 120
GONE = "no longer in the queue"

_SLURM_ENDED = re.compile(
    "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME|PREEMPTED|REVOKED|"
    "SPECIAL_EXIT|TIMEOUT"
)
_TELLING = re.compile(
    r"scca: (error|this job ends)|slurmstepd|Error\b|No such file|not found|Killed"
)


class CommandFailed(RuntimeError):
    """A queue's command failed. The message is what it said, on one line."""


class State(NamedTuple):
    """What a queue reports of a job, in its own words."""

    text: str
    ended: bool


class _Query(NamedTuple):
    command: str
    state: str  # a pattern, whose group is the state
    ended: str  # a pattern for the states in which a job will not run
    unknown: str  # a pattern for the answer about a job that the queue has forgotten


_QUERIES = {
    "pbs": _Query("qstat -f {id}", r"job_state = (\w)", "[CFX]", "Unknown Job|has finished"),
    "sge": _Query("qstat", r"(?m)^ *{id} +\S+ +\S+ +\S+ +(\S+)", "[Ed].*", ""),
    "lsf": _Query("bjobs -noheader -o stat {id}", r"^([A-Z]+)\b", "DONE|EXIT|ZOMBI", "not found"),
    "oar": _Query("oarstat -s -j {id}", r": (\w+)", "Terminated|Error", "[Uu]nknown"),
    "moab": _Query("checkjob {id}", r"State: (\w+)", "Completed|Removed|Vacated", "invalid|locate"),
    "htcondor": _Query("condor_q {id} -af JobStatus", r"^(\d)", "[345]", ""),
}
_CONDOR_STATES = {"1": "idle", "2": "running", "3": "removed", "4": "completed", "5": "held"}


def run(command: list[str] | str, folder: Path | None = None) -> str:
    """Run a command, through a shell if it is one string, and return its output."""
    # A user's defaults for these two would hide jobs from them.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SACCT_"))}
    try:
        result = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # so that Ctrl-C loses no job's id
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CommandFailed(str(error)) from None
    if result.returncode:
        said = " ".join(f"{result.stderr} {result.stdout}".split())
        raise CommandFailed(f"{said} (exit code: {result.returncode})")
    return result.stdout


def states(kind: str, ids: Collection[str]) -> dict[str, State]:
    """Ask about some jobs. A queue that does not answer ends none of them."""
    try:
        if kind == "slurm":
            return _slurm_states(ids) if ids else {}
        return {one: _state(kind, one) for one in ids}
    except CommandFailed as error:
        return dict.fromkeys(ids, State(f"of unknown state: {error}", False))


def last_words(logs: Iterable[Path]) -> str:
    """The line of a job's logs that says most about its end, or "" if they are empty."""
    lines = []
    for log in logs:
        with suppress(OSError):
            lines += log.read_text(encoding="utf-8", errors="replace").splitlines()[-200:]
    ours = [line for line in lines if line.startswith(("scca: error", "scca: this job ends"))]
    telling = ours or [line for line in lines if _TELLING.search(line)]
    return " ".join(telling[-1].split())[:300] if telling else ""


def _state(kind: str, job: str) -> State:
    query = _QUERIES[kind]
    try:
        answer = run(query.command.format(id=job).split())
    except CommandFailed as error:
        if query.unknown and re.search(query.unknown, str(error)):
            return State(GONE, True)
        raise
    if not (match := re.search(query.state.format(id=job), answer)):
        return State(GONE, True)
    return State(_CONDOR_STATES.get(match[1], match[1]), bool(re.fullmatch(query.ended, match[1])))


def _slurm_states(ids: Collection[str]) -> dict[str, State]:
    """squeue knows why a job waits, and forgets it soon after its end. Not all sites have sacct."""
    squeue = ["squeue", "--noheader", "--states=all", "--array", f"--user={getpass.getuser()}"]
    sacct = ["sacct", "-X", "--parsable2", "--noheader", "--allclusters", "--jobs", ",".join(ids)]
    found: dict[str, State] = {}
    silence = None
    try:
        found |= _slurm_table([*squeue, "--format=%i|%T|%r"])
    except CommandFailed as error:
        silence = error
    with suppress(CommandFailed):
        for job, state in _slurm_table([*sacct, "--format=JobID,State"]).items():
            if state.ended or job not in found:
                found[job] = state
    absent = State(f"of unknown state: {silence}", False) if silence else State(GONE, True)
    return {job: found.get(job, absent) for job in ids}


def _slurm_table(command: list[str]) -> dict[str, State]:
    table = {}
    for line in run(command).splitlines():
        job, state, reason, *_ = [*line.strip().split("|"), "", ""]
        ended = bool(_SLURM_ENDED.match(state))
        plain = ended or reason in ("", "None")
        table[job] = State(state if plain else f"{state} ({reason})", ended)
    return table
