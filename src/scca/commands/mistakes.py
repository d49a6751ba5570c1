"""Mistakes on the command line, each answered with what to type instead.

Snakemake's parser reports a mistake only as text, so this file has to match its wording.
"""

import difflib
import io
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr

from scca.config import keys
from scca.store import layout
from scca.support.errors import UserError
from scca.sweep.plan.jobs import rule_names

_RESULT_SUFFIXES = (".zarr", ".csv", ".html", ".png", ".pdf")


def parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Return Snakemake's parser and the options that it reads, unless they hold a mistake."""
    parser, options = _parse_quietly(arguments)
    for target in options.targets:
        _check_target(target)
    _check_options(options)
    return parser, options


def _parse_quietly(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Have Snakemake read its options, but without its hundred lines of usage."""
    from snakemake import cli
    from snakemake.exceptions import CliException

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, options = cli.parse_args(arguments)
    except CliException as error:
        raise UserError(_about_value(str(error))) from None
    except SystemExit as ending:
        if not ending.code:
            raise
        complaint = said.getvalue().strip().rpartition("error: ")[2]
        known = re.findall(r"--[a-z][\w-]+", cli.get_argument_parser().format_usage())
        raise UserError(_about_option(complaint, known, arguments)) from None
    sys.stderr.write(re.sub(r"Using .* command line arguments.\n", "", said.getvalue()))
    return parser, options


def _check_target(target: str) -> None:
    """Refuse a target that is neither a rule nor a file that the workflow may make."""
    refuse_setting(target)
    is_result = os.path.splitext(target)[1] in _RESULT_SUFFIXES
    is_work_file = f"{layout.WORK}/" in target
    if not (target in rule_names() or is_result or is_work_file):
        raise UserError(
            f"{target} is no rule or result; the rules are {', '.join(rule_names())}. "
            "A second config goes after --configfile"
        )


def _check_options(options: Namespace) -> None:
    """Refuse options and values that Snakemake accepts, but that cannot work with scca."""
    if options.snakefile:
        raise UserError("--snakefile: run your own Snakefile with snakemake; see the manual")
    if options.generate_unit_tests:
        raise UserError("--generate-unit-tests: such tests would lack the store, which is no input")
    for flag, number in (("--cores", options.cores), ("--jobs", options.jobs)):
        if number is not None and number < 1:
            raise UserError(f"{flag} must be at least 1, but is {number}")


def refuse_setting(word: str) -> None:
    """Refuse a `key=value` that stands by itself."""
    if re.match(r"[\w.]+=", word):
        key, _, value = word.partition("=")
        raise UserError(
            f"{word} is not a file; write --config {keys.full_name(key) or key}={value}"
        )


def _about_value(complaint: str) -> str:
    """Turn Snakemake's complaint about the value of an option into one line of advice."""
    if "(--cores" in complaint:
        return "--cores needs a whole number or `all`, as in --cores 2"
    if "(--jobs" in complaint:
        return "--jobs needs a whole number or `unlimited`, as in --jobs 20"
    return " ".join(complaint.split())


def _about_option(complaint: str, known: list[str], arguments: Sequence[str]) -> str:
    """Turn the parser's complaint about an unknown option into advice. Others stay as they are."""
    match = re.match(r"(?:unrecognized arguments|ambiguous option): (-[^\s=]+)", complaint)
    if not match:
        return complaint
    option = match[1]
    if key := keys.full_name(option.lstrip("-").replace("-", "_")):
        typed = re.search(rf"{re.escape(option)}[= ](\S+)", " ".join(arguments))
        value = typed[1] if typed else "…"
        return f"{option} is a key of the config; write --config {key}={value}"
    if nearest := difflib.get_close_matches(option, known, n=1):
        return f"there is no option {option}; did you mean {nearest[0]}?"
    return f"there is no option {option}; see `scca run -h`"
