"""Find the words of a command line that say which config runs.

Snakemake's own parser keeps only the last `--config` and the last `--configfile`, and knows no
config file that stands by itself. So scca takes these words out before Snakemake sees the rest.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

_SUFFIXES = (".yaml", ".yml", ".json")
# `--configfile`, in every spelling and abbreviation that Snakemake takes.
_FILES_OPTION = re.compile(r"--configf(?:i|il|ile|iles)?(?:=(?P<value>.*))?", re.DOTALL)
# `--config` or `-C`. The short form may follow other short flags, and be joined to its value.
_OVERRIDES_OPTION = re.compile(
    r"--config(?:=(?P<value>.*))?|-(?P<flags>[npkfFt]*)C=?(?P<joined>.+)?", re.DOTALL
)
# Snakemake's options whose value may be a YAML or JSON file that is no config of scca's.
_TAKES_A_FILE = re.compile(r"--.*(profile|metadata|file|partition-config)")


@dataclass
class Words:
    """The words of a command line, sorted by their use. Each list is in the order of typing."""

    files: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    options: list[str] = field(default_factory=list)  # each `--config` and `--configfile`


def sort_words(arguments: Sequence[str]) -> Words:
    """Sort the arguments of `scca run`, `scca status` or `scca analyse`.

    >>> typed = "a.yaml -C seed=1 --cores 2 --configfile b.yaml c --config title=T"
    >>> words = sort_words(typed.split())
    >>> words.files, words.overrides, words.others
    (['a.yaml', 'b.yaml', 'c'], ['seed=1', 'title=T'], ['--cores', '2'])
    """
    words = Words()
    current = words.others  # the list that takes the values of the latest option
    has_own_file = False
    for position, word in enumerate(arguments):
        if word.startswith("-"):
            current = _start_option(word, words)
        elif current is words.files:
            current.append(word)
        elif not has_own_file and _is_config_file(arguments, position):
            words.files.append(word)
            has_own_file = True
        else:
            current.append(word)
    return words


def _start_option(word: str, words: Words) -> list[str]:
    """Note an option, and return the list to which the words after it belong."""
    if match := _FILES_OPTION.fullmatch(word):
        words.options.append("--configfile")
        destination = words.files
        value = match["value"]
    elif match := _OVERRIDES_OPTION.fullmatch(word):
        words.options.append("--config")
        destination = words.overrides
        value = match["value"] or match["joined"]
        if match["flags"]:  # as in -nC
            words.others.append(f"-{match['flags']}")
    else:
        words.others.append(word)
        return words.others
    if value is None:
        return destination
    destination.append(value)  # an option that is joined to its value takes no more
    return words.others


def _is_config_file(arguments: Sequence[str], position: int) -> bool:
    """Whether a word is the command's FILE: the first argument, or one that is named like it."""
    if position == 0:
        return True
    word = arguments[position]
    if _TAKES_A_FILE.fullmatch(arguments[position - 1]):
        return False
    if not word.lower().endswith(_SUFFIXES):
        return False
    return "=" not in word or os.path.isfile(word)  # else it is an override, as in output=a.json
