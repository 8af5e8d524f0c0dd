"""What a few of a hub's files show of its weeks, which its configuration leaves unsaid."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.hubs.locations import slug
from fluhouse.ingest.readers import hub_series
from fluhouse.ingest.readers.headers import normalised
from fluhouse.warehouse.hub_descriptions import shipped_hubs

_ROWS = 2000


def head(source: Path | bytes, n_rows: int | None = _ROWS) -> pl.DataFrame:
    """Read a table's first rows as text.

    If that fails, return no rows: loading the file will say why.
    """
    try:
        if isinstance(source, Path):
            with source.open("rb") as file:
                start = file.read(4)
        else:
            start = source[:4]
        if start == b"PAR1":
            rows = pl.read_parquet(source, n_rows=n_rows, glob=False)
        else:
            rows = pl.read_csv(
                source, n_rows=n_rows, infer_schema=False, encoding="utf8-lossy", glob=False
            )
        return rows.select(pl.all().cast(pl.String).str.strip_chars()).rename(normalised)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return pl.DataFrame()


def evidence(
    hub: Hub,
    data: Sequence[Path | bytes],
    submissions: Iterable[Path | bytes],
    submitted: Iterable[date] = (),
) -> Evidence:
    """Infer a hub's weeks, data columns and unlisted rounds from some of its files.

    `hub` is as its configuration alone gives it. `submitted` are the rounds that have files.
    """
    listed, today = hub.rules.round_ids, eastern_today()
    unlisted = set(submitted).difference(listed)
    past = sorted(day for day in unlisted if day <= today and day.weekday() == listed[0].weekday())
    if hub.name in shipped_hubs():
        return Evidence(past_rounds=past)
    tables = list(map(head, data))
    by_values = {
        "data_date_column": _only_column(hub, tables, "target_end_date", _holds_weeks),
        "data_location_column": _only_column(hub, tables, "location", _holds_places),
    }
    hub = replace(hub, evidence=hub.evidence.model_copy(update=by_values))
    weekdays = Counter(day.weekday() for rows in tables for day in weeks_in(hub, rows))
    offsets = Counter(days for rows in map(head, submissions) for days in _offsets(hub, rows))
    # A folder of parts may give a column in its folders' names.
    folders = (
        part.partition("=")[0]
        for each in data
        if isinstance(each, Path)
        for part in each.parts
        if "=" in part
    )
    return Evidence(
        horizon_0_ends_days=_majority(offsets),
        past_rounds=past,
        data_columns=sorted({column for rows in tables for column in rows.columns}.union(folders)),
        data_weekday=_majority(weekdays),
    ).model_copy(update=by_values)


def weeks_in(hub: Hub, rows: pl.DataFrame) -> pl.Series:
    """Read the dates of a table of target data. Empty if it has none."""
    names = hub_series.format_of(hub).renamed(rows.columns)
    column = dict(zip(names, rows.columns, strict=True)).get("target_end_date", "")
    return _days(rows, column).drop_nulls()


def _only_column(
    hub: Hub,
    tables: Sequence[pl.DataFrame],
    name: str,
    holds_it: Callable[[Hub, pl.DataFrame, str], bool],
) -> str | None:
    """Find the only column that `holds_it` accepts, in tables without a column `name`."""
    data_format = hub_series.format_of(replace(hub, evidence=Evidence()))
    lacking = (rows for rows in tables if name not in data_format.renamed(rows.columns))
    found = {column for rows in lacking for column in rows.columns if holds_it(hub, rows, column)}
    return found.pop() if len(found) == 1 else None


def _holds_weeks(_: Hub, rows: pl.DataFrame, column: str) -> bool:
    is_dated = 2 * _days(rows, column).count() > len(rows)
    return is_dated and not hub_series.RELEASE_LIKE.search(column)


def _holds_places(hub: Hub, rows: pl.DataFrame, column: str) -> bool:
    cells = set(map(slug, rows[column].drop_nulls().unique()))
    codes = set(map(slug, hub.rules.allowed(hub.rules.columns.location)))
    # Small counts can look like FIPS codes, but they are seldom the same in every week.
    is_regular = len(rows) >= 2 * len(cells) or not all(map(str.isdecimal, cells))
    return is_regular and 10 * len(cells & codes) > 9 * min(len(cells), len(codes)) > 0


def _offsets(hub: Hub, rows: pl.DataFrame) -> list[int]:
    """Compute, for each row, the days from its round to the end of horizon 0."""
    columns = hub.rules.columns
    start, end, horizon = (
        normalised(n or "") for n in (columns.round, columns.end_date, columns.horizon)
    )
    if not {start, end, horizon} <= set(rows.columns):
        return []
    weeks = rows[horizon].cast(pl.Float64, strict=False).cast(pl.Int32, strict=False)
    days = (_days(rows, end) - _days(rows, start)).dt.total_days() - 7 * weeks
    return days.filter(days.abs() <= 28).to_list()


def _days(rows: pl.DataFrame, column: str) -> pl.Series:
    texts = rows.get_column(column, default=pl.Series([], dtype=pl.String))
    return texts.str.head(10).str.to_date("%Y-%m-%d", strict=False)


def _majority(counts: Counter[int]) -> int | None:
    """Return the value that has over half of the counts, or None."""
    return next((value for value, n in counts.items() if 2 * n > counts.total()), None)
