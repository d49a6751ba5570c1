"""`scca run`: take scca's share of the arguments, and run Snakemake in this process."""

import logging
import os
from contextlib import chdir
from itertools import takewhile
from pathlib import Path

from scca.config import load
from scca.support import bundled
from scca.support.errors import UserError
from scca.sweep.session import Run, announce

DEFAULT_CONFIG = Path("config/config.yaml")
_SUFFIXES = (".yaml", ".yml", ".json")


def run(arguments: list[str]) -> int:
    """Run the workflow, and return the exit status."""
    arguments = list(arguments)
    files = [_take_file(arguments), *_take(arguments, "--configfile", "--configfiles")]
    overrides = _take(arguments, "--config", "-C")
    config = load(
        *([Path(file) for file in files if file] or [DEFAULT_CONFIG]), overrides=overrides
    )
    with chdir((_take(arguments, "--directory", "-d") or ["."])[0]):
        Run.current = current = Run(config)
    for profile in _take(arguments, "--profile"):
        shipped = bundled.PROFILES / profile
        arguments += [
            "--profile",
            str(shipped if shipped.is_dir() and not os.path.isdir(profile) else profile),
        ]

    from snakemake import cli

    fixed = ["--snakefile", str(bundled.SNAKEFILE), "--directory", str(current.output)]
    _, options = cli.parse_args([*arguments, *fixed])
    if options.cores is None and options.jobs is None:
        fixed += ["--cores", "all"]
    elif options.cores is not None and int(options.cores) < 1:
        raise UserError(f"--cores must be at least 1, but is {options.cores}")
    if options.quiet is None and not (options.dryrun or options.verbose):
        fixed += ["--quiet", "rules", "host", "progress"]
        logging.getLogger("snakemake.logging").addFilter(_is_news)
    if not options.dryrun:
        current.claim()
    status: int | str | None = 0
    try:
        cli.main([*arguments, *fixed])
    except SystemExit as end:
        status = end.code
    finally:
        current.close()
    if not (status or options.dryrun) and current.finished():
        announce(current.output)
    return int(status or 0)


def _is_news(record: logging.LogRecord) -> bool:
    """Drop the routine lines that `--quiet` leaves, which would bury the progress."""
    return not str(record.msg).startswith(
        ("Select jobs", "Execute ", "Assuming ", "Using shell", "Conda env")
    )


def _take_file(arguments: list[str]) -> str | None:
    """Remove and return the config file: the first argument, or else the first named like one."""
    for k, argument in enumerate(arguments):
        named = argument.lower().endswith(_SUFFIXES) and "=" not in argument
        if not argument.startswith("-") and (
            k == 0 or (named and not arguments[k - 1].startswith("--configfile"))
        ):
            return arguments.pop(k)
    return None


def _take(arguments: list[str], *flags: str) -> list[str]:
    """Remove every use of an option, and return its values."""
    values: list[str] = []
    while uses := [k for k, argument in enumerate(arguments) if argument.split("=")[0] in flags]:
        start = uses[0]
        _, joined, value = arguments[start].partition("=")
        rest = takewhile(lambda argument: not argument.startswith("-"), arguments[start + 1 :])
        following = [] if joined else list(rest)
        if not (joined or following):
            raise UserError(f"{flags[0]} needs a value")
        values += following or [value]
        del arguments[start : start + 1 + len(following)]
    return values
