"""The places within and around a place, with those that deserve a look first."""

from dataclasses import dataclass

from fluhouse.report.briefing.choosing import USUAL_DISEASES, Choice
from fluhouse.report.briefing.facts import Facts
from fluhouse.report.briefing.sentences import INTENSITIES
from fluhouse.report.reading import Row
from fluhouse.report.tiles import TILES
from fluhouse.report.wording import Unit

_FALLING_TO_RISING = ("falling fast", "falling", "steady", "rising", "rising fast")


@dataclass(frozen=True)
class Areas:
    """Several places' newest week of one signal. Each has the kinds of its `alerts`."""

    signal: Row
    unit: Unit
    places: list[Row]

    @property
    def numbers(self) -> list[Row]:
        """The places' rows, for the CSV file."""
        names = "location", "name", "date", "reported", "expected", "intensity", "trend", "change"
        unit = {"unit": self.signal["unit"]}
        return [{name: place[name] for name in names} | unit for place in self.places]

    @property
    def summary(self) -> str:
        """How many of the places are rising and falling."""
        trends = [(place["trend"] or "").removesuffix(" fast") for place in self.places]
        rising, falling = trends.count("rising"), trends.count("falling")
        return f"rising in {rising} of {len(trends)} areas, and falling in {falling}"


def within(facts: Facts, code: str, choice: Choice) -> list[Areas]:
    """Select the areas of each indicator, and of each disease's signal that covers the most."""
    found = {name: own for name in choice.watched if (own := _largest_areas(facts, name, code))}
    best: dict[str, str] = {}
    for name in sorted(found, key=lambda each: (-len(found[each]), each not in choice.headlines)):
        best.setdefault(facts.signals[name]["disease"], name)
    usual = [name for disease, name in best.items() if disease in USUAL_DISEASES]
    shown = {*(usual or best.values()), *choice.indicators}
    return [_areas(facts, name, own) for name, own in found.items() if name in shown]


def around(facts: Facts, place: Row, headlines: list[str]) -> tuple[list[Areas], bool]:
    """Select each headline's states, or else the place's siblings. Tell whether they make a map."""
    code = place["location"]
    fresh = {name: _fresh(facts, name) for name in headlines}
    has_map = code in TILES or any(
        now["location"] in TILES and code in now["ancestors"]
        for own in fresh.values()
        for now in own
    )

    def is_near(now: Row) -> bool:
        return now["location"] in TILES if has_map else now["parent"] == (place["parent"] or "")

    near = {name: list(filter(is_near, own)) for name, own in fresh.items()}
    return [_areas(facts, name, own) for name, own in near.items() if len(own) > 1], has_map


def _fresh(facts: Facts, signal: str) -> list[Row]:
    return [now for (now,) in facts.by_place("activity", signal).values() if now["is_fresh"]]


def _largest_areas(facts: Facts, signal: str, code: str) -> list[Row]:
    inside = [now for now in _fresh(facts, signal) if code in now["ancestors"]]
    least_depth = min((now["ancestors"].index(code) for now in inside), default=0)
    return [now for now in inside if now["ancestors"].index(code) == least_depth]


def _areas(facts: Facts, signal: str, places: list[Row]) -> Areas:
    """Order by a record or a surprise, then by level and trend together, then by the value."""

    def with_alerts(now: Row) -> Row:
        own = (
            each for each in facts.all("alerts", None, now["location"]) if each["signal"] == signal
        )
        return now | {
            "alerts": [a["kind"] for a in own if a["kind"] in ("record", "above forecast")]
        }

    def concern(now: Row) -> tuple[int, int, float]:
        level = INTENSITIES.index(now["intensity"] or "low")
        trend = _FALLING_TO_RISING.index(now["trend"]) if now["trend"] in _FALLING_TO_RISING else 2
        return len(now["alerts"]), level + trend, now["expected"] or 0

    ranked = sorted(map(with_alerts, places), key=concern, reverse=True)
    return Areas(facts.signals[signal], facts.unit(signal), ranked)
