"""A user's own table of locations: their names, levels, parents and populations."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import polars as pl

from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.reference import location_code, location_names, seed_rows

_OF_A_SERIES = {"date", "value", "observation", "target_end_date"}


def read_locations(table: Table, options: Options) -> Parsed:
    """Read a user's table of locations, skipping the US places that fluhouse describes."""
    if "location_name" not in table:
        table = table.with_column("location_name", pl.col("name"))
    codes = table.location("location", allow_new=True)
    rows = table.rows(location=codes, name=table.text("location_name"), is_users=True)
    if "level" in table:
        rows = rows.with_columns(level=table.present("level").str.to_lowercase())
    if "population" in table:
        people = table.integer("population", required=False)
        table.refuse(people <= 0, "a population of {}. Correct or empty it.", people)
        rows = rows.with_columns(population=people)
    if "parent" in table:
        rows = rows.with_columns(parent=_parents(table, codes))
    own = rows.remove(pl.col("location").is_in(list(location_names())))
    described = own.with_columns(row=pl.struct(pl.exclude("line")).hash())
    parsed = without_repeats(table, "places", described, ["location"], "row")
    return parsed.skipped(len(rows) - len(own), "US places, which fluhouse describes itself")


def _parents(table: Table, codes: pl.Series) -> pl.Series:
    """Read each row's parent, which must be a location of the table or one that we list."""
    given = table.present("parent")
    ours = {row["location"]: row["location"] for row in seed_rows("other_locations")}
    listed = ours | dict(zip(table.text("location"), codes, strict=True))
    found = {name: listed.get(name) or location_code(name) for name in given.drop_nulls().unique()}
    parents = given.replace_strict(found, default=None, return_dtype=pl.String)
    table.refuse(
        given.is_not_null() & parents.is_null(),
        "the parent '{}' is no location that fluhouse knows. Correct it, or give it a row.",
        given,
    )
    if table.options.places in ("country", "province"):
        doubtful = [name for name in found if name not in listed and found[name] != "US"]
        message = "the parent '{}' reads as a US place. Give it a row, or write it like country:CA."
        table.refuse(given.is_in(doubtful).fill_null(False), message, given)
    try:
        TopologicalSorter({c: [p] for c, p in zip(codes, parents, strict=True) if p}).prepare()
    except CycleError as error:
        table.refuse(
            codes.is_in(error.args[1]), "{} lies within itself. Correct its parent.", codes
        )
    return parents


def _is_table_of_locations(columns: Sequence[str]) -> bool:
    """Tell whether these are the columns of a user's table of locations.

    FluSight's table has neither levels nor parents, and is read as the season's populations.
    """
    names = set(columns)
    is_named = "name" in names or ("location_name" in names and names & {"level", "parent"})
    return "location" in names and bool(is_named) and not names & _OF_A_SERIES


FORMATS = (Format("locations", _is_table_of_locations, read_locations, {"location": "code"}),)
