"""`fluhouse sql`."""

import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, home_of
from fluhouse.errors import FluhouseError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_TABLE_ROWS = 1000


def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it.")],
    output_format: Annotated[
        Literal["table", "csv", "json"], typer.Option("--format", help="How to print the rows.")
    ] = "table",
    home: HomeOption = None,
) -> None:
    """Query the warehouse. It can change nothing."""
    from fluhouse.interface.queries import reading

    text = sys.stdin.read() if query == "-" else query
    with reading(home_of(context, home), text) as database:
        _print(database.execute(text), output_format)


def is_terminal() -> bool:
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
