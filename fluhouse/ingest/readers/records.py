"""Single lab tests and thermometer readings. Only the columns that are counted are kept."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import available_timezones

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.table import FIRST_DAY, LAST_DAY, Table
from fluhouse.warehouse.reference import seed_rows

_LAB_TESTS = "date location facility_id flu_a flu_b"
_THERMOMETERS = "time location device_id temperature"
_RESULTS = {
    **dict.fromkeys(["1", "1.0", "true", "yes", "positive", "pos", "detected"], True),
    **dict.fromkeys(["0", "0.0", "false", "no", "negative", "neg", "not detected"], False),
}
# A living person's, in Celsius. In Fahrenheit it is 86 to 113, so the two cannot be confused.
_POSSIBLE = (30, 45)
_CLOCKS = ("%H:%M:%S%.f", "%H:%M", "%H:%M:%S%.f%#z", "%H:%M%#z", "%I:%M %p", "%I:%M:%S %p")
_TIME_FORMATS = [f"%Y-%m-%d {clock}" for clock in _CLOCKS]


def read_lab_tests(table: Table, options: Options) -> Parsed:
    """Read single flu tests, skipping those without a result."""
    table = _private(table, options)
    results = {name: _result(table, name) for name in ("flu_a", "flu_b", "flu") if name in table}
    rows = _rows(table, table.day("date"), facility_id=_identifier(table, "facility_id"), **results)
    if "record_id" in table:
        record = pl.lit(_identifier(table, "record_id"))
    else:
        # Files that overlap then agree on which test is which.
        typed = pl.col("flu_a", "flu_b").fill_null(False).cast(pl.Int8)
        same = pl.struct("facility_id", "location", "date", typed)
        record = pl.concat_str(typed, pl.col("line").cum_count().over(same))
    rows = rows.with_columns(record_id=record)
    valid = rows.filter(pl.any_horizontal(pl.col(results).is_not_null()))
    return Parsed("lab_tests", valid).skipped(len(rows) - len(valid), "a test with no result")


def read_thermometers(table: Table, options: Options) -> Parsed:
    """Read single thermometer readings in Celsius, skipping those that are impossible."""
    table = _private(table, options)
    optional = (name for name in ("user_id", "age", "gender", "time_zone") if name in table)
    times, degrees = _utc(table, "time"), pl.col("degrees")
    rows = _rows(
        table,
        times.dt.date(),
        time=times,
        device_id=_identifier(table, "device_id"),
        degrees=table.number("temperature"),
        **{name: _identifier(table, name, required=False) for name in optional},
    )
    _check_zones(table, rows)
    celsius = pl.when(degrees > _POSSIBLE[1]).then((degrees - 32) / 1.8).otherwise(degrees)
    valid = rows.with_columns(celsius=celsius.round(2)).filter(
        pl.col("celsius").is_between(*_POSSIBLE)
    )
    reason = "a reading that is missing, or outside 30 to 45 C and 86 to 113 F"
    return Parsed("thermometer_readings", valid).skipped(len(rows) - len(valid), reason)


def _private(table: Table, options: Options) -> Table:
    if options.signal or options.location:
        raise FluhouseError(f"{table.file.name} holds records. Drop --signal and --location.")
    return replace(table, is_private=True)


def _rows(table: Table, dates: pl.Series, **columns: pl.Series) -> pl.DataFrame:
    if "as_of" in table:
        columns["released_on"] = released = table.day("as_of")
        table.refuse(released < dates, "`as_of` is before the record's own day. Correct it.")
    return table.rows(location=table.location("location"), date=dates, **columns)


def _result(table: Table, column: str) -> pl.Series:
    texts = table.text(column, required=False).str.to_lowercase()
    results = texts.replace_strict(_RESULTS, default=None, return_dtype=pl.Boolean)
    table.refuse(
        results.is_null() & ~texts.is_in(["na", "invalid"]),
        f"`{column}` is no result. Write positive, negative, 1 or 0, or leave it empty.",
    )
    return results


def _utc(table: Table, column: str) -> pl.Series:
    if isinstance((cells := table.cells[column]).dtype, pl.Datetime):
        times = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None).dt.cast_time_unit("us")
    else:
        texts = table.text(column).str.replace(r"(?i)(z| ?utc)$", "")
        times = _iso_times(texts := texts.str.replace(r"(\d)[Tt](\d)", "$1 $2"))
        if times.has_nulls():
            times = times.fill_null(_respelled_times(table, column, texts))
    table.refuse(
        ~times.dt.date().is_between(FIRST_DAY, LAST_DAY).fill_null(False),
        f"`{column}` is no time from 1990 to 2049. Write it in UTC, like 2024-01-06T18:30:00Z.",
    )
    return times


def _iso_times(texts: pl.Series) -> pl.Series:
    times = pl.Series(dtype=pl.Datetime("us")).extend_constant(None, len(texts))
    for layout in _TIME_FORMATS:
        if times.has_nulls():
            parsed = texts.str.to_datetime(layout, time_unit="us", strict=False, cache=False)
            times = times.fill_null(parsed.dt.replace_time_zone(None))
    return times


def _respelled_times(table: Table, column: str, texts: pl.Series) -> pl.Series:
    """Parse times that are not in ISO form.

    As spreadsheets write them: a day in any spelling and a clock, or days with a fraction.
    """
    clock = r" \d{1,2}:\d\d.*$"
    days = table.with_column(column, texts.str.replace(clock, "")).day(column)
    fraction = ("0." + texts.str.extract(r"^\d{5}[.,](\d+)$")).cast(pl.Float64)
    seconds = (86_400 * fraction).round().cast(pl.Int64)
    counted = pl.select(pl.lit(days).cast(pl.Datetime("us")) + pl.duration(seconds=pl.lit(seconds)))
    clocked = _iso_times(days.cast(pl.String) + texts.str.extract(clock, 0))
    return clocked.fill_null(counted.to_series())


def _identifier(table: Table, column: str, *, required: bool = True) -> pl.Series:
    """Read a column of ids as text. A spreadsheet's 12.0 becomes 12."""
    return table.text(column, required=required).str.replace(r"^(\d+)\.0$", "$1")


def _check_zones(table: Table, rows: pl.DataFrame) -> None:
    has_none = ~rows["location"].is_in(
        [row["location"] for row in seed_rows("us_locations") if row["time_zone"]]
    )
    if "time_zone" in table:
        has_none &= rows["time_zone"].is_null()
        table.refuse(
            ~rows["time_zone"].is_in(available_timezones()),
            "`time_zone` is unknown. Write it like America/Chicago, or leave it empty.",
        )
    table.refuse(has_none, "its location spans time zones. Give a state, or a `time_zone`.")


def _refuse(table: Table, options: Options) -> Parsed:
    """Refuse records that lack a column.

    Otherwise another reader would take them for a table of series, and publish every cell.
    """
    needed = _THERMOMETERS if "device_id" in table else _LAB_TESTS
    missing = [name for name in needed.split() if name not in table]
    raise FluhouseError(
        f"{table.file.name} seems to hold single records, and its header lacks "
        f"{', '.join(missing)}. Records need the columns {needed.replace(' ', ', ')}."
    )


def _has_records(columns: Sequence[str]) -> bool:
    marks = {"facility_id", "flu_a"}, {"facility_id", "flu_b"}, {"device_id"}, {"record_id"}
    return any(mark <= set(columns) for mark in marks) and "value" not in columns


FORMATS = (
    Format("lab tests", _LAB_TESTS, read_lab_tests),
    Format("thermometer readings", _THERMOMETERS, read_thermometers),
    Format("incomplete records", _has_records, _refuse),
)
