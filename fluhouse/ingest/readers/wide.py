"""A column of dates and one for each series: search queries, or the places of one signal."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import headers, places, weeks
from fluhouse.ingest.readers.faults import NeedsDescription
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.searches import EXPORT_DAYS_OR_WEEKS, as_searches
from fluhouse.ingest.readers.table import LINE, Table
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.reference import location_code

# Other languages' words are not needed: Google's headers with a place mark its exports.
_PERIODS = {
    **dict.fromkeys(["week", "semana", "semaine", "woche", "settimana"], "week"),
    **dict.fromkeys(["day", "dia", "día", "jour", "tag", "giorno"], "day"),
    **dict.fromkeys(["month", "time"], None),
}
_DATES = {
    *("date", "target_end_date", "epiweek", "weekendingdate"),
    *("week_end", "week_ending", "week_ending_date", "week_end_date"),
}
_WEEK_STARTS = {"week_start", "week_starting", "week_start_date", "week_beginning"}
_ABOUT_THE_DATE = {*_DATES, *_WEEK_STARTS, "week", "month", "year", "season", "ispartial"}
_KEYS = {
    *("location", "location_name", "region", "state", "county", "country", "jurisdiction"),
    *("geography", "geo_value", "signal", "target", "value", "observation"),
}
_MEASURE = re.compile(
    r"(.*[\W_])?(cases|deaths|admissions|hospitali[sz]ations|visits|rate|count|total|percent|pct"
    r"|share|population|index|specimens|patients|positives?|w?ili)([\W_].*)?"
)
_SEARCH_WORDS = re.compile(
    r"(?i)(?<![a-z])search|quer(y|ies)|google|correlate|multitimeline|topic|(py|g)trends"
)
_HHS_REGION = re.compile(r"(HHS Region \d+) \(.*\)")
# As R rewrites `flu shot: (Ohio)`.
_WITH_PLACE_IN_R = re.compile(r"(\S+?)\.\.\.(\S+)\.")
# Trends writes "<1", or that in words, for a volume that is not 0 and would round to it.
_SMALL = "0.5"
_OVER_100 = r"^\s*(\d{4}|[2-9]\d\d|1[1-9]\d|10[1-9]|[1-9]\d?(,\d{3})+\s*$)"


def read_wide(table: Table, options: Options) -> Parsed:
    """Read a table with a column for each series, as search volume or as one signal's places."""
    named = zip(table.cells.columns[1:], map(headers.restored, table.headers), strict=True)
    columns = {column: header for column, header in named if header and "\n" not in column}
    has_places = any(map(headers.WITH_PLACE.fullmatch, columns.values()))
    period = next(iter(columns)) if has_places else _date_column(list(columns)) or ""
    series = {
        column: header
        for column, header in columns.items()
        if column != period and headers.normalised(column) not in _ABOUT_THE_DATE
    }
    about = f"{table.file.stem} {table.title}"
    if "google correlate" in table.title.casefold() and series:
        left_out = series.pop(next(iter(series)))
        note = f"Left out `{left_out}`, the series that the queries were chosen by."
        return _read_queries(table, options, period, series, "correlate").noting(note)
    if re.search(r"(?i)flu.?trends", table.title) or (
        "united states" in table and re.search(r"(?i)flu.?trends|(?<![a-z])gft", about)
    ):
        return _read_flu_trends(table, options, period, series)
    if period == "date" and not options.signal:
        # No flag would help, so this comes before the question of which.
        weeks.refuse_months(table, table.day(period), EXPORT_DAYS_OR_WEEKS)
    is_googles = "ispartial" in table or any(map(_query_and_place, series.values()))
    if options.signal and not (is_googles or options.kind):
        return _read_places(table, options, period, series)
    if not (is_googles or options.kind):
        _refuse_if_not_queries(table, series, period, about)
    return _read_queries(table, options, period, series, "trends")


