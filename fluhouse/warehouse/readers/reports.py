"""The checks that every file of observations passes, whatever its format."""

import polars as pl

from fluhouse.warehouse.readers.format import Options, Parsed
from fluhouse.warehouse.readers.table import Table
from fluhouse.warehouse.reference import known_signals, location_code

SIGNAL_NAME = r"^[a-z][a-z0-9_]{0,62}$"
SIGNAL_NAME_RULE = "Use letters, digits and `_`, starting with a letter."

_ENDS_A_PERIOD = {
    "mmwr": (pl.col("date").dt.weekday() == 6, "a Saturday"),
    "iso": (pl.col("date").dt.weekday() == 7, "a Sunday"),
    "dengue": (
        pl.when(pl.col("date").dt.ordinal_day() > 357)
        .then(pl.col("date").dt.strftime("%m%d") == "1231")
        .otherwise(pl.col("date").dt.ordinal_day() % 7 == 0),
        "day 7, 14, ... 357 of a year, or 31 December",
    ),
}


def as_reports(table: Table, rows: pl.DataFrame, options: Options) -> Parsed:
    """Check `rows`: signal, location, date, value and, if it has them, released_on and issue."""
    rows = _renamed(table, rows, options)
    refuse_rows(
        table,
        rows.filter(~pl.col("signal").str.contains(SIGNAL_NAME)),
        "'{signal}' cannot name a signal. " + SIGNAL_NAME_RULE,
    )
    refuse_rows(
        table,
        rows.filter(signal="ili_plus"),
        "ili_plus is worked out from wili and lab_percent_positive. Give yours another name.",
    )
    check_calendar(table, rows)
    _check_range(table, rows)
    if "released_on" in rows.columns:
        refuse_rows(
            table,
            rows.filter(pl.col("released_on") < pl.col("date")),
            "the value for {date} is released on {released_on}, before its period ended. "
            "Correct one of the dates.",
        )
    key = [name for name in rows.columns if name not in ("line", "value")]
    return without_repeats(table, "reports", rows, key)


def without_repeats(table: Table, into: str, rows: pl.DataFrame, key: list[str]) -> Parsed:
    """Drop rows that repeat another, and refuse rows that contradict one."""
    if not rows.select(pl.struct(key).hash().is_duplicated().any()).item():
        return Parsed(into, rows)
    distinct = rows.unique(pl.exclude("line"), keep="first", maintain_order=True)
    refuse_rows(
        table,
        distinct.with_columns(first=pl.col("line").min().over(key)).filter(
            pl.col("line") != pl.col("first")
        ),
        f"contradicts {table.line_word} {{first}}, which has the same "
        f"{', '.join(key).replace('_', ' ')}. Remove one of them.",
    )
    return Parsed(into, distinct).skipped(len(rows) - len(distinct), "repeats of an earlier row")


def refuse_rows(table: Table, bad: pl.DataFrame, message: str) -> None:
    """Raise at the first of the `bad` rows, with its columns in the message's braces."""
    if len(bad):
        row = bad.sort("line").row(0, named=True)
        raise table.error(row["line"], message.format(**row))


def check_calendar(table: Table, rows: pl.DataFrame) -> None:
    for signal in rows["signal"].unique(maintain_order=True):
        known = known_signals().get(signal)
        if known and known.calendar in _ENDS_A_PERIOD:
            ends_a_period, expected = _ENDS_A_PERIOD[known.calendar]
            refuse_rows(
                table,
                rows.filter(pl.col("signal") == signal, ~ends_a_period),
                f"{{date}} does not end a week of {signal}. Give the last day: {expected}.",
            )


def _check_range(table: Table, rows: pl.DataFrame) -> None:
    known = known_signals()
    percentages = [name for name, signal in known.items() if signal.kind == "percent"]
    value, signal = pl.col("value"), pl.col("signal")
    refuse_rows(
        table,
        rows.filter(
            (signal.is_in(list(known)) & (value < 0)) | (signal.is_in(percentages) & (value > 100))
        ),
        "{signal} cannot be {value}. Correct it, or leave it empty if it is missing.",
    )


def _renamed(table: Table, rows: pl.DataFrame, options: Options) -> pl.DataFrame:
    """`--signal` and `--location` name what a file leaves unnamed, or rename its only one."""
    location = options.location and (location_code(options.location) or options.location)
    for column, name in (("signal", options.signal), ("location", location)):
        if name and column in rows.columns:
            refuse_rows(
                table,
                rows.filter(pl.col(column) != pl.col(column).first()),
                f"a second {column}, {{{column}}}. Drop --{column}: it is for files with one.",
            )
        if name:
            rows = rows.with_columns(pl.lit(name).alias(column))
        elif column not in rows.columns:
            refuse_rows(table, rows, f"there is no `{column}` column. Add one, or --{column}.")
            rows = rows.with_columns(pl.lit(None, pl.String).alias(column))
    return rows
