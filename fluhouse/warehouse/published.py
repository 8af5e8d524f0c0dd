"""Reading the published file."""

import os
from typing import Any

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home


def connect(home: str | os.PathLike[str] | None = None) -> duckdb.DuckDBPyConnection:
    """A read-only connection to a home's warehouse. It never blocks a run, nor waits for one."""
    located = Home.locate(home)
    if not located.published.exists():
        way_out = (
            "Run `fluhouse build` to make it from the store."
            if located.store.exists()
            else "Run `fluhouse load` or `fluhouse demo` first, or choose a home with --home."
        )
        raise FluhouseError(f"There is no warehouse in {located.path}. {way_out}")
    # Attached to a private database, because DuckDB would hand back its cached copy of a path
    # that this process has open, even after a newer file was published there.
    database = duckdb.connect()
    path = duckdb.ConstantExpression(str(located.published))
    try:
        database.execute(f"attach {path} as fluhouse (read_only); use fluhouse")
    except duckdb.Error as error:
        raise FluhouseError(
            f"{located.published} cannot be opened: {error}\n"
            "If a program has it open for writing, close that. If it is damaged, delete it and "
            "run `fluhouse build`."
        ) from None
    return database


def records(
    database: duckdb.DuckDBPyConnection, query: str, **parameters: object
) -> list[dict[str, Any]]:
    cursor = database.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
