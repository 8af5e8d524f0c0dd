"""Makes the store's rows of a described table, one series at a time."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.ingest.readers.described import layout, totals
from fluhouse.ingest.readers.described.layout import find
from fluhouse.ingest.readers.described.row_keys import keys_of
from fluhouse.ingest.readers.described.series import Series
from fluhouse.ingest.readers.described.shapes import counts_of, triangle_of, values_of
from fluhouse.ingest.readers.faults import NoSuchRows
from fluhouse.ingest.readers.file_days import day_in_name
from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.sound_part import each_signal
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse import schemas
from fluhouse.warehouse.reference import WEEKLY_CALENDARS, known_signals_in
from fluhouse.warehouse.table_descriptions import TableDescription


def read_described(description: TableDescription, table: Table, options: Options) -> Parsed:
    """Read every series of a table that its description lists."""
    table = replace(table, is_private=description.shape == "records")
    named_day = None
    if description.releases in ("file_name", "auto") and not options.is_dated:
        named_day = day_in_name(table, find(description.date_column, table.names) or "")
        if named_day is None and description.releases == "file_name":
            raise FluhouseError(
                f"{table.file.name} has no day in its name. Name it like cases_2025-01-14.csv, or "
                "give --as-of."
            )
    parts, taken = [], pl.repeat(False, len(table), eager=True)
    for series in _chosen(description, table, options):
        keep = _is_selected(table, series)
        if series.signal_columns and description.series:
            # Of the series that would give a row the same signal, the first counts.
            keep &= ~taken
        taken |= keep
        if keep.any():
            dated = replace(options, as_of=options.as_of or named_day)
            own = Series(series, dated, table, is_dated_by_name=bool(named_day))
            # The share is read apart, so that a fault in it does not cost the count.
            for is_share in (False, True) if series.denominator_column else (False,):
                parts.append((table.where(keep), partial(_read_series, own, is_share)))
    if not parts:
        raise NoSuchRows(
            f"{table.file.name} has no row with the values that `where` asks for. Correct its "
            "description."
        )
    parsed = each_signal(parts, options)
    parsed.as_of, parsed.description = named_day, description
    parsed.skipped(len(table) - int(taken.sum()), "of no series that is described")
    return parsed.noting(*table.unread_note())


def _chosen(
    description: TableDescription, table: Table, options: Options
) -> list[TableDescription]:
    """List the table's series. `--signal` picks one of several, or renames the only one."""
    every = layout.series_in(description, table.names, table.file.name)
    if description.shape == "wide":
        every = [each for whole in every for each in layout.wide_series(whole, table)]
    if not every:
        raise FluhouseError(f"{table.file.name} has no column of values. Correct its description.")
    names = list(dict.fromkeys(each.signal or "" for each in every))
    if options.signal and options.signal not in names and len(names) > 1:
        raise FluhouseError(
            f"{table.file.name} holds {', '.join(names)}. Drop --signal, or name one of them."
        )
    given = {"signal": options.signal, "location": options.location}
    return [
        each.model_copy(update={name: value for name, value in given.items() if value})
        for each in every
        if options.signal not in names or each.signal == options.signal
    ]


def _is_selected(table: Table, series: TableDescription) -> pl.Series:
    keep = pl.repeat(True, len(table), eager=True)
    for column, values in series.where.items():
        texts = table.text(find([column], table.names) or "", required=False).fill_null("")
        patterns = (".*".join(map(re.escape, value.strip().split("*"))) for value in values)
        wanted = re.compile("|".join(patterns), re.IGNORECASE | re.DOTALL)
        keep &= texts.is_in([text for text in texts.unique() if wanted.fullmatch(text)])
    return keep


def _read_series(series: Series, is_share: bool, table: Table) -> Parsed:
    """Read one series' rows as its values, or as their share of the denominator."""
    described, notes = series.description, list[str]()
    if described.shape == "records":
        rows = counts_of(series, table, notes)
    else:
        rows = keys_of(series, table)
        rows = (
            triangle_of(series, table, rows)
            if described.shape == "triangle"
            else values_of(series, table, rows)
        )
        rows = totals.with_total_of_groups(table, rows) if described.groups_add_up else rows
        if described.covers:
            rows = totals.with_total_of_places(rows, series.covered)
    if is_share:
        rows = _shares(series, rows)
    rows = rows.drop("denominator", strict=False)
    day = pl.col("released_on") if "released_on" in rows.columns else _release_day(series.options)
    is_running = (pl.col("date") - day).dt.total_days().is_between(1, 6) & ~series.is_daily
    finished = rows.remove(is_running)
    signals = _signals(series, rows, is_share)
    known = known_signals_in(signals.to_dicts())
    options = replace(series.options, signals=known | dict(series.options.signals))
    # The rows are counts now, which a message may quote.
    parsed = as_reports(replace(table, options=options, is_private=False), finished, options)
    parsed.signals = pl.concat([signals, parsed.signals], how="diagonal")
    if described.covers:
        parts = (
            finished.select("location").unique(maintain_order=True).remove(location=series.covered)
        )
        parsed.places = parts.with_columns(parent=pl.lit(series.covered), is_users=False)
    return parsed.skipped(len(rows) - len(finished), "a week that had not ended").noting(*notes)


def _release_day(options: Options) -> pl.Expr:
    is_assumed = options.assume_lag_days is not None
    return pl.lit(eastern_today() if is_assumed else options.as_of or eastern_today())


def _shares(series: Series, rows: pl.DataFrame) -> pl.DataFrame:
    amounts = pl.col([name for name in ("value", "below") if name in rows.columns])
    names = pl.coalesce(pl.lit(series.description.share_signal), pl.col("signal") + "_share")
    share = pl.when(pl.col("denominator") > 0).then(amounts / pl.col("denominator"))
    return rows.with_columns(share, signal=names)


def _signals(series: Series, rows: pl.DataFrame, is_share: bool) -> pl.DataFrame:
    """Describe the series' signals, as rows for the store's `signal_descriptions`."""
    described, kind = series.description, "rate" if is_share else series.kind
    is_weekly = series.calendar in WEEKLY_CALENDARS
    calendar = (
        pl.when(series.is_daily)
        .then(pl.lit("daily"))
        .otherwise(pl.lit(series.calendar if is_weekly else None, pl.String))
    )
    found = rows.select("signal", calendar=calendar).unique("signal", maintain_order=True)
    diseases = [
        described.disease or (min(named) if len(named := diseases_in(name)) == 1 else None)
        for name in found["signal"]
    ]
    title = described.title and (f"{described.title}, as a share" if is_share else described.title)
    facts = {
        "kind": kind,
        "title": title,
        "unit": "fraction" if is_share else described.unit,
        "cutoff_offset_days": described.cutoff_offset_days,
        "minimum": 0 if is_share or kind in ("count", "percent") else described.minimum,
        "maximum": 1 if is_share else 100 if kind == "percent" else None,
    }
    found = found.with_columns(
        pl.Series("disease", diseases, pl.String),
        **{name: pl.lit(value) for name, value in facts.items()},
    )
    return schemas.conform("signal_descriptions", found)
