"""Turns increments and single cases into the counts that were known on each release day."""

import re
from datetime import date, timedelta

import polars as pl

from fluhouse.ingest.readers import strata
from fluhouse.ingest.readers.described.periods import week_end
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import AGE, UNKNOWN, stratum_of
from fluhouse.warehouse.table_descriptions import TableDescription

_BY_AGE = strata.PREFIX + AGE
_OF_AN_INFANT = re.compile(r"(?i)(\d{1,3}) ?([mwd])(o|os|onths?|eeks?|ks?|ays?)?")
_IN_A_YEAR = {"m": 12, "w": 52, "d": 365}
_YEARS = r"^(\d{1,3})([.,]\d+)?$"


def accumulated(increments: pl.DataFrame) -> pl.DataFrame:
    """Add up each period's increments in the order of their release."""
    cell = ["signal", "location", *strata.held_by(increments), "date"]
    daily = increments.group_by(*cell, "released_on").agg(pl.min("line"), pl.sum("value"))
    return daily.sort(*cell, "released_on").with_columns(pl.col("value").cum_sum().over(cell))


def banded_ages(table: Table, column: str, description: TableDescription) -> pl.Series:
    """Put each record into one of the description's age bands, or keep the band that it has."""
    bands = [band for name in description.age_bands if (band := stratum_of(AGE, name))]
    texts, names = table.present(column), {}
    distinct = texts.drop_nulls().unique()
    for text, years in zip(distinct, distinct.str.extract(_YEARS), strict=True):
        if found := _OF_AN_INFANT.fullmatch(text):
            years = str(int(found[1]) // _IN_A_YEAR[found[2].lower()])
        own = stratum_of(AGE, years or text)
        if own and own.name == UNKNOWN:
            names[text] = UNKNOWN
        elif own and own.age_from is not None:
            around = [band for band in bands if (band.age_from or 0) <= own.age_from][-1]
            is_inside = around.age_to is None or (
                own.age_to is not None and own.age_to <= around.age_to
            )
            names[text] = (around if is_inside else own).name
    has_years = distinct.str.contains(_YEARS).any()
    if not (has_years or "age_bands" in description.model_fields_set):
        names = {text: own.name for text in names if (own := stratum_of(AGE, text))}
    ages = texts.replace_strict(names, default=None, return_dtype=pl.String).cast(pl.String)
    table.refuse(
        texts.is_not_null() & ages.is_null(),
        "the age is neither a number of years nor a band. Correct it, or empty it if unknown.",
    )
    return ages.fill_null(UNKNOWN)


def counted(
    cases: pl.DataFrame,
    description: TableDescription,
    calendar: str,
    span: tuple[date, date],
    known_places: pl.DataFrame,
) -> pl.DataFrame:
    """Count the cases by period, for everyone and by each stratifier, with 0 where there is none.

    `span` has the first and the last day that the list covers. `known_places` has each `location`
    with the day on which the list first named it, before which its zeros were not known.
    """
    by, first, last = strata.held_by(cases), *span
    period = pl.col("date") if calendar == "daily" else week_end(calendar)
    periods = pl.date_range(first, last, eager=True).to_frame("date").select(period.unique())
    periods = periods.filter(pl.col("date") <= last)
    if description.first_date and calendar != "daily":
        periods = periods.filter(pl.col("date") >= first + timedelta(days=6))
    cases = cases.with_columns(date=period)
    signals = cases.group_by("signal").agg(signal_known_on=pl.min("released_on"))
    if description.signal and not description.signal_columns:
        signals = pl.DataFrame({"signal": [description.signal], "signal_known_on": [first]})
    parts = []
    for split in ([], *([name] for name in by)):
        groups = cases.select(split).unique() if split else pl.DataFrame({"everyone": [1]})
        if split == [_BY_AGE]:
            bands = [band.name for name in description.age_bands if (band := stratum_of(AGE, name))]
            if set(groups[_BY_AGE]) <= {*bands, UNKNOWN}:
                groups = pl.concat([groups, pl.DataFrame({_BY_AGE: bands})]).unique()
        series = signals.join(known_places, how="cross").join(groups, how="cross")
        parts.append(_versions(cases, series, periods, ["signal", "location", *split], last))
    return pl.concat(parts, how="diagonal")


def _versions(
    cases: pl.DataFrame, series: pl.DataFrame, periods: pl.DataFrame, key: list[str], last: date
) -> pl.DataFrame:
    """Give each series and period a version when it ends, at each new case, and on the last day.

    The last one replaces the counts of an earlier export, from which a case may have gone.
    """
    cell = [*key, "date"]
    first_day = pl.max_horizontal("date", "known_on", "signal_known_on")
    cells = series.join(periods, how="cross").select(*cell, first_day=first_day)
    zeros = cells.select(*cell, released_on=pl.concat_list("first_day", pl.lit(last)), value=0.0)
    increments = (
        cases.join(cells, cell)
        .with_columns(released_on=pl.max_horizontal("released_on", "first_day"))
        .select(*cell, "released_on", "value", "line")
    )
    return accumulated(pl.concat([increments, zeros.explode("released_on")], how="diagonal"))
