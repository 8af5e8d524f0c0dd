"""Chooses a signal for each disease, and puts the briefing together."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.report.briefing import places, sentences
from fluhouse.report.briefing.outlook import Outlook, outlook
from fluhouse.report.reading import Row, first_row, refuse_unknown, rows
from fluhouse.report.templating import fill
from fluhouse.report.tiles import TILES
from fluhouse.report.wording import Unit
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar
from fluhouse.warehouse.settings import read_settings

# A health department expects these diseases, so the page says when any is missing.
_USUAL_DISEASES = {"flu": "Flu", "covid": "COVID-19", "rsv": "RSV"}
# More would not print on two pages. The CSV file has them all.
_MOST_PLACES = 12


@dataclass(frozen=True)
class Group:
    """Several places' newest week of one signal, with the highest value first."""

    disease: str
    title: str
    unit: Unit
    places: list[Row]

    @property
    def numbers(self) -> list[Row]:
        """The places' rows, for the CSV file."""
        names = "location", "name", "date", "reported", "expected", "unit", "intensity", "trend"
        return [{name: place[name] for name in (*names, "change")} for place in self.places]


def render(
    home: Home, place: str, day: date, signals: list[str] | None, models: list[str] | None
) -> tuple[str, str]:
    """Return the place's code, and its briefing's HTML from what was known on `day`."""
    with connect(home.path) as database:
        hide_progress_bar(database)
        refuse_unknown(database, signals, models)
        found = places.find(database, place)
        code, preferred = found["location"], list(read_settings(home).weekly.models)
        given = {"place": code, "day": day, "models": models, "preferred": preferred}
        names = rows(database, "briefing/signals", **given, signals=signals)["signal"]
        if names.is_empty():
            raise FluhouseError(
                f"No weekly data for {found['name']} ({code}) was known on {day}. Load some, or "
                "choose another --place or --as-of."
            )
        activity = pl.concat(rows(database, "briefing/activity", **given, signal=n) for n in names)
        outlooks = _outlooks(database, activity.filter(location=code).to_dicts(), given)
        is_simulated = database.sql("from loads").pl()["is_simulated"].any()

    shown = activity.filter("is_fresh", pl.col("signal").is_in([o.now["signal"] for o in outlooks]))
    has_map = (
        code in TILES or shown.filter(pl.col("depth") > 0)["location"].is_in(list(TILES)).any()
    )
    is_near = (
        pl.col("location").is_in(list(TILES))
        if has_map
        else pl.col("parent") == (found["parent"] or "")
    )
    diseases = {each.now["disease"] for each in outlooks}
    is_usual = bool(diseases & _USUAL_DISEASES.keys()) and not signals
    return code, fill(
        "briefing.html",
        place=found,
        day=day,
        is_simulated=is_simulated,
        outlooks=[(_disease_name(each.now), each) for each in outlooks],
        missing=[name for key, name in _USUAL_DISEASES.items() if is_usual and key not in diseases],
        areas=_groups(_local_areas(activity)),
        neighbours=[g for g in _groups(shown.filter(is_near)) if len(g.places) > 1],
        tiles=TILES if has_map else None,
        feeds=[
            (now, unit := Unit(now["unit"], now["kind"]), sentences.revision(now, unit))
            for now in _in_order(activity.filter(location=code).to_dicts())
        ],
        intensities=sentences.INTENSITIES,
        most_places=_MOST_PLACES,
    )


def _outlooks(
    database: duckdb.DuckDBPyConnection, series: list[Row], given: dict[str, Any]
) -> list[Outlook]:
    """Build an outlook from each disease's best signal, preferring fresh, then forecast signals."""
    chances = {
        now["signal"]: first_row(database, "briefing/chance", **given, signal=now["signal"])
        for now in series
        if now["is_fresh"]
    }
    best: dict[str, Row] = {}
    for now in sorted(
        series,
        key=lambda s: (not s["is_fresh"], not chances.get(s["signal"]), not s["is_hub_target"]),
    ):
        best.setdefault(_disease_name(now), now)
    # Beside the usual diseases, any other disease is shown only if it is forecast.
    has_usual = any(now["is_fresh"] and now["disease"] in _USUAL_DISEASES for now in series)
    return [
        outlook(database, now, chances.get(now["signal"]), given["day"])
        for now in _in_order(best.values())
        if now["disease"] in _USUAL_DISEASES or chances.get(now["signal"]) or not has_usual
    ]


def _local_areas(activity: pl.DataFrame) -> pl.DataFrame:
    """Select the largest areas within the place, by each disease's signal that covers the most."""
    within = activity.filter("is_fresh", pl.col("depth") > 0)
    within = within.filter(pl.col("depth") == pl.min("depth").over("signal"))
    counts = within.group_by("disease", "signal", maintain_order=True).len()
    best = counts.sort("len", descending=True, maintain_order=True).unique("disease", keep="first")
    usual = best.filter(pl.col("disease").is_in(list(_USUAL_DISEASES)))
    return within.join(usual if len(usual) else best, "signal", "semi", maintain_order="left")


def _groups(activity: pl.DataFrame) -> list[Group]:
    ranked = activity.sort("expected", descending=True, maintain_order=True)
    parts = {own["signal"][0]: own.to_dicts() for own in ranked.partition_by("signal")}
    return [
        Group(
            _disease_name(top), top["title"], Unit(top["unit"], top["kind"]), parts[top["signal"]]
        )
        for top in _in_order(own[0] for own in parts.values())
    ]


def _in_order(series: Iterable[Row]) -> list[Row]:
    order = list(_USUAL_DISEASES)
    return sorted(series, key=lambda s: ([*order, s["disease"]].index(s["disease"]), s["signal"]))


def _disease_name(now: Row) -> str:
    """Return the name of the signal's disease, or the signal's title if the disease is unknown."""
    is_known = now["disease"] != "other"
    return _USUAL_DISEASES.get(now["disease"]) or now["disease_name" if is_known else "title"]
