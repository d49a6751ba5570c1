"""What a command line asks for. `scca run`, `scca status` and `scca analyse` all read it here."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scca.commands import mistakes
from scca.config import Config, load
from scca.config import options as config_options
from scca.support import bundled, process_setup
from scca.support.errors import UserError
from scca.support.messages import say

DEFAULT_CONFIG = Path("config/config.yaml")


@dataclass(frozen=True)
class Request:
    """A config, and what else was typed for Snakemake."""

    files: list[Path]
    config: Config  # its relative paths start at `directory`
    typed: list[str]  # the words that are no config file and no override
    arguments: list[str]  # those words as Snakemake gets them, with scca's own profiles added
    parser: ArgumentParser  # Snakemake's
    options: Namespace  # what that parser has read, from the arguments and the profiles

    @property
    def directory(self) -> str:
        """The folder in which the command works."""
        return os.path.abspath(self.options.directory or os.curdir)

    def warn_of_unused_options(self, command: str) -> None:
        """Name the options that only a command which runs jobs has a use for."""
        used = ArgumentParser(add_help=False, exit_on_error=False)
        for names in (["--directory", "-d"], ["--profile"], ["--workflow-profile"]):
            used.add_argument(*names)
        _, unused = used.parse_known_args(self.typed)
        if unused:
            say(f"warning: `scca {command}` runs no job, so it ignores {shlex.join(unused)}")


def read(arguments: Sequence[str]) -> Request:
    """Read the config that a command line names, with every file and override that it has.

    Files come first and then overrides, each in the order of typing. A profile's come before the
    typed ones.
    """
    process_setup.require_cache()
    words = config_options.sort_words(arguments)
    if "--configfile" in words.options and not words.files:
        raise UserError("--configfile needs the name of a file")
    for file in words.files:
        if not os.path.exists(file):
            mistakes.refuse_setting(file)

    for_snakemake = ["--workflow-profile", str(bundled.PROFILES / "default")]
    for_snakemake += _with_shipped_profiles(words.others)
    parser, options = mistakes.parse(for_snakemake)
    if options.replace_workflow_config:
        say("warning: --replace-workflow-config has no effect; name only the files that you want")

    profile_files = list(map(str, options.configfile))
    profile_overrides = options.config or []
    if profile_files or profile_overrides:
        added = shlex.join([*profile_files, *profile_overrides])
        say(f"a Snakemake profile adds to the config: {added}")
    files = [Path(file) for file in (*profile_files, *words.files)] or [DEFAULT_CONFIG]
    overrides = [*profile_overrides, *words.overrides]
    config = load(*files, overrides=overrides, start=Path(options.directory or os.curdir))
    return Request(files, config, words.others, for_snakemake, parser, options)


def _with_shipped_profiles(arguments: list[str]) -> list[str]:
    """Put a shipped profile before the user's own of that name, which then overrides its keys."""
    result: list[str] = []
    for argument in arguments:
        if argument.startswith("--profile="):
            result += argument.split("=", 1)
        else:
            result.append(argument)
        names_a_profile = len(result) >= 2 and result[-2] == "--profile"
        if names_a_profile and result[-1] in os.listdir(bundled.PROFILES):
            name = result.pop()
            result.append(str(bundled.PROFILES / name))
            if own := _users_profile(name):
                result += ["--profile", own]
    return result


def _users_profile(name: str) -> str | None:
    """Find the folder of the user's own profile of some name, if there is one.

    Snakemake's search would stop at any file or folder of that name in the current folder.
    """
    from snakemake import cli

    places = cli.get_appdirs()
    for parent in (os.getcwd(), places.user_config_dir, places.site_config_dir):
        path = os.path.join(parent, name)
        if os.path.isdir(path) and cli.get_profile_dir(path):
            return path
    return None
