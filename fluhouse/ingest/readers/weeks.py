"""Weeks, whether a file gives them by number or by a date, and periods that are no week or day."""

from contextlib import suppress
from datetime import date

import polars as pl
from epiweeks import Week

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers.table import FIRST_DAY, LAST_DAY, Table

_NUMBERED = r"(?i)^(\d{4})(?:[-_ ]?e?w|[-_])?(\d\d)(?:\.0)?$"


def saturdays_of(table: Table, epiweeks: pl.Series) -> pl.Series:
    """Find the Saturday of each MMWR week, given as YYYYWW."""
    years, numbers = epiweeks // 100, epiweeks % 100
    is_possible = years.is_between(FIRST_DAY.year, LAST_DAY.year)
    table.refuse(~is_possible, "{} is not a year from 1990 to 2049.", years)
    known: dict[int, date] = {}
    for epiweek in epiweeks.unique():
        with suppress(ValueError):
            known[epiweek] = Week(*divmod(epiweek, 100)).enddate()
    saturdays = epiweeks.replace_strict(known, default=None, return_dtype=pl.Date).cast(pl.Date)
    table.refuse(saturdays.is_null(), "{} has no week {}. Correct the line.", years, numbers)
    return saturdays


def week_ends(table: Table, column: str) -> pl.Series:
    """Find the Saturday of each MMWR week, given like 202401, 2024w01 or as any of its days."""
    if not are_numbered(table, column):
        return ending_saturday(table.day(column))
    texts = table.text(column)
    epiweeks = texts.str.replace(_NUMBERED, "$1$2").cast(pl.Int64, strict=False)
    table.refuse(~texts.str.contains(_NUMBERED), "'{}' is no week. Write it like 202401.", texts)
    return saturdays_of(table, epiweeks)


def are_numbered(table: Table, column: str) -> bool:
    """Tell whether at least half of a column's cells are week numbers like 202401."""
    is_numbered = table.text(column).str.contains(_NUMBERED)
    return 2 * is_numbered.sum() >= len(is_numbered) > 0


def year_and_week_ends(table: Table, year_column: str, week_column: str) -> pl.Series:
    """Find the Saturday of each MMWR week, from its year and number or from a day in it."""
    if len(table) and (table.text(week_column).str.len_chars() > 4).all():
        return week_ends(table, week_column)
    years, weeks = table.integer(year_column), table.integer(week_column)
    table.refuse(~weeks.is_between(1, 53), "There is no week {}. Correct the line.", weeks)
    return saturdays_of(table, years.cast(pl.Int64) * 100 + weeks)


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
