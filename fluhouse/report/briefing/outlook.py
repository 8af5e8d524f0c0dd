"""One signal in one place: its level, direction and peak, with a chart of its seasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import groupby

from fluhouse.report.briefing import sentences
from fluhouse.report.briefing.choosing import disease_name
from fluhouse.report.briefing.facts import Facts
from fluhouse.report.briefing.sentences import Answer
from fluhouse.report.plot import Plot
from fluhouse.report.reading import Row
from fluhouse.report.wording import Unit

_THRESHOLDS = {"epidemic": "low", "medium": "medium", "high": "high", "very_high": "very high"}
_WEEKS_SHOWN = 4


@dataclass(frozen=True)
class Level:
    """How high a disease is, and the title of the signal that says so if that is another."""

    intensity: str | None
    answer: Answer
    borrowed_from: str | None = None


class Outlook:
    """All that the briefing shows about one signal in one place."""

    def __init__(self, facts: Facts, signal: str, place: str, models: Sequence[str]) -> None:
        self._facts, self._key = facts, (signal, place)
        self.signal, self.unit = facts.signals[signal], facts.unit(signal)
        self._periods = facts.periods(signal)
        self.disease = disease_name(self.signal)
        (self.now,) = facts.all("activity", *self._key)
        is_wanted = (
            self.now["is_fresh"] and self.signal["is_forecast"] and not self.now["week_under_limit"]
        )
        forecasts = facts.all("forecasts", *self._key) if is_wanted else []
        # Each model's coming weeks. `fan` is that of the model that speaks, and may be empty.
        self.fan, self.beside = _fans(forecasts, models)
        self.model_id = self.fan[0]["model_id"] if self.fan else None
        self.is_baseline = bool(self.fan) and self.fan[0]["role"] == "baseline"
        self.chances = self._of_model("chances")
        self.level = self._level()
        self.direction = sentences.direction(
            self.chances, bool(self.fan), self.is_baseline, facts.day
        )
        self.growth = facts.one("growth", *self._key) if self.now["is_fresh"] else None
        self.season = facts.one("season", *self._key) if self.now["is_fresh"] else None
        self.season_forecast = self._of_model("season_forecasts")
        self.peak = sentences.peak(self.season_forecast, self.season, self.now["date"], self.unit)
        self.weeks = facts.all("weeks", *self._key)
        self._levels = facts.one("levels", *self._key)

    @property
    def paragraphs(self) -> list[str]:
        """The answers in sentences."""
        last_year = sentences.last_year(self.now, self.unit, self._periods)
        how_bad = sentences.report(self.now, self.unit), self.level.answer.long, last_year
        found = [
            " ".join(filter(None, how_bad)),
            f"{sentences.growth(self.growth)} {self.direction.long}",
            self.peak.long,
        ]
        return [text.strip() for text in found if text]

    @property
    def burden(self) -> list[str]:
        """The season's total and the beds in use, in sentences."""
        is_rounded = bool(self._facts.suppress_under)
        total = sentences.total(
            self.season, self.season_forecast, self.unit, self._periods, is_rounded
        )
        beds = self._facts.all("beds", *self._key) if self.now["is_fresh"] else []
        # The beds ahead rest on the preferred model, which the author may have passed over.
        is_preferred = bool(self.fan) and self.fan[0]["preference"] == 1
        beds = [week for week in beds if is_preferred or not week["is_forecast"]]
        has_now = bool(beds) and not beds[0]["is_forecast"]
        return list(filter(None, [total, sentences.beds(beds if has_now else [])]))

    @property
    def track_records(self) -> list[str]:
        """How the forecasts of each model that is shown have done here."""
        shown = [self.model_id, *self.beside] if self.fan else []
        found = (self._facts.one("track_record", *self._key, model_id=each) for each in shown)
        return [sentences.track_record(each) for each in found if each]

    @property
    def numbers(self) -> list[Row]:
        """What the chart shows, for its CSV file."""
        found = [
            *(
                {"series": w["season"], "week_ending": w["date"], "value": w["value"]}
                for w in self._drawn
            ),
            *(
                {
                    "series": "forecast",
                    "week_ending": week["target_end_date"],
                    "value": week["median"],
                }
                | {name: week[name] for name in week if name.startswith(("lower", "upper"))}
                for week in self.fan
            ),
            *({"series": f"threshold: {name}", "value": v} for name, v in self._thresholds.items()),
        ]
        return [row | {"unit": self.signal["unit"]} for row in found]

    @property
    def plot(self) -> Plot | None:
        """This season over the earlier ones, with the forecast. None if no week can be drawn."""
        weeks = [week for week in self._drawn if week["value"] is not None]
        fan = [week | {"date": week["target_end_date"]} for week in self.fan]
        return _plot(self.now, weeks, fan, self._thresholds, self.unit) if weeks else None

    @property
    def _drawn(self) -> list[Row]:
        return [week for week in self.weeks if not (week["is_atypical"] and week["years_back"])]

    @property
    def _thresholds(self) -> dict[str, float]:
        levels = self._levels or {}
        return {label: levels[name] for name, label in _THRESHOLDS.items() if levels.get(name)}

    def _of_model(self, fact: str) -> Row | None:
        return self._facts.one(fact, *self._key, model_id=self.model_id) if self.fan else None

    def _level(self) -> Level:
        """Take the signal's own level, or else that of a companion for the same disease."""
        facts, (signal, place), now = self._facts, self._key, self.now
        has_value = now["is_fresh"] and now["reported"] is not None and not now["week_under_limit"]
        if now["intensity"] is None and has_value:
            for name in (n for n in self.signal["companions"] if n in facts.signals):
                other = facts.signals[name]
                if other["disease"] != self.signal["disease"] or self.signal["is_group"]:
                    continue
                theirs = facts.one("activity", name, place)
                if theirs and theirs["intensity"] and theirs["date"] >= now["date"]:
                    answer = sentences.level(
                        theirs, facts.one("levels", name, place), other["title"]
                    )
                    return Level(theirs["intensity"], answer, other["title"])
        answer = sentences.level(now, facts.one("levels", signal, place))
        alerts = facts.all("alerts", None, place) if answer.short == sentences.NO_LEVEL else []
        if any((each["signal"], each["kind"]) == (signal, "record") for each in alerts):
            answer = Answer("A record", "That is the highest report since the data began.")
        return Level(now["intensity"] if now["is_fresh"] else None, answer)


