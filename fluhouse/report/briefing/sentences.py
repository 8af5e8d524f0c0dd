"""One disease in one place, in plain words."""

from dataclasses import dataclass
from datetime import date, timedelta

from fluhouse.phrases import count
from fluhouse.report.reading import Row
from fluhouse.report.wording import Unit, chance, day, likelihood, plain

INTENSITIES = ("baseline", "low", "medium", "high", "very high")
NO_LEVEL = "Too little history"
_ENOUGH_SEASONS = 5
_TOO_FEW = ("there are none", "there is only one", "there are only two")
# A longer run of weeks does not answer when the peak will be.
_LONGEST_PEAK_WINDOW = timedelta(weeks=6)
_YEAR = timedelta(weeks=52)


@dataclass(frozen=True)
class Answer:
    """A few words for the first screen, and the sentences behind them."""

    short: str
    long: str


def report(now: Row, unit: Unit) -> str:
    """Say what the newest week reported, and what that should become."""
    week = f"the week ending {day(now['date'], with_year=not now['is_fresh'])}"
    text = f"The report for {week} is {unit.amount(now['reported'])}."
    if now["week_under_limit"]:
        newest = day(now["week_under_limit"], with_year=not now["is_fresh"])
        return f"The week ending {newest} was reported as under a limit. {text}"
    if not now["is_fresh"]:
        return f"{text} Nothing newer is known."
    if (expected := unit.number(now["expected"])) != unit.number(now["reported"]):
        text += f" Once revised it should be about {expected}."
    return text


def last_year(now: Row, unit: Unit, periods: list[Row]) -> str:
    """Say what the same week had a year before the newest week."""
    if now["a_year_ago"] is None or now["week_under_limit"] or not now["is_fresh"]:
        return ""
    caveat = _caveat(periods, now["date"] - _YEAR, now["date"] - _YEAR)
    return f"The same week last year had {unit.number(now['a_year_ago'])}{caveat}."


def level(now: Row, thresholds: Row | None, other_title: str | None = None) -> Answer:
    """Say how high a newest week is. `other_title` names the signal if it stands in for another."""
    if not now["is_fresh"]:
        return Answer("No recent data", "")
    if now["week_under_limit"]:
        return Answer("Under its limit", "")
    if now["reported"] is None:
        return Answer("Small count", "")
    if thresholds is None or now["intensity"] is None:
        have = _TOO_FEW[min(now["n_seasons"], len(_TOO_FEW) - 1)]
        needed = f"three whole earlier seasons with cases, and {have}"
        if thresholds and thresholds["method"] == "percentiles":
            needed = "a year and a half of weeks before this season"
        return Answer(NO_LEVEL, f"To call that high or low takes {needed}.")
    said = "at its baseline" if now["intensity"] == "baseline" else now["intensity"]
    span = f"from {thresholds['first_season']} to {thresholds['last_season']}"
    against = f"against {now['n_seasons']} seasons {span}."
    if thresholds["method"] == "percentiles":
        against = f"against up to two years of weeks {span}."
    elif now["n_seasons"] < _ENOUGH_SEASONS:
        against += " So few make this a rough guide."
    subject = (
        f"It has too little history for a level. {other_title} is" if other_title else "That is"
    )
    return Answer(now["intensity"].capitalize(), f"{subject} {said}, {against}")


def growth(found: Row | None) -> str:
    """Say how fast the series has been growing, or that its growth is unclear."""
    if found is None:
        return ""
    if found["lower_90"] <= 0 <= found["upper_90"]:
        text = "It is unclear whether it was growing in that week."
    else:
        verb, days = "doubling", found["doubling_days"]
        if days is None:
            verb, days = "halving", found["halving_days"]
        text = f"It has been {verb} about every {plain(days, 2)} days."
    if found["reproduction_number"] is None:
        return text
    return (
        f"{text} R is about {found['reproduction_number']:.2f} (90% range: "
        f"{found['reproduction_lower_90']:.2f} to {found['reproduction_upper_90']:.2f}), if a "
        f"generation takes {plain(found['generation_days'])} days."
    )


def direction(chances: Row | None, has_forecast: bool, is_baseline: bool, today: date) -> Answer:
    """Say whether the signal is likely to rise or fall, and with what chance."""
    if chances is None and has_forecast:
        cause = "Its forecast gives no range for the second week after that report."
        return Answer("Not known", cause)
    if chances is None:
        return Answer("No forecast", "No forecast has been made from its newest week.")
    if is_baseline:
        return Answer("Not known", "Its only forecast is a baseline, which tells no direction.")
    rise, fall, week = (chances[k] for k in ("chance_of_rise", "chance_of_fall", "target_end_date"))
    words = "→ Unclear"
    for odds, arrow, verb in ((rise, "↑", "rising"), (fall, "↓", "falling")):
        if how_likely := likelihood(odds):
            words = f"{arrow} {how_likely.capitalize()} {verb}"
    tense = "was" if week < today else "will be"
    text = f"The chance that the week ending {day(week)} {tense} higher than the newest week"
    # With few cases, much of the chance lies on no change.
    lower = f", and that it {tense} lower {chance(fall)}" if rise + fall < 0.9 else ""
    return Answer("Out of date" if week < today else words, f"{text} is {chance(rise)}{lower}.")


