"""Our own formats: any signal, and the deadlines of rounds."""

import polars as pl

from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import as_reports, check_calendar, without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.weeks import are_numbered, week_ends

_COLUMNS = {"signal", "location", "location_name", "date", "value", "as_of"}
_ALIASES = {
    "date": "target_end_date week_end week_ending week_ending_date epiweek",
    "value": "observation",
}


def read_series(table: Table, options: Options) -> Parsed:
    """Read observations of any signal, with a row for each location and date."""
    is_by_epiweek = any("epiweek" in header.casefold() for header in table.headers)
    if is_by_epiweek and are_numbered(table, "date"):
        dates = week_ends(table, "date")
    else:
        dates = table.day("date")
    columns = {"date": dates, "value": table.number("value")}
    signals = {options.signal}
    if "signal" in table:
        columns["signal"] = table.keyword("signal")
        signals = signals if options.signal else set(columns["signal"].unique())
    if "location" in table:
        is_our_signal = all(name in options.signals for name in signals)
        are_iso_weeks = not is_our_signal and (dates.dt.weekday() == 7).all()
        columns["location"] = table.location(
            "location", allow_new=True, are_iso_weeks=are_iso_weeks
        )
    if "as_of" in table:
        columns["released_on"] = table.day("as_of")
    parsed = as_reports(table, table.rows(**columns), options)
    # A misspelt `as_of` would otherwise lose every release date without a word.
    names = dict.fromkeys(name.partition("\n")[0] for name in table.cells.columns)
    if unused := [name for name in names if name not in _COLUMNS and name[0] != "_"]:
        parsed.notes.append(f"Columns that were not read: {', '.join(unused)}.")
    return parsed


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
