"""The checks that every file of observations passes, whatever its format."""

import calendar
import math
from datetime import timedelta

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.ingest.readers import faults, places, strata, subjects
from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.ingest.readers.numbers import without_noise
from fluhouse.ingest.readers.table import LINE, Table
from fluhouse.ingest.readers.weeks import refuse_months
from fluhouse.phrases import count
from fluhouse.warehouse.reference import SIGNAL_NAME, WEEKLY_CALENDARS, known_signals

SIGNAL_NAME_RULE = "Use letters, digits and `_`, starting with a letter."
_NO_KEYS = ("line", "value", "below", "denominator")

_ENDS_A_PERIOD = {
    **{
        name: (pl.col("date").dt.weekday() == number + 1, f"a {calendar.day_name[number]}")
        for number, name in enumerate(WEEKLY_CALENDARS)
    },
    "dengue": (
        pl.when(pl.col("date").dt.ordinal_day() > 357)
        .then(pl.col("date").dt.strftime("%m%d") == "1231")
        .otherwise(pl.col("date").dt.ordinal_day() % 7 == 0),
        "day 7, 14, ... 357 of a year, or 31 December",
    ),
}


def as_reports(table: Table, rows: pl.DataFrame, options: Options) -> Parsed:
    """Check rows as reports, and give each group its signal.

    `rows` has signal, location, date and value. It may have strata, below, issue, released_on and
    released_at.
    """
    _refuse_relabelling(table, rows, options)
    rows = _renamed(table, latest_of_each_day(rows), options)
    if options.signal and options.signal not in known_signals():
        # The flag names the file's one series, whichever group that is of.
        rows = rows.drop(name for name in strata.held_by(rows) if rows[name].n_unique() == 1)
    table.refuse_rows(
        rows.filter(~pl.col("signal").str.contains(SIGNAL_NAME)),
        "'{signal}' cannot name a signal. " + SIGNAL_NAME_RULE,
    )
    table.refuse_rows(
        rows.filter(signal="ili_plus"),
        "ili_plus is worked out from wili and lab_percent_positive. Give yours another name.",
    )
    for (signal,), own in rows.group_by("signal"):
        positive = own.filter(pl.col("value") > 0)
        if options.is_count(signal) and 2 * (positive["value"] < 1).sum() > len(positive):
            cause = f"{signal} is a count, and most values are fractions like {{value}}. "
            table.refuse_rows(positive.filter(pl.col("value") < 1), cause + "Name another signal.")
        refuse_months(table, own["date"], "Give a value for each week, or for each day.")
    check_calendar(table, rows)
    rows = within_bounds(table, rows)
    if "released_on" in rows.columns:
        table.refuse_rows(
            rows.filter(pl.col("released_on") < pl.col("date")),
            "the value for {date} is released on {released_on}, before its period ended. "
            "Correct one of the dates.",
        )
    if "released_on" in rows.columns and options.is_from_others:
        # A nominal day may lie a little ahead.
        is_to_come = pl.col("released_on") > eastern_today() + timedelta(days=4)
        table.refuse_rows(rows.filter(is_to_come), "its release day {released_on} has not come")
    rows, groups = strata.into_groups(rows) if strata.held_by(rows) else (rows, pl.DataFrame())
    key = [name for name in rows.columns if name not in _NO_KEYS]
    parsed = without_repeats(table, "reports", rows, key)
    parsed.signals = groups
    if "below" in rows.columns and (n_below := parsed.rows["below"].count()):
        parsed.notes.append(
            f"Known only to lie below a limit: {count(n_below, 'value')}. Models take such a value "
            "as missing, and `below_limits_as_of` lists it."
        )
    return _without_blank_releases(parsed) if options.is_from_others else parsed


def latest_of_each_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep each value's last version of a day, if the rows have times, and drop the times."""
    if "released_at" not in rows.columns:
        return rows
    key = [name for name in rows.columns if name not in (*_NO_KEYS, "released_at")]
    return rows.filter(pl.col("released_at") == pl.max("released_at").over(key)).drop("released_at")


def without_repeats(
    table: Table, into: str, rows: pl.DataFrame, key: list[str], value: str = "value"
) -> Parsed:
    """Drop rows that repeat another, and refuse rows that contradict one.

    In a hub's or a service's file the later row wins, so there the earlier one has the fault.
    """
    if not rows.select(pl.struct(key).hash().is_duplicated().any()).item():
        return Parsed(into, rows)
    word, same = table.line_word, ", ".join(key).replace("_", " ")
    if table.options.is_from_others:
        last = rows.with_columns(other=pl.last("line").over(key), wins=pl.last(value).over(key))
        outcome = "" if into == "forecasts" else f", whose {value} {{wins}} counts"
        table.refuse_rows(
            last.filter(pl.col(value).ne_missing(pl.col("wins"))),
            f"its {value} {{{value}}} contradicts the later {word} {{other}}{outcome}",
        )
    distinct = rows.unique([*key, value], keep="first", maintain_order=True)
    first = distinct.with_columns(first=pl.col("line").min().over(key))
    repeated = first.filter(~pl.struct(key).is_first_distinct())
    cause = f"contradicts {word} {{first}}, which has the same {same}"
    if len(repeated) and into == "reports" and (apart := _columns_apart(table, repeated)):
        row = repeated.row(0, named=True)
        raise faults.NeedsDescription(
            f"{table.file.name}, {word} {row['line']}: {cause.format(**row)}. They differ in "
            f"{apart}. If that splits the population, name it in a description's `group_columns`; "
            "`where` keeps some of its values."
        )
    table.refuse_rows(repeated, f"{cause}. Remove one of them.")
    return Parsed(into, distinct).skipped(len(rows) - len(distinct), "repeats of an earlier row")


