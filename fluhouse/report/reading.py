"""Running the pages' queries."""

from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from fluhouse.errors import FluhouseError

Row = dict[str, Any]
_QUERIES = Path(__file__).parent / "queries"


def rows(database: duckdb.DuckDBPyConnection, name: str, /, **given: Any) -> pl.DataFrame:
    """Run the SQL file `name` in `queries/`, binding those of `given` that the file mentions."""
    text = (_QUERIES / f"{name}.sql").read_text(encoding="utf-8")
    return database.sql(text, params={k: v for k, v in given.items() if f"${k}" in text}).pl()


def query_texts() -> list[str]:
    """Read the report's SQL files, without those of the other pages."""
    return [path.read_text(encoding="utf-8") for path in _QUERIES.glob("*.sql")]


def first_row(database: duckdb.DuckDBPyConnection, name: str, **given: Any) -> Row | None:
    """Run a query as `rows` does, and return its first row, or None if it has no rows."""
    return next(rows(database, name, **given).iter_rows(named=True), None)


def refuse_unknown(
    database: duckdb.DuckDBPyConnection, signals: list[str] | None, models: list[str] | None
) -> None:
    """Raise an error if the home lacks any of the requested signals or models."""
    for kind, asked in (("signal", signals), ("model", models)):
        known = rows(database, "names", kind=kind)["name"].to_list() if asked else []
        if unknown := [name for name in asked or () if name not in known]:
            raise FluhouseError(
                f"This home has no {kind} '{unknown[0]}' to report on. "
                f"It has {', '.join(known) or 'none'}."
            )
