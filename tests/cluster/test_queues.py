"""What scca asks of each queue, and what it makes of the answers. The commands are stand-ins."""

import re
import time

import pytest

from scca.cluster.queues import commands
from scca.cluster.queues.slurm_executor import verdict
from scca.cluster.queues.watch import Watch
from scca.support.errors import UserError

STATED = {"cores": 4, "memory": "8GB", "walltime": "2h", "queue": "long", "account": "proj"}
LIMIT = "sbatch: error: QOSMaxSubmitJobPerUserLimit sbatch: error: Batch job submission failed"


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["--cpus-per-task=4", "--mem=8G", "-t 02:00:00", "-p long", "-A proj"]),
        ("pbs", ["ncpus=4:mem=7630MB", "walltime=02:00:00", "-q long", "-A proj"]),
        ("moab", ["ncpus=4:mem=7630MB", "walltime=02:00:00", "-q long", "-A proj"]),
        ("sge", ["-pe smp 4", "mem_free=8000M", "h_rt=02:00:00", "-q long", "-P proj"]),
        ("lsf", ["-n 4", "-M 8000000", "-W 02:00\n", "-q long", '-P "proj"']),
        ("oar", ["core=4,walltime=02:00:00", "memcore>=1908", "-q long", "--project proj"]),
        ("htcondor", ["Cores = 4", "Memory = 8000000000", "accounting_group = proj"]),
    ],
)
def test_each_job_script_asks_for_all_that_the_config_states(scripts, kind, lines):
    stated = dict(STATED)
    if kind == "htcondor":  # which has no queues
        del stated["queue"]
    text = scripts(kind, **stated).text
    for line in [*lines, "OPENBLAS_NUM_THREADS=1", "--lifetime 6750s", "'a b'"]:
        assert line in text
    assert re.search("--nthreads 1 .*--nworkers 4", text)  # so that the GIL holds no core back
    assert re.findall(r"--memory-limit (\S+)", text)[-1] == "0"
    assert "my out" not in text  # directives cannot quote it


def test_the_sites_settings_are_merged_and_the_configs_come_first(scripts):
    site = {
        "cores": 8,
        "processes": 2,
        "memory": "16GiB",
        "walltime": "1-00:00:00",
        "account": "site",
        "queue": "site",
        "name": "mine",
        "python": "/opt/python",
        "worker-extra-args": ["--worker-port 9000:9100"],
        "scheduler-options": {"port": 8999, "host": "127.0.0.1"},
        "job-script-prologue": ["module load python"],
        "job-extra-directives": ["--qos=low"],
    }
    made = scripts("slurm", site, queue="long")
    for line in ["task=8", "--mem=16G", "-t 24:00:00", "-A site", "-p long", "-J mine", "=low"]:
        assert line in made.text
    for line in ["/opt/python -m", "--nworkers 2", "9000:9100", "module load", "--lifetime "]:
        assert line in made.text
    assert (made.scheduler["port"], made.scheduler["dashboard"]) == (8999, False)
    assert "interface" not in made.scheduler


@pytest.mark.parametrize(
    ("kind", "site", "line"),
    [
        ("pbs", {"resource-spec": "select=1:model=sky"}, "select=1:model=sky:ncpus=2:mem=4000MB"),
        ("pbs", {"resource-spec": "nodes=1:ppn=2"}, "nodes=1:ppn=2,mem=4000MB"),
        ("sge", {"resource-spec": "h_vmem=9G"}, "-l h_vmem=9G\n"),
        ("sge", {"job-extra-directives": ["-pe shm 2"]}, "-pe shm 2"),
        ("lsf", {"walltime": "03:30"}, "-W 03:30\n"),
        ("oar", {"memory-per-core-property-name": "mem_core"}, "mem_core>="),
        ("htcondor", {"disk": "3GB"}, "Disk = 3000000000"),
    ],
)
def test_a_sites_own_request_is_completed_not_replaced(scripts, kind, site, line):
    text = scripts(kind, site, memory="4GB").text
    assert line in text
    assert text.count("#$ -pe") <= 1


