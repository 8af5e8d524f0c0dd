"""Our own formats: any signal, and the deadlines of rounds."""

import polars as pl

from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.reports import (
    as_reports,
    check_calendar,
    refuse_rows,
    without_repeats,
)
from fluhouse.warehouse.readers.table import Table

_COLUMNS = {"signal", "location", "date", "value", "as_of"}


def read_series(table: Table, options: Options) -> Parsed:
    columns = {"date": table.day("date"), "value": table.number("value")}
    if "signal" in table:
        columns["signal"] = table.keyword("signal")
    if "location" in table:
        columns["location"] = table.location("location", allow_new=True)
    if "as_of" in table:
        columns["released_on"] = table.day("as_of")
    parsed = as_reports(table, table.rows(**columns), options)
    # A misspelt `as_of` would otherwise lose every release date without a word.
    if unused := [name for name in table.cells.columns if name not in _COLUMNS and name[0] != "_"]:
        parsed.notes.append(f"Columns that were not read: {', '.join(unused)}.")
    return parsed


def read_rounds(table: Table, options: Options) -> Parsed:
    rows = table.rows(
        signal=table.keyword("signal"),
        reference_date=table.day("reference_date"),
        cutoff=table.day("cutoff", required=False),
    )
    check_calendar(table, rows.rename({"reference_date": "date"}))
    refuse_rows(
        table,
        rows.filter((pl.col("cutoff") - pl.col("reference_date")).dt.total_days().abs() > 28),
        "the cutoff {cutoff} is over four weeks from {reference_date}. Correct one of them.",
    )
    return without_repeats(table, "rounds", rows, ["signal", "reference_date"])


FORMATS = (
    Format("tidy series", "signal location date value", read_series),
    Format("rounds", "signal reference_date cutoff", read_rounds),
)
# A tidy file may leave its signal or location to a flag. Public formats are tried first.
BARE_SERIES = Format("tidy series", "date value", read_series)
