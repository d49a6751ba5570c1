"""`scca run`: take scca's share of the arguments, and run Snakemake in this process."""

import io
import os
import re
import sys
import tempfile
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from contextlib import ExitStack, chdir, redirect_stdout
from pathlib import Path

from scca.commands import mistakes
from scca.config import Config, load
from scca.store import layout
from scca.support import bundled, machine
from scca.sweep import helper_processes

DEFAULT_CONFIG = Path("config/config.yaml")
_SUFFIXES = (".yaml", ".yml", ".json")
_RUNS_NO_JOB = re.compile(r"-n$|--(dry|list|summary|report$|archive|delete|\w*(dag|graph)$)")


def run(arguments: list[str]) -> int:
    """Run the workflow, and return the exit status."""
    with ExitStack() as stack:
        machine.require_cache()
        if not any(map(_RUNS_NO_JOB.match, arguments)):
            helper_processes.start_server()  # it loads its libraries while Snakemake loads
        stack.callback(helper_processes.kill_server)
        stack.callback(_cancel_timers)
        from snakemake import cli

        from scca.sweep import attach

        arguments = list(arguments)
        file = _take_file(arguments)
        arguments = _with_shipped_profiles(arguments)
        sys.argv[1:] = ["--workflow-profile", str(bundled.PROFILES / "default"), *arguments]
        parser, options = mistakes.parse(sys.argv[1:])
        files = [Path(file), *options.configfile] if file else options.configfile
        files = files or [DEFAULT_CONFIG]
        config = _placed(load(*files, overrides=options.config or ()), options)
        _complete(options)
        talkative = options.verbose or options.debug_dag or options.printshellcmds
        brief = options.quiet is None and not talkative
        attach.command = attach.Command([path.absolute() for path in files], config, brief)
        stack.callback(attach.close)
        if options.list_untracked:
            return _list_untracked(options, parser, config)
        return 0 if cli.args_to_api(options, parser) else 1


def _placed(config: Config, options: Namespace) -> Config:
    """Snakemake works in the user's folder, unless it cannot. Then it works in the output."""
    from scca.sweep.session import SHELL_SYNTAX

    folder = os.path.abspath(options.directory or os.curdir)
    os.makedirs(folder, exist_ok=True)
    unquotable = options.executor not in (None, "local") and SHELL_SYNTAX.search(folder)
    notes = Path(folder, ".snakemake")
    anothers = notes.exists() and notes.stat().st_uid != os.getuid()
    if os.access(folder, os.W_OK) and not (unquotable or anothers):
        return config
    with chdir(folder):
        config = config.anchored()
    options.directory = Path(config.output)
    (options.directory / notes.name).mkdir(parents=True, exist_ok=True)
    # If it cannot write there either, Snakemake would end in a traceback.
    tempfile.TemporaryFile(dir=options.directory / notes.name).close()
    return config


def _complete(options: Namespace) -> None:
    """Fill in what `scca run` does without being asked."""
    options.snakefile, options.configfile, options.config = bundled.SNAKEFILE, [], None
    if options.cores is None and options.jobs is None:
        options.cores = machine.usable_cores()
    if options.executor == "slurm":  # as a user's own profile may say
        options.executor = "scca-slurm"
    options.until, options.targets = _with_dataset(options.until), _with_dataset(options.targets)


def _with_dataset(rules: Collection[str]) -> set[str]:
    """Whoever stops at `compare` or at `plot` expects sweep.zarr."""
    if {"compare", "plot"}.isdisjoint(rules):
        return set(rules)
    return {*rules, "label"} - {"compare"}


def _list_untracked(options: Namespace, parser: ArgumentParser, config: Config) -> int:
    """Snakemake would also list the store, and the files inside each of its folders of output."""
    from snakemake import cli

    with redirect_stdout(io.StringIO()) as listed:
        succeeded = cli.args_to_api(options, parser)
    with chdir(options.directory or os.curdir):
        names = layout.STORE, layout.WORK, layout.DATASET, layout.HISTOGRAMS, layout.HISTORIES
        ours = [Path(config.folder, name).resolve() for name in names]
        for line in listed.getvalue().splitlines():
            if not any(map(Path(line).resolve().is_relative_to, ours)):
                print(line)
    return 0 if succeeded else 1


def _cancel_timers() -> None:
    """Snakemake's scheduler leaves timers behind, for which the exit would wait a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def _take_file(arguments: list[str]) -> str | None:
    """Remove and return the config file: the first argument, or else the first named like one."""
    for k, argument in enumerate(arguments):
        named = argument.lower().endswith(_SUFFIXES) and "=" not in argument
        if not argument.startswith("-") and (
            k == 0 or (named and not _takes_a_file(arguments[k - 1]))
        ):
            if not os.path.exists(argument):
                mistakes.refuse_setting(argument)
            return arguments.pop(k)
    return None


def _takes_a_file(option: str) -> bool:
    return bool(re.match(r"--(configfiles?|.*(profile|metadata|file|partition-config))$", option))


def _with_shipped_profiles(arguments: list[str]) -> list[str]:
    """Put a shipped profile before the user's own of that name, which then overrides its keys."""
    result: list[str] = []
    for argument in arguments:
        result += argument.split("=", 1) if argument.startswith("--profile=") else [argument]
        if result[-2:-1] == ["--profile"] and result[-1] in os.listdir(bundled.PROFILES):
            name = result.pop()
            result.append(str(bundled.PROFILES / name))
            if own := _users_profile(name):
                result += ["--profile", own]
    return result


def _users_profile(name: str) -> str | None:
    """Snakemake's own search would stop at any file or folder of that name where it is typed."""
    from snakemake import cli

    places = cli.get_appdirs()
    for parent in (os.getcwd(), places.user_config_dir, places.site_config_dir):
        path = os.path.join(parent, name)
        if os.path.isdir(path) and cli.get_profile_dir(path):
            return path
    return None
