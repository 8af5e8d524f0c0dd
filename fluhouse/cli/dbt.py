"""`fluhouse dbt`."""

import typer

from fluhouse.cli.options import HomeOption, warehouse_of

# Every word but `--home` is dbt's, `--help` too.
CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def dbt(context: typer.Context, home: HomeOption = None) -> None:
    """Run dbt on the home: build, test, ls, show, source freshness, docs generate..."""
    if context.args in ([], ["-h"], ["--help"]):
        print(context.get_help())
        return
    raise typer.Exit(warehouse_of(context, home).dbt(*context.args))