def _refuse_if_not_queries(table: Table, series: dict[str, str], period: str, about: str) -> None:
    names = list(series.values())
    n_places = sum(bool(location_code(name)) or places.is_country(name) for name in names)
    texts = pl.concat(table.cells[column].cast(pl.String) for column in series) if series else None
    is_on_googles_scale = texts is None or not texts.str.contains(_OVER_100).any()
    # Google scales each download so that its largest value is 100.
    has_100 = texts is not None and texts.str.contains(r"^\s*100(\.0*)?\s*$").any()
    is_like_trends = has_100 or period in _PERIODS or "trends" in about.casefold()
    is_measure = any(map(_MEASURE.fullmatch, [*series, table.file.stem.casefold()]))
    if 2 * n_places >= len(names) > 0:
        cause = "has a column for each place, and does not say what it measures"
    elif _SEARCH_WORDS.search(about) or (is_on_googles_scale and is_like_trends and not is_measure):
        return
    else:
        cause = "does not say what it measures"
    raise NeedsDescription(
        f"{table.file.name} {cause}. If its columns are the places of one signal, name that with "
        "--signal. If they are search queries, give --kind query."
    )


def _read_places(table: Table, options: Options, period: str, series: dict[str, str]) -> Parsed:
    measures = [header for header in series.values() if _MEASURE.fullmatch(header.casefold())]
    if options.location and len(series) == 1:
        series, measures = dict.fromkeys(series, options.location), []
    elif not (series := {c: header for c, header in series.items() if header not in measures}):
        raise FluhouseError(
            f"{table.file.name} has no column for a place. Save it with the columns signal, "
            "location, date and value, or with one column of values and --location."
        )
    are_us = options.places in (None, "us") and any(map(location_code, series.values()))
    calendar = weeks.likely_calendar(table, period, [options.signal], are_us)
    if period == "week" and "year" in table:
        dates = weeks.year_and_week_ends(table, "year", "week", calendar)
    elif period == "epiweek" or (period == "week" and weeks.are_numbered(table, period)):
        dates = weeks.week_ends(table, period, calendar)
    else:
        dates = _dates(table, period, "Give a value for each week, or for each day.")
        if headers.normalised(period) in _WEEK_STARTS:
            dates += timedelta(days=6)
    # The header is the line to blame for a place.
    names = pl.DataFrame({"place": list(series.values())}).with_columns(
        pl.lit(table.title.count("\n") + 1).alias(LINE)
    )
    # Beside states, a column of another name is more likely something else than a new place.
    is_open = options.signal not in options.signals or not any(map(location_code, series.values()))
    are_iso_weeks = options.signal not in options.signals and (dates.dt.weekday() == 7).all()
    codes = replace(table, cells=names).location(
        "place", allow_new=is_open, are_iso_weeks=are_iso_weeks
    )
    is_count = options.is_count(options.signal)
    parts = (
        table.rows(location=code, date=dates, **table.values(column, is_count=is_count))
        for column, code in zip(series, codes, strict=True)
    )
    rows = pl.concat(parts, how="diagonal")
    parsed = as_reports(table, rows, options)
    if new := [code for code in codes if not (location_code(code) or options.places)]:
        parsed.notes.append(f"These columns are read as places: {', '.join(new[:10])}.")
    if measures:
        parsed.notes.append(f"Columns that name no place were not read: {', '.join(measures)}.")
    return parsed


def _read_flu_trends(table: Table, options: Options, period: str, series: dict[str, str]) -> Parsed:
    codes = {c: location_code(_HHS_REGION.sub(r"\1", header)) for c, header in series.items()}
    located = {column: ("flu trends", code) for column, code in codes.items() if code}
    rows = _volumes(table, period, located)
    # Flu Trends is a regression, and its own archive has estimates below zero.
    kept = rows.remove(pl.col("value") < 0)
    parsed = as_searches(table, kept, options, "flu_trends", options.kind or "query")
    note = f"Left out {len(codes) - len(located)} columns that name no US state or region."
    return parsed.noting(note).skipped(len(rows) - len(kept), "a negative estimate")


