"""A hub's target data, as the hubverse's time series: every target and, with `as_of`, release."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.hub import Hub, Target
from fluhouse.hubs.targets import EVERYONE, lines_for
from fluhouse.ingest.readers import faults, hub_terms, strata, subjects
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.sound_part import each_signal
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.reference import KnownSignal

DATE_COLUMNS = "target_end_date date target_date truth_date week_end"
RELEASE_LIKE = re.compile("as_of|issue|version|release|vintage|snapshot|report.*date")
IN_ANOTHER_UNIT = "it is in another unit"

_SATURDAY_TO_WEDNESDAY = 4
_READ = {"target", "location", "target_end_date", "observation", "as_of"}
# A column that makes so many rows of each value, with at most so many labels, holds strata.
_SPLIT, _MOST_STRATA = 1.5, 50
# If so many of a release's values, or most, are impossible, the others are in the wrong unit too.
_IMPOSSIBLE_SHARE, _IMPOSSIBLE_ROWS = 0.05, 10


def read_time_series(table: Table, options: Options) -> Parsed:
    """Read a hub's target data as reports of our signals."""
    every = hub_terms.matched(table, options, is_data=True)
    is_known = every.numbers.is_not_null()
    others = ", ".join(hub_terms.labels(table.where(~is_known), options).unique().sort().head(3))
    if not is_known.any():
        if not options.signal:
            raise subjects.undecided(table, f"has no target that we know, but {others}", "NAME")
        return _read_as_named(table, options)
    known = every.where(is_known)
    places = known.locations(required=options.hub is None)
    n_elsewhere, known = places.null_count(), known.where(places.is_not_null())
    rows = pl.concat(
        _values(known.table.where(known.numbers == number), target)
        for number, (_, target) in known.used.items()
    ).sort("line")
    shift = timedelta(options.hub.description.data_shift_days if options.hub else 0)
    dates = known.table.day("target_end_date") + shift
    groups = strata.of(known.table, _other_strata(table))
    rows = rows.with_columns(location=places.drop_nulls(), date=dates, **groups)
    keep, records = _usable(known, rows, options)
    known, rows = known.where(keep), rows.filter(keep)
    if "as_of" in table:
        parsed = dated_by_the_hub(known.table, rows, options, "target_end_date")
    else:
        parsed = as_reports(known.table, rows, options)
        if unread := next(filter(RELEASE_LIKE.search, table.cells.columns), None):
            parsed.notes.append(f"Warning: its column `{unread}` was not read as the release day.")
    parsed.factors, parsed.left_out = known.factors, [*parsed.left_out, *records]
    return (
        parsed.skipped(int((~is_known).sum()), f"targets that we do not know, such as {others}")
        .skipped(n_elsewhere, "places that the hub does not forecast")
        .skipped(int((~keep).sum()) - sum(r["n_rows"].item() for r in records), "other strata")
    )


def _read_as_named(table: Table, options: Options) -> Parsed:
    rows = table.rows(
        signal=table.keyword("target"),
        location=table.location("location", allow_new=True),
        date=table.day("target_end_date"),
        value=table.number("observation"),
        **strata.of(table),
    )
    if "as_of" in table:
        return dated_by_the_hub(table, rows, options, "target_end_date")
    return as_reports(table, rows, options)


def _values(table: Table, target: Target) -> pl.DataFrame:
    values = table.measurement("observation", target.signal)
    # Rounded, so that 4.12% equals the 0.0412 of another source.
    ours = values if target.factor == 1 else (values / target.factor).round(10)
    return table.rows(signal=target.signal, value=ours)


def _usable(
    known: hub_terms.Matched, rows: pl.DataFrame, options: Options
) -> tuple[pl.Series, list[pl.DataFrame]]:
    """Mark the rows that the hub forecasts, and make records of the targets left out."""
    table, records = known.table, []
    rows = rows.with_columns(release=table.cells["as_of"] if "as_of" in table else pl.lit(0))
    keep = _of_everyone(table, rows)
    for hub, target in known.used.values() if options.is_from_others else ():
        for is_bad, fault, reason in _release_checks(hub, target, options):
            is_own = pl.col("signal") == target.signal
            bad = rows.select(is_own & is_bad.over("signal", "release")).to_series() & keep
            if bad.any():
                line, n_rows = rows.filter(bad)["line"][0], int(bad.sum())
                records.append(
                    faults.left_out(fault, reason, line=line, n_rows=n_rows, item=target.label)
                )
                keep &= ~bad
    return keep, records


