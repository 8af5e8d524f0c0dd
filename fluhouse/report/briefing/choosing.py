"""Chooses the signals that speak for a place, and says why any that was asked for cannot."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fluhouse.report.briefing.facts import Facts
from fluhouse.report.reading import Row

# A health department expects these diseases, so the page says when any is missing.
USUAL_DISEASES = {"flu": "Flu", "covid": "COVID-19", "rsv": "RSV"}


@dataclass(frozen=True)
class Wishes:
    """What the author asks of a briefing."""

    # Only these, each with a line of its own.
    signals: Sequence[str] = ()
    # These for their diseases, and for other diseases the usual choice.
    headlines: Sequence[str] = ()
    indicators: Sequence[str] = ()
    # The first that has a forecast speaks, and the others stand beside it.
    models: Sequence[str] = ()
    # The signals that the weekly job forecasts, which are preferred as headlines.
    weekly_signals: Sequence[str] = ()
    note: str | None = None


@dataclass
class Choice:
    """The signals of one place's briefing."""

    headlines: list[str] = field(default_factory=list)
    indicators: list[str] = field(default_factory=list)
    # Those and the others whose feeds and alerts concern the place.
    watched: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def choose(facts: Facts, place: Row, wishes: Wishes) -> Choice:
    """Choose a place's headlines and indicators."""
    code, choice = place["location"], Choice()
    near = {name: own for name, own in facts.signals.items() if code in own["places"]}
    asked = list(dict.fromkeys(wishes.signals or wishes.headlines))
    for name in dict.fromkeys([*asked, *wishes.indicators]):
        title = facts.signals[name]["title"] if name in facts.signals else name
        if name not in near:
            choice.notices.append(f"{title} was asked for, and has no data for {place['name']}.")
        elif name in asked and facts.one("activity", name, code):
            choice.headlines.append(name)
        else:
            choice.indicators.append(name)
    usual = [] if wishes.signals else _usual_signals(near, wishes)
    spoken_for = {disease_name(near[name]) for name in choice.headlines}
    choice.headlines += [
        name
        for name in _best_of_each_disease(
            facts, code, [n for n in usual if n not in choice.indicators], wishes
        )
        if disease_name(near[name]) not in spoken_for
    ]
    choice.headlines = in_order(facts, choice.headlines)
    # What the department forecasts each week is never left off its page.
    own = [name for name in usual if name in wishes.weekly_signals and name not in choice.headlines]
    choice.indicators = list(dict.fromkeys([*choice.indicators, *own]))
    choice.watched = in_order(facts, list({*choice.headlines, *choice.indicators, *usual}))
    return choice


def in_order(facts: Facts, signals: Sequence[str]) -> list[str]:
    """Sort signals by the usual order of diseases, and then by name."""
    order = list(USUAL_DISEASES)

    def position(name: str) -> tuple[int, str]:
        disease = facts.signals[name]["disease"]
        return [*order, disease].index(disease), name

    return sorted(signals, key=position)


def disease_name(signal: Row) -> str:
    """Return the name of the signal's disease, or the signal's title if the disease is unknown."""
    is_known = signal["disease"] != "other"
    return USUAL_DISEASES.get(signal["disease"]) or signal["disease_name" if is_known else "title"]


def _usual_signals(near: dict[str, Row], wishes: Wishes) -> list[str]:
    """List those that a hub or a model forecasts, or else all. A group never speaks for a place."""
    wholes = [name for name, own in near.items() if not own["is_group"]]
    watched = [
        name
        for name in wholes
        if near[name]["is_hub_target"] or near[name]["is_forecast"] or name in wishes.weekly_signals
    ]
    covered = {near[name]["disease"] for name in watched}
    uncovered = [n for n in wholes if near[n]["disease"] in USUAL_DISEASES.keys() - covered]
    return [name for name in wholes if name in (*watched, *uncovered)] if watched else wholes


def _best_of_each_disease(facts: Facts, code: str, names: list[str], wishes: Wishes) -> list[str]:
    """Prefer a fresh signal, the weekly job's, a standard one, and then one that is forecast."""
    newest = {name: now for name in names if (now := facts.one("activity", name, code))}
    is_forecast = {
        name: now["is_fresh"]
        and facts.signals[name]["is_forecast"]
        and bool(facts.all("chances", name, code))
        for name, now in newest.items()
    }

    def rank(name: str) -> tuple[bool, ...]:
        signal = facts.signals[name]
        is_weekly, is_target = name in wishes.weekly_signals, signal["is_hub_target"]
        return (
            newest[name]["is_fresh"],
            is_weekly,
            signal["is_standard"],
            is_forecast[name],
            is_target,
        )

    best: dict[str, str] = {}
    for name in sorted(newest, key=rank, reverse=True):
        best.setdefault(disease_name(facts.signals[name]), name)
    # Beside the usual diseases, any other disease is shown only if it is forecast.
    usual = [name for name in best.values() if facts.signals[name]["disease"] in USUAL_DISEASES]
    has_usual = any(newest[name]["is_fresh"] for name in usual)
    return [
        name
        for name in best.values()
        if name in (*usual, *wishes.weekly_signals) or is_forecast[name] or not has_usual
    ]
