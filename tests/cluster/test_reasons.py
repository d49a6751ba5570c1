"""The queue's own reason is shown for a job that waits or fails. The commands are stand-ins."""

import pytest

from scca.cluster.queues.watch import Watch

# The words of HTCondor 25.
UNMATCHED = """
The Requirements expression for job 7.000 is

    (OpSys == "PLAN9") && (TARGET.Arch == "X86_64")

    [0]    : OpSys == "PLAN9"
    [1]    : TARGET.Arch == "X86_64"

The Requirements expression for job 7.000 reduces to these conditions:

        Slots
Step   Matched  Condition
----- --------- ---------
[0]           0  OpSys == "PLAN9"
[8]          10  TARGET.HasFileTransfer
"""
BUSY = """
[0]           3  OpSys == "LINUX"

007.000:  Run analysis summary ignoring user priority.  Of 3 slots on 1 machines,
      0 slots are rejected by your job's requirements
      1 slots reject your job because of their own requirements
      2 slots match but are serving other users
      0 slots match and are willing to run your job
"""
CONDOR_Q = """
case "$*" in
  *JobStatus) echo {status};;
  *-af:n*HoldReason*) echo "{held}"; echo " undefined";;
  *better-analyze) cat <<'END'
{analysis}
END
esac
"""
SGE_QSTAT = """
    if [[ $1 == -j ]]; then echo '{details}'; else echo '7 0.5 scca me {state} 12/20'; fi
"""


@pytest.mark.parametrize(
    ("kind", "scripts", "said"),
    [
        (
            "htcondor",
            {"condor_q": CONDOR_Q.format(status=1, held="undefined", analysis=UNMATCHED)},
            'idle (no slot matches OpSys == "PLAN9")',
        ),
        (
            "htcondor",
            {"condor_q": CONDOR_Q.format(status=1, held="undefined", analysis=BUSY)},
            "idle (1 slots reject your job because of their own requirements; "
            "2 slots match but are serving other users)",
        ),
        (
            "sge",
            {
                "qstat": SGE_QSTAT.format(
                    state="qw", details="scheduling info:   There are no messages available"
                ),
                "qalter": "true",
            },
            "qw",
        ),
        (
            "sge",
            {
                "qstat": SGE_QSTAT.format(state="qw", details="job_number: 7"),
                "qalter": "echo 'Job 7 cannot run in PE \"smp\"'; echo 'no suitable'; exit 1",
            },
            'qw (cannot run in PE "smp")',
        ),
        (
            "sge",
            {
                "qstat": SGE_QSTAT.format(
                    state="qw", details="scheduling info: a is full\n      b too"
                ),
                "qalter": "true",
            },
            "qw (a is full b too)",
        ),
        (
            "pbs",
            {"qstat": r"printf ' job_state = Q\n comment = Can Never Run: no nc\n\tpus\n a = b\n'"},
            "Q (Can Never Run: no ncpus)",
        ),
        (
            "lsf",
            {"bjobs": "[[ $* == *pend_reason* ]] && echo 'Not enough job slots' || echo PEND"},
            "PEND (Not enough job slots)",
        ),
        (
            "moab",
            {"checkjob": "echo 'State: Idle'; echo 'BLOCK MSG: job violates MAXPROC'"},
            "Idle (job violates MAXPROC)",
        ),
        (
            "pbs",
            {"qstat": "echo ' job_state = R'; echo ' comment = Job run on node7'"},
            "R",
        ),
    ],
)
def test_a_waiting_job_is_shown_with_its_reason_until_it_starts(stand_in, kind, scripts, said):
    stand_in(**scripts)
    watch = Watch(kind, print)
    watch.add("7")
    assert watch.ended(["7"]) == {}
    assert str(watch) == f"{kind} jobs: 1 {said}"
    watch.started("7")
    assert str(watch) == f"{kind} jobs: 1 running"


@pytest.mark.parametrize(
    ("kind", "command", "script", "said"),
    [
        (
            "htcondor",
            "condor_q",
            CONDOR_Q.format(status=5, held="Job has gone over its memory", analysis=""),
            "held (Job has gone over its memory)",
        ),
        (
            "sge",
            "qstat",
            SGE_QSTAT.format(state="Eqw", details="error reason  1: 12/20 [42:10]: no such folder"),
            "Eqw (no such folder)",
        ),
        (
            "lsf",
            "bjobs",
            "case $3 in stat) echo EXIT;; exit_reason) echo TERM_MEMLIMIT;; *) echo -;; esac",
            "EXIT (TERM_MEMLIMIT)",
        ),
        (
            "oar",
            "oarstat",
            "[[ $1 == -s ]] && echo '7: Error' || echo ' message = not enough resources'",
            "Error (not enough resources)",
        ),
        ("slurm", "squeue", "echo '7|FAILED|JobLaunchFailure'", "FAILED (JobLaunchFailure)"),
    ],
)
def test_a_failed_job_gives_its_reason_before_it_is_deleted(
    stand_in, tmp_path, kind, command, script, said
):
    stand_in(**{command: f"[[ -e $HERE/deleted ]] && exit 1; {script}"})
    watch = Watch(kind, lambda jobs: (tmp_path / "deleted").touch())
    watch.add("7")
    assert watch.ended(["7"]) == {"7": said}
    assert (tmp_path / "deleted").exists()
