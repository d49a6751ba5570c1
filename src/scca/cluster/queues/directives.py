"""Split the directives of a job into options, as its queue would."""

import math
import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from scca.support.errors import UserError
from scca.support.messages import say_once


class Line(NamedTuple):
    """A directive without its prefix, and the name of the site's setting that it comes from."""

    text: str
    source: str  # empty if the directive is scca's own

    def __str__(self) -> str:
        return f"{self.source} gives `{self.text}`"


class _Option(NamedTuple):
    """The value of an option, or of an entry in a list of resources."""

    value: str
    line: Line


_LONG_SLURM_OPTIONS = {
    "-A": "--account",
    "-c": "--cpus-per-task",
    "-n": "--ntasks",
    "-N": "--nodes",
    "-M": "--clusters",
    "-O": "--overcommit",
    "-p": "--partition",
    "-t": "--time",
    "--tasks-per-node": "--ntasks-per-node",
}
# The options of SLURM that scca reads. One that is the start of another comes before it.
_SLURM_OPTIONS = [
    *_LONG_SLURM_OPTIONS.values(),
    "--exclusive",
    "--mem",
    "--mem-per-cpu",
    "--mem-per-gpu",
    "--mincpus",
    "--time-min",
]
_SHORT_OAR_OPTIONS = {"--queue": "-q", "--resource": "-l"}


class Options(dict[str, _Option]):
    """The options in some directives, by their names. A later one replaces an earlier one.

    Each resource in a list, such as that of `-l`, counts as one more option. So does each entry in
    the first chunk of PBS, under a name such as `chunk.ncpus`.
    """

    def __init__(self, kind: str, lines: Iterable[Line]) -> None:
        super().__init__()
        self.lines = list(lines)
        for line in self.lines:
            for name, value in _names_and_values(kind, line.text):
                if (kind, name) == ("sge", "-clear"):
                    self.clear()
                self[name] = _Option(value, line)
        if kind in ("pbs", "moab"):
            self._add_first_chunk("select")
            self._add_first_chunk("nodes")

    def number(self, name: str, convert: Callable[[str], float], default: float = 1) -> float:
        """The value of an option as a number, or `default` if the option is absent."""
        if name not in self:
            return default
        value, line = self[name]
        try:
            return convert(value)
        except (ValueError, LookupError):
            raise UserError(f"{line}, and scca cannot tell what that grants") from None

    def amount(self, name: str, convert: Callable[[str], float], default: float = 1) -> float:
        """Like `number`, but a value that scca cannot read counts as enough, with a warning.

        A queue takes more forms than scca knows, and refuses a wrong one itself.
        """
        try:
            return self.number(name, convert, default)
        except UserError as doubt:
            say_once(f"warning: {doubt}; it goes to the queue unchecked")
            return math.inf

    def mentions(self, name: str, word: str) -> bool:
        """Whether an option is present, with a word in its value."""
        return name in self and word in self[name].value

    def _add_first_chunk(self, name: str) -> None:
        """Add the entries of the first chunk of a PBS resource, such as 1:ncpus=8:mem=4GB+2."""
        if name not in self:
            return
        value, line = self[name]
        first_chunk, _, _ = value.partition("+")
        for entry in first_chunk.split(":"):
            key, _, amount = entry.partition("=")
            self[f"chunk.{key}"] = _Option(amount, line)


def _names_and_values(kind: str, text: str) -> Iterator[tuple[str, str]]:
    """Yield the options of one directive."""
    if kind == "htcondor":  # which takes request_cpus, RequestCpus and +RequestCpus for the same
        name, _, value = text.partition("=")
        name = name.strip().lower().removeprefix("+").removeprefix("my.")
        yield name.replace("_", ""), value.strip(' "')
        return
    is_only_a_wish = False  # as the resources and the queues are that follow SGE's -soft
    for name, value in _options_in(_words(text), kind):
        if kind == "sge" and name in ("-soft", "-hard"):
            is_only_a_wish = name == "-soft"
        if is_only_a_wish and name in ("-l", "-q"):
            continue
        if kind == "slurm":
            name = _full_slurm_name(name)
        if kind == "oar":
            name = _SHORT_OAR_OPTIONS.get(name, name)
        yield name, value
        if name == "-l":
            yield from _resources(value)
        if (kind, name) == ("lsf", "-R"):
            yield from _lsf_requirements(value)


def _words(text: str) -> list[str]:
    """Split a directive into words."""
    try:
        return shlex.split(text, comments=True)
    except ValueError:  # a quote is not closed, which SGE allows
        return text.split()


def _resources(text: str) -> Iterator[tuple[str, str]]:
    """Yield the entries of a list of resources. Outside a chunk, PBS also parts them by colons.

    >>> list(_resources("ncpus=2:walltime=1:30,select=1:mem=1gb"))
    [('ncpus', '2'), ('walltime', '1:30'), ('select', '1:mem=1gb')]
    """
    for part in re.split(r"[, ]+", text):
        is_one_entry = part.startswith(("select=", "nodes=", "place="))
        for entry in [part] if is_one_entry else re.split(r":(?=\w+=)", part):
            name, _, amount = entry.partition("=")
            yield name, amount


def _full_slurm_name(name: str) -> str:
    """The full name of an option of SLURM, which takes the start of a name for the whole.

    >>> _full_slurm_name("-t"), _full_slurm_name("--part"), _full_slurm_name("--qos")
    ('--time', '--partition', '--qos')
    """
    name = _LONG_SLURM_OPTIONS.get(name, name)
    return next((option for option in _SLURM_OPTIONS if option.startswith(name)), name)


def _lsf_requirements(text: str) -> Iterator[tuple[str, str]]:
    """Yield the amounts in a resource requirement of LSF, each named after its section.

    >>> list(_lsf_requirements("select[avx] span[ptile=4] rusage[mem=2GB/task:tmp=9]"))
    [('span.ptile', '4'), ('rusage.mem', '2GB/task'), ('rusage.tmp', '9')]
    >>> list(_lsf_requirements("affinity[core(4)] span[stripe]"))
    [('affinity.core', '4'), ('span.stripe', '')]
    """
    for section, entries in re.findall(r"(span|rusage|affinity)\[(.*?)\]", text):
        for name, amount in re.findall(r"(\w+) *[=(]? *([^,:|) ]*)", entries):
            yield f"{section}.{name}", amount


def _options_in(words: list[str], kind: str) -> list[tuple[str, str]]:
    """Pair each option with the words that follow it.

    >>> _options_in(["--mem=1G", "-c4", "-p", "long"], "slurm")
    [('--mem', '1G'), ('-c', '4'), ('-p', 'long')]
    """
    has_one_letter_options = kind not in ("sge", "lsf")  # to which a value may be joined
    options: list[list[str]] = []
    for word in words:
        if word.startswith("--"):
            options.append(word.split("=", 1))
        elif re.match("-[a-zA-Z]", word):
            options.append([word[:2], word[2:]] if has_one_letter_options else [word])
        elif options:
            options[-1].append(word)
    return [(name, " ".join(values).strip()) for name, *values in options]
