"""Talk to a batch queue: submit jobs, and read their states."""

import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_COMMAND_SECONDS = 120
_CLOCK_SLACK_SECONDS = 3600  # by which a queue's clock may be slow
_EARLIEST_SUBMISSION = time.time() - _CLOCK_SLACK_SECONDS  # of any job of this process
_LOG_TAIL_LINES = 200
_MOST_QUOTED_CHARACTERS = 300

COMPLETED = "COMPLETED"  # SLURM's state for a job that has succeeded
GONE = "no longer in the queue"  # the state of a job that the queue has forgotten
_UNKNOWN = "of unknown state"  # how the state starts while the queue does not answer

_SLURM_ENDED = re.compile(
    "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_ME|PREEMPTED|REVOKED|"
    "SPECIAL_EXIT|TIMEOUT"
)
_ID_IN_A_SENTENCE = re.compile(
    r"(?:Submitted batch job |Your job |Job <|OAR_JOB_ID=|submitted to cluster )(\d+)"
)
_BARE_ID = re.compile(r"(?m)^(?:Moab\.)?(\d+)(?:[.;][a-zA-Z]\S*)?\s*$")

# A job's log is all that reaches this process from it. These lines in a log say why it has ended.
_OUR_CAUSE = re.compile("scca: (error|this job ends)")
_ANY_CAUSE = re.compile(rf"{_OUR_CAUSE.pattern}|slurmstepd|Error\b|No such file|not found|Killed")


class CommandFailed(RuntimeError):
    """A queue's command failed. The message is what it said, on one line."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output


class State(NamedTuple):
    """What a queue reports of a job, in its own words."""

    text: str
    ended: bool


class _Query(NamedTuple):
    """How to ask a queue other than SLURM about one job. `{id}` stands for the job's id."""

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
_RUNNING = re.compile("R|R?[rt]|RUN|[Rr]unning")  # SGE's t is for a job on its way to a node


class _Reason(NamedTuple):
    """How to ask why a job waits or has failed. `{id}` stands for the job's id."""

    command: str
    pattern: str  # whose group is one reason
    wording: str = "{}"  # of each reason


# The first command that gives any reason has the word. SLURM gives its reason with the state.
_PBS_COMMENT = r"comment = (.*(?:\n\t.*)*)"
_CONDOR_ANALYSIS = "condor_q {id} -better-analyze"
_REASONS = {
    "pbs": [
        _Reason("qstat -f {id}", _PBS_COMMENT),
        _Reason("qstat -f -x {id}", _PBS_COMMENT),
    ],
    "sge": [
        _Reason("qstat -j {id}", r"error reason[ \d]*:\s*(?:.*\[\d+:\d+\]: )?(.*)"),
        _Reason("qalter -w p {id}", r"(cannot run .*)"),  # this only checks, and alters nothing
        _Reason(
            "qstat -j {id}", r"scheduling info: +(?!\(Collecting|There are no)(\S.*(?:\n +.*)*)"
        ),
    ],
    "lsf": [
        _Reason("bjobs -noheader -o pend_reason {id}", r"(\w.*)"),
        _Reason("bjobs -noheader -o exit_reason {id}", r"(\w.*)"),
    ],
    "oar": [_Reason("oarstat -f -j {id}", r"message = (\S.*)")],
    "moab": [_Reason("checkjob {id}", r"(?:BLOCK MSG:|NOTE:|Message\[\d+\]) +(.*)")],
    "htcondor": [
        _Reason("condor_q {id} -af:n HoldReason RemoveReason", r"(?m)^(?! *undefined$)(.+)"),
        # A row of the analysis has a step, the number of slots that match, and a condition.
        _Reason(_CONDOR_ANALYSIS, r"(?m)^\[\d+\] +0 +([^\[ ].*)", "no slot matches {}"),
        _Reason(_CONDOR_ANALYSIS, r"(?m)^ +([1-9]\d* (?:slots )?(?:are|reject|match) .*)"),
        _Reason(_CONDOR_ANALYSIS, r"WARNING.*\n(.*)"),
    ],
}
_CONDOR_STATES = {"1": "idle", "2": "running", "3": "removed", "4": "completed", "5": "held"}


