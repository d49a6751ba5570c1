"""Read the pages of the manual, and follow their examples as a reader would.

A page is followed from top to bottom, in one folder. What happens to a fenced block depends on its
language:

- A `yaml` or `python` block whose first line is a comment with a file's name is saved under it.
- An `sh` block is run by bash, and must succeed.
- A `text` block must be part of what the latest `sh` block has printed, but for white space.
- A `pycon` block is a doctest. The blocks of one page share their variables.

A block that needs more than that, such as a batch queue, comes after a line like
`<!-- run by tests/cluster/test_slurm.py -->`. That test gets the block from `blocks_for`.
"""

import doctest
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path

import yaml
from helpers import ROOT, Sweep

PAGES = [
    "CHANGELOG.md",
    "README.md",
    "config/README.md",
    *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md")),
]
BLOCK = re.compile(r"(?ms)^(?:<!-- run by (\S+) -->\n)?```(\w*)\n(.*?)^```$")
FILE_NAME = re.compile(r"# (\S+)\n")


@dataclass(frozen=True)
class Block:
    """One fenced block of a page."""

    runner: str  # the file that runs it, or "" if `follow` does
    language: str
    text: str

    @property
    def file_name(self):
        """The name under which the reader is to save the block, or None."""
        match = FILE_NAME.match(self.text)
        return match[1] if match and self.language in ("yaml", "python") else None

    def save(self, folder):
        """Save the block as the reader would."""
        (folder / self.file_name).write_text(self.text, encoding="utf-8")


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return [Block(*parts) for parts in BLOCK.findall(read(page))]


def blocks_for(test_file, page):
    """The texts of the blocks that a page leaves to one test file."""
    runner = Path(test_file).relative_to(ROOT).as_posix()
    texts = [block.text for block in blocks(page) if block.runner == runner]
    assert texts, f"{page} leaves no block to {runner}"
    return texts


def save_files(page, folder):
    """Save all the files that a page prints."""
    for block in blocks(page):
        if block.file_name:
            block.save(folder)


def shell(script, folder, environment=None):
    """Run some lines in bash, with this Python's environment active. Return what they print."""
    environment = dict(environment or os.environ)
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    for name in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS"):  # the tests' own make is not the reader's
        environment.pop(name, None)
    with tempfile.TemporaryFile("w+", encoding="utf-8") as printed:
        process = subprocess.Popen(
            ["bash", "-e", "-c", script],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            status = process.wait(timeout=2400)
        finally:
            with suppress(ProcessLookupError):  # ends what a failed script left in the background
                os.killpg(process.pid, signal.SIGKILL)
        printed.seek(0)
        text = printed.read()
    assert status == 0, f"{script}\n{text}"
    return text


def run_doctest(text, variables, page):
    """Run a `pycon` block, and keep the variables that it sets."""
    test = doctest.DocTestParser().get_doctest(text, variables, page, page, 0)
    report = []
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(verbose=False, optionflags=options)
    result = runner.run(test, out=report.append, clear_globs=False)
    assert result.attempted
    assert not result.failed, "".join(report)
    variables.update(test.globs)


def without_spacing(text):
    return " ".join(text.split())


def follow(page, folder):
    """Do all that a page tells its reader to do."""
    printed = ""
    variables = {}
    for block in blocks(page):
        if block.runner:
            continue
        if block.file_name:
            block.save(folder)
        elif block.language == "sh":
            printed = shell(block.text, folder)
        elif block.language == "text":
            assert without_spacing(block.text) in without_spacing(printed), printed
        elif block.language == "pycon":
            with chdir(folder):
                run_doctest(block.text, variables, page)
        else:
            raise AssertionError(f"nothing runs this block of {page}:\n{block.text}")


def sweep_of(page, folder):
    """The sweep of the first config that a page prints, under the name that it has there."""
    config = next(block for block in blocks(page) if block.file_name)
    sweep = Sweep(folder, yaml.safe_load(config.text))
    sweep.file = folder / config.file_name
    sweep.write()
    return sweep


def site_file(page, queue):
    """The text of the jobqueue.yaml that a page prints for one queue."""
    (text,) = [block.text for block in blocks(page) if f"jobqueue:\n  {queue}:" in block.text]
    return text
