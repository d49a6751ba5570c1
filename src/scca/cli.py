"""The `scca` command."""

import gc
import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from scca import __version__
from scca.commands import command_line, request
from scca.output.overview import announce
from scca.pipeline import steps
from scca.store import layout
from scca.support import bundled, process_setup
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.sweep.plan.jobs import Plan

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# A Markdown link to a page of the manual, which would be dead outside the checkout.
_MANUAL_LINK = re.compile(r"\[([^]]+)]\(\.\./(docs/[\w-]+\.md)[^)]*\)")
# Where a config's first line finds the schema: in the checkout, and among the files of `init`.
_SCHEMA_IN_CHECKOUT = "../workflow/schemas/config.schema.yaml"
_SCHEMA_COPY = "schemas/scca.schema.yaml"
_READS_A_CONFIG: dict[str, Any] = {  # the settings of a command that reads its own arguments
    "context_settings": {
        "allow_extra_args": True,
        "ignore_unknown_options": True,
        # Typer would also find a -h inside one of Snakemake's words, such as -qhost.
        "help_option_names": ["--help"],
    },
    "options_metavar": "[FILE] [--configfile FILE ...] [--config KEY=VALUE ...] [OPTIONS]",
    "epilog": "FILE is the config file, by default config/config.yaml. If you give several files, "
    "each overrides those before it. --config overrides single keys, as in "
    "--config grid.rho=0.25.",
}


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
    """Simulate the current fluctuations of the stochastic charged cellular automaton.

    A sweep samples the current over a grid of parameters, which a config file
    describes. To start, type `scca init`, and then `scca run`.
    """


@app.command()
def init(directory: Annotated[Path, typer.Argument(metavar="DIR")] = Path()) -> None:
    """Write example config files into DIR/config, and keep any that exist.

    DIR is the current folder, unless you name another. The schema, with which an editor completes
    and checks the keys, is always written anew.
    """
    schema = directory / "config" / _SCHEMA_COPY
    schema.parent.mkdir(parents=True, exist_ok=True)
    for source in sorted(filter(Path.is_file, bundled.CONFIGS.iterdir())):
        target = directory / "config" / source.name
        if target.exists():
            print(f"kept   {target}")
        else:
            text = source.read_text(encoding="utf-8")
            text = _MANUAL_LINK.sub(r"\1 (scca's manual, \2)", text)
            text = text.replace(f"$schema={_SCHEMA_IN_CHECKOUT}", f"$schema={_SCHEMA_COPY}")
            target.write_text(text, encoding="utf-8")
            print(f"wrote  {target}")
    schema.write_bytes(bundled.SCHEMA.read_bytes())
    print(f"wrote  {schema}")
    print(f"Next:  scca run {shlex.quote(str(directory / request.DEFAULT_CONFIG))}")


@app.command(**_READS_A_CONFIG)
def run(context: typer.Context) -> None:
    """Run the sweep that a config file describes, or resume it if it was stopped.

    It uses all cores. Other options go to Snakemake, which runs the jobs.
    For example, --cores N uses fewer cores, -n shows what would run, and
    --profile slurm submits the jobs to a SLURM cluster. `snakemake --help` lists
    all the options.
    """
    raise typer.Exit(command_line.run(_arguments(context)))


@app.command(**_READS_A_CONFIG)
def status(context: typer.Context) -> None:
    """Show how much of a sweep is done, and the core-hours and disk space that it still needs.

    You can use it while the sweep runs. It takes the options of `scca run`.
    """
    from scca.commands.status import describe

    asked = request.read(_arguments(context))
    asked.warn_of_unused_options("status")
    config = asked.config.anchored(asked.directory)
    print(describe(Plan(config)))


@app.command(**_READS_A_CONFIG)
def analyse(context: typer.Context) -> None:
    """Analyse the samples that an unfinished sweep has so far.

    The results go to the folder `partial` in the sweep's output.

    You can use it while the sweep runs. It takes the options of `scca run`.
    """
    asked = request.read(_arguments(context))
    config = asked.config.anchored(asked.directory)
    output = Path(config.output)
    layout.check_formats(output)
    if not (output / layout.STORE).is_dir():
        raise UserError(f"{output} holds no results yet; start with `scca run`")
    folder = output / layout.PARTIAL
    if asked.options.dryrun:
        print(f"This is a dry run. The analysis would be written to {folder}")
        return
    asked.warn_of_unused_options("analyse")
    with plain_errors(output):
        steps.run_partly(config, folder)
    announce(folder, config)


def _arguments(context: typer.Context) -> list[str]:
    """The words after a command's name. If they ask for help, show that and end."""
    if "-h" in context.args:
        print(context.get_help())
        raise typer.Exit
    return context.args


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # collections would be a fifth of the time to load and to plan
    try:
        with plain_errors():
            process_setup.prepare_process()
            app()
    finally:
        gc.freeze()  # collecting every library's objects at exit would take half a second