def run(command: list[str], folder: Path | None = None, text: str = "") -> str:
    """Run a command with `text` as its input, and return its output."""
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=_environment(),
            input=text,
            capture_output=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # so that Ctrl-C loses no job's id
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CommandFailed(str(error)) from None
    if result.returncode:
        said = one_line(f"{result.stderr} {result.stdout}")
        raise CommandFailed(f"{said} (exit code: {result.returncode})", result.stdout)
    return result.stdout


def submit(kind: str, command: str, script: str, folder: Path, *, piped: bool) -> str:
    """Submit a script from a folder, and return the job's id.

    With `piped`, the command takes the script as its input, and otherwise as a file.
    """
    words = shlex.split(command)
    if kind == "oar":  # which would read a file only once the job starts
        answer = run([*words, *_oar_arguments(script)], folder)
        return job_id(answer)
    if piped:
        answer = run(words, folder, script)
        return job_id(answer)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".sh") as file:
        print(script, file=file, flush=True)
        answer = run([*words, file.name], folder)
    number = job_id(answer)
    if kind == "pbs" and (with_server := re.search(rf"(?m)^{number}\.\S+", answer)):
        return with_server[0]  # without it, qstat and qdel would ask the default server
    return f"{number}.0" if kind == "htcondor" else number


def job_id(answer: str) -> str:
    """Find the id of a new job in a queue's answer, to which a site may add any banner.

    The id stands in the queue's own sentence, or else alone on a line.

    >>> job_id("project p2024\\nSubmitted batch job 4711"), job_id("12 h left\\n4711.head\\n")
    ('4711', '4711')
    """
    found = _ID_IN_A_SENTENCE.findall(answer) or _BARE_ID.findall(answer)
    if not found:
        raise CommandFailed(f"no job id in its answer {answer.strip()!r}")
    return str(found[-1])


def states(kind: str, ids: Collection[str], server: Sequence[str] = ()) -> dict[str, State]:
    """Ask a queue for the states of some jobs. A queue that does not answer ends none of them.

    `server` holds the options that name the jobs' server, if that is not the default one.
    """
    if not ids:
        return {}
    try:
        if kind == "slurm":
            return _slurm_states(ids)
        return {job: _state(kind, job, server) for job in ids}
    except CommandFailed as error:
        return dict.fromkeys(ids, _unknown_state(error))


def reason(kind: str, job: str, state: str, server: Sequence[str] = ()) -> str:
    """The queue's own words on why a job in some state does not run, or "" if it has none."""
    if _RUNNING.fullmatch(state) or state.startswith(_UNKNOWN):
        return ""
    for command, pattern, wording in _REASONS.get(kind, []):
        try:
            answer = run(_words(command, job, server))
        except CommandFailed as error:  # a check of a job may fail because the job cannot run
            answer = error.output
        reasons = [one_line(text.replace("\n\t", "")) for text in re.findall(pattern, answer)]
        distinct = dict.fromkeys(filter(None, reasons))
        if distinct:
            return "; ".join(map(wording.format, distinct))[:_MOST_QUOTED_CHARACTERS]
    return ""


def last_words(logs: Iterable[Path]) -> str:
    """The line of a job's logs that says most about its end, or "" if no line does."""
    lines = []
    for log in logs:
        with suppress(OSError):
            text = log.read_text(encoding="utf-8", errors="replace")
            lines += text.splitlines()[-_LOG_TAIL_LINES:]
    causes = [line for line in lines if _OUR_CAUSE.match(line)]
    if not causes:
        causes = [line for line in lines if _ANY_CAUSE.search(line)]
    if not causes:
        return ""
    return one_line(causes[-1])[:_MOST_QUOTED_CHARACTERS]


def one_line(text: str) -> str:
    """Replace each run of blanks and line breaks in a text by one space."""
    return " ".join(text.split())


def _environment() -> dict[str, str]:
    """The variables under which a queue's commands run."""
    # A user's defaults for squeue and sacct would hide jobs from them.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SQUEUE_", "SACCT_"))
    }
    environment["SLURM_TIME_FORMAT"] = "%s"  # seconds since 1970
    return environment


