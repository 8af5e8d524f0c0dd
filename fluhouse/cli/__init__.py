"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import io
import sys
from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

import fluhouse
from fluhouse.cli import (
    comparing,
    demo,
    disk,
    exporting,
    forecasting,
    keeping,
    loading,
    querying,
    ui,
)
from fluhouse.cli.flags import command
from fluhouse.errors import FluhouseError
from fluhouse.gc_tuning import collect_garbage_seldom
from fluhouse.interface.methods import FORMS
from fluhouse.options.connectors import CONNECTORS

app = typer.Typer(
    name="fluhouse",
    help="A warehouse, SQL feature store and batch forecaster for influenza surveillance.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_fetch = typer.Typer(
    no_args_is_help=True, help="Load what is new from a public source. It can resume."
)
# Each command's function, the options that it takes without a flag, and those that it needs.
for _function, _arguments, _required in (
    (demo.demo, "", ""),
    (keeping.init, "kind", ""),
    (loading.load, "paths", "paths"),
    (loading.unload, "loads", "loads"),
    (loading.amend, "", "signal location week"),
    (forecasting.backtest, "", "models start end"),
    (forecasting.forecast, "", ""),
    (comparing.compare, "a b", "a b"),
    (exporting.export, "", "reference_date"),
    (exporting.validate, "", ""),
    (forecasting.weekly, "", ""),
    (exporting.report, "", ""),
    (exporting.site, "", ""),
    (forecasting.study, "name", ""),
    (querying.sql, "", ""),
    (querying.status, "", ""),
    (querying.models, "", ""),
    (loading.build, "", ""),
    (keeping.backup, "url", ""),
    (keeping.restore, "url", ""),
    (keeping.merge, "other", ""),
    (keeping.reproduce, "", "reference_date"),
    (keeping.clean, "", ""),
    (ui.ui, "", ""),
):
    _options = FORMS[_name].options if (_name := _function.__name__) in FORMS else ()
    app.command(_name)(command(_function, _options, _arguments.split(), _required.split()))
for _name, _source in CONNECTORS.items():
    _argument = _source.argument_name or _source.argument
    _options = [
        replace(each, called=_argument) if each.keyword == _source.argument else each
        for each in FORMS["fetch"].options
        if each.keyword in _source.takes
    ]
    _needed = _argument if _source.needs_argument else None
    _fetch.command(_name, help=_source.description)(
        command(partial(loading.fetch, _name), _options, [_argument], [_needed])
    )
_fetch.command("similarity")(command(loading.similarity, FORMS["fetch_similarity"].options))
# Every word but `--home` is dbt's, `--help` too.
_PASSED_ON = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}
app.command("dbt", context_settings=_PASSED_ON, options_metavar="ARGS...")(command(querying.dbt))
app.add_typer(_fetch, name="fetch")


@app.callback(invoke_without_command=True)
def _shared_options(
    context: typer.Context,
    home: Annotated[
        str | None, typer.Option(metavar="DIR", help="The home folder. Commands take it too.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version:
        print(f"fluhouse {fluhouse.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        context.fail("Give a command. `fluhouse --help` lists them.")
    context.obj = home


def main() -> None:
    """Run the command in `sys.argv`, and end with a plain message if the user can mend a fault."""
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
