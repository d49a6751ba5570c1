"""What a step of the analysis must state, and how one of its jobs is run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from scca.config import Config
from scca.pipeline.software import Digests
from scca.store import layout
from scca.store.series import digest
from scca.support import files

# Calls a function, which is named as `module:function`, on each tuple of arguments.
CallEach = Callable[[str, Sequence[tuple[Any, ...]]], list[Any]]


class Task(NamedTuple):
    """What the function of a step is given."""

    config: Config
    folder: Path  # where it reads the results of earlier steps, and writes its own
    observable: str  # if the step has a job for each
    partial: bool  # whether blocks may be missing from the store
    scratch: Path  # an empty folder, in which its parts may leave files for it


class Basis(NamedTuple):
    """All that the results of a step can depend on."""

    config: Config
    software: Digests
    observable: str


class Parts(NamedTuple):
    """Work that is done side by side, before the function of a step is called."""

    listed: Callable[[Task], Iterable[Any]]  # gives the parts
    function: str  # gets the `Task` and one part


@dataclass(frozen=True)
class Step:
    """One step from the store to the report.

    Its function is given by name, so that planning a run loads no large library.
    """

    name: str  # of its rule in `workflow/rules/`
    function: str  # gets a `Task`, and returns the files that it has written
    depends_on: Callable[[Basis], Any]  # it runs again if this JSON value changes
    outputs: Callable[[Path], Iterable[Path]]  # all that it may have made in a folder, ever
    applies: Callable[[Config], bool] = lambda config: True
    parts: Parts | None = None
    core_seconds: Callable[[Config], float] = lambda config: 1.0  # a rough guess
    for_each_observable: bool = False
    needs_all_blocks: bool = False  # so that `scca analyse` leaves it out
    needs_helper: bool = True  # false if it is quick, and loads no large library


@dataclass(frozen=True)
class StepJob:
    """A step for one config, and for one observable if the step has a job for each."""

    step: Step
    config: Config
    observable: str = ""

    @property
    def name(self) -> str:
        """The name of the job's receipt and of its trigger."""
        return job_name(self.step.name, self.observable)

    def digest(self, software: Digests) -> str:
        """A digest of all that the job's results depend on."""
        return digest(self.step.depends_on(Basis(self.config, software, self.observable)))

    def run(self, folder: Path, call_each: CallEach, *, partial: bool = False) -> list[Path]:
        """Write the job's results into a folder, and return their files."""
        with files.scratch(folder / layout.WORK) as scratch:
            task = Task(self.config, folder, self.observable, partial, scratch)
            if parts := self.step.parts:
                call_each(parts.function, [(task, part) for part in parts.listed(task)])
            (written,) = call_each(self.step.function, [(task,)])
        return written


def job_name(step: str, observable: str) -> str:
    """The name of a step's job."""
    return f"{step}/{observable}" if observable else step


def call_here(function: str, calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    """A `CallEach` that makes the calls in this process, one after another."""
    return [resolve_name(function)(*arguments) for arguments in calls]
