"""Talk to a batch queue: submit jobs, and read their states."""

import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_COMMAND_SECONDS = 120
_EARLIEST = time.time() - 3600  # of this process' submissions, by a queue whose clock may be slow
GONE = "no longer in the queue"

_SLURM_ENDED = re.compile(
    "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME|PREEMPTED|REVOKED|"
    "SPECIAL_EXIT|TIMEOUT"
)
_ACCEPTED = re.compile(
    r"(?:Submitted batch job |Your job |Job <|OAR_JOB_ID=|submitted to cluster )(\d+)"
)
_BARE_ID = re.compile(r"(?m)^(?:Moab\.)?(\d+)(?:[.;][a-zA-Z]\S*)?\s*$")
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


def run(command: list[str], folder: Path | None = None, text: str = "") -> str:
    """Run a command with `text` as its input, and return its output."""
    # A user's defaults for these two would hide jobs from them.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SACCT_"))}
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=environment | {"SLURM_TIME_FORMAT": "%s"},
            input=text,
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


def submit(kind: str, command: str, script: str, folder: Path, *, piped: bool) -> str:
    """Submit a script from a folder, and return the job's id."""
    words = shlex.split(command)
    if kind == "oar":  # which would read a file only once the job starts
        lines = script.splitlines()
        options = " ".join(line.removeprefix("#OAR") for line in lines if line.startswith("#OAR "))
        body = "\n".join(line for line in lines if not line.startswith("#"))
        return job_id(run([*words, *shlex.split(options), body], folder))
    if piped:
        return job_id(run(words, folder, script))
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".sh") as file:
        print(script, file=file, flush=True)
        number = job_id(run([*words, file.name], folder))
    return f"{number}.0" if kind == "htcondor" else number


def job_id(answer: str) -> str:
    """Find it in a queue's own sentence, or else alone on a line. A site may add any banner.

    >>> job_id("project p2024\\nSubmitted batch job 4711"), job_id("12 h left\\n4711.head\\n")
    ('4711', '4711')
    """
    if found := _ACCEPTED.findall(answer) or _BARE_ID.findall(answer):
        return str(found[-1])
    raise CommandFailed(f"no job id in its answer {answer.strip()!r}")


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
    """squeue says whether a job is held. sacct, where a site has it, says how it ended."""
    squeue = ["squeue", "--noheader", "--all", "--states=all", "--array", f"--user={os.getuid()}"]
    squeue.append("--format=%i|%T|%r")
    sacct = ["sacct", "-X", "--parsable2", "--noheader", "--allclusters", "--jobs", ",".join(ids)]
    sacct.append("--format=JobID,State,Reason,Submit")
    absent, everywhere = State(GONE, True), False
    try:
        found = _slurm_table(squeue)
    except CommandFailed as error:
        found, absent = {}, State(f"of unknown state: {error}", False)
    if not set(ids) <= set(found):
        with suppress(CommandFailed):  # both need the accounting database
            found, everywhere = _slurm_table([*squeue, "--clusters=all"]) | found, absent.ended
        with suppress(CommandFailed):
            records = _slurm_table(sacct).items()
            found = {job: one for job, one in records if one.ended or not everywhere} | found
    return {job: found.get(job, absent) for job in ids}


def _slurm_table(command: list[str]) -> dict[str, State]:
    """Ids come round again, so this leaves out jobs that are older than this process."""
    table = {}
    for line in run(command).splitlines():
        job, state, reason, submitted, *_ = [*line.strip().split("|"), "", "", ""]
        if submitted.isdigit() and int(submitted) < _EARLIEST:
            continue
        ended = bool(_SLURM_ENDED.match(state))
        plain = ended or reason in ("", "None")
        table[job] = State(state if plain else f"{state} ({reason})", ended)
    return table