def _oar_arguments(script: str) -> list[str]:
    """Turn a job script into arguments of oarsub: its directives, and then its commands."""
    lines = script.splitlines()
    directives = [line.removeprefix("#OAR") for line in lines if line.startswith("#OAR ")]
    commands = [line for line in lines if not line.startswith("#")]
    options = shlex.split(" ".join(directives))
    return [*options, "\n".join(commands)]


def _unknown_state(error: CommandFailed) -> State:
    """The state of a job whose queue does not answer."""
    return State(f"{_UNKNOWN}: {error}", ended=False)


def _words(command: str, job: str, server: Sequence[str]) -> list[str]:
    """The words of a command that asks a server about a job."""
    program, *arguments = command.format(id=job).split()
    return [program, *server, *arguments]


def _state(kind: str, job: str, server: Sequence[str]) -> State:
    """Ask a queue other than SLURM for the state of one job."""
    query = _QUERIES[kind]
    try:
        answer = run(_words(query.command, job, server))
    except CommandFailed as error:
        if query.unknown and re.search(query.unknown, str(error)):
            return State(GONE, ended=True)
        raise
    match = re.search(query.state.format(id=job), answer)
    if not match:
        return State(GONE, ended=True)
    code = match[1]
    text = _CONDOR_STATES.get(code, code)
    return State(text, ended=bool(re.fullmatch(query.ended, code)))


def _slurm_states(ids: Collection[str]) -> dict[str, State]:
    """Ask SLURM for the states of some jobs.

    squeue says whether the queue holds a job. sacct, where a site has it, says how a job has ended.
    """
    try:
        found = _ask_squeue()
    except CommandFailed as error:
        found = {}
        squeue_answers = False
        if_not_found = _unknown_state(error)
    else:
        squeue_answers = True
        if_not_found = State(GONE, ended=True)
    if any(job not in found for job in ids):
        found = _slurm_states_elsewhere(ids, squeue_answers=squeue_answers) | found
    return {job: found.get(job, if_not_found) for job in ids}


def _slurm_states_elsewhere(ids: Collection[str], *, squeue_answers: bool) -> dict[str, State]:
    """Look for jobs in the queues of the site's other clusters, and in its records.

    Both need the accounting database, which a site may lack.
    """
    queued: dict[str, State] = {}
    every_queue_answers = False
    with suppress(CommandFailed):
        queued = _ask_squeue("--clusters=all")
        every_queue_answers = squeue_answers

    recorded: dict[str, State] = {}
    with suppress(CommandFailed):
        recorded = _ask_sacct(ids)
    if every_queue_answers:  # then a live job is in `queued`; its record may never have been closed
        recorded = {job: state for job, state in recorded.items() if state.ended}
    return recorded | queued


def _ask_squeue(*options: str) -> dict[str, State]:
    """The states of all this user's jobs that squeue lists."""
    selection = ["--all", "--states=all", "--array", f"--user={os.getuid()}"]
    table = run(["squeue", "--noheader", *selection, "--format=%i|%T|%r", *options])
    return _read_slurm_table(table)


def _ask_sacct(ids: Collection[str]) -> dict[str, State]:
    """The states that the accounting database has on record for some jobs."""
    selection = ["--allclusters", "--jobs", ",".join(ids)]
    columns = "--format=JobID,State,Reason,Submit"
    table = run(["sacct", "-X", "--parsable2", "--noheader", *selection, columns])
    return _read_slurm_table(table)


def _read_slurm_table(table: str) -> dict[str, State]:
    """Read lines of the form id|state|reason|time of submission, whose last cells may be absent.

    Ids come round again, so this leaves out jobs that are older than this process.
    """
    found = {}
    for line in table.splitlines():
        cells = [*line.strip().split("|"), "", "", ""]
        job, state, reason, submitted = cells[:4]
        if submitted.isdigit() and int(submitted) < _EARLIEST_SUBMISSION:
            continue
        ended = bool(_SLURM_ENDED.match(state))
        # The reason on record is why a job once waited. Only the queue's own tells of a failure.
        is_relevant = not ended or (state == "FAILED" and not submitted)
        if is_relevant and reason not in ("", "None"):
            state = f"{state} ({reason})"
        found[job] = State(state, ended)
    return found
