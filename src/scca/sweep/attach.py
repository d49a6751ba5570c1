"""The first line of the Snakefile: find the config, and tie its session to the workflow."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from scca.config import Config, from_mapping, load
from scca.support import bundled
from scca.support.errors import UserError
from scca.support.messages import plain_errors
from scca.sweep import run_state
from scca.sweep.plan import Plan
from scca.sweep.rule_bodies import Rules
from scca.sweep.session import Session
from scca.sweep.snakemake_internals import Workflow

_PATTERN_SYNTAX = re.compile(r"[{}<>]")  # wildcards and path variables, which have no escape


class Command(NamedTuple):
    """What `scca run` has settled before it starts Snakemake."""

    config: Config
    brief: bool  # whether to hide Snakemake's routine lines


command: Command | None = None


def attach(snakemake_workflow: Any, mapping: Mapping[str, Any]) -> Rules:
    """Return what the rules need. `mapping` is the Snakefile's `config`."""
    workflow = Workflow(snakemake_workflow)
    with plain_errors():
        if workflow.standalone and (command or workflow.spawned):
            config = command.config if command else run_state.submitting_config()
            typed = config.output
        else:
            config = _own_config(workflow) if workflow.standalone else _users_config(mapping)
            typed, config = config.folder, config.anchored()
        folder = _folder_in_rules(typed, workflow)
        prefixed = os.path.dirname(workflow.prefixed(f"{folder}/"))
        if prefixed != folder:
            config = config.model_copy(update={"output": os.path.abspath(prefixed)})
        output = Path(config.output)
        if output not in workflow.sessions:  # each `use rule` loads a module again
            plan = run_state.plan(output) if workflow.spawned else None
            brief = bool(command and command.brief)
            session = Session(plan or Plan(config), workflow, prefixed, brief=brief)
            workflow.sessions[output] = session
        session = workflow.sessions[output]
        if session.plan.config != config and not workflow.spawned:
            raise UserError(f"two modules with different configs both have the output {output}")
    return Rules(session, folder)


def _own_config(workflow: Workflow) -> Config:
    """Read the files afresh: Snakemake's reading guesses types."""
    files, overrides = workflow.config_arguments
    return load(*(files or [bundled.CONFIGS / "config.yaml"]), overrides=overrides)


def _users_config(mapping: Mapping[str, Any]) -> Config:
    if not mapping:
        raise UserError(
            "the Snakefile gives scca no config: add `config:` to the module, "
            "or put `configfile:` before the include"
        )
    if "scca" in mapping:
        return from_mapping(mapping["scca"], 'config["scca"]')
    try:
        return from_mapping(mapping, "config")
    except UserError as error:
        if set(mapping) <= set(Config.model_fields):
            raise
        advice = "To keep keys of your own beside scca's, put scca's under `scca:`"
        raise UserError(f"{str(error).rstrip('?')}. {advice}") from None


def _folder_in_rules(output: str, workflow: Workflow) -> str:
    """The output as the rules' file names spell it."""
    folder = os.path.normpath(output)
    special = _PATTERN_SYNTAX.search(folder)
    if workflow.standalone and (special or os.path.realpath(folder) == os.getcwd()):
        # scca owns this workflow, so it can work inside a folder that no pattern can name.
        os.makedirs(folder, exist_ok=True)
        os.chdir(folder)
        return os.curdir
    if special:
        raise UserError(
            f"output: Snakemake cannot name files in {folder}, which has a {special[0]}"
        )
    return folder
