"""The briefing says only what a forecast supports."""

from datetime import date, timedelta

import pytest

from fluhouse.report.briefing import sentences
from fluhouse.report.wording import Unit, chance, likelihood

NEWEST, UNIT = date(2025, 1, 11), Unit("admissions", "count")
SEASON = {
    "season": "2024/25",
    "last_week": NEWEST,
    "highest": 700,
    "highest_week": date(2025, 1, 4),
}


@pytest.mark.parametrize(
    ("passed", "weeks", "short"),
    [
        (0.95, None, "Very likely passed"),
        (0.7, None, "Probably passed"),
        (0.55, None, "Unclear"),
        (0.33, None, "Unclear"),
        (0.2, (1, 3), "Probably 18 Jan to 1 Feb"),
        (0.05, (1, 9), "Very likely later, week unclear"),
    ],
)
def test_a_peak_is_put_on_the_one_scale_of_words(passed, weeks, short):
    first, last = (NEWEST + timedelta(weeks=n) for n in weeks) if weeks else (None, None)
    heights = {"height": 900, "height_lower_95": 800, "height_upper_95": 1200}
    window = {"peak_from": first, "peak_to": last, "chance_in_those_weeks": 0.7}
    answer = sentences.peak({"chance_peaked": passed} | heights | window, SEASON, NEWEST, UNIT)
    assert answer.short == short and chance(passed) in answer.long
    # A peak that has passed has the height that was reported.
    assert ("900" in answer.long, "is 700" in answer.long) == (bool(weeks), not weeks)


def test_the_words_agree_with_the_chance_that_is_printed():
    for value in (n / 1000 for n in range(50, 951)):
        printed = int(chance(value).removesuffix("%"))
        words = "very likely" if printed >= 90 else "probably" if printed >= 70 else None
        assert likelihood(value) == words
