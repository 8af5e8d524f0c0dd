"""What a few of a hub's files show of its weeks, which its configuration leaves unsaid."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.ingest.readers import hub_series
from fluhouse.ingest.readers.headers import normalised
from fluhouse.warehouse.hub_descriptions import shipped_hubs

_ROWS = 2000


def head(source: Path | bytes) -> pl.DataFrame:
    """A table's first rows as text. It is empty if it cannot be read: loading it will say why."""
    try:
        if isinstance(source, Path):
            with source.open("rb") as file:
                start = file.read(4)
        else:
            start = source[:4]
        if start == b"PAR1":
            rows = pl.read_parquet(source, n_rows=_ROWS, glob=False)
        else:
            rows = pl.read_csv(
                source, n_rows=_ROWS, infer_schema=False, encoding="utf8-lossy", glob=False
            )
        return rows.select(pl.all().cast(pl.String)).rename(normalised)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return pl.DataFrame()


def evidence(
    hub: Hub,
    data: Sequence[Path | bytes],
    submissions: Iterable[Path | bytes],
    submitted: Iterable[date] = (),
) -> Evidence:
    """`hub` is as its configuration alone gives it. `submitted` are the rounds that have files."""
    first = hub.rules.round_ids[0]
    past = sorted({day for day in submitted if day < first and day.weekday() == first.weekday()})
    if hub.name in shipped_hubs():
        return Evidence(past_rounds=past)
    columns, weekdays = set(), Counter[int]()
    for rows in map(head, data):
        columns |= set(rows.columns)
        rows.columns = hub_series.format_of(hub).renamed(rows.columns)
        weekdays.update(day.weekday() for day in _days(rows, "target_end_date").drop_nulls())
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
        horizon_0_ends_days=_usual(offsets),
        past_rounds=past,
        data_columns=sorted({*columns, *folders}),
        data_weekday=_usual(weekdays),
    )


def _offsets(hub: Hub, rows: pl.DataFrame) -> list[int]:
    """For each row, the days from its round to the end of horizon 0."""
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


def _usual(counts: Counter[int]) -> int | None:
    """The value that most have, if any does."""
    return next((value for value, n in counts.items() if 2 * n > counts.total()), None)