def likelier_unit(signal: KnownSignal) -> str:
    """Name the unit that values over the signal's maximum probably have."""
    return "percent" if signal.is_fraction else "rate"


def _release_checks(hub: Hub, target: Target, options: Options) -> list[tuple[pl.Expr, str, str]]:
    """List the checks of a whole release, each with its fault and reason.

    A check of each row would let a part of such a release through.
    """
    if (signal := options.signals.get(target.signal)) is None:
        return []
    over, dates = pl.col("value") > signal.maximum, pl.col("date").unique()
    unit = likelier_unit(signal)
    section = lines_for(hub.name, target.label)
    way_out = f'. If it is a {unit}, set unit = "{unit}" under {section} in fluhouse.toml'
    is_misread = ((over.sum() >= _IMPOSSIBLE_ROWS) & (over.mean() > _IMPOSSIBLE_SHARE)) | (
        over.mean() > 0.5
    )
    # A percentage stays under 1 early in a season, so two values tell against an unproven unit.
    if signal.is_fraction and not hub.description.target_for(target.name, target.label).unit:
        is_misread |= over.sum() > 1
    return [
        (
            is_misread,
            IN_ANOTHER_UNIT,
            f"many of its values are over {signal.maximum * target.factor:g}{way_out}",
        ),
        (
            (dates.len() > 7) & (dates.sort().diff().dt.total_days().median() == 1),
            "it is daily",
            "it is daily, and the target is weekly",
        ),
    ]


def _other_strata(table: Table) -> dict[str, str]:
    """Find the columns of strata by which the hub's data is split, and its targets are not."""
    hub = table.options.hub
    own = set(map(normalised, hub.rules.columns.keys if hub else ()))
    return {name: column for name, column in strata.columns_in(table).items() if column not in own}


def _of_everyone(table: Table, rows: pl.DataFrame) -> pl.Series:
    """Mark the rows for the whole population, where an unknown column splits the values."""
    cell = ["signal", "location", "date", "release", *strata.held_by(rows)]
    keys, read = rows.select(key=pl.struct(cell).hash()), {*_READ, *_other_strata(table).values()}
    keep, hub = pl.repeat(True, len(rows), eager=True), table.options.hub
    own = set(map(normalised, hub.rules.columns.keys if hub else ()))
    for name in (name for name in table.cells.columns if name not in read and name[0] != "_"):
        n_keys = keys.filter(keep).n_unique()
        is_named = subjects.STRATUM.fullmatch(name) and name not in own
        if n_keys * _SPLIT > keep.sum() and not is_named:
            continue
        cells = table.cells[name].cast(pl.String).str.strip_chars().str.to_lowercase()
        n_parts = keys.with_columns(stratum=cells).filter(keep).n_unique()
        if is_named or (
            n_parts >= n_keys * _SPLIT and cells.n_unique() <= min(_MOST_STRATA, n_keys)
        ):
            keep &= cells.is_in(EVERYONE).fill_null(True)
        if not keep.any():
            raise FluhouseError(
                f"{table.file.name} is split by `{name}`, and has no rows for everyone. Load the "
                "totals as a file of your own, with the target's signal."
            )
    return keep


