"""Finding the place that a user named."""

from collections.abc import Sequence
from difflib import get_close_matches

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.report.reading import Row, rows
from fluhouse.warehouse.reference import location_code

_LISTED = 8


def find_all(
    database: duckdb.DuckDBPyConnection, asked: Sequence[str], *, with_levels: bool
) -> list[Row]:
    """Find the places that the user means. `with_levels` lets "state" mean all that have data."""
    places, found = rows(database, "briefing/places").to_dicts(), dict[str, Row]()
    for given in asked:
        of_level = [p for p in places if with_levels and p["has_data"] and p["level"] == given]
        found |= {place["location"]: place for place in of_level or [_find(places, given)]}
    return list(found.values())


def _find(places: list[Row], given: str) -> Row:
    """Find the place that the user means, and raise if there is none or more than one.

    Match by code, else by name, else by the name up to its first comma or bracket.
    """
    wanted = given.strip().casefold()
    for found in (
        [p for p in places if p["location"] == given],
        [p for p in places if p["location"].casefold() == wanted],
        [p for p in places if p["name"].casefold() == wanted],
        [p for p in places if p["location"] == location_code(given)],
        [p for p in places if p["short_name"].casefold() == wanted],
    ):
        if len(found := [p for p in found if p["has_data"]] or found) == 1:
            return found[0]
        if found:
            raise FluhouseError(f"'{given}' could be {_listed(found)}. Give its code.")
    names = {p["name"].casefold(): p for p in places if p["has_data"]}
    alike = [name for name in names if wanted and wanted in name] or get_close_matches(
        wanted, names
    )
    hint = f" Did you mean {_listed([names[name] for name in alike])}?" if alike else ""
    raise FluhouseError(f"There is no place '{given}'.{hint} `locations` lists them all.")


def _listed(places: list[Row]) -> str:
    return " or ".join(f"{place['name']} ({place['location']})" for place in places[:_LISTED])
