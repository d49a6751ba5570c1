"""`scca run`: take scca's share of the arguments, and run Snakemake in this process."""

import gc
import os
import threading
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, chdir
from pathlib import Path

from scca.commands import mistakes
from scca.config import load
from scca.support import bundled, machine
from scca.support.errors import UserError
from scca.sweep import helper_processes

DEFAULT_CONFIG = Path("config/config.yaml")
_SUFFIXES = (".yaml", ".yml", ".json")

# Snakemake works inside the output folder, but these options name files from the user's.
_PATH_OPTIONS = (
    *("report", "report_stylesheet", "report_metadata", "report_html_path"),
    *("report_html_stylesheet_path", "archive", "export_cwl", "generate_unit_tests"),
    *("runtime_profile", "jobscript", "wait_for_files_file", "shadow_prefix", "conda_prefix"),
    *("apptainer_prefix", "slurm_logdir", "slurm_partition_config"),
    "slurm_efficiency_report_path",
)


def run(arguments: list[str]) -> int:
    """Run the workflow, and return the exit status."""
    with ExitStack() as stack:
        machine.require_cache()
        helper_processes.start_server()  # it loads its libraries while Snakemake loads
        stack.callback(helper_processes.kill_server)
        stack.callback(_cancel_timers)
        gc.set_threshold(100_000)  # collections would be a fifth of that time
        from snakemake import cli

        from scca.sweep import attach

        arguments = list(arguments)
        file = _take_file(arguments)
        parser, options = mistakes.parse(_with_shipped_profiles(arguments, cli.get_profile_dir))
        if options.snakefile:
            raise UserError("--snakefile: run your own Snakefile with snakemake; see the manual")
        files = [Path(file), *options.configfile] if file else options.configfile
        config = load(*(files or [DEFAULT_CONFIG]), overrides=options.config or ())
        with chdir(options.directory or os.curdir):
            config = config.anchored()
            _anchor_paths(options)
        _choose_cores(options)
        if not (options.profile or any(word.startswith("--scheduler") for word in arguments)):
            options.scheduler = "greedy"  # the default starts a solver whenever a job ends
        talkative = options.verbose or options.debug_dag or options.printshellcmds
        attach.command = attach.Command(config, brief=options.quiet is None and not talkative)
        options.snakefile, options.configfile, options.config = bundled.SNAKEFILE, [], None
        options.directory = Path(config.output)
        return 0 if cli.args_to_api(options, parser) else 1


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
    name = option.lstrip("-").replace("-", "_")
    return name.startswith("configfile") or name.endswith("profile") or name in _PATH_OPTIONS


def _with_shipped_profiles(arguments: list[str], exists: Callable[[str], object]) -> list[str]:
    """Put a shipped profile before the user's own of that name, which then overrides its keys."""
    result: list[str] = []
    for argument in arguments:
        result += argument.split("=", 1) if argument.startswith("--profile=") else [argument]
        if result[-2:-1] == ["--profile"] and result[-1] in os.listdir(bundled.PROFILES):
            name = result.pop()
            result.append(str(bundled.PROFILES / name))
            if exists(name):
                result += ["--profile", name]
    return result


def _anchor_paths(options: Namespace) -> None:
    for name in _PATH_OPTIONS:
        if isinstance(value := getattr(options, name, None), str | Path):
            path = Path(os.path.abspath(os.path.expanduser(os.path.expandvars(value))))
            setattr(options, name, type(value)(path))


def _choose_cores(options: Namespace) -> None:
    if options.cores is None and options.jobs is None:
        options.cores = machine.usable_cores()
    for flag, number in (("--cores", options.cores), ("--jobs", options.jobs)):
        if number is not None and number < 1:
            raise UserError(f"{flag} must be at least 1, but is {number}")