def dated_by_the_hub(
    table: Table, rows: pl.DataFrame, options: Options, date_column: str
) -> Parsed:
    """Check rows as reports, with their release days from the hub's `as_of` column.

    `as_of` may not be the true day of the release, and `is_nominal` marks the rows where that is
    so.
    """
    rows = rows.with_columns(released_on=table.day("as_of"))
    released_on = pl.col("released_on")
    lag = (released_on - pl.col("date").max().over("released_on")).dt.total_days()
    # FluSight's early `as_of` is the Saturday that ends the newest week. No real release is that
    # quick, and believing it would show every model four days of the future.
    # A snapshot stays early when its newest week has been left out for a fault.
    as_of, week = (table.all_cells[name].cast(pl.String) for name in ("as_of", date_column))
    same_day = (
        table.cells["as_of"].cast(pl.String).is_in(as_of.filter(as_of == week).unique().implode())
    )
    was_early = pl.lit(same_day) & (lag > 0) & pl.lit(options.is_from_others)
    by_rule = pl.col("signal").is_in(options.nominal_signals)
    is_early = ((lag == 0) | was_early) & by_rule
    # Its later one is the Wednesday after, whenever the release really came.
    is_by_rule = is_early | ((lag == _SATURDAY_TO_WEDNESDAY) & by_rule)
    is_nominal = is_by_rule if options.is_from_others else is_early | is_by_rule.all()
    shift = pl.duration(days=_SATURDAY_TO_WEDNESDAY) * is_early.cast(pl.Int32)
    early = rows.filter(is_early)["released_on"].unique()
    rows = rows.with_columns(released_on=released_on + shift, is_nominal=is_nominal)
    parsed = as_reports(table, rows.drop("is_nominal"), options)
    parsed.rows = parsed.rows.join(rows.select("line", "is_nominal"), "line", maintain_order="left")
    if (hub := options.hub) and (n := rows.filter(lag == 0, ~by_rule)["released_on"].n_unique()):
        parsed.notes.append(
            f"{n} releases are dated on the day that ends their newest week, and count from then. "
            f"If they came out later, set `has_nominal_releases = true` under [hubs.{hub.name}]."
        )
    if len(early):
        later = early.dt.offset_by(f"{_SATURDAY_TO_WEDNESDAY}d")[0]
        parsed.notes.append(
            f"{len(early)} releases are dated on the {early[0]:%A} that ends their newest week. "
            f"They count as released on the {later:%A} after."
        )
    return parsed


def format_of(hub: Hub) -> Format:
    """Make the format of a hub's own target data, which may have a column for each target.

    The data needs no column for the target, or for the place, if the hub has only one.
    """
    columns = hub.rules.columns
    dates = hub.description.date_column, hub.rules.date_column, columns.end_date
    usual = (
        f"{DATE_COLUMNS} week_end_date week_ending time_value {hub.evidence.data_date_column or ''}"
    )
    aliases = {
        "target_end_date": " ".join([*(normalised(name) for name in dates if name), usual]),
        "observation": "value",
        "location": f"{normalised(columns.location or '')} geo_value "
        + (hub.evidence.data_location_column or ""),
        "as_of": "as_of_date issue_date release_date released_on snapshot_date version_date",
    }
    needed = {"target_end_date", "location"} if columns.location else {"target_end_date"}

    def matches(names: Sequence[str]) -> bool:
        """Tell whether the columns have the dates, any places, and values."""
        return needed <= set(names) and ("observation" in names or bool(own_columns(hub, names)))

    return Format("hub time series", matches, partial(_read_hubs_own, hub), aliases)


def own_columns(hub: Hub, names: Sequence[str]) -> list[tuple[str, Target]]:
    """Find the targets that have a column of values among `names`, as (column, target)."""
    named = ((normalised(target.column or target.label), target) for target in hub.targets)
    return [(name, target) for name, target in named if name in names]


def _read_hubs_own(hub: Hub, table: Table, options: Options) -> Parsed:
    def read(column: str, target: Target, rows: Table) -> Parsed:
        """Read one column as the observations of one target."""
        alone = replace(options, hub=replace(hub, targets=[target]))
        return read_time_series(rows.with_column("observation", pl.col(column)), alone)

    wide = own_columns(hub, table.cells.columns)
    if not (wide := [each for each in wide if (each[1].file or "") in table.file.name]):
        return read_time_series(table, options)
    parsed = each_signal(((table, partial(read, *each)) for each in wide), options)
    parsed.factors = [target.factor for _, target in wide if target.factor != 1]
    return parsed


FORMATS = (
    Format(
        "FluSight time series",
        "target target_end_date location observation",
        read_time_series,
        aliases={"target_end_date": DATE_COLUMNS, "observation": "value"},
    ),
)
