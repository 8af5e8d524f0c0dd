"""The dbt seeds, for code that needs them before there is a warehouse."""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

DBT_PROJECT = Path(__file__).parents[1] / "dbt_project"
SIGNAL_NAME = r"^[a-z][a-z0-9_]{0,62}$"
# By the weekday on which their weeks end, from Monday.
WEEKLY_CALENDARS = (
    *(f"weeks_ending_{day}day" for day in ("mon", "tues", "wednes", "thurs", "fri")),
    "mmwr",
    "iso",
)

_OTHER_SPELLINGS = {
    "US": ("nat", "National", "USA", "US National", "United States of America"),
    "NYC": ("jfk",),
    "NY_MINUS_NYC": ("ny_minus_jfk",),
    "MP": ("Commonwealth of the Northern Mariana Islands",),
    "VI": ("US Virgin Islands",),
}


@dataclass(frozen=True)
class KnownSignal:
    """What is known of a signal before its values are read. Its calendar may not be."""

    kind: str
    calendar: str | None
    minimum: float = -math.inf
    maximum: float = math.inf

    @property
    def is_fraction(self) -> bool:
        return self.kind == "rate" and self.maximum == 1


def seed_rows(name: str) -> list[dict[str, str]]:
    with (DBT_PROJECT / "seeds" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def known_signals() -> Mapping[str, KnownSignal]:
    return {
        row["signal"]: KnownSignal(row["kind"], row["calendar"], 0, float(row["maximum"] or "inf"))
        for row in seed_rows("known_signals")
    }


@cache
def derived_signals() -> Mapping[str, tuple[str, ...]]:
    """The signals that are worked out from others, each with those others."""
    links = (row for row in seed_rows("signal_links") if row["role"] == "percent_product")
    return {row["signal"]: tuple(row["others"].split()) for row in links}


def location_code(name: str) -> str | None:
    """Our code for a postal code, FIPS code, full name or Delphi code, if it is one."""
    return _codes_by_spelling().get(squeezed(name))


@cache
def location_names() -> Mapping[str, str]:
    return {row["location"]: row["name"] for row in seed_rows("us_locations")}


def squeezed(name: str) -> str:
    """A name without its case, its spaces, and the points that R turns spaces into."""
    return re.sub(r"\s|(?<!\d)\.", "", name.casefold())


@cache
def _codes_by_spelling() -> Mapping[str, str]:
    codes = {}
    for row in seed_rows("us_locations"):
        code = row["location"]
        spellings = [code, row["name"], row["fips"], row["fips"].lstrip("0")]
        if row["level"] == "hhs_region":
            spellings.append(code.replace("HHS", "Region"))
        for spelling in filter(None, [*spellings, *_OTHER_SPELLINGS.get(code, ())]):
            codes[squeezed(spelling)] = code
    return codes


def season_name(first_year: int) -> str:
    return f"{first_year}/{(first_year + 1) % 100:02d}"


def season_start_year(day: date) -> int:
    """The year in which the day's season began, in MMWR week 31."""
    from epiweeks import Week

    week = Week.fromdate(day)
    return int(week.year if week.week >= 31 else week.year - 1)
