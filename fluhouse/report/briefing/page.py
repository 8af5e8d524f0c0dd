"""Puts one place's briefing together."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from fluhouse.report.briefing import areas, sentences
from fluhouse.report.briefing.choosing import USUAL_DISEASES, Wishes, choose
from fluhouse.report.briefing.facts import Facts
from fluhouse.report.briefing.outlook import Outlook
from fluhouse.report.reading import Row
from fluhouse.report.templating import fill
from fluhouse.report.tiles import TILES
from fluhouse.report.wording import Unit

# More would not print on a few pages. The CSV files have them all.
_MOST_PLACES, _MOST_ALERTS = 12, 6
_BEDS = Unit("beds", "count")


@dataclass(frozen=True)
class Feed:
    """One signal's newest week in the place."""

    signal: Row
    unit: Unit
    now: Row

    @property
    def revision(self) -> str:
        """How far the value may still be revised."""
        return sentences.revision(self.now, self.unit)

    @property
    def source(self) -> str:
        """The service or the file that the value came from, without the author's folders."""
        if self.signal["sum_of"]:
            return "A sum of other signals"
        name = self.now["file_name"] or ""
        return (name.startswith("http") and urlsplit(name).hostname) or re.split(r"[/\\]", name)[-1]


class Briefing:
    """One place's answers, from which its page and its rows on the site are made."""

    def __init__(self, facts: Facts, place: Row, wishes: Wishes) -> None:
        self.facts, self.place, self._wishes = facts, place, wishes
        self.code = code = place["location"]
        self.choice = choice = choose(facts, place, wishes)
        self.outlooks = [Outlook(facts, name, code, wishes.models) for name in choice.headlines]
        self.feeds = [
            Feed(facts.signals[name], facts.unit(name), now)
            for name in choice.watched
            if (now := facts.one("activity", name, code))
        ]
        self.areas = areas.within(facts, code, choice)
        self.thresholds = self._thresholds()
        self.alerts = self._alerts()
        # What was asked for and cannot be shown.
        self.notices = [*choice.notices, *self._absent_models(), *self._absent_thresholds()]

    @property
    def is_empty(self) -> bool:
        """Whether nothing at all was known of the place and its areas."""
        return not self.choice.watched

    @property
    def lead(self) -> Row | None:
        """The week's news: the gravest alert on the place as a whole, but for a stale feed."""
        own = (each for each in self.alerts if each["location"] == self.code)
        return next((a for a in own if a["kind"] != "stale" and not a["is_group"]), None)

    @property
    def stale(self) -> list[Row]:
        """The alerts on those of the place's own feeds that the page rests on."""
        shown = {*self.choice.headlines, *self.choice.indicators}
        own = (each for each in self.alerts if each["location"] in (None, self.code))
        return [each for each in own if each["kind"] == "stale" and each["signal"] in shown]

    @property
    def behind(self) -> list[Outlook]:
        """The headlines whose reports are overdue, and yet recent enough to be answered from."""
        return [each for each in self.outlooks if each.now["weeks_behind"] and each.now["is_fresh"]]

    @property
    def groups(self) -> list[tuple[Outlook, list[Row]]]:
        """Each headline's narrowest groups, if they have its newest week or nearly."""
        parents = {own["parent_signal"] for own in self.facts.signals.values()}
        found = []
        for each in (each for each in self.outlooks if each.signal["signal"] in parents):
            own = self.facts.all("groups", each.signal["signal"], self.code)
            own = [g for g in own if g["is_finest"] and (self.facts.day - g["date"]).days <= 28]
            found += [(each, own)] if own else []
        return found

    @property
    def together(self) -> list[Row]:
        """The usual diseases' sum in the newest week and those ahead, if they can be added."""
        parts = [each for each in self.outlooks if each.signal["disease"] in USUAL_DISEASES]
        kinds = {(each.unit, each.now["date"], each.signal["is_group"]) for each in parts}
        is_sound = all(each.now["is_fresh"] and each.now["reported"] is not None for each in parts)
        if (
            len({each.disease for each in parts}) != 3
            or len(parts) != 3
            or len(kinds) > 1
            or not is_sound
        ):
            return []
        weeks = self.facts.together([each.signal["signal"] for each in parts], self.code)
        is_preferred = all(each.fan and each.fan[0]["preference"] == 1 for each in parts)
        newest = [
            week | {"unit": parts[0].unit} for week in weeks if week["date"] >= parts[0].now["date"]
        ]
        return newest[: 5 if is_preferred else 1]

    def html(self, index: str | None = None) -> str:
        """Write the page. `index` is the address of the site's first page, if it is on a site."""
        neighbours, has_map = areas.around(self.facts, self.place, self.choice.headlines)
        diseases = {each.signal["disease"] for each in self.outlooks}
        is_usual = bool(diseases & USUAL_DISEASES.keys()) and not self._wishes.signals
        feeds = {feed.signal["signal"]: feed for feed in self.feeds}
        inside = {each.signal["signal"]: each for each in self.areas}
        return fill(
            "briefing.html",
            page=self,
            day=self.facts.day,
            is_simulated=self.facts.is_simulated,
            index=index,
            note=self._wishes.note,
            missing=[n for key, n in USUAL_DISEASES.items() if is_usual and key not in diseases],
            indicators=[
                (self.facts.signals[name], feeds.get(name), inside.get(name))
                for name in self.choice.indicators
            ],
            neighbours=neighbours,
            tiles=TILES if has_map else None,
            intensities=sentences.INTENSITIES,
            most_places=_MOST_PLACES,
            most_alerts=_MOST_ALERTS,
        )

    def _own_thresholds(self) -> list[Row]:
        every = self.facts.user_thresholds
        return [
            each
            for each in every
            if (
                self.code in each["places"]
                if each["places"]
                else each["signal"] in self.choice.watched
            )
        ]

    def _thresholds(self) -> list[Row]:
        """Give each of the user's thresholds its coming weeks."""
        found = []
        for each in (
            each for each in self._own_thresholds() if each["signal"] in self.facts.signals
        ):
            weeks = self.facts.all("thresholds", each["signal"], self.code)
            weeks = [week for week in weeks if week["name"] == each["name"]][:4]
            unit = _BEDS if each["is_in_beds"] else self.facts.unit(each["signal"])
            more = {"title": self.facts.signals[each["signal"]]["title"], "unit": unit}
            found += [each | more | {"weeks": weeks}] if weeks else []
        return found

    def _alerts(self) -> list[Row]:
        """Select the alerts on the place, then on its groups, and then on the areas within it."""
        facts, watched = self.facts, {*self.choice.watched, *(t["signal"] for t in self.thresholds)}
        found = [
            alert
            for place, own in facts.by_place("alerts").items()
            if place in (None, self.code) or self.code in facts.ancestors.get(place, ())
            for alert in own
            if self._concerns(alert, watched)
        ]
        return sorted(
            found,
            key=lambda a: (a["location"] not in (None, self.code), a["is_group"], a["gravity"]),
        )

    def _concerns(self, alert: Row, watched: set[str]) -> bool:
        """Take the alerts of the page's signals and their groups, and news in the user's own."""
        if (signal := self.facts.signals.get(alert["signal"])) is None:
            return False
        whole = self.facts.signals.get(signal["parent_signal"], signal)
        is_own_news = not (whole["is_standard"] or self._wishes.signals or alert["kind"] == "stale")
        return is_own_news or bool({signal["signal"], whole["signal"]} & watched)

    def _absent_models(self) -> list[str]:
        shown = {model_id for each in self.outlooks for model_id in (each.model_id, *each.beside)}
        return [
            f"{model_id} was asked for, and has no forecast from the newest week of these signals."
            for model_id in self._wishes.models
            if model_id not in shown
        ]

    def _absent_thresholds(self) -> list[str]:
        shown = {each["name"] for each in self.thresholds}
        reported = {feed.signal["signal"] for feed in self.feeds}
        return [
            f"The threshold {each['name']} has no chance for {self.place['name']}: it needs a "
            f"forecast of {each['signal']}"
            + (
                ", and a length of stay, or patients in hospital beside ten recent admissions."
                if each["is_in_beds"]
                else "."
            )
            for each in self._own_thresholds()
            if each["name"] not in shown and (each["places"] or each["signal"] in reported)
        ]