def _fans(forecasts: list[Row], asked: Sequence[str]) -> tuple[list[Row], dict[str, list[Row]]]:
    """Return the weeks of the model that speaks, and those of the models beside it."""
    fans: dict[str, list[Row]] = {}
    for week in sorted(forecasts, key=lambda w: (w["preference"], w["target_end_date"])):
        fans.setdefault(week["model_id"], []).append(week)
    wanted = [model_id for model_id in asked or fans if model_id in fans]
    # A forecast that has not seen the newest week cannot say where that week leads.
    speaker = next((each for each in wanted if fans[each][0]["has_seen_newest_week"]), None)
    if speaker is None:
        return [], {}
    hubs = [each for each in fans if fans[each][0]["role"] == "hub ensemble"]
    beside = {each: fans[each] for each in (wanted if asked else hubs[:1]) if each != speaker}
    return fans[speaker][:_WEEKS_SHOWN], beside


def _plot(now: Row, weeks: list[Row], fan: list[Row], levels: dict[str, float], unit: Unit) -> Plot:
    start = min(week["shown_on"] for week in weeks)
    end = max(
        start + timedelta(weeks=20), *(w["shown_on"] for w in weeks), *(w["date"] for w in fan)
    )
    tops = (week["upper_95"] or week["median"] for week in fan)
    newest = [(now["date"], now["expected"])] if fan and now["expected"] is not None else []
    plot = Plot(start, end, [*(v for _, v in newest), *(w["value"] for w in weeks), *tops], unit)
    plot.band(fan, 95, "outer")
    plot.band(fan, 50, "inner")
    for (season, years_back), own in groupby(weeks, lambda w: (w["season"], w["years_back"])):
        points = [(week["shown_on"], week["value"]) for week in own]
        plot.line(points, *(("earlier", season) if years_back else ("known", None)))
    # Of levels that begin at the same value, only the highest is ever reached.
    for value, label in {value: label for label, value in levels.items()}.items():
        plot.level(value, label)
    if fan:
        plot.line([*newest, *((week["date"], week["median"]) for week in fan)], "median")
    return plot