@pytest.mark.parametrize(
    ("kind", "site", "keys", "message"),
    [
        ("slurm", {}, {"memory": "230MB"}, "cluster.memory: 230MB is too little.* needs 420MB"),
        ("slurm", {"memory": "230MB"}, {}, "jobqueue.slurm.memory .* too little"),
        ("slurm", {"job-mem": "100"}, {}, "jobqueue.slurm.job-mem .* too little"),
        ("lsf", {"ncpus": 1}, {}, "jobqueue.lsf.ncpus .* less than the 2 cores"),
        ("slurm", {"processes": 4}, {}, "jobqueue.slurm.processes"),
        ("slurm", {"walltime": 43200}, {}, "jobqueue.slurm.walltime .* no clear duration"),
        ("htcondor", {}, {"queue": "q"}, "cluster.queue: HTCondor has no queues"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused_by_name(scripts, kind, site, keys, message):
    with pytest.raises(UserError, match=message):
        scripts(kind, site, **keys)


def test_automatic_memory_leaves_room_for_the_longest_ring(scripts):
    task_mb = 96 * 2**26 // 10**6
    text = scripts("slurm", task_mb=task_mb).text
    gibibytes = int(re.search(r"--mem=(\d+)G", text)[1])
    assert 0.8 * gibibytes * 2**30 > 2 * (task_mb + 400) * 10**6


def test_what_bsub_says_is_passed_on(scripts, stand_in):
    stand_in(bsub='grep -q "BSUB -q long" && echo "long: No such queue." >&2; exit 255')
    made = scripts("lsf", queue="long")
    with pytest.raises(commands.CommandFailed, match="long: No such queue"):
        made.scripts.submit(made.job)


@pytest.mark.parametrize(
    ("kind", "command", "waiting", "over"),
    [
        ("pbs", "qstat", "echo '  job_state = Q'", "echo 'Unknown Job Id 7' >&2; exit 153"),
        ("sge", "qstat", "echo '  7 0.5 scca me qw 12/20'", "echo ' 77 0.5 scca me r 12/20'"),
        ("lsf", "bjobs", "echo PEND", "echo EXIT"),
        ("oar", "oarstat", "echo '7: Waiting'", "echo '7: Error'"),
        ("moab", "checkjob", "echo 'State: Idle'", "echo 'State: Removed'"),
        ("htcondor", "condor_q", "echo 1", "true"),
    ],
)
def test_other_queues_tell_a_waiting_job_from_an_ended_one(stand_in, kind, command, waiting, over):
    for script, ended in [(waiting, False), (over, True), ("echo down >&2; exit 1", False)]:
        stand_in(**{command: script})
        assert commands.states(kind, ["7"])["7"].ended == ended


def watching(ids):
    """A watch on some SLURM jobs, and the list of the jobs that it cancels."""
    cancelled = []
    watch = Watch("slurm", cancelled.extend)
    for job in ids:
        watch.add(job)
    return watch, cancelled


def test_a_job_is_over_once_the_queue_answers_without_it_and_is_then_cancelled(stand_in, clock):
    ids = list("123456")
    watch, cancelled = watching(ids)
    stand_in(squeue="echo 'Socket timed out' >&2; exit 1", sacct="exit 1")
    assert watch.ended(ids) == {}
    assert "Socket timed out" in str(watch)

    stand_in(
        squeue=r"[[ $* != *clusters* ]] && printf '1|PENDING|Resources\n2|RUNNING|None\n'",
        sacct=r"printf '1|PENDING\n3|CANCELLED by 1000\n4|PREEMPTED\n6|COMPLETED\n'",
    )
    assert watch.ended(ids) == {}  # it is too soon to ask again
    clock(6)
    expected = {"3": "CANCELLED by 1000", "4": "PREEMPTED", "5": "no longer in the queue"}
    assert watch.ended(ids) == expected | {"6": "COMPLETED"}
    assert cancelled == list(expected)
    assert str(watch) == "slurm jobs: 1 PENDING (Resources), 1 RUNNING"


# Two records of sacct: of an earlier job that had the same id, and of the job itself.
OLD = "7|COMPLETED|None|1000000000"
NEW = f"7|RUNNING|None|{int(time.time())}"


@pytest.mark.parametrize(
    ("squeue", "sacct", "ended"),
    [
        ("echo '7|RUNNING|None'", "echo '7|COMPLETED'", False),
        ("exit 1", f"echo '{OLD}'", False),
        ("[[ $* != *clusters* ]]", f"echo '{NEW}'; echo '{OLD}'", False),
        ("[[ $* == *clusters=all* ]] && echo '7|RUNNING|None'; true", "true", False),
        ("[[ $* == *' --all '* ]] && echo '7|PENDING|None'; true", "exit 1", False),
        ("[[ $* == *user=$(id -u)' '* ]] && echo '7|RUNNING|None'; true", "exit 1", False),
        ("true", f"echo '{NEW}'", True),
    ],
    ids=[
        "an old job of that id",
        "the same while squeue is down",
        "only sacct knows",
        "another cluster",
        "a hidden partition",
        "a wrong LOGNAME",
        "a record that was never closed",
    ],
)
def test_a_slurm_job_lives_as_long_as_a_queue_holds_it(stand_in, monkeypatch, squeue, sacct, ended):
    monkeypatch.setenv("LOGNAME", "someone-else")
    stand_in(squeue=squeue, sacct=sacct)
    assert commands.states("slurm", ["7"])["7"].ended == ended


@pytest.mark.parametrize(
    ("kind", "command", "answer", "number"),
    [
        ("slurm", "sbatch", "Submitted batch job 4711 on cluster c2", "4711"),
        ("pbs", "qsub", "4711.head1.example", "4711.head1.example"),
        ("moab", "msub", "4711", "4711"),
        ("sge", "qsub", 'Your job 4711 ("scca") has been submitted', "4711"),
        ("lsf", "bsub", "Job <4711> is submitted to queue <q1>.", "4711"),
        ("oar", "oarsub", "OAR_JOB_ID=4711", "4711"),
        ("htcondor", "condor_submit", "1 job(s) submitted to cluster 4711.", "4711.0"),
    ],
)
def test_a_banner_is_not_taken_for_the_id(scripts, stand_in, kind, command, answer, number):
    gets_script = '{ echo "$@"; cat "${@: -1}" -; } 2>/dev/null | grep -q dask_worker || exit 1'
    said = f"echo 'project p2024'; echo '{answer}'; echo '12.5 hours are left'"
    stand_in(**{command: f"{gets_script}; {said}"})
    made = scripts(kind)
    made.scripts.logs.mkdir(parents=True, exist_ok=True)
    assert made.scripts.submit(made.job) == number


def test_only_a_passing_refusal_is_waited_out_and_not_for_ever(clock):
    for lasting in ("invalid partition", "QOSMaxWallDurationPerJobLimit (job submit limit, size)"):
        watch, _ = watching([])
        with pytest.raises(UserError, match=f"cannot submit to slurm: {re.escape(lasting)}"):
            watch.pause_after(lasting)
    watch, _ = watching([])
    assert watch.pause_after("Socket timed out on send/recv operation")
    assert watch.pause_after(LIMIT)
    clock(200)
    with pytest.raises(UserError, match="PerUserLimit"):
        watch.pause_after(LIMIT)
    watch.add("1")
    for _ in range(2):  # a job of ours is in the queue, so there will be room
        assert watch.pause_after(LIMIT)
        clock(200)


@pytest.mark.parametrize(
    ("state", "line", "attempt", "retry", "said"),
    [
        ("TIMEOUT", "slurmstepd: error: DUE TO TIME LIMIT", 1, True, "TIME LIMIT.*attempt 2 of 6"),
        ("TIMEOUT", "", 6, False, "TIMEOUT.*cluster.walltime"),
        ("OUT_OF_MEMORY", "", 1, False, "OUT_OF_MEMORY.*cluster.memory"),
        ("FAILED", "slurmstepd: error: Detected 1 oom_kill event", 1, False, "cluster.memory"),
        ("FAILED", "scca: error: disk full\nWorkflowError:", 6, False, "disk full"),
    ],
)
def test_a_failed_slurm_job_gets_its_cause(tmp_path, state, line, attempt, retry, said):
    (tmp_path / "7.log").write_text(f"Building DAG\n{line}\n")
    text, again = verdict("slurm job 7", state, tmp_path / "7.log", attempt, 6)
    assert again == retry
    assert re.search(f"slurm job 7 is .*{said}", text)