def peak(forecast: Row | None, season: Row | None, newest_week: date, unit: Unit) -> Answer:
    """Say what the forecast supports about the season's peak, or that it is unclear."""
    so_far = ""
    if season and season["highest"] is not None:
        week, highest = day(season["highest_week"]), unit.number(season["highest"])
        so_far = (
            f"The highest report of {season['season']} is {highest}, for the week ending {week}."
        )
    if season and season["last_week"] < newest_week:
        return Answer(
            "Not forecast out of season",
            f"{so_far} The next season's peak is not forecast before it begins.".strip(),
        )
    if forecast is None or forecast["chance_peaked"] is None:
        return Answer("No forecast", so_far)
    passed = forecast["chance_peaked"]
    odds = f"The chance that the peak lies in a week already reported is {chance(passed)}."
    if how_likely := likelihood(passed):
        return Answer(f"{how_likely.capitalize()} passed", f"{so_far} {odds}".strip())
    if not (how_likely := likelihood(1 - passed)):
        unclear = "It is unclear whether the season has peaked."
        return Answer("Unclear", " ".join(filter(None, [unclear, so_far, odds])))
    first, last, height = forecast["peak_from"], forecast["peak_to"], ""
    if forecast["height"] is not None and forecast["height_upper_95"] is not None:
        span = unit.span(forecast["height_lower_95"], forecast["height_upper_95"])
        height = (
            f" Its height is forecast at {unit.number(forecast['height'])} (95% range: {span})."
        )
    if first is None or last - first >= _LONGEST_PEAK_WINDOW:
        later = f"The peak {how_likely} comes after the newest report, and its week is unclear."
        return Answer(f"{how_likely.capitalize()} later, week unclear", f"{later} {odds}{height}")
    weeks = day(first) if first == last else f"{day(first)} to {day(last)}"
    within = forecast["chance_in_those_weeks"]
    return Answer(
        f"{str(likelihood(within)).capitalize()} {weeks}",
        f"The chance that the peak lies in the week{'s' * (first != last)} ending {weeks} is "
        f"{chance(within)}, and in a week already reported {chance(passed)}.{height}",
    )


def total(
    season: Row | None, forecast: Row | None, unit: Unit, periods: list[Row], is_rounded: bool
) -> str:
    """Say what the season has come to so far, and what it is forecast to reach."""
    if season is None or season["total"] is None:
        return ""
    about, lacking = "about " * is_rounded, season["n_missing_weeks"]
    weeks = f"{day(season['first_week'])} to {day(season['last_week'])}"
    text = f"The weeks ending {weeks} come to {about}{unit.amount(season['total'])}"
    first, last = season["first_week"], season["last_week"]
    text += _caveat(periods, first, last)
    if lacking:
        text += f", without {count(lacking, 'week')} that had no report"
    elif season["total_a_year_ago"] is not None:
        text += f", against {about}{unit.number(season['total_a_year_ago'])} a year before"
        text += _caveat(periods, first - _YEAR, last - _YEAR)
    if forecast and forecast["total"] is not None and forecast["total_upper_95"] is not None:
        span = unit.span(forecast["total_lower_95"], forecast["total_upper_95"])
        whole = unit.number(forecast["total"])
        text += f". The whole season is forecast at {whole} (95% range: {span})"
    return f"{text}."


def beds(weeks: list[Row]) -> str:
    """Say how many beds are in use, and how many are forecast for two weeks on."""
    if not weeks:
        return ""
    now, *ahead = weeks
    ratio = now["beds_per_admission"]
    basis = {
        "length of stay": f"if a stay takes {plain(7 * (ratio or 0))} days",
        "patients in hospital": "at the recent ratio of patients to admissions",
    }
    text = f"About {now['beds']:,.0f} beds are in use, {basis.get(now['method'])}."
    if now["method"] == "reported":
        text = f"{now['beds']:,.0f} patients were reported in hospital."
    for week in (week for week in ahead[1:2] if week["upper_95"] is not None):
        span = f"{week['lower_95']:,.0f} to {week['upper_95']:,.0f}"
        how = f", {basis[week['method']]}" * (now["method"] == "reported")
        text += (
            f" The forecast for the week ending {day(week['date'])} comes to "
            f"{week['beds']:,.0f} beds ({span}){how}."
        )
    return text


def track_record(found: Row) -> str:
    """Say how a model's forecasts for this place have done over the last year."""
    error = found["error_share"]
    missed = "" if error is None else f", with medians {error:.0%} off"
    return (
        f"Two weeks ahead, over the last year here, the 95% range of {found['model_id']} held in "
        f"{found['n_within']} of {count(found['n_forecasts'], 'round')}{missed}"
        + (" (includes retrospective backtests)." if found["has_backtests"] else ".")
    )


def revision(now: Row, unit: Unit) -> str:
    """Say how far the newest week's value may still be revised."""
    if not now["is_fresh"]:
        return "Too old to estimate"
    if now["reported"] is None:
        return ""
    if now["lower_90"] is not None:
        return f"{unit.span(now['lower_90'], now['upper_90'])} (90% range)"
    return (
        "Not known: it has no release dates" if now["is_assumed"] else "Not known: too few releases"
    )


def _caveat(periods: list[Row], first: date, last: date) -> str:
    """Warn if any of these weeks lies in a pandemic or a break in reporting."""
    for period in periods:
        if period["first_date"] <= last and first <= period["last_date"]:
            how = "an atypical time" if first == last else "in part atypical"
            return f" ({how}: {period['reason']})"
    return ""
