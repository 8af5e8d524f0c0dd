"""Reads the briefings of some places from a home."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

import duckdb

from fluhouse.report.briefing import places
from fluhouse.report.briefing.choosing import Wishes
from fluhouse.report.briefing.facts import Facts
from fluhouse.report.briefing.page import Briefing
from fluhouse.report.reading import refuse_unknown
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar, open_published
from fluhouse.warehouse.settings import read_settings, setting_error
from fluhouse.warehouse.settings_schema import Settings


@contextmanager
def briefings(
    home: Home,
    asked: Sequence[str],
    day: date,
    wishes: Wishes,
    *,
    for_site: bool = False,
) -> Iterator[list[Briefing]]:
    """Yield a briefing for each place, by the settings where `wishes` are silent.

    On a site, a level such as "state" stands for all its places, and small counts may be withheld.
    """
    settings = read_settings(home)
    with open_published(home) as database:
        hide_progress_bar(database)
        refuse_unknown(database, [*wishes.signals, *wishes.indicators], list(wishes.models))
        _refuse_mistakes(home, settings, database)
        wishes = replace(
            wishes,
            headlines=settings.briefing.headlines,
            indicators=wishes.indicators or settings.briefing.indicators,
            weekly_signals=settings.weekly.signals or (),
            note=settings.briefing.note,
        )
        found = places.find_all(database, asked, with_levels=for_site)
        least = settings.site.suppress_under if for_site else None
        facts = Facts(database, day, [place["location"] for place in found], least)
        yield [Briefing(facts, place, wishes) for place in found]


def _refuse_mistakes(home: Home, settings: Settings, database: duckdb.DuckDBPyConnection) -> None:
    """Raise for a signal or a place in the briefing's settings that the warehouse does not know."""
    kinds = dict(
        database.sql("select signal, kind from signals where calendar != 'daily'").fetchall()
    )
    codes = {code for (code,) in database.sql("select location from locations").fetchall()}
    named: dict[tuple[str, ...], Sequence[str]] = {
        ("briefing", "headlines"): settings.briefing.headlines,
        ("briefing", "indicators"): settings.briefing.indicators,
    }
    for name, threshold in settings.thresholds.items():
        named["thresholds", name, "signal"] = [threshold.signal]
        if unknown := [place for place in threshold.places or () if place not in codes]:
            cause = f"There is no place {unknown[0]}. Give its code, as `locations` has it"
            raise setting_error(home, ["thresholds", name, "places"], cause)
    for name, given in settings.signals.items():
        named["signals", name, "inpatients"] = [given.inpatients] if given.inpatients else []
        if (given.stay_days or given.inpatients) and kinds.get(name, "count") != "count":
            cause = 'Beds follow only from a count of admissions. Add kind = "count" if it is one'
            raise setting_error(home, ["signals", name], cause)
    for keys, signals in named.items():
        if unknown := [name for name in signals if name not in kinds]:
            raise setting_error(home, list(keys), f"`signals` has no weekly {unknown[0]}")
