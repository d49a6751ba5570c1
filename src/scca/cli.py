"""The `scca` command."""

import gc
import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from scca import __version__
from scca.commands import command_line, mistakes
from scca.config import Config, load
from scca.output.overview import announce
from scca.store import layout
from scca.support import bundled, machine
from scca.support.errors import UserError
from scca.support.messages import plain_errors
from scca.sweep.plan import Plan

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_MANUAL_LINK = re.compile(r"\[([^]]+)]\(\.\./(docs/\w+\.md)[^)]*\)")  # dead outside the checkout
_READS_THE_REST: dict[str, Any] = {"allow_extra_args": True, "ignore_unknown_options": True}

ConfigFile = Annotated[Path, typer.Argument(metavar="FILE", help="The config, in YAML or JSON.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--config", "-C", metavar="KEY=VALUE", help="Override a key.")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"scca {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Current fluctuations of the stochastic charged cellular automaton."""


@app.command()
def init(directory: Annotated[Path, typer.Argument(metavar="DIR")] = Path()) -> None:
    """Write example configs into DIR/config. Existing files are kept."""
    (directory / "config").mkdir(parents=True, exist_ok=True)
    for source in sorted(bundled.CONFIGS.iterdir()):
        target = directory / "config" / source.name
        if target.exists():
            print(f"kept   {target}")
        else:
            text = _MANUAL_LINK.sub(r"\1 (scca's manual, \2)", source.read_text(encoding="utf-8"))
            target.write_text(text, encoding="utf-8")
            print(f"wrote  {target}")
    print(f"Next:  scca run {shlex.quote(str(directory / command_line.DEFAULT_CONFIG))}")


@app.command(
    # Typer would also find a -h inside one of Snakemake's words, such as -qhost.
    context_settings=_READS_THE_REST | {"help_option_names": ["--help"]},
    options_metavar="[FILE] [--cores N] [--config KEY=VALUE ...] [SNAKEMAKE OPTIONS]",
)
def run(context: typer.Context) -> None:
    """Run or resume the sweep of FILE, by default config/config.yaml, on all cores.

    Other options go to Snakemake: -n for a dry run, --profile slurm to submit jobs.
    `snakemake --help` lists them all.
    """
    if "-h" in context.args:
        print(context.get_help())
        raise typer.Exit
    raise typer.Exit(command_line.run(context.args))


@app.command(context_settings=_READS_THE_REST)
def status(
    context: typer.Context, file: ConfigFile = command_line.DEFAULT_CONFIG, config: Overrides = None
) -> None:
    """Show what is done, and the core-hours and disk still needed. Safe during a run."""
    from scca.commands.status import describe

    print(describe(Plan(_read(file, config, context.args))))


@app.command(context_settings=_READS_THE_REST)
def analyse(
    context: typer.Context, file: ConfigFile = command_line.DEFAULT_CONFIG, config: Overrides = None
) -> None:
    """Analyse the blocks there are so far, into OUTPUT/partial. Safe during a run."""
    from scca.sweep import analysis_steps

    settings = _read(file, config, context.args)
    output = Path(settings.output)
    layout.check_formats(output)
    if not (output / layout.STORE).is_dir():
        raise UserError(f"{output} holds no results yet; start with `scca run`")
    folder = output / layout.PARTIAL
    analysis_steps.analyse_partly(settings, folder)
    announce(folder)


def _read(file: Path, overrides: list[str] | None, rest: list[str]) -> Config:
    if not file.exists() and (str(file).startswith("-") or "=" in str(file)):
        file, rest = command_line.DEFAULT_CONFIG, [str(file), *rest]
    return load(file, overrides=mistakes.overrides(overrides, rest)).anchored()


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # collections would be a fifth of the time to load and to plan
    try:
        with plain_errors():
            machine.settle_in()
            app()
    finally:
        gc.freeze()  # collecting every library's objects at exit would take half a second
