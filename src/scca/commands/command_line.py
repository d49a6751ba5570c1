"""`scca run`: run Snakemake in this process, on the config that the command line names."""

import io
import os
import re
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, chdir, redirect_stdout
from pathlib import Path

from scca.commands import request
from scca.commands.request import Request
from scca.config import Config
from scca.store import layout
from scca.support import bundled, machine, process_setup
from scca.sweep.processes import fork_server

# Snakemake's usual options that run no job. One that this misses costs only an idle fork server.
_RUNS_NO_JOB = re.compile(r"-n$|--(dry|list|summary|report$|archive|delete|\w*(dag|graph)$)")
_SNAKEMAKES_NOTES = ".snakemake"
_PROBE_BYTES = 2**16  # a full disk or quota shows when this much is written


def run(arguments: list[str]) -> int:
    """Run the workflow, and return the exit status."""
    with ExitStack() as stack:
        process_setup.require_cache()
        if not any(map(_RUNS_NO_JOB.match, arguments)):
            fork_server.start_server()  # it loads its libraries while Snakemake loads
        stack.callback(fork_server.kill_server)
        from snakemake import cli

        from scca.sweep.snakemake import attach

        asked = request.read(arguments)
        options = asked.options
        sys.argv[1:] = asked.arguments
        config = _choose_directory(asked, stack)
        _fill_in_options(options)
        talkative = options.verbose or options.debug_dag or options.printshellcmds
        brief = options.quiet is None and not talkative
        config_files = [path.absolute() for path in asked.files]
        attach.command = attach.Command(config_files, config, brief)
        stack.callback(attach.close)
        if options.list_untracked:
            return _list_untracked(options, asked.parser, config)
        return 0 if cli.args_to_api(options, asked.parser) else 1


def _choose_directory(asked: Request, stack: ExitStack) -> Config:
    """Choose the folder in which Snakemake works, and return a config that is valid there.

    That is the user's folder if possible, then the output, and last a temporary folder.
    """
    from scca.sweep.snakemake.session import SHELL_SYNTAX

    options = asked.options
    os.makedirs(asked.directory, exist_ok=True)
    submits = options.executor not in (None, "local")
    unsafe_for_shell = submits and SHELL_SYNTAX.search(asked.directory)
    if not unsafe_for_shell and _can_keep_notes(Path(asked.directory)):
        return asked.config
    config = asked.config.anchored(asked.directory)
    options.directory = Path(config.output)
    if not _can_keep_notes(options.directory, shared=True):
        options.directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="scca-")))
    return config


def _can_keep_notes(folder: Path, *, shared: bool = False) -> bool:
    """Whether Snakemake can write its notes in a folder. If not, it would end in a traceback.

    Another user's notes will do only in a folder that is meant to be `shared`.
    """
    notes = folder / _SNAKEMAKES_NOTES
    try:
        notes.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=notes, buffering=0) as probe:
            probe.write(bytes(_PROBE_BYTES))
    except OSError:
        return False
    return shared or notes.stat().st_uid == os.getuid()


def _fill_in_options(options: Namespace) -> None:
    """Set those of Snakemake's options that `scca run` chooses without being asked."""
    options.snakefile = bundled.SNAKEFILE
    options.configfile = []  # scca has read the config itself
    options.config = None
    if options.cores is None and options.jobs is None:
        options.cores = machine.usable_cores()
    if options.executor == "slurm":  # as a user's own profile may say
        options.executor = "scca-slurm"


def _list_untracked(options: Namespace, parser: ArgumentParser, config: Config) -> int:
    """Run `--list-untracked`, but leave scca's own files out of the list. Return the exit status.

    Snakemake would also list the store, and the files inside each of its folders of output.
    """
    from snakemake import cli

    with redirect_stdout(io.StringIO()) as listed:
        succeeded = cli.args_to_api(options, parser)
    with chdir(options.directory or os.curdir):
        names = layout.STORE, layout.WORK, layout.DATASET, layout.HISTOGRAMS, layout.HISTORIES
        observables = map(layout.observable, config.observables)
        ours = [Path(config.folder(), name).resolve() for name in (*names, *observables)]
        for line in listed.getvalue().splitlines():
            path = Path(line).resolve()
            if not any(path.is_relative_to(folder) for folder in ours):
                print(line)
    return 0 if succeeded else 1
