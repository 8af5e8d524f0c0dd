"""The periods of a described table's rows, and the day in its file's name."""

import re

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import weeks
from fluhouse.ingest.readers.described.layout import find
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.reference import WEEKLY_CALENDARS
from fluhouse.warehouse.table_descriptions import TableDescription

_WEEK_START = re.compile(r"start|begin|commenc|first_day")


def days_of(table: Table, description: TableDescription, calendar: str | None) -> pl.Series:
    """Read each row's date. A week that is given by its number becomes its last day."""
    column = find(description.date_column, table.names) or ""
    year_column = find(description.year_column, table.names)
    if not (year_column or weeks.are_numbered(table, column)):
        days = table.day(column)
        is_weekly = days.dt.weekday().n_unique() == 1
        if _WEEK_START.search(column) and is_weekly and calendar is None:
            return days.dt.offset_by("6d")
        return days
    if calendar not in ("mmwr", "iso"):
        raise FluhouseError(
            f"{table.file.name} numbers its weeks, and those may be MMWR's, which end on Saturday, "
            'or ISO\'s, which end on Sunday. Add calendar = "mmwr" or "iso" to its description.'
        )
    if year_column:
        return weeks.year_and_week_ends(table, year_column, column, calendar)
    return weeks.week_ends(table, column, calendar)


def are_weeks(table: Table, description: TableDescription) -> bool:
    """Tell whether the column of dates holds weeks, by their numbers or as its header says."""
    column = find(description.date_column, table.names) or ""
    if description.year_column or weeks.are_numbered(table, column):
        return True
    return "week" in column and table.day(column).dt.weekday().n_unique() == 1


def week_end(calendar: str) -> pl.Expr:
    """Build an expression for the last day of the week in which `date` lies."""
    last_weekday = WEEKLY_CALENDARS.index(calendar) + 1
    return pl.col("date") + pl.duration(days=(last_weekday + 7 - pl.col("date").dt.weekday()) % 7)
