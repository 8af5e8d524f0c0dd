"""One disease in one place, in plain words."""

from dataclasses import dataclass
from datetime import date

from fluhouse.report.reading import Row
from fluhouse.report.wording import Unit, chance, day

INTENSITIES = ("baseline", "low", "medium", "high", "very high")
_LIKELY, _VERY_LIKELY = 0.675, 0.875
_ENOUGH_SEASONS = 5
_TOO_FEW = ("there are none", "there is only one", "there are only two")


@dataclass(frozen=True)
class Answer:
    """A few words for the first screen, and the sentences behind them."""

    short: str
    long: str


def level(now: Row, thresholds: Row | None, record: Row | None, unit: Unit) -> Answer:
    """Say how high the newest week is, compared with earlier seasons.

    `record` is the highest week of the earlier seasons.
    """
    week = f"the week ending {day(now['date'], with_year=not now['is_fresh'])}"
    report = f"The report for {week} is {unit.amount(now['reported'])}."
    if not now["is_fresh"]:
        return Answer("No recent data", f"{report} Nothing newer is known.")
    if (expected := unit.number(now["expected"])) != unit.number(now["reported"]):
        report += f" Once revised it should be about {expected}."
    if thresholds is None or now["intensity"] is None:
        have = _TOO_FEW[min(now["n_seasons"], len(_TOO_FEW) - 1)]
        cause = (
            f"To call that high or low takes three whole earlier seasons with cases, and {have}."
        )
        if record:
            cause += f" The highest week of {record['season']} had {unit.number(record['value'])}."
        return Answer("Too little history", f"{report} {cause}")
    said = "at its baseline" if now["intensity"] == "baseline" else now["intensity"]
    span = f"from {thresholds['first_season']} to {thresholds['last_season']}"
    rough = " So few make this a rough guide." * (now["n_seasons"] < _ENOUGH_SEASONS)
    verdict = f"That is {said}, against {now['n_seasons']} seasons {span}.{rough}"
    return Answer(now["intensity"].capitalize(), f"{report} {verdict}")


def direction(chances: Row | None) -> Answer:
    """Say whether the signal is likely to rise or fall, and with what chance."""
    if chances is None:
        return Answer("No forecast", "No forecast has been made from its newest week.")
    if chances["is_flat"]:
        return Answer("Not known", "Its only forecast is a baseline, which tells no direction.")
    rise, fall = chances["chance_of_rise"], chances["chance_of_fall"]
    words = "→ No clear direction"
    for odds, arrow, verb in ((rise, "↑", "rising"), (fall, "↓", "falling")):
        if odds >= _LIKELY:
            words = f"{arrow} {'Very likely' if odds >= _VERY_LIKELY else 'Probably'} {verb}"
    week = day(chances["target_end_date"])
    odds_of_rise = f"The chance that the week ending {week} will be higher than the newest is"
    # With few cases, much of the chance lies on no change.
    lower = f", and that it will be lower {chance(fall)}" if rise + fall < 0.9 else ""
    return Answer(words, f"{odds_of_rise} {chance(rise)}{lower}.")


def peak(found: Row | None, newest_week: date, unit: Unit) -> Answer:
    """Say when and how high the season is expected to peak, or that it has probably peaked."""
    if found is None:
        return Answer("No forecast", "")
    if found["season_ends"] <= newest_week:
        return Answer(
            "Season over", "The season is over, and the next one's peak is not yet forecast."
        )
    height = ""
    if found["height"] is not None:
        height = f", at about {unit.amount(found['height'])}"
        if found["lower_80"] is not None and found["upper_80"] is not None:
            height += f" (80% range: {unit.span(found['lower_80'], found['upper_80'])})"
    passed = f"The chance that it has peaked already is {chance(found['chance_passed'])}."
    if found["middle"] <= newest_week:
        week = day(found["likeliest_past"])
        return Answer(
            f"Probably passed ({week})",
            f"The season probably peaked in the week ending {week}{height}. {passed}",
        )
    return Answer(
        f"Around {day(found['middle'])}",
        f"The season's peak is expected around {day(found['middle'])} (80% range: "
        f"{day(found['earliest'])} to {day(found['latest'])}){height}. {passed}",
    )


def revision(now: Row, unit: Unit) -> str:
    """Say how far the newest week's value may still be revised."""
    if not now["is_fresh"]:
        return "Too old to estimate"
    if now["lower_90"] is not None:
        return f"{unit.span(now['lower_90'], now['upper_90'])} (90% range)"
    return (
        "Not known: it has no release dates" if now["is_assumed"] else "Not known: too few releases"
    )
