"""A hub's codes of places as ours. A code is a state's only if there is no doubt of it."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from fluhouse.warehouse.hub_descriptions import HubDescription
from fluhouse.warehouse.reference import location_code, location_names, seed_rows

Row = dict[str, str]

# Without a code for the nation, it takes this many codes to show that they are states or countries.
_MANY = 15
_NAME_COLUMNS = ("location_name", "name", "region_name", "label")


@dataclass(frozen=True)
class Locations:
    """The mapping from a hub's location codes to ours."""

    # "us", a kind such as "country", or None if the codes are the hub's own.
    kind: str | None
    # Our code for each that the hub is known to use, by `slug`.
    codes: Mapping[str, str]
    # Rows for the store's `places`.
    places: Sequence[Mapping[str, object]] = field(default=(), repr=False)

    def ours(self, code: str) -> str | None:
        """Translate one of the hub's location codes to ours. Return None if it is unknown."""
        if found := self.codes.get(slug(code)):
            return found
        if self.kind == "us":
            return location_code(code.replace("-", " "))
        return self.kind and _of_kind(self.kind, code)

    @property
    def are_all_us(self) -> bool:
        """Whether every location is a US state, a US region or the nation."""
        return self.kind == "us" and location_names().keys() >= set(self.codes.values())


def slug(code: str) -> str:
    """Strip a code of what hubs change between seasons and files: case, spaces, leading zeros."""
    return re.sub(r"[\W_]+", "-", code.casefold()).strip("-").lstrip("0") or code


def locations_of(
    hub: str, description: HubDescription, codes: Sequence[str], table: str = ""
) -> Locations:
    """Map the `codes` of a hub's tasks, with the help of the text of its table of locations."""
    rows = rows_by_code(table, codes)
    kind = description.places or _evident_kind(codes, rows)
    known = {**_also_called(hub), **{slug(c): _ours(hub, kind, c, rows) for c in codes}}
    known |= {slug(code): location_code(to) or to for code, to in description.locations.items()}
    places = {
        known[slug(code)]: _place(known[slug(code)], code, kind, rows.get(slug(code), {}), known)
        for code in codes
        if known[slug(code)] not in location_names()
    }
    return Locations(kind, known, list(places.values()))


def _ours(hub: str, kind: str | None, code: str, rows: Mapping[str, Row]) -> str:
    if kind and kind != "us":
        return _of_kind(kind, code)
    row, own = rows.get(slug(code), {}), f"{hub}:{slug(code)}"
    if (
        row.get("location_type") == "hsa_nci_id"
        and row.get("original_location_code", "").isdecimal()
    ):
        return f"hsa:{row['original_location_code']}"
    as_us = location_code(code.replace("-", " ")) if kind == "us" else None
    return _also_called(hub).get(slug(code)) or as_us or own


def _of_kind(kind: str, code: str) -> str:
    """Write a location code as `fluhouse load --places KIND` does, such as `country:DE`."""
    return f"{kind}:{code.upper() if len(code) <= 3 else code}"


def _evident_kind(codes: Sequence[str], rows: Mapping[str, Row]) -> str | None:
    names = {code: name for code in codes if (name := _name(rows.get(slug(code), {})))}
    ours = {code: location_code(code.replace("-", " ")) for code in codes}
    # A name that only repeats its code shows nothing, and counties are often named like states.
    names = {code: name for code, name in names.items() if slug(name) != slug(code)}
    states = {code: location_code(_state(rows.get(slug(code), {}))) for code in codes}
    if codes and all(ours.values()) and all(states[code] in (None, ours[code]) for code in codes):
        agree = [location_code(name) == ours[code] for code, name in names.items()]
        is_evident = "US" in ours.values() or len(codes) >= _MANY
        if 2 * sum(agree) > len(agree) or (is_evident and not agree):
            return "us"
    countries = _country_names()
    if codes and all(code.partition("-")[0] in countries for code in codes):
        agree = [countries.get(code) == name for code, name in names.items()]
        if 2 * sum(agree) > len(agree) or (len(codes) >= _MANY and not agree):
            return "country"
    return None


def _place(
    ours: str, code: str, kind: str | None, row: Row, known: Mapping[str, str]
) -> dict[str, object]:
    level = ours.partition(":")[0]
    people = re.fullmatch(r"([1-9]\d{0,10})(\.0*)?", row.get("population", ""))
    state = location_code(_state(row)) if kind == "us" else None
    parent = known.get(slug(row.get("parent", ""))) or state
    return {
        "location": ours,
        "name": _name(row) or (kind == "country" and _country_names().get(code)) or code,
        "level": level if level in (kind, "hsa", "county") else "area",
        "parent": parent if parent != ours else None,
        "population": int(people[1]) if people else None,
        "is_users": False,
    }


def _state(row: Row) -> str:
    return row.get("state_abb") or row.get("state") or ""


def _name(row: Row) -> str | None:
    return next((row[column] for column in _NAME_COLUMNS if row.get(column)), None)


def rows_by_code(table: str, codes: Sequence[str]) -> dict[str, Row]:
    """Index the rows of a CSV text by the column that has most of the hub's location codes."""
    try:
        given = list(csv.DictReader(io.StringIO(table), restval=""))
    except csv.Error:
        return {}
    rows = [{k.strip().lower(): v.strip() for k, v in row.items() if k} for row in given]
    wanted = set(map(slug, codes))
    by_column = [{slug(row[name]): row for row in rows} for name in (rows[0] if rows else ())]
    return max(by_column, key=lambda found: len(wanted & found.keys()), default={})


@cache
def _also_called(hub: str) -> dict[str, str]:
    """Map the hub's location codes to ours, for the places in our own list."""
    return {
        name.removeprefix(f"{hub}:"): row["location"]
        for row in seed_rows("other_locations")
        if (name := row["also_called"] or row["location"]).startswith(f"{hub}:")
    }


@cache
def _country_names() -> Mapping[str, str]:
    from babel import Locale

    return {code: name for code, name in Locale("en").territories.items() if code.isalpha()}
