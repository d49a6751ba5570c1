"""Mistakes on the command line, each answered with what to type instead."""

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
from scca.sweep.plan import rule_names


def parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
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
    for target in options.targets:
        refuse_setting(target)
        result = os.path.splitext(target)[1] in (".zarr", ".csv", ".html", ".png", ".pdf")
        if not (target in rule_names() or result or f"{layout.WORK}/" in target):
            raise UserError(
                f"{target} is no rule or result; the rules are {', '.join(rule_names())}. "
                "A second config goes after --configfile"
            )
    if options.snakefile:
        raise UserError("--snakefile: run your own Snakefile with snakemake; see the manual")
    if options.generate_unit_tests:
        raise UserError("--generate-unit-tests: such tests would lack the store, which is no input")
    for flag, number in (("--cores", options.cores), ("--jobs", options.jobs)):
        if number is not None and number < 1:
            raise UserError(f"{flag} must be at least 1, but is {number}")
    return parser, options


def refuse_setting(word: str) -> None:
    """Refuse a `key=value` that stands by itself."""
    if re.match(r"[\w.]+=", word):
        key, _, value = word.partition("=")
        raise UserError(
            f"{word} is not a file; write --config {keys.full_name(key) or key}={value}"
        )


def _about_value(complaint: str) -> str:
    if "(--cores" in complaint:
        return "--cores needs a whole number or `all`, as in --cores 2"
    if "(--jobs" in complaint:
        return "--jobs needs a whole number or `unlimited`, as in --jobs 20"
    return " ".join(complaint.split())


def _about_option(complaint: str, known: list[str], arguments: Sequence[str]) -> str:
    match = re.match(r"(?:unrecognized arguments|ambiguous option): (-[^\s=]+)", complaint)
    if not match:
        return complaint
    option = match[1]
    if key := keys.full_name(option.lstrip("-").replace("-", "_")):
        value = re.search(rf"{re.escape(option)}[= ](\S+)", " ".join(arguments))
        return f"{option} is a key of the config; write --config {key}={value[1] if value else '…'}"
    if nearest := difflib.get_close_matches(option, known, n=1):
        return f"there is no option {option}; did you mean {nearest[0]}?"
    return f"there is no option {option}; see `scca run -h`"
