"""The site's numbers as tables, whose columns are the same every week, even without rows."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from fluhouse.report.briefing.page import Briefing
from fluhouse.report.reading import Row

_INTERVALS = "lower_95 lower_50 median upper_50 upper_95"
# Each table's columns after `as_of`, `location`, `name`, `signal`, `title` and `unit`.
_COLUMNS = {
    "status": "date reported expected a_year_ago intensity trend change weeks_behind "
    "growth_per_week reproduction_number chance_of_rise chance_peaked season_total "
    "week_under_limit is_withheld",
    "weeks": "season date value is_withheld",
    "forecasts": f"model_id reference_date target_end_date {_INTERVALS}",
    "thresholds": "threshold value is_in_beds model_id target_end_date chance chance_by_then",
    "groups": "stratifier stratum date reported per_100000 model_id target_end_date lower_95 "
    "median upper_95 is_withheld",
    "alerts": "kind date message",
}


def tables(briefings: Sequence[Briefing]) -> dict[str, pl.DataFrame]:
    """Gather the rows of all the briefings. An area within two of the places counts once."""
    found: dict[str, dict[tuple[object, ...], None]] = {name: {} for name in _COLUMNS}
    columns = {
        name: ["as_of", "location", "name", "signal", "title", "unit", *own.split(), "is_simulated"]
        for name, own in _COLUMNS.items()
    }
    places = {each.code for each in briefings}
    for each in briefings:
        facts = each.facts
        for name, rows in _rows_of(each, places):
            for row in rows:
                signal, code = facts.signals[row["signal"]], row["location"]
                whole = row | {
                    "as_of": facts.day,
                    "name": facts.names.get(code),
                    "title": signal["title"],
                    "unit": signal["unit"],
                    "is_simulated": facts.is_simulated,
                }
                found[name][tuple(map(whole.get, columns[name]))] = None
    return {
        name: pl.DataFrame(list(rows), columns[name], orient="row", infer_schema_length=None)
        for name, rows in found.items()
    }


def _rows_of(briefing: Briefing, places: set[str]) -> Iterator[tuple[str, Iterable[Row]]]:
    """Yield one briefing's rows for each table. `places` have briefings of their own."""
    outlooks = {each.signal["signal"]: each for each in briefing.outlooks}
    areas = (now for own in briefing.areas for now in own.places if now["location"] not in places)
    for now in (*(feed.now for feed in briefing.feeds), *areas):
        row = now | {"is_withheld": now["reported"] is None}
        if now["location"] == briefing.code and (own := outlooks.get(now["signal"])):
            chances = None if own.is_baseline else own.chances
            more = {**(own.growth or {}), **(chances or {}), **(own.season_forecast or {})}
            row = more | row | {"season_total": own.season and own.season["total"]}
        yield "status", [row]
    for name, own in outlooks.items():
        yield "weeks", (w | {"signal": name, "is_withheld": w["value"] is None} for w in own.weeks)
        yield "forecasts", (week for fan in (own.fan, *own.beside.values()) for week in fan)
    for each in briefing.thresholds:
        yield "thresholds", (each | week | {"threshold": each["name"]} for week in each["weeks"])
    for _, groups in briefing.groups:
        yield "groups", (group | {"is_withheld": group["reported"] is None} for group in groups)
    yield "alerts", briefing.alerts
