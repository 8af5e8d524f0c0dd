"""One disease in one place: its level, direction and peak, with a chart of its seasons."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import duckdb

from fluhouse.report.briefing import sentences
from fluhouse.report.briefing.sentences import Answer
from fluhouse.report.plot import Plot
from fluhouse.report.reading import Row, first_row, rows
from fluhouse.report.wording import Unit

_THRESHOLDS = {"epidemic": "low", "medium": "medium", "high": "high", "very_high": "very high"}


@dataclass(frozen=True)
class Outlook:
    """All that the briefing shows about one disease in one place."""

    now: Row
    unit: Unit
    level: Answer
    direction: Answer
    peak: Answer
    chances: Row | None
    # The next four weeks.
    fan: list[Row]
    plot: Plot
    # What the chart shows, for its CSV file.
    numbers: list[Row]


def outlook(
    database: duckdb.DuckDBPyConnection, now: Row, chances: Row | None, day: date
) -> Outlook:
    """Query one series' seasons, thresholds and forecast, and turn them into answers and a chart.

    `now` is the series' row of `activity_as_of`, and `chances` its row of `rise_chances_as_of`.
    """
    given = {"day": day, "signal": now["signal"], "place": now["location"]}
    unit, fan, peak = Unit(now["unit"], now["kind"]), [], None
    if chances:
        fan = rows(database, "briefing/fan", **given | chances).to_dicts()
        peak = first_row(database, "briefing/peak", **given | chances)
    thresholds = first_row(database, "briefing/thresholds", **given)
    levels = {
        label: thresholds[n] for n, label in _THRESHOLDS.items() if thresholds and thresholds[n]
    }
    weeks = rows(database, "briefing/seasons", **given).to_dicts()
    weeks = [week for week in weeks if not (week["is_atypical"] and week["years_back"])]
    record = max((w for w in weeks if w["years_back"]), key=lambda w: w["value"], default=None)
    numbers: list[Row] = [
        *({"series": w["season"], "week_ending": w["date"], "value": w["value"]} for w in weeks),
        *(
            {"series": "forecast", "week_ending": week["date"], "value": week["median"]}
            | {name: week[name] for name in week if name.startswith(("lower", "upper"))}
            for week in fan
        ),
        *({"series": f"threshold: {label}", "value": value} for label, value in levels.items()),
    ]
    return Outlook(
        now,
        unit,
        sentences.level(now, thresholds, record, unit),
        sentences.direction(chances),
        sentences.peak(peak, now["date"], unit),
        chances,
        fan,
        _plot(now, weeks, fan, levels, unit),
        [row | {"unit": now["unit"]} for row in numbers],
    )


def _plot(now: Row, weeks: list[Row], fan: list[Row], levels: dict[str, float], unit: Unit) -> Plot:
    start = min(week["shown_on"] for week in weeks)
    end = max(
        start + timedelta(weeks=20), *(w["shown_on"] for w in weeks), *(w["date"] for w in fan)
    )
    tops = (week["upper_95"] or week["median"] for week in fan)
    plot = Plot(start, end, [now["expected"], *(week["value"] for week in weeks), *tops], unit)
    plot.band(fan, 95, "outer")
    plot.band(fan, 50, "inner")
    # Of levels that begin at the same value, only the highest is ever reached.
    for value, label in {value: label for label, value in levels.items()}.items():
        plot.level(value, label)
    for (season, years_back), own in groupby(weeks, lambda w: (w["season"], w["years_back"])):
        points = [(week["shown_on"], week["value"]) for week in own]
        plot.line(points, *(("earlier", season) if years_back else ("known", None)))
    if fan:
        medians = [(week["date"], week["median"]) for week in fan]
        plot.line([(now["date"], now["expected"]), *medians], "median")
    return plot
