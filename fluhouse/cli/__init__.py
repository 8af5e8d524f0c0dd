"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import io
import sys
from typing import Annotated

import typer

import fluhouse
from fluhouse.cli import (
    dbt,
    demo,
    disk,
    exporting,
    fetching,
    forecasting,
    loading,
    querying,
    status,
    studying,
    ui,
    weekly,
)
from fluhouse.errors import FluhouseError
from fluhouse.gc_tuning import collect_garbage_seldom

app = typer.Typer(
    name="fluhouse",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    loading.load,
    loading.unload,
    forecasting.backtest,
    forecasting.forecast,
    exporting.export,
    exporting.validate,
    weekly.weekly,
    weekly.report,
    studying.study,
    querying.sql,
    status.status,
    status.models,
    loading.build,
    ui.ui,
):
    app.command()(command)
app.command(context_settings=dbt.CONTEXT, options_metavar="ARGS...")(dbt.dbt)
app.add_typer(fetching.app, name="fetch")


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    home: Annotated[
        str | None, typer.Option(metavar="DIR", help="The home folder. Commands take it too.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """A warehouse, SQL feature store and batch forecaster for influenza surveillance."""
    if version:
        print(f"fluhouse {fluhouse.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        context.fail("Give a command. `fluhouse --help` lists them.")
    context.obj = home


def main() -> None:
    collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if disk.is_full(error):
            sys.exit(f"Error: {disk.FULL}")
        if isinstance(error, FluhouseError):
            sys.exit(f"Error: {error}")
        if not isinstance(error, OSError):
            raise
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"Error: {place}{error.strerror or error}. Put that right and run it again.")
