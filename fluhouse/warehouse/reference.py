"""Reads the dbt seeds, for code that needs them before there is a warehouse."""

import csv
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

DBT_PROJECT = Path(__file__).parents[1] / "dbt_project"
SIGNAL_NAME = r"^[a-z][a-z0-9_]{0,62}$"
# The weekly calendars, ordered by the weekday on which their weeks end, from Monday.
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
    """A signal's kind, bounds and, if known, calendar, before any of its values are read."""

    kind: str
    calendar: str | None
    minimum: float = -math.inf
    maximum: float = math.inf

    @property
    def is_fraction(self) -> bool:
        """Whether the signal is a rate whose maximum is 1."""
        return self.kind == "rate" and self.maximum == 1


def known_signals_in(rows: Iterable[Mapping[str, Any]]) -> dict[str, KnownSignal]:
    """Convert rows of the store's `signal_descriptions`. A signal's last row counts."""
    return {
        row["signal"]: KnownSignal(
            row["kind"] or "rate",
            row["calendar"],
            -math.inf if row["minimum"] is None else row["minimum"],
            math.inf if row["maximum"] is None else row["maximum"],
        )
        for row in rows
    }


def seed_rows(name: str) -> list[dict[str, str]]:
    """Read the dbt seed `name`, with each row as a dictionary of text."""
    with (DBT_PROJECT / "seeds" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def known_signals() -> Mapping[str, KnownSignal]:
    """Read the signals that fluhouse ships a description of, by name."""
    return {
        row["signal"]: KnownSignal(row["kind"], row["calendar"], 0, float(row["maximum"] or "inf"))
        for row in seed_rows("known_signals")
    }


@cache
def derived_signals() -> Mapping[str, tuple[str, ...]]:
    """Map each signal that is computed from others to those others."""
    links = (row for row in seed_rows("signal_links") if row["role"] == "percent_product")
    return {row["signal"]: tuple(row["others"].split()) for row in links}


def location_code(name: str) -> str | None:
    """Look up our code for a postal code, FIPS code, full name or Delphi code. None if unknown."""
    return _codes_by_spelling().get(squeezed(name))


@cache
def location_names() -> Mapping[str, str]:
    """Map the code of each US location to its full name."""
    return {row["location"]: row["name"] for row in seed_rows("us_locations")}


def squeezed(name: str) -> str:
    """Normalise a name: drop its case, its spaces, and the dots that R turns spaces into."""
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
    """Write the name of the season that begins in `first_year`, like "2024/25"."""
    return f"{first_year}/{(first_year + 1) % 100:02d}"


def season_start_year(day: date) -> int:
    """Return the year in which the day's season began. A season begins in MMWR week 31."""
    from epiweeks import Week

    week = Week.fromdate(day)
    return int(week.year if week.week >= 31 else week.year - 1)
