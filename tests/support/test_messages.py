"""Lines for the terminal, from the threads of many jobs."""

import io
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr

from scca.support.messages import say, say_once


class SlowStream(io.StringIO):
    """A stream that gives other threads the time to break in between two writes."""

    def write(self, text):
        time.sleep(0.01)
        return super().write(text)


def said_together(speak, texts):
    """Pass each text to `speak` in a thread of its own, and return the sorted lines."""
    with redirect_stderr(SlowStream()) as stream, ThreadPoolExecutor(len(texts)) as threads:
        list(threads.map(speak, texts))
    return sorted(stream.getvalue().splitlines())


def test_jobs_that_fail_together_give_their_cause_once():
    assert said_together(say_once, 4 * ["a shared cause"]) == ["scca: a shared cause"]


def test_lines_that_are_said_together_stay_apart():
    assert said_together(say, ["a", "b", "c"]) == ["scca: a", "scca: b", "scca: c"]
