"""The dengue project's cases."""

import polars as pl

from fluhouse.ingest.readers.format import Format, Options, Parsed, how_to_change
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.table import Table


def read_dengue(table: Table, options: Options) -> Parsed:
    """Read the dengue project's weekly cases for San Juan or Iquitos."""
    # The project's two cities have the same columns.
    is_iquitos = "iquitos" in f"{table.file.name} {table.title}".casefold()
    rows = table.rows(
        signal="dengue_cases",
        location="Iquitos" if is_iquitos else "San Juan",
        date=table.day("week_start_date"),
        value=table.count("total_cases"),
    )
    start = pl.col("date")
    # The 52nd week of a year takes the one or two days that are left over.
    end = pl.when(start.dt.ordinal_day() == 358).then(start.dt.month_end())
    parsed = as_reports(
        table, rows.with_columns(date=end.otherwise(start + pl.duration(days=6))), options
    )
    if not (options.location or is_iquitos):
        way_out = how_to_change("--location")
        parsed.notes.append(f"The file names no place, so it is San Juan. {way_out}")
    return parsed


FORMATS = (Format("dengue cases", "season_week week_start_date total_cases", read_dengue),)
