"""The last look before submitting: every forecast of one target, the doubtful ones first."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from fluhouse.report.plot import Plot
from fluhouse.report.reading import Row, rows
from fluhouse.report.templating import fill
from fluhouse.report.wording import Unit, day
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar, open_published

_SHOWN_BEFORE = timedelta(weeks=12)
_YEAR = timedelta(weeks=52)


@dataclass(frozen=True)
class Panel:
    """One place's chart and its numbers, with any reasons to check its forecast."""

    place: Row
    reasons: list[str]
    plot: Plot
    numbers: list[Row]


def render(home: Home, hub_name: str, hub: str, round_id: date, exported: pl.DataFrame) -> str:
    """Build the page's HTML from the rows of one signal that an export wrote."""
    keys = exported.select("run_id", "target_end_date", code="location", location="our_location")
    given = exported.select("signal", "model_id").row(0, named=True)
    with open_published(home) as database:
        hide_progress_bar(database)
        database.register("exported", keys.drop_nulls().unique())
        database.register("fans", fans := rows(database, "last_look/fans", **given))
        given["cutoff"] = fans.filter("is_now")["cutoff"].max()
        database.register("weeks", weeks := rows(database, "last_look/weeks", **given))
        places = rows(database, "last_look/places", **given).to_dicts()
        left_out = rows(
            database, "last_look/left_out", **given, hub=hub_name, round_id=round_id
        ).to_dicts()
        signal = rows(database, "last_look/signal", **given).row(0, named=True)
    unit = Unit(signal["unit"], signal["kind"])
    fans_of, weeks_of = (table.partition_by("location", as_dict=True) for table in (fans, weeks))
    panels = [
        _panel(place, fans_of[key], weeks_of.get(key, weeks.clear()), unit)
        for place in places
        if (key := (place["location"],)) in fans_of
    ]
    return fill(
        "last_look.html",
        hub=hub,
        round_id=round_id,
        model_id=given["model_id"],
        signal=signal,
        unit=unit,
        is_simulated=signal["is_simulated"],
        flagged=sorted((p for p in panels if p.reasons), key=lambda panel: -len(panel.reasons)),
        others=[panel for panel in panels if not panel.reasons],
        left_out=left_out,
        undrawn=[place["name"] for place in places if (place["location"],) not in fans_of],
        has_last_week=not fans["is_now"].all(),
    )


def _panel(place: Row, fans: pl.DataFrame, weeks: pl.DataFrame, unit: Unit) -> Panel:
    now, before = (fans.filter(is_now=is_now).to_dicts() for is_now in (True, False))
    first, last = now[0]["reference_date"] - _SHOWN_BEFORE, now[-1]["date"]
    values = weeks.select("date", "value").rows()
    known = [(week, value) for week, value in values if week >= first]
    year_ago = [(week + _YEAR, value) for week, value in values if first <= week + _YEAR <= last]
    ends = (week[name] for week in (*now, *before) for name in ("lower_95", "median", "upper_95"))
    shown = [*(value for _, value in (*known, *year_ago)), *(v for v in ends if v is not None)]
    plot = Plot(first, last, shown, unit, width=280, height=160)
    plot.band(now, 95, "outer")
    plot.band(now, 50, "inner")
    plot.line(year_ago, "earlier")
    plot.band(before, 95, "before-outer")
    plot.line([(week["date"], week["median"]) for week in before], "before")
    plot.line([(week["date"], week["median"]) for week in now], "median")
    plot.line(known, "known")
    plot.dots(known, "points")
    numbers = [
        *({"series": "reported", "week_ending": week, "value": value} for week, value in known),
        *({"series": "last season", "week_ending": w - _YEAR, "value": v} for w, v in year_ago),
        *(
            {"series": name, "week_ending": week["date"], "value": week["median"]}
            | {column: week[column] for column in week if column.startswith(("lower", "upper"))}
            for name, fan in (("this forecast", now), ("last week's forecast", before))
            for week in fan
        ),
    ]
    return Panel(place, _reasons(place, unit), plot, numbers)


def _reasons(place: Row, unit: Unit) -> list[str]:
    """List the reasons why a place's forecast deserves a look, as sentences."""
    found, newest = [], ""
    if place["newest"] is not None:
        newest, expected = unit.number(place["newest"]), unit.number(place["expected"])
        newest += f" (about {expected} once revised)" * (expected != newest)
    for each in place["amendments"] or ():
        done = "set aside" if each["value"] is None else f"replaced by {unit.number(each['value'])}"
        found.append(
            f"The report of {unit.number(each['reported'])} for {day(each['date'])} was {done}: "
            f"{each['reason']}"
        )
    if suspect := place["suspect"]:
        found.append(
            f"Its newest report is {newest}. The chance of moving by over a quarter is "
            f"{suspect['chance']:.0%}. {suspect['reason']}"
        )
    if place["is_jump"]:
        verb = "jumped" if place["expected"] > place["expected_before"] else "fell sharply"
        found.append(f"The data {verb} from {unit.number(place['week_before'])} to {newest}.")
    if place["gap_weeks"]:
        found.append(f"Its report is late: the newest week ends {day(place['newest_week'])}.")
    if place["is_miss"]:
        found.append(
            f"Last week's forecast missed: {newest} came in, outside "
            f"{unit.span(place['said_lower'], place['said_upper'])}."
        )
    if moved := place["moved"]:
        found.append(
            f"The forecast for {day(moved['date'])} moved from {unit.number(moved['before'])} to "
            f"{unit.number(moved['now'])}."
        )
    if place["odd_width"]:
        found.append(f"Its interval is {place['odd_width']}.")
    return found
