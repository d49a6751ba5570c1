"""SIGTERM ends a run even if it comes while Snakemake's scheduler holds its lock."""

import subprocess
import sys

PROGRAM = """
import os, signal, threading
from scca.sweep.processes import interrupts

def miss_the_first(*arguments):
    signal.pthread_kill = pthread_kill

pthread_kill = signal.pthread_kill
signal.pthread_kill = miss_the_first
interrupts.on_interrupt(lambda: None, standalone=True)

lock = threading.Lock()
signal.signal(signal.SIGTERM, lambda *arguments: lock.acquire())  # as Snakemake's handler does
try:
    with lock:
        os.kill(os.getpid(), signal.SIGTERM)
        threading.Event().wait()
except KeyboardInterrupt:
    print("ended")
"""


def test_sigterm_interrupts_the_main_thread_although_it_misses_one_signal():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True, timeout=30)
    assert printed == "ended\n"
