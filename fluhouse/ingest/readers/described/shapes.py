"""Reads the values of each shape of table: long, a triangle, or a line list."""

from datetime import date, timedelta
from typing import cast

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers.described import counting, layout, periods, totals
from fluhouse.ingest.readers.described.layout import find
from fluhouse.ingest.readers.described.row_keys import keys_of, locations_of
from fluhouse.ingest.readers.described.series import Series
from fluhouse.ingest.readers.reports import latest_of_each_day
from fluhouse.ingest.readers.table import LINE, Table


def values_of(series: Series, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Read the values, of which the same day's later release counts."""
    is_count = series.kind == "count"
    values = _value_column(series, table)
    if "".join(series.description.value_column or ()).startswith("#"):
        table = table.without_twins(values)
    rows = rows.with_columns(**table.values(values, is_count=is_count))
    if column := series.column("denominator"):
        rows = rows.with_columns(denominator=table.values(column, is_count=True)["value"])
    rows = latest_of_each_day(rows)
    if how := series.description.repeats:
        key = [name for name in rows.columns if name not in ("line", "below", *totals.AMOUNTS)]
        return rows.group_by(key, maintain_order=True).agg(totals.merged(rows, how))
    return rows


def triangle_of(series: Series, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Read a triangle, with its releases in a column or with a column for each delay."""
    if "released_on" in rows.columns:
        values = _increments(table, _value_column(series, table))
        rows = rows.with_columns(value=values).drop_nulls("value")
        # What came in during a week is known when the week ends.
        has_ended = pl.col("date") <= pl.max("released_on")
        day = pl.when(has_ended).then(pl.max_horizontal("date", "released_on"))
        return counting.accumulated(rows.with_columns(released_on=day.otherwise("released_on")))
    delays, first = (
        layout.delays(series.description, table),
        series.description.first_release_days,
    )
    if not delays or first is None:
        raise FluhouseError(
            f"The triangle {table.file.name} needs a `release_column`, or else a column for "
            "each delay, like value_0w, and `first_release_days`. Add it to the description."
        )
    usual = "d" if rows.select(series.is_daily.any()).item() else "w"
    parts = (
        rows.with_columns(
            value=_increments(table.without_twins(column), column),
            released_on=pl.col("date").dt.offset_by(
                f"{first + delay * (7 if (unit or usual) == 'w' else 1)}d"
            ),
        )
        for column, (delay, unit) in delays.items()
    )
    increments = pl.concat(parts).drop_nulls("value")
    today = (series.is_dated_by_name and series.options.as_of) or eastern_today()
    # Some triangles are filled up with zeros where no report has come yet.
    is_to_come = pl.col("released_on") > today
    table.refuse_rows(
        increments.filter(is_to_come, pl.col("value") != 0),
        f"a count would come out on {{released_on}}, after {today}. Correct `first_release_days`.",
    )
    versions = counting.accumulated(increments.remove(is_to_come))
    return versions.remove(pl.col("released_on") < pl.col("date"))


def _increments(table: Table, column: str) -> pl.Series:
    found = table.values(column, is_count=True)
    if "below" in found:
        table.refuse(
            found["below"].is_not_null(),
            "an increment is known only to lie below a limit, and cannot be added up. Ask for the "
            "exact counts, or load each release's totals as a long table.",
        )
    return found["value"]


def _all_records(series: Series) -> tuple[pl.DataFrame, date, date]:
    """Check every record's dates. Return each place's first report day, and the list's span."""
    described, whole, today = series.description, series.whole, eastern_today()
    # One record stands for all with the same dates and place, which keeps a large list small.
    used = filter(None, map(series.column, ("date", "year", "release", "location")))
    firsts = whole.cells.lazy().group_by(set(used)).agg(pl.min(LINE)).collect(engine="streaming")
    whole = whole.where(whole.cells[LINE].is_in(firsts[LINE].implode()))
    days = periods.days_of(whole, described, series.calendar)
    # A list may give only each case's week.
    is_by_week = periods.are_weeks(whole, described)
    if is_by_week:
        days = days.to_frame("date").select(periods.week_end(series.week_calendar)).to_series()
    earliest = days.dt.offset_by("-6d") if is_by_week else days
    column = series.column("release")
    reported = whole.day(column) if column else earliest
    whole.refuse(
        reported < earliest, "the case is reported before its date. Correct one of the two."
    )
    whole.refuse(reported > today, "the case has a date that is still to come. Correct it.")
    distinct = days.unique().sort()
    if not described.first_date and len(
        gaps := distinct.filter(distinct.diff(-1).dt.total_days() < -365)
    ):
        whole.refuse(
            days <= gaps[-1],
            "no case follows for over a year, so the year may be mistyped. Correct it, or give the "
            "list's first day as `from` in its description.",
        )
    first = described.first_date or cast("date", earliest.min())
    last = cast("date", (reported if column else days).max())
    if series.is_dated_by_name and series.options.as_of:
        # The day of the export had not ended.
        day_before = series.options.as_of - timedelta(days=1)
        last = max(last, day_before) if column else day_before
    every = whole.rows(
        location=locations_of(series, whole), released_on=reported if column else first
    )
    known = every.lazy().group_by("location").agg(known_on=pl.min("released_on"))
    return known.collect(engine="streaming"), first, min(described.last_date or last, today)


def counts_of(series: Series, table: Table, notes: list[str]) -> pl.DataFrame:
    """Count a line list. Its span and its places are those of all its records."""
    described, whole, (known, first, last) = series.description, series.whole, _all_records(series)
    cases = keys_of(series, table)
    key = [name for name in cases.columns if name not in ("line", "released_at")]
    alike = cases.lazy().group_by(key).agg(pl.min("line"), value=pl.len().cast(pl.Float64))
    # Streaming keeps the memory of a large list small.
    cases = alike.collect(engine="streaming")
    del alike
    if not (has_releases := "released_on" in cases.columns):
        cases = cases.with_columns(released_on=first)
    if described.covers:
        total = pl.lit(series.covered).alias("location")
        cases = pl.concat([cases.remove(location=series.covered), cases.with_columns(total)])
        known = pl.concat(
            [known.remove(location=series.covered), known.select(total, pl.min("known_on"))]
        )
    calendar = series.calendar or series.week_calendar
    counts = counting.counted(cases, described, calendar, (first, last), known)
    notes.append(
        f"It is counted from {first} to {last}, with 0 where there is no case. If the list "
        "covers other days, give `from` and `to` in its description."
    )
    counts = counts.with_columns(pl.col("line").fill_null(whole.cells[LINE][0]))
    if has_releases:
        return counts
    cell = [name for name in counts.columns if name not in ("line", "value", "released_on")]
    return counts.unique(cell, keep="last", maintain_order=True).drop("released_on")


def _value_column(series: Series, table: Table) -> str:
    """Return the described column of values, or else `value`, or the only one with numbers."""
    if column := series.column("value") or find(["value"], table.names):
        return column
    others = [
        name for name in layout.other_columns(series.description, table) if table.has_numbers(name)
    ]
    if len(others) != 1:
        raise FluhouseError(f"The description of {table.file.name} needs a `value_column`.")
    return others[0]
