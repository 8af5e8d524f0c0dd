"""Our own formats: any signal, and the deadlines of rounds."""

import polars as pl

from fluhouse.ingest.readers import strata, weeks
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.reports import as_reports, check_calendar, without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.reference import location_code

_ALIASES = {
    "date": "target_end_date week_end week_ending week_ending_date epiweek week_start",
    "value": "observation",
    "as_of": "data_as_of",
}


def read_series(table: Table, options: Options) -> Parsed:
    """Read observations of any signal, with a row for each location, group and date."""
    columns = table.values("value", is_count=False)
    signals = {options.signal}
    if "signal" in table:
        columns["signal"] = table.keyword("signal")
        signals = signals if options.signal else set(columns["signal"].unique())
    columns["date"] = dates = _dates(table, options, signals)
    if "location" in table:
        is_our_signal = all(name in options.signals for name in signals)
        are_iso_weeks = not is_our_signal and (dates.dt.weekday() == 7).all()
        columns["location"] = table.location(
            "location", allow_new=True, are_iso_weeks=are_iso_weeks
        )
    if "as_of" in table:
        columns |= table.releases("as_of")
    parsed = as_reports(table, table.rows(**columns, **strata.of(table)), options)
    # A misspelt `as_of` would otherwise lose every release date without a word.
    return parsed.noting(*table.unread_note())


def _dates(table: Table, options: Options, signals: set[str | None]) -> pl.Series:
    """Read the last day of each period, from a date, a week's first day or its number."""
    header = normalised(table.headers[table.names.index("date")])
    is_written_as_week = table.text("date").str.contains("(?i)^[0-9]{4}.?e?w").any()
    if weeks.are_numbered(table, "date") and ("week" in header or is_written_as_week):
        names = table.text("location").unique() if "location" in table else [options.location or ""]
        are_us = options.places in (None, "us") and any(map(location_code, names))
        return weeks.week_ends(table, "date", weeks.likely_calendar(table, "date", signals, are_us))
    days = table.day("date")
    return days.dt.offset_by("6d") if header == "week_start" else days


def read_rounds(table: Table, options: Options) -> Parsed:
    """Read the cutoff of each signal's rounds."""
    rows = table.rows(
        signal=table.keyword("signal"),
        reference_date=table.day("reference_date"),
        cutoff=table.day("cutoff", required=False),
    )
    check_calendar(table, rows.rename({"reference_date": "date"}))
    table.refuse_rows(
        rows.filter((pl.col("cutoff") - pl.col("reference_date")).dt.total_days().abs() > 28),
        "the cutoff {cutoff} is over four weeks from {reference_date}. Correct one of them.",
    )
    return without_repeats(table, "rounds", rows, ["signal", "reference_date"], "cutoff")


FORMATS = (
    Format("tidy series", "signal location date value", read_series, _ALIASES),
    Format("rounds", "signal reference_date cutoff", read_rounds),
)
# A tidy file may leave its signal or location to a flag. Public formats are tried first.
BARE_SERIES = Format("tidy series", "date value", read_series, _ALIASES)
