"""Search volume in tidy files, page views, scores of queries, and the checks on all volumes."""

import math
from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import places
from fluhouse.ingest.readers.format import Format, Options, Parsed, how_to_change
from fluhouse.ingest.readers.numbers import without_noise
from fluhouse.ingest.readers.reports import without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.weeks import refuse_months
from fluhouse.ingest.readers.wikipedia import titles

_KINDS = ["query", "topic", "article"]
EXPORT_DAYS_OR_WEEKS = (
    "Export between 8 days and 5 years from Google Trends, which then gives days or weeks."
)


def read_tidy(table: Table, options: Options) -> Parsed:
    """Read search volume that has a row for each query and date."""
    columns = {"query": table.keyword("query"), "date": table.day("date")}
    if "location" in table:
        columns["location"] = table.location("location", allow_new=True)
    if "as_of" in table:
        columns["released_on"] = table.day("as_of")
    for name, allowed in (("kind", _KINDS), ("period", ["day", "week"])):
        if name in table:
            columns[name] = given = table.keyword(name)
            message = f"`{name}` is '{{}}'. Write one of {', '.join(allowed)}."
            table.refuse(~given.is_in(allowed), message, given)
    rows = table.rows(**columns, value=table.number("value"))
    return as_searches(table, rows, options, "tidy", options.kind or "query")


def read_page_views(table: Table, options: Options) -> Parsed:
    """Read daily views of Wikipedia's articles as search volume."""
    is_reply = "timestamp" in table
    if is_reply:
        period = table.keyword("granularity")
        table.refuse(period != "daily", "the views are {}. Ask for daily ones.", period)
        table = table.with_column("date", pl.col("timestamp").cast(pl.String).str.head(8))
    rows = table.rows(
        query=titles(table, "article").str.to_lowercase(),
        date=table.day("date"),
        value=table.count("views"),
        period="day",
    )
    if is_reply and len(rows):
        # The API leaves out days without views.
        spans = rows.group_by("query", "period").agg(
            date=pl.date_range(pl.min("date"), pl.max("date"))
        )
        rows = spans.explode("date").join(rows, ["query", "period", "date"], "left").fill_null(0)
    return as_searches(table, rows, options, "pageviews", "article")


def read_scores(table: Table, options: Options) -> Parsed:
    """Read each query's similarity to flu, its deceptiveness, or both."""
    queries = table.keyword("query" if "query" in table else table.cells.columns[1])
    rows = pl.concat(
        table.rows(query=queries, measure=measure, value=table.number(measure))
        for measure in ("similarity", "deceptiveness")
        if measure in table
    ).drop_nulls("value")
    is_share = pl.col("measure") == "deceptiveness"
    value = pl.when(is_share).then(without_noise(pl.col("value"), 0, 1)).otherwise("value")
    rows = rows.with_columns(value=value)
    table.refuse_rows(
        rows.filter(is_share, ~pl.col("value").is_between(0, 1)),
        "a deceptiveness of {value}. It must lie between 0 and 1.",
    )
    return without_repeats(table, "query_scores", rows, ["query", "measure"])


def as_searches(
    table: Table, rows: pl.DataFrame, options: Options, source: str, kind: str
) -> Parsed:
    """Check rows of search volume, and fill in their source, kind, location and period."""
    if options.signal:
        raise FluhouseError(
            f"{table.file.name} reads as search volume, which is no signal. Drop --signal, or "
            "save it with only the columns signal, location, date and value."
        )
    notes = []
    defaults = {"source": source, "kind": kind, "location": ""}
    rows = rows.with_columns(
        pl.lit(v).alias(k) for k, v in defaults.items() if k not in rows.columns
    )
    given = options.location and places.code_of(options.location, options.places)
    if (rows["location"] == "").any():
        rows = rows.with_columns(pl.col("location").replace("", given or "US"))
        if not given:
            notes.append(f"A series without a place is of the US. {how_to_change('--location')}")
    elif given:
        if rows["location"].n_unique() > 1:
            raise FluhouseError(f"{table.file.name} has several locations. Drop --location.")
        rows = rows.with_columns(location=pl.lit(given))
    if source != "correlate":
        rows = rows.with_columns(value=without_noise(pl.col("value"), 0, math.inf))
        table.refuse_rows(
            rows.filter(pl.col("value") < 0), "a volume of {value}. Correct or empty it."
        )
    refuse_months(table, rows["date"], EXPORT_DAYS_OR_WEEKS)
    rows = _by_last_day(table, rows.drop_nulls("value"))
    if "released_on" in rows.columns:
        table.refuse_rows(
            rows.filter(pl.col("released_on") < pl.col("date")),
            "the volume for {date} is released on {released_on}. Correct one of the dates.",
        )
    key = [name for name in rows.columns if name not in ("line", "value")]
    parsed = without_repeats(table, "searches", rows, key)
    parsed.notes += [f"It holds {rows['query'].n_unique():,} {kind} series.", *notes]
    return parsed


def _by_last_day(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Work out whether each row is a day or a week, and date a week by its Saturday.

    Google's weeks run from Sunday to Saturday, and files date them by either.
    """
    weekday, series = pl.col("date").dt.weekday(), ["query", "location"]
    if "period" not in rows.columns:
        table.refuse_rows(
            rows.filter(pl.col("date").n_unique() == 1),
            "one date may be a day or a week. Call its column Day or Week, or add `period`.",
        )
        is_weekly = (weekday.n_unique() == 1).over(series)
        # A series of one row goes by the whole file.
        is_weekly = (
            pl.when(pl.len().over(series) > 1).then(is_weekly).otherwise(weekday.n_unique() == 1)
        )
        rows = rows.with_columns(
            period=pl.when(is_weekly).then(pl.lit("week")).otherwise(pl.lit("day"))
        )
    is_week = pl.col("period") == "week"
    table.refuse_rows(
        rows.filter(is_week, weekday < 6),
        "the week of {date} is dated by neither its Sunday nor its Saturday. Give one of them.",
    )
    saturday = pl.when(is_week, weekday == 7).then(pl.col("date") + timedelta(days=6))
    return rows.with_columns(date=saturday.otherwise("date"))


def _is_scores(columns: Sequence[str]) -> bool:
    has_queries = "query" in columns or columns[:1] == [""]
    return has_queries and bool({"similarity", "deceptiveness"} & set(columns))


FORMATS = (
    Format("tidy searches", "query date value", read_tidy),
    Format("Wikipedia page views", "article timestamp granularity views", read_page_views),
    Format("Wikipedia page views", "article date views", read_page_views),
    Format("query scores", _is_scores, read_scores),
)