def _columns_apart(table: Table, repeated: pl.DataFrame) -> str:
    """Name the columns of text that were not read, and in which the first two such rows differ."""
    pair = table.where(table.cells[LINE].is_in([repeated["line"][0], repeated["first"][0]]))
    unread = [name for name in table.names if name not in table.read_columns and name in table]
    apart = [
        name for name in unread if pair.cells[name].n_unique() > 1 and not pair.has_numbers(name)
    ]
    return " and ".join(f"`{name}`" for name in apart)


def check_calendar(table: Table, rows: pl.DataFrame) -> None:
    """Refuse a date that does not end a week of its signal's calendar."""
    for signal in rows["signal"].unique(maintain_order=True):
        known = table.options.signals.get(signal)
        if known and known.calendar in _ENDS_A_PERIOD:
            ends_a_period, expected = _ENDS_A_PERIOD[known.calendar]
            table.refuse_rows(
                rows.filter(pl.col("signal") == signal, ~ends_a_period),
                f"{{date}} does not end a week of {signal}. Give the last day: {expected}.",
            )


def within_bounds(table: Table, rows: pl.DataFrame, where: pl.Expr | None = None) -> pl.DataFrame:
    """Refuse a `value` that its `signal` cannot have. Clip a value that is off by rounding."""
    value = pl.col("value")
    for name in rows["signal"].unique(maintain_order=True):
        if (signal := table.options.signals.get(name)) is None:
            continue
        is_own = (pl.col("signal") == name) & (pl.lit(True) if where is None else where)
        is_outside = is_own & ~value.is_between(signal.minimum, signal.maximum)
        if not rows.select(is_outside.any()).item():
            continue
        mended = without_noise(value, signal.minimum, signal.maximum)
        rows = rows.with_columns(value=pl.when(is_own).then(mended).otherwise(value))
        under = "negative" if signal.minimum == 0 else f"under {signal.minimum:g}"
        advice = "Correct it, or leave it empty if it is missing."
        table.refuse_rows(
            rows.filter(is_own, value < signal.minimum),
            f"{name} cannot be {{value}}, which is {under}. {advice}",
        )
        if signal.maximum <= 2 and math.isclose(signal.minimum, 0):
            advice = "It is a fraction: divide percentages by 100."
        table.refuse_rows(
            rows.filter(is_own, value > signal.maximum),
            f"{name} cannot be {{value}}, which is over {signal.maximum:g}. {advice}",
        )
    return rows


def _without_blank_releases(parsed: Parsed) -> Parsed:
    """Leave out the releases that hold nothing but blanks.

    Such a release is a feed's failure, and would withdraw all its history.
    """
    release = [name for name in ("signal", "released_on") if name in parsed.rows.columns]
    # Delphi sends only what changed, which may be a few withdrawals.
    amounts = [name for name in ("value", "below") if name in parsed.rows.columns]
    is_blank = (pl.coalesce(amounts).count() == 0) & (pl.col("date").n_unique() > 1)
    blank = parsed.rows.filter(is_blank.over(release))
    for (signal, *day), rows in blank.group_by(release, maintain_order=True):
        item = " on ".join(map(str, [signal, *day]))
        record = faults.left_out(
            "every value is missing", line=rows["line"][0], n_rows=len(rows), item=item
        )
        parsed.left_out.append(record)
    if len(blank):
        parsed.rows = parsed.rows.remove(is_blank.over(release))
    return parsed


def _refuse_relabelling(table: Table, rows: pl.DataFrame, options: Options) -> None:
    """Refuse a `--signal` that turns one of our signals into another disease or kind."""
    known = known_signals()
    if not options.signal or options.signal not in known or "signal" not in rows.columns:
        return
    # With several signals no other name would help either, which `_renamed` says.
    held = set(rows["signal"].unique())
    for name in held & known.keys() if len(held) == 1 else ():
        named = [diseases_in(each.replace("net", " ")) for each in (name, options.signal)]
        if known[name].kind != known[options.signal].kind or (all(named) and named[0] != named[1]):
            raise FluhouseError(
                f"{table.file.name} holds {name}, which cannot be {options.signal}. Drop --signal, "
                "or give a name of your own."
            )


def _renamed(table: Table, rows: pl.DataFrame, options: Options) -> pl.DataFrame:
    """Apply `--signal` and `--location`, which fill an absent column or rename its one value."""
    location = options.location and places.code_of(options.location, options.places)
    for column, name in (("signal", options.signal), ("location", location)):
        if name and column in rows.columns and rows[column].n_unique() > 1:
            table.refuse_rows(
                rows.filter(pl.col(column) != pl.col(column).first()),
                f"a second {column}, {{{column}}}. {_way_out_of_several(table, rows, column)}",
            )
        if name:
            rows = rows.with_columns(pl.lit(name).alias(column))
        elif column not in rows.columns:
            if len(rows) and not options.is_from_others:
                raise faults.NeedsDescription(
                    f"{table.file.name}, {table.line_word} {rows['line'][0]}: there is no "
                    f"`{column}` column. Add one, or --{column}."
                )
            table.refuse_rows(rows, f"there is no `{column}` column")
            rows = rows.with_columns(pl.lit(None, pl.String).alias(column))
    return rows


def _way_out_of_several(table: Table, rows: pl.DataFrame, column: str) -> str:
    """Say what to do with a flag that names one signal or location, when the file has several."""
    # Without the flag, a file of targets that we do not know is refused.
    needs_the_flag = (
        column == "signal"
        and "signal" not in table
        and "target" in table
        and not set(rows["signal"]) <= table.options.signals.keys()
    )
    if needs_the_flag and (split := subjects.advice_to_split(table)):
        return f"{split}, and load each with its own --signal."
    return f"Drop --{column}: it is for files with one."
