"""Running a user's SQL on the published file, and summing up what a home holds."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import cleaning
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar, is_behind, query

if TYPE_CHECKING:
    import polars as pl

Parameters = Sequence[Any] | Mapping[str, Any] | None

# The types of statement allowed. A `pivot` is a MULTI, since it first looks up its columns.
_QUERIES = ("SELECT", "EXPLAIN", "MULTI")
# Keeps a query away from all files. Without all three settings, the attached file could still be
# attached again, or copied over.
_CONFINE = """
    set enable_external_access = false;
    set disabled_filesystems = 'LocalFileSystem';
    set lock_configuration = true
"""


@dataclass(frozen=True)
class Status:
    """What a home holds. Each list has a record for each signal, kind of search or model."""

    n_loads: int = 0
    is_simulated: bool = False
    # The store, the settings or the features have changed since the last build.
    is_behind: bool = False
    signals: list[dict[str, Any]] = field(default_factory=list)
    searches: list[dict[str, Any]] = field(default_factory=list)
    runs: list[dict[str, Any]] = field(default_factory=list)
    # The bytes of the store, the warehouse, `work/`, and the home's other files.
    sizes: dict[str, int] = field(default_factory=dict)


def status(home: Home) -> Status:
    """Sum up what a home holds. A home without data gives an empty status."""
    if not (home.store.exists() or home.published.exists()):
        return Status()
    (totals,) = query(home, "totals")
    tables = (query(home, name) for name in ("held_signals", "searches", "runs"))
    signals, searches, runs = tables
    held = totals["n_loads"], bool(totals["is_simulated"]), is_behind(home)
    return Status(*held, signals, searches, runs, cleaning.sizes(home))


def frame(home: Home, text: str, parameters: Parameters = None) -> "pl.DataFrame":
    """Run a user's query, and return its rows as a polars frame."""
    import polars as pl

    with reading(home, text) as database:
        try:
            return database.sql(text, params=parameters).pl()
        except pl.exceptions.PolarsError as error:
            raise FluhouseError(f"polars cannot hold this result: {error}. Cast it.") from None


@contextmanager
def reading(home: Home, text: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """Check that `text` is a query, and give a connection on which it can change nothing."""
    with connect(home.path) as database:
        hide_progress_bar(database)
        database.execute(_CONFINE)
        try:
            statements = database.extract_statements(text)
            if not statements or statements[-1].type.name not in _QUERIES:
                raise FluhouseError(
                    "`fluhouse sql` only reads, so give it a query such as `from leaderboard`. "
                    "`fluhouse load` adds data, and `--format csv` with `>` writes a file."
                )
            yield database
        except duckdb.Error as error:
            raise FluhouseError(
                f"{error}\n`fluhouse sql 'show tables'` lists the tables."
            ) from None
