"""`scca run`: take scca's share of the arguments, and run Snakemake in this process."""

import gc
import os
from argparse import Namespace
from contextlib import ExitStack, chdir
from pathlib import Path

from scca.config import load
from scca.support import bundled
from scca.support.errors import UserError
from scca.support.machine import usable_cores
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
        helper_processes.start_server()  # it loads its libraries while Snakemake loads
        stack.callback(helper_processes.kill_server)
        gc.set_threshold(100_000)  # collections would be a fifth of that time
        from snakemake import cli

        from scca.sweep import attach

        arguments = list(arguments)
        file = _take_file(arguments)
        parser, options = cli.parse_args(_with_shipped_profiles(arguments))
        if options.snakefile:
            raise UserError("--snakefile: run your own Snakefile with snakemake; see the manual")
        files = [Path(file), *options.configfile] if file else options.configfile
        config = load(*(files or [DEFAULT_CONFIG]), overrides=options.config or ())
        with chdir(options.directory or os.curdir):
            config = config.anchored()
            _anchor_paths(options)
        _choose_cores(options)
        attach.given = config
        attach.brief = options.quiet is None and not (
            options.verbose or options.debug_dag or options.printshellcmds
        )
        options.snakefile, options.configfile, options.config = bundled.SNAKEFILE, [], None
        options.directory = Path(config.output)
        return 0 if cli.args_to_api(options, parser) else 1


def _take_file(arguments: list[str]) -> str | None:
    """Remove and return the config file: the first argument, or else the first named like one."""
    for k, argument in enumerate(arguments):
        named = argument.lower().endswith(_SUFFIXES) and "=" not in argument
        if not argument.startswith("-") and (
            k == 0 or (named and not _takes_a_file(arguments[k - 1]))
        ):
            return arguments.pop(k)
    return None


def _takes_a_file(option: str) -> bool:
    name = option.lstrip("-").replace("-", "_")
    return name.startswith("configfile") or name.endswith("profile") or name in _PATH_OPTIONS


def _with_shipped_profiles(arguments: list[str]) -> list[str]:
    result = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        flag, joined, name = argument.rpartition("=")
        if (flag if joined else before) == "--profile":
            shipped = bundled.PROFILES / name
            if shipped.is_dir() and not os.path.isdir(name):
                argument = f"{flag}{joined}{shipped}"
        result.append(argument)
    return result


def _anchor_paths(options: Namespace) -> None:
    for name in _PATH_OPTIONS:
        if isinstance(value := getattr(options, name, None), str | Path):
            path = Path(os.path.abspath(os.path.expanduser(os.path.expandvars(value))))
            setattr(options, name, type(value)(path))


def _choose_cores(options: Namespace) -> None:
    if options.cores is None and options.jobs is None:
        options.cores = usable_cores()
    for flag, number in (("--cores", options.cores), ("--jobs", options.jobs)):
        if number is not None and number < 1:
            raise UserError(f"{flag} must be at least 1, but is {number}")