def _read_queries(
    table: Table, options: Options, period: str, series: dict[str, str], source: str
) -> Parsed:
    whole = table
    if "ispartial" in table:
        whole = table.where(~table.keyword("ispartial").is_in(["true", "1", "1.0", "yes"]))
    queries = {c: _query_and_place(h) or (h.casefold(), "") for c, h in series.items()}
    rows = _volumes(whole, period, queries, all_dates=table)
    parsed = as_searches(table, rows, options, source, options.kind or "query")
    return parsed.skipped(len(table) - len(whole), "a period that had not ended")


def _volumes(
    table: Table, period: str, series: dict[str, tuple[str, str]], all_dates: Table | None = None
) -> pl.DataFrame:
    """Stack the columns of search volume into rows, and say whether they are days or weeks.

    The dates tell days from weeks. The header counts only where there is just one date.
    """
    if not series:
        raise FluhouseError(f"{table.file.name} has no column of search volume. Add one.")
    every = _dates(table if all_dates is None else all_dates, period, EXPORT_DAYS_OR_WEEKS)
    small = pl.col(pl.String).str.replace(r"^\s*([<\x{ff1c}]\s*1|1\s*\p{L}+)\s*$", _SMALL)
    numbers, dates = replace(table, cells=table.cells.with_columns(small)), table.day(period)
    rows = pl.concat(
        table.rows(query=query, location=place, date=dates, value=numbers.number(column))
        for column, (query, place) in series.items()
    )
    if every.n_unique() > 1:
        is_weekly = every.dt.weekday().n_unique() == 1 or _PERIODS.get(period) == "week"
        return rows.with_columns(period=pl.lit("week" if is_weekly else "day"))
    return rows.with_columns(period=pl.lit(named)) if (named := _PERIODS.get(period)) else rows


def _dates(table: Table, period: str, way_out: str) -> pl.Series:
    texts = table.text(period)
    if period == "month" or (len(texts) and texts.str.contains(r"^\d{4}-\d\d$").all()):
        raise weeks.monthly(table, way_out)
    if texts.str.extract(r"[T ](\d\d?(:\d\d)?)(:|$)").drop_nulls().n_unique() > 1:
        raise FluhouseError(f"{table.file.name} is by the hour or the minute. {way_out}")
    weeks.refuse_months(table, dates := table.day(period), way_out)
    return dates


def _query_and_place(header: str) -> tuple[str, str] | None:
    if found := headers.WITH_PLACE.fullmatch(header):
        return found[1].casefold(), places.in_any_language(found[2])
    if found := _WITH_PLACE_IN_R.fullmatch(header):
        query, place = (part.replace(".", " ") for part in found.groups())
        return query.casefold(), places.in_any_language(place)
    return None


def is_expected(file: InputFile, options: Options) -> bool:
    """Tell whether a flag or the file's name says enough to read a table of two columns."""
    return bool(
        options.kind
        or options.signal
        or _SEARCH_WORDS.search(file.stem)
        or "trends" in file.stem.casefold()
    )


def _date_column(columns: Sequence[str]) -> str | None:
    """Choose the column of dates, preferring a date to the name or the number of a week."""
    for names in (_DATES - {"epiweek"}, _WEEK_STARTS, {"epiweek", *_PERIODS}):
        if found := next((name for name in columns if headers.normalised(name) in names), None):
            return found
    return None


def _is_wide(columns: Sequence[str]) -> bool:
    """Tell whether the columns are a date and several series.

    `date` and one more column is too little to go by, and a table with a key column is not wide.
    """
    named = [name for name in columns if name]
    if len(named) > 1 and all(headers.WITH_PLACE.fullmatch(name) for name in named[1:]):
        return True
    period = _date_column(named)
    enough = 2 if period in _PERIODS else 3
    return period is not None and len(named) >= enough and not _KEYS & set(named)


def _is_dated(columns: Sequence[str]) -> bool:
    named = [name for name in columns if name]
    return len(named) > 1 and bool(_date_column(named)) and not {"location", "signal"} & set(named)


WIDE_TABLE = Format("search volume", _is_wide, read_wide, has_free_headers=True)
ANY_DATED_TABLE = replace(WIDE_TABLE, columns=_is_dated)
