"""The first line of the Snakefile: find the config, and tie its session to the workflow."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from scca.config import Config, document, from_mapping, load, options, with_functions
from scca.store.series import digest
from scca.support import bundled
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.sweep.plan import run_state
from scca.sweep.plan.jobs import Plan
from scca.sweep.snakemake import terminal
from scca.sweep.snakemake.rules import Rules
from scca.sweep.snakemake.session import Session
from scca.sweep.snakemake.settings import Settings

_PATTERN_SYNTAX = re.compile(r"[{}<>]")  # wildcards and path variables, which have no escape
_FOLDER_VARIABLE = "SCCA_OUTPUT"  # tells the jobs of scca's own workflow where their plan is


class Command(NamedTuple):
    """What `scca run` has settled before it starts Snakemake."""

    files: list[Path]
    config: Config
    brief: bool  # whether to hide Snakemake's routine lines


command: Command | None = None
_sessions: dict[str, Session] = {}  # by output, since each `use rule` loads a module again


def attach(workflow: Any, mapping: Mapping[str, Any]) -> Rules:
    """Return what the rules of a workflow need. `mapping` is the Snakefile's `config`."""
    settings = Settings(workflow)
    if any(session.settings.workflow is not workflow for session in _sessions.values()):
        close()  # a program has gone on to another workflow
    with plain_errors():
        if settings.standalone and settings.spawned:
            folder = os.environ[_FOLDER_VARIABLE]
            return Rules(_session(None, settings, folder), folder)

        config = _own_config(settings) if settings.standalone else _users_config(mapping)
        if not (settings.standalone or settings.spawned):  # a spawned job gets the run's own code
            config = with_functions(config, workflow.configfiles, start=Path(), origins={})
        folder = _folder_in_rules(config.folder(), settings)
        prefixed_folder = settings.prefixed(folder)
        if prefixed_folder != folder:
            config = config.model_copy(update={"output": os.path.abspath(prefixed_folder)})
        return Rules(_session(config.anchored(), settings, prefixed_folder), folder)


def close() -> None:
    """End the sessions now, rather than when the process exits."""
    while _sessions:
        _, session = _sessions.popitem()
        session.close()


def _session(config: Config | None, settings: Settings, folder: str) -> Session:
    """Find or make the session of an output folder.

    A spawned job takes the plan that its run has written down, and ignores `config`.
    """
    output = os.path.abspath(folder)
    if output not in _sessions:
        if config is None or settings.spawned:
            plan, cut = run_state.read(Path(output))
            _sessions[output] = Session(plan, settings, folder, cut)
        else:
            _sessions[output] = Session(Plan(config), settings, folder)
    if not settings.spawned and _sessions[output].plan.config != config:
        raise UserError(f"two modules with different configs both have the output {output}")
    return _sessions[output]


def _own_config(settings: Settings) -> Config:
    """The config of a run whose whole workflow is scca's.

    Under plain `snakemake` the files are read afresh, since Snakemake's reading guesses types.
    """
    if command:
        settings.workflow.configfiles.extend(command.files)  # for `--archive`
        if command.brief:
            terminal.shorten(settings, Path(command.config.anchored().output))
        return command.config
    given = settings.workflow.config_settings
    _refuse_repeated_options()
    files = given.configfiles or [bundled.CONFIGS / "config.yaml"]
    return load(*files, overrides=given.config_args or ())


def _refuse_repeated_options() -> None:
    """Refuse a second `--config` or `--configfile`: plain `snakemake` keeps only the last."""
    typed = options.sort_words(sys.argv[1:]).options
    for option in typed:
        if typed.count(option) > 1:
            raise UserError(f"snakemake keeps only the last {option}; put all its values after one")


def _users_config(mapping: Mapping[str, Any]) -> Config:
    """The config that a user's Snakefile gives: its key `scca`, or else all of it."""
    if not mapping:
        raise UserError(
            "the Snakefile gives scca no config: add `config:` to the module, "
            "or put `configfile:` before the include"
        )
    mapping = document.from_snakemake(mapping)
    if "scca" in mapping:
        return from_mapping(mapping["scca"], 'config["scca"]')
    try:
        return from_mapping(mapping, "config")
    except UserError as error:
        if set(mapping) <= set(Config.model_fields):
            raise
        advice = "To keep keys of your own beside scca's, put scca's under `scca:`"
        raise UserError(f"{str(error).rstrip('?')}. {advice}") from None


def _folder_in_rules(output: str, settings: Settings) -> str:
    """The output folder as the rules' file names spell it: a link, if they cannot name it."""
    folder = os.path.normpath(output)
    special = _PATTERN_SYNTAX.search(folder)
    if special and not settings.standalone:
        raise UserError(
            f"output: Snakemake cannot name files in {folder}, which has a {special[0]}"
        )
    if special:  # no rule of a user's needs to name these files, so a link will do
        folder = _link_to(os.path.abspath(folder))
    if settings.standalone:
        os.environ[_FOLDER_VARIABLE] = folder
    return folder


def _link_to(target: str) -> str:
    """Make a link with a plain name to a folder, among Snakemake's notes, and return its path."""
    link = os.path.join(".snakemake", f"scca-{digest(target)}")
    os.makedirs(".snakemake", exist_ok=True)
    if not os.path.islink(link):
        os.symlink(target, link)
    return link
