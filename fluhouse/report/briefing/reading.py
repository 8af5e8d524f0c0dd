"""Reads the briefings of some places from a home."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from fluhouse.report.briefing import places
from fluhouse.report.briefing.choosing import Wishes
from fluhouse.report.briefing.facts import Facts
from fluhouse.report.briefing.page import Briefing
from fluhouse.report.reading import refuse_unknown, rows
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar
from fluhouse.warehouse.settings import read_settings, setting_error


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
    with connect(home.path) as database:
        hide_progress_bar(database)
        refuse_unknown(database, [*wishes.signals, *wishes.indicators], list(wishes.models))
        loaded = set(rows(database, "names", kind="signal")["name"])
        named = {
            ("briefing", "headlines"): settings.briefing.headlines,
            ("briefing", "indicators"): settings.briefing.indicators,
            **{
                ("thresholds", name, "signal"): [t.signal]
                for name, t in settings.thresholds.items()
            },
        }
        described = {
            name
            for (name,) in database.sql(
                "select signal from signals where calendar != 'daily'"
            ).fetchall()
        }
        for keys, signals in named.items():
            if unknown := [name for name in signals if name not in {*loaded, *described}]:
                raise setting_error(home, list(keys), f"`signals` has no weekly {unknown[0]}")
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
