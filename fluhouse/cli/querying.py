"""`fluhouse sql`, `status`, `models` and `dbt`."""

import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.errors import FluhouseError
from fluhouse.interface.warehouse import Warehouse
from fluhouse.phrases import count, size
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_TABLE_ROWS = 1000


def sql(
    _: Warehouse,
    home: Home,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it.")],
    output_format: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print the rows.")
    ] = "table",
) -> None:
    """Query the warehouse. It can change nothing."""
    from fluhouse.interface.queries import reading

    text = sys.stdin.read() if query == "-" else query
    with reading(home, text) as database:
        _print(database.execute(text), output_format)


def status(house: Warehouse, home: Home) -> None:
    """Show what is loaded, how fresh it is, and what has been forecast."""
    if not (held := house.status()).n_loads and not held.signals:
        output.say(f"{home.path} is empty. Start with `fluhouse demo` or `fluhouse load`.")
    else:
        kind = "simulated" if held.is_simulated else "real"
        output.say(f"{home.path} holds {kind} data from {count(held.n_loads, 'file')}.")
    for rows in filter(None, (held.signals, held.searches, held.runs)):
        output.say()
        output.print_records(rows)
    if held.sizes:
        parts = ", ".join(f"{name} {size(n_bytes)}" for name, n_bytes in held.sizes.items())
        output.say()
        output.say(f"It takes {size(sum(held.sizes.values()))}: {parts}.")
    if held.is_behind:
        output.warn("The store, the settings or sql/ has changed since. Run `fluhouse build`.")


def models(house: Warehouse, _: Home) -> None:
    """List the models, ours and those in fluhouse.toml, with their settings."""
    output.print_listing(house.models())


def dbt(house: Warehouse, _: Home, context: typer.Context) -> None:
    """Run dbt on the home: build, test, ls, show, source freshness, docs generate..."""
    if context.args in ([], ["-h"], ["--help"]):
        print(context.get_help())
        return
    raise typer.Exit(house.dbt(*context.args))


def is_terminal() -> bool:
    """Tell whether the output goes to a terminal, whose width a table must fit."""
    return sys.stdout.isatty()


def _print(cursor: "DuckDBPyConnection", output_format: str) -> None:
    names = [column[0] for column in cursor.description]
    if output_format == "csv":
        output.print_csv(names, _rows(cursor))
    elif output_format == "json":
        if len(set(names)) < len(names):
            raise FluhouseError("Two columns share a name, so JSON would lose one. Rename it.")
        output.print_json(names, _rows(cursor))
    elif names == ["explain_key", "explain_value"]:
        print(*(plan for _, plan in cursor.fetchall()), sep="\n")
    else:
        rows = cursor.fetchmany(_TABLE_ROWS + 1)
        if is_terminal():
            output.print_fitted(names, rows[:_TABLE_ROWS], shutil.get_terminal_size().columns)
        else:
            output.print_table(names, rows[:_TABLE_ROWS])
        if len(rows) > _TABLE_ROWS:
            output.warn(f"These are the first {_TABLE_ROWS:,} rows. `--format csv` gives them all.")


def _rows(cursor: "DuckDBPyConnection") -> Iterator[output.Row]:
    while rows := cursor.fetchmany(10_000):
        yield from rows
