"""Reads what each row of a described table is of: its signal, place, group, date and release."""

import re
from collections.abc import Collection
from unicodedata import normalize

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.ingest.readers import places, strata
from fluhouse.ingest.readers.described import counting, periods
from fluhouse.ingest.readers.described.layout import find
from fluhouse.ingest.readers.described.series import Series
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import AGE, UNKNOWN, signal_name, stratifier_of, stratum_of
from fluhouse.warehouse.reference import WEEKLY_CALENDARS

# The words that name a virus or its type. Others, such as "negative" or "like", mean another thing.
_OF_A_VIRUS = re.compile(
    r"flu|influenza|virus|type|[ab]|(h\d+)?(n\d+)?(pdm09)?|un(sub)?typed|vic(toria)?|yam(agata)?"
    r"|rsv|respiratory|syncytial|covid(19)?|19|sars|cov2?|2|positive"
)
_WHOLE_AREA = ("statewide", "citywide", "countywide", "nationwide", "all counties", "all regions")


def keys_of(series: Series, table: Table) -> pl.DataFrame:
    """Read each row's signal, location, strata, date and release."""
    described, is_private = series.description, table.is_private
    named = [find([name], table.names) or "" for name in described.group_columns or ()]
    groups = {stratifier_of(column): column for column in named}
    by = strata.of(table, groups)
    if is_private:
        by = {name: values.fill_null(UNKNOWN) for name, values in by.items()}
    if age := series.column("age"):
        own = counting.banded_ages(table, age, described) if is_private else None
        by |= strata.of(table, {AGE: age}) if own is None else {strata.PREFIX + AGE: own}
    rows = table.rows(
        signal=_signal_names(series, table),
        location=locations_of(series, table),
        date=periods.days_of(table, described, series.calendar),
        **by,
    )
    if described.age and (band := stratum_of(AGE, described.age)):
        rows = rows.with_columns(pl.lit(band.name).alias(strata.PREFIX + AGE))
    if release := series.column("release"):
        rows = rows.with_columns(**table.releases(release))
    if series.calendar in WEEKLY_CALENDARS and not is_private:
        dates = pl.when(series.is_daily).then("date").otherwise(periods.week_end(series.calendar))
        rows = rows.with_columns(date=dates)
    return rows


def _signal_names(series: Series, table: Table) -> pl.Series | str:
    described = series.description
    if not (described.signal or described.signal_columns):
        raise FluhouseError(f"The description of {table.file.name} has no `signal`. Add one.")
    if not described.signal_columns:
        return described.signal or ""
    columns = [find([name], table.names) or "" for name in described.signal_columns]
    cells = pl.DataFrame({name: table.text(name, required=False) for name in columns})
    labels = cells.select(pl.concat_str(pl.all().fill_null(""), separator="\n")).to_series()
    names = {}
    for label in labels.unique():
        words = [word for word in label.split("\n") if word.casefold() not in ("total", "na", "")]
        # Cases are counted by disease, so that Influenza A and B are both flu.
        is_plain = all(map(_OF_A_VIRUS.fullmatch, re.findall(r"\w+", label.casefold())))
        if table.is_private and is_plain and len(diseases := diseases_in(label)) == 1:
            words = list(diseases)
        names[label] = signal_name(described.signal or "", *dict.fromkeys(words or [UNKNOWN]))
    return labels.replace_strict(names, return_dtype=pl.String).cast(pl.String)


def locations_of(series: Series, table: Table) -> pl.Series | str:
    """Read each row's place as our code, or give the code of the whole table's place."""
    described, kind = series.description, series.options.places
    if (column := series.column("location")) is None:
        if not described.location:
            raise FluhouseError(
                f"The description of {table.file.name} has neither `location` nor "
                "`location_column`. Add one."
            )
        code = places.code_of(places.country_code(described.location, kind), kind)
        return described.place_codes.get(described.location, code)
    if table.is_private:
        table = table.with_column(column, _in_one_spelling(table, column))
    names = table.text(column)
    given = {name.casefold(): code for name, code in described.place_codes.items()}
    coded = {name: given[name.casefold()] for name in names.unique() if name.casefold() in given}
    if described.covers:
        coded = (
            dict.fromkeys(_names_of_the_whole(series, table, names, coded), series.covered) | coded
        )
    spelled = {name: places.country_code(name, kind) for name in names.unique()}
    # The description's own codes must not cast doubt on the others.
    rest = names.replace(spelled | dict.fromkeys(coded, "US"))
    codes = table.with_column(column, rest).location(column, allow_new=True)
    return names.replace(coded).zip_with(names.is_in(list(coded)), codes) if coded else codes


def _in_one_spelling(table: Table, column: str) -> pl.Series:
    """Read records' places, of which DENVER and denver are Denver, and a blank is unknown."""
    every = sorted(table.all_cells[column].unique().cast(pl.String).str.strip_chars().drop_nulls())
    plain = {name: " ".join(normalize("NFKC", name).split()).rstrip(".") or name for name in every}
    mixed = {
        name.casefold(): name for name in plain.values() if not (name.isupper() or name.islower())
    }
    spelled = {
        given: mixed.get(name.casefold(), name.title() if len(name) > 3 else name.upper())
        for given, name in plain.items()
        if name.replace(" ", "").isalpha()
    }
    return table.text(column, required=False).replace(spelled).fill_null(UNKNOWN)


def _names_of_the_whole(
    series: Series, table: Table, names: pl.Series, coded: Collection[str]
) -> list[str]:
    """Find the names by which a table gives its own total, which must not be added to its parts."""
    distinct = [name for name in names.unique() if name not in coded]
    namesakes = [name for name in distinct if places.whole_code(name) == series.covered]
    if series.options.places not in (None, "us"):
        table.refuse(
            names.is_in(namesakes),
            f"'{{}}' may be all of {series.covered}, or a place in it. Give its code in the "
            "description's `place_codes`.",
            names,
        )
    return [
        name
        for name in distinct
        if name.casefold() in _WHOLE_AREA or stratum_of("place", name) is None
    ]
