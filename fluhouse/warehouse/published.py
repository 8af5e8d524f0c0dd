"""Reading the published file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

_kept = ContextVar[dict[Home, duckdb.DuckDBPyConnection]]("kept")


def connect(home: str | os.PathLike[str] | None = None) -> duckdb.DuckDBPyConnection:
    """Open a home's warehouse read-only. It never blocks a run, nor waits for one.

    Args:
        home: The home folder. By default `FLUHOUSE_HOME`, else `./fluhouse-home`.

    Example:
        >>> fluhouse.connect("fluhouse-home").sql("select file_name from loads").fetchall()
        [('first.csv',)]
    """
    database = open_published(Home.locate(home))
    # With it, DuckDB 2.0.1 may drop a query's `limit` after a left join with an empty table.
    database.execute("set disabled_optimizers = 'statistics_propagation'")
    return database


def open_published(home: Home) -> duckdb.DuckDBPyConnection:
    """Open the published file with all of DuckDB's optimizers, for queries without a `limit`."""
    if not home.published.exists():
        way_out = (
            "Run `fluhouse build` to make it from the store."
            if home.store.exists()
            else "Run `fluhouse load` or `fluhouse demo` first, or choose a home with --home."
        )
        raise FluhouseError(f"There is no warehouse in {home.path}. {way_out}")
    # Attached to a private database, because DuckDB would hand back its cached copy of a path
    # that this process has open, even after a newer file was published there.
    database = duckdb.connect()
    path = duckdb.ConstantExpression(str(home.published))
    try:
        database.execute(f"attach {path} as fluhouse (read_only); use fluhouse")
    except duckdb.Error as error:
        raise FluhouseError(
            f"{home.published} cannot be opened: {error}\n"
            "If a program has it open for writing, close that. If it is damaged, delete it and "
            "run `fluhouse build`."
        ) from None
    return database


def hide_progress_bar(database: duckdb.DuckDBPyConnection) -> None:
    """Keep DuckDB from drawing a progress bar of its own."""
    # In a notebook without ipywidgets there is no bar, and DuckDB refuses the setting.
    with suppress(duckdb.InvalidInputException):
        database.execute("set enable_progress_bar = false")


def query(home: Home, name: str, /, **parameters: object) -> list[dict[str, Any]]:
    """Run one of the files in `queries/` on the published file."""
    with kept_open():
        kept = _kept.get({})
        if home not in kept:
            hide_progress_bar(kept.setdefault(home, open_published(home)))
        return records(kept[home], query_text(name), **parameters)


@contextmanager
def kept_open() -> Iterator[None]:
    """Let the queries within share a connection, since opening it takes longer than most of them.

    Use it under the home's lock, where nobody else can publish.
    """
    token = _kept.set({}) if _kept.get(None) is None else None
    try:
        yield
    finally:
        if token:
            close_kept()
            _kept.reset(token)


def close_kept() -> None:
    """Close the shared connections, as must be done before a new file is published."""
    while kept := _kept.get(None):
        kept.popitem()[1].close()


def query_text(name: str) -> str:
    """Read one of the files in `queries/`."""
    return (Path(__file__).parent / "queries" / f"{name}.sql").read_text(encoding="utf-8")


def is_behind(home: Home) -> bool:
    """Tell whether the store, the settings or the features have changed since the last build."""
    watched = (home.batches, home.settings_file, home.sql, *home.sql.glob("*.sql"))
    sources = (path for path in watched if path.exists())
    checked_at = float(Cache(home, "published").read("checked_at") or 0)
    built = max(checked_at, home.published.stat().st_mtime) if home.published.exists() else 0
    return any(path.stat().st_mtime > built for path in sources)


def records(
    database: duckdb.DuckDBPyConnection, text: str, /, **parameters: object
) -> list[dict[str, Any]]:
    """Run a query, and return each row as a dictionary."""
    cursor = database.execute(text, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
