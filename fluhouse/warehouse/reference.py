"""The dbt seeds, for code that needs them before there is a warehouse."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

DBT_PROJECT = Path(__file__).parents[1] / "dbt_project"

_OTHER_SPELLINGS = {
    "US": ("nat", "National", "USA", "US National"),
    "NYC": ("jfk",),
    "NY_MINUS_NYC": ("ny_minus_jfk",),
    "MP": ("Commonwealth of the Northern Mariana Islands",),
    "VI": ("US Virgin Islands", "U.S. Virgin Islands"),
}


@dataclass(frozen=True)
class KnownSignal:
    kind: str
    calendar: str


def seed_rows(name: str) -> list[dict[str, str]]:
    with (DBT_PROJECT / "seeds" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def known_signals() -> Mapping[str, KnownSignal]:
    return {
        row["signal"]: KnownSignal(row["kind"], row["calendar"])
        for row in seed_rows("known_signals")
    }


def location_code(name: str) -> str | None:
    """Our code for a postal code, FIPS code, full name or Delphi code, if it is one."""
    return _codes_by_spelling().get(_squeeze(name))


def _squeeze(name: str) -> str:
    return "".join(name.casefold().split())


@cache
def _codes_by_spelling() -> Mapping[str, str]:
    codes = {}
    for row in seed_rows("us_locations"):
        code = row["location"]
        spellings = [code, row["name"], row["fips"], row["fips"].lstrip("0")]
        if row["level"] == "hhs_region":
            spellings.append(code.replace("HHS", "Region"))
        for spelling in filter(None, [*spellings, *_OTHER_SPELLINGS.get(code, ())]):
            codes[_squeeze(spelling)] = code
    return codes


def season_name(first_year: int) -> str:
    return f"{first_year}/{(first_year + 1) % 100:02d}"
