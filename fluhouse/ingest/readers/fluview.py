"""CDC's outpatient and laboratory surveillance: Delphi's issues and FluView's downloads."""

import re
from collections.abc import Collection

import polars as pl

from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import as_reports, within_bounds, without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.weeks import epiweeks_of, week_ends, year_and_week_ends

_PLACES = ("region", "location")
_SEASON = re.compile(r"(\d{4})_(\d{2}|\d{4})")


def read_issues(table: Table, options: Options) -> Parsed:
    """Read ILI, with its revisions, from Delphi's fluview issues."""
    rows = table.rows(
        signal="wili",
        location=table.location("region"),
        date=week_ends(table, "epiweek"),
        released_on=table.day("release_date"),
        issue=epiweeks_of(week_ends(table, "issue")),
        value=table.number("wili"),
        total=_total(table, "num_patients"),
    )
    return _percentages(table, rows, options)


def read_ilinet(table: Table, options: Options) -> Parsed:
    """Read ILI from FluView's ILINet download."""
    # CDC weights by state population, so a state has only the unweighted figure.
    is_state = table.keyword("region_type").str.starts_with("state")
    value = table.number("unweighted_ili").zip_with(is_state, table.number("weighted_ili"))
    rows = _download(table, "wili", value, _total(table, "total_patients"))
    return _percentages(table, rows, options)


def read_labs(table: Table, options: Options) -> Parsed:
    """Read the percent positive from FluView's download of clinical labs."""
    if "percent_positive" not in table:
        return Parsed("reports", pl.DataFrame()).skipped(
            len(table), "public health labs test selected specimens, and give no percent positive"
        )
    value, total = table.number("percent_positive"), _total(table, "total_specimens")
    return _percentages(table, _download(table, "lab_percent_positive", value, total), options)


def read_baselines(table: Table, options: Options) -> Parsed:
    """Read CDC's onset baselines, which have a column for each season."""
    locations = table.location(next((n for n in _PLACES if n in table), table.cells.columns[1]))
    seasons = [
        table.rows(
            signal=options.signal or "wili",
            location=locations,
            season=f"{found[1]}/{found[2][-2:]}",
            value=table.number(column),
        )
        for column in table.cells.columns
        if (found := _SEASON.fullmatch(column))
    ]
    rows = within_bounds(table, pl.concat(seasons).drop_nulls("value"))
    return without_repeats(table, "thresholds", rows, ["location", "season"])


def _is_baselines(columns: Collection[str]) -> bool:
    others = [name for name in columns if not _SEASON.fullmatch(name)]
    return len(columns) > len(others) > 0 and (set(others) == {""} or bool({*_PLACES} & {*others}))


def _total(table: Table, column: str) -> pl.Series:
    return (
        table.count(column) if column in table else pl.Series([None] * len(table), dtype=pl.Float64)
    )


def _download(table: Table, signal: str, value: pl.Series, total: pl.Series) -> pl.DataFrame:
    region_types = table.keyword("region_type")
    table.refuse(
        ~region_types.str.contains("^(national|hhs|census|state)"),
        "'{}' is no region type. Use National, HHS Regions, Census Regions or States.",
        region_types,
    )
    is_national = region_types == "national"
    national, regional = table.where(is_national), table.where(~is_national)
    # FluView's "New York" is the state without the city, which reports on its own.
    regions = regional.location("region").replace("NY", "NY_MINUS_NYC")
    locations = pl.concat([national.rows(location="US"), regional.rows(location=regions)])
    rows = table.rows(
        signal=signal, date=year_and_week_ends(table, "year", "week"), value=value, total=total
    )
    return rows.join(locations, on="line", maintain_order="left")


def _percentages(table: Table, rows: pl.DataFrame, options: Options) -> Parsed:
    """Check percentages as reports, and add the whole of New York.

    A percentage of nobody is missing, though it is printed as 0.
    """
    rows = rows.with_columns(value=pl.when(pl.col("total").ne_missing(0)).then("value"))
    rows = pl.concat([rows, _whole_new_york(rows)], how="diagonal")
    return as_reports(table, rows.drop("total"), options)


def _whole_new_york(rows: pl.DataFrame) -> pl.DataFrame:
    """Compute New York from its two parts, wherever the file has no figure for the state."""
    release = [name for name in ("signal", "date", "released_on", "issue") if name in rows.columns]
    value, total = pl.col("value"), pl.col("total")
    return (
        rows.filter(pl.col("location").is_in(["NYC", "NY_MINUS_NYC"]))
        .join(rows.filter(location="NY"), release, "anti", maintain_order="left")
        .unique([*release, "location"], keep="last", maintain_order=True)
        .filter(pl.len().over(release) == 2)
        .group_by(release, maintain_order=True)
        .agg(
            line=pl.col("line").min(),
            value=pl.when((value * total).count() == 2).then((value * total).sum() / total.sum()),
        )
        .with_columns(location=pl.lit("NY"))
    )


FORMATS = (
    Format("Delphi fluview issues", "release_date region issue epiweek wili", read_issues),
    Format(
        "FluView ILINet",
        "region_type region year week weighted_ili unweighted_ili",
        read_ilinet,
        # As R's janitor spells out the percent sign.
        aliases={name: f"percent_{name}" for name in ("weighted_ili", "unweighted_ili")},
    ),
    Format("FluView labs", "region_type region year week total_specimens", read_labs),
    Format("CDC onset baselines", _is_baselines, read_baselines),
)
