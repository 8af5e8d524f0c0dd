"""US hospital admissions: the FluSight hubs' truth and locations files, and NHSN's own."""

import re
from datetime import date

import polars as pl
from epiweeks import Week

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.hub.targets import SIGNALS
from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.reports import as_reports, without_repeats
from fluhouse.warehouse.readers.table import Table
from fluhouse.warehouse.reference import season_name

SATURDAY_TO_WEDNESDAY = pl.duration(days=4)


def read_time_series(table: Table, options: Options) -> Parsed:
    wanted = [name for name, signal in SIGNALS.items() if signal not in options.skipped_signals]
    known = table.where(table.keyword("target").is_in(wanted))
    rows = known.rows(
        signal=known.keyword("target").replace(SIGNALS),
        location=known.location("location"),
        date=known.day("target_end_date"),
        released_on=known.day("as_of"),
        value=known.count("observation"),
    )
    # The hub's early `as_of` is the Saturday that ends the newest week. No real release is that
    # quick, and believing it would show every model four days of the future.
    released_on = pl.col("released_on")
    is_early = released_on == pl.col("date").max().over("released_on")
    n_early = rows.filter(is_early)["released_on"].n_unique()
    corrected = pl.when(is_early).then(released_on + SATURDAY_TO_WEDNESDAY).otherwise(released_on)
    parsed = as_reports(known, rows.with_columns(released_on=corrected), options)
    if n_early:
        parsed.notes.append(
            f"{n_early} releases are dated on the Saturday that ends their newest week. "
            "They count as released on the Wednesday after."
        )
    better_dated = "".join(f", and {signal}, read from git" for signal in options.skipped_signals)
    return parsed.skipped(len(table) - len(known), f"other diseases' targets{better_dated}")


def read_truth(table: Table, options: Options) -> Parsed:
    dates = table.day("date")
    rows = table.rows(
        signal="flu_admissions",
        location=table.location("location"),
        date=dates,
        value=table.count("value"),
    )
    parsed = as_reports(table, rows, options)
    if options.as_of and options.as_of == dates.max():
        parsed.notes.append(
            f"Warning: --as-of {options.as_of} is the last day of the newest week. The hub names "
            "its archive after that Saturday, but the data came out on the Wednesday after."
        )
    return parsed


def read_nhsn(table: Table, options: Options) -> Parsed:
    keys = table.rows(location=table.location("jurisdiction"), date=table.day("weekendingdate"))
    if "as_of" in table:
        keys = keys.with_columns(released_on=table.day("as_of"))
    signals = {"flu_admissions": table.count("totalconfflunewadm")}
    notes = []
    if "totalconfflunewadmperchosprep" in table:
        share = table.number("totalconfflunewadmperchosprep")
        # NHSN gives 0 to 100 and some archives a fraction, under one name. Either may overshoot.
        is_percent = (share > 2).any()
        signals["share_reporting"] = share / 100 if is_percent else share
        notes.append(f"The share reporting is {'0 to 100' if is_percent else 'a fraction'} here.")
    rows = pl.concat(
        keys.with_columns(signal=pl.lit(name), value=values) for name, values in signals.items()
    )
    parsed = as_reports(table, rows, options)
    parsed.notes += notes
    return parsed


def read_daily(table: Table, options: Options) -> Parsed:
    rows = table.rows(
        signal="flu_admissions_daily",
        location=table.location("state"),
        date=table.day("date", usual_order="mdy"),
        value=table.count("admissions"),
    )
    return as_reports(table, rows, options)


def read_locations(table: Table, options: Options) -> Parsed:
    if options.as_of:
        year = _season_start_year(options.as_of)
    elif named := re.search(r"(20\d\d)[-_]?(?:20)?(\d\d)$", table.file.stem):
        year = int(named[1])
        if int(named[2]) != (year + 1) % 100:
            raise FluhouseError(f"{table.file.name} names no season. Give a day in it: --as-of.")
    else:
        year = _season_start_year(date.today())
    season = season_name(year)
    populations = table.integer("population", required=False)
    table.refuse(populations <= 0, "a population of {}. Correct or empty it.", populations)
    rows = table.rows(location=table.location("location"), season=season, population=populations)
    parsed = without_repeats(table, "populations", rows.drop_nulls(), ["location"])
    parsed.notes.append(f"These are the populations of {season}. --as-of picks another season.")
    return parsed.skipped(populations.null_count(), "no population")


def _season_start_year(day: date) -> int:
    week = Week.fromdate(day)
    return int(week.year if week.week >= 31 else week.year - 1)


FORMATS = (
    Format(
        "FluSight time series",
        "as_of target target_end_date location observation",
        read_time_series,
    ),
    Format("FluSight truth", "date location location_name value", read_truth),
    Format("FluSight locations", "location location_name population", read_locations),
    Format("NHSN admissions", "weekendingdate jurisdiction totalconfflunewadm", read_nhsn),
    Format("daily admissions", "state date admissions", read_daily),
)
