"""Weeks, whether a file gives them by number or by a date, and periods that are no week or day."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

import polars as pl
from epiweeks import Week

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers.table import FIRST_DAY, LAST_DAY, Table

NUMBERED = r"(?i)^(\d{4})(?:[-_ ]?e?w|[-_])?(\d\d)(?:\.0)?$"


def ends_of_weeks(table: Table, epiweeks: pl.Series, calendar: str = "mmwr") -> pl.Series:
    """Find the last day of each week, given as YYYYWW: MMWR's Saturday, or ISO's Sunday."""
    years, numbers = epiweeks // 100, epiweeks % 100
    is_possible = years.is_between(FIRST_DAY.year, LAST_DAY.year)
    table.refuse(~is_possible, "{} is not a year from 1990 to 2049.", years)
    known: dict[int, date] = {}
    for epiweek in epiweeks.unique():
        with suppress(ValueError):
            system = "iso" if calendar == "iso" else "cdc"
            known[epiweek] = Week(epiweek // 100, epiweek % 100, system).enddate()
    ends = epiweeks.replace_strict(known, default=None, return_dtype=pl.Date).cast(pl.Date)
    table.refuse(ends.is_null(), "{} has no week {}. Correct the line.", years, numbers)
    return ends


def week_ends(table: Table, column: str, calendar: str = "mmwr") -> pl.Series:
    """Find the last day of each week, given like 202401 or 2024w01, or as a day of MMWR's."""
    if not are_numbered(table, column):
        return ending_saturday(table.day(column))
    texts = table.text(column)
    epiweeks = texts.str.replace(NUMBERED, "$1$2").cast(pl.Int64, strict=False)
    table.refuse(~texts.str.contains(NUMBERED), "'{}' is no week. Write it like 202401.", texts)
    return ends_of_weeks(table, epiweeks, calendar)


def likely_calendar(table: Table, column: str, signals: Iterable[str | None], are_us: bool) -> str:
    """Choose the calendar of numbered weeks: the signal's own, or else that of its places.

    Countries have ISO weeks. So do other places outside the US if the weeks are like 2026-W01.
    """
    options = table.options
    known = {options.signals[name].calendar for name in signals if name and name in options.signals}
    if known in ({"mmwr"}, {"iso"}):
        return known.pop() or ""
    if are_us or any(re.search(r"(?i)epi.?week|mmwr", header) for header in table.headers):
        return "mmwr"
    is_written_as_iso = table.text(column).str.contains(r"(?i)\d-w\d").any()
    return "iso" if options.places == "country" or is_written_as_iso else "mmwr"


def are_numbered(table: Table, column: str) -> bool:
    """Tell whether at least half of a column's cells are week numbers like 202401."""
    is_numbered = table.text(column).str.contains(NUMBERED)
    return 2 * is_numbered.sum() >= len(is_numbered) > 0


def year_and_week_ends(
    table: Table, year_column: str, week_column: str, calendar: str = "mmwr"
) -> pl.Series:
    """Find the last day of each week, from its year and number or from a day in it."""
    if len(table) and (table.text(week_column).str.len_chars() > 4).all():
        return week_ends(table, week_column, calendar)
    years, weeks = table.integer(year_column), table.integer(week_column)
    table.refuse(~weeks.is_between(1, 53), "There is no week {}. Correct the line.", weeks)
    return ends_of_weeks(table, years.cast(pl.Int64) * 100 + weeks, calendar)


def ending_saturday(days: pl.Series) -> pl.Series:
    """Return the Saturday that ends each day's MMWR week."""
    days_left = pl.duration(days=6 - pl.lit(days).dt.weekday() % 7)
    return pl.select(pl.lit(days) + days_left).to_series()


def epiweeks_of(saturdays: pl.Series) -> pl.Series:
    """Convert dates to their MMWR weeks, as YYYYWW."""
    known = {day: int(Week.fromdate(day).cdcformat()) for day in saturdays.unique()}
    return saturdays.replace_strict(known, return_dtype=pl.Int32).cast(pl.Int32)


def refuse_months(table: Table, days: pl.Series, way_out: str) -> None:
    """Refuse monthly data, which would be stored as the one day that dates each month."""
    days = days.unique()
    is_first_or_last = (days.dt.day() == 1).all() or (days == days.dt.month_end()).all()
    is_same_day = len(days) > 2 and days.dt.day().n_unique() == 1
    if (is_first_or_last or is_same_day) and days.dt.weekday().n_unique() > 1:
        raise monthly(table, way_out)


def monthly(table: Table, way_out: str) -> FluhouseError:
    """Make the error that refuses a file of monthly data."""
    return FluhouseError(
        f"{table.file.name} is monthly, and fluhouse takes days or weeks. {way_out}"
    )
