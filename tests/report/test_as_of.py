"""A page as of a day is the page that a home ending on that day would give."""

import base64
import gzip
import json
import re
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.helpers import copy, run, today_is, write

# Each signal's places, its newest week on `DAY`, and the days until a week is first released.
SIGNALS = {
    "flu_admissions": (["MA", "TX"], date(2024, 1, 13), 4),
    "ili_incidence": (["country:AT", "country:BE", "country:CZ"], date(2024, 1, 7), 5),
}
DAY, LAST_DAY = date(2024, 1, 17), date(2024, 6, 30)
SETTINGS = "[models.sarima]\norders = [2, 0, 0, 0]\npaths = 200\n" + "".join(
    f"[signals.{signal}]\natypical_periods = []\n" for signal in SIGNALS
)


def filled_until(day):
    def fill(home):
        rng, rows = np.random.default_rng(0), []
        for signal, (places, newest, lag) in SIGNALS.items():
            for place, n in ((place, n) for place in places for n in range(-240, 22)):
                week, value = newest + timedelta(weeks=n), rng.poisson(300 + 250 * np.cos(n / 8.3))
                # Austria stopped reporting a year before.
                shares = () if place == "country:AT" and n > -50 else (0.7, 0.9, 1)
                for age, share in enumerate(shares):
                    released = week + timedelta(lag + 7 * age)
                    rows.append((signal, place, week, round(share * value), released))
        table = pl.DataFrame(rows, ["signal", "location", "date", "value", "as_of"], orient="row")
        table.filter(pl.col("as_of") <= day).write_csv(home.path / "reports.csv")
        write(home.settings_file, SETTINGS)
        with today_is(day):
            run(home, "load", home.path / "reports.csv")
        for signal, (_, newest, _) in SIGNALS.items():
            first, last = (newest + timedelta(weeks=n) for n in (-3, 1 if day == DAY else 3))
            flags = "--signal", signal, "--models", "sarima,baseline", "--from", first, "--to", last
            run(home, "backtest", *flags)

    return fill


@pytest.fixture(scope="module")
def homes(build_once, blank):
    return [build_once(f"until {day}", filled_until(day), blank) for day in (DAY, LAST_DAY)]


def pages(homes, folder, *flags):
    for number, home in enumerate(homes):
        own = copy(home, folder / f"home{number}")
        run(own, "report", "--as-of", DAY, "--to", path := folder / "page.html", *flags)
        assert not any(own.scratch().iterdir())
        yield path.read_text()


def test_the_report_of_a_us_and_a_european_signal_shows_nothing_later(homes, tmp_path):
    ending, longer = (
        {
            key: json.loads(gzip.decompress(base64.b64decode(part)))
            for key, part in json.loads(re.search(r'application/json">(.*?)</', page)[1]).items()
        }
        for page in pages(homes, tmp_path)
    )
    assert ending == longer
    for number in (0, 1):
        assert ending[f"signal {number}"]["leaderboard"]["relative_wis"]
        assert all(ending[f"signal {number}"]["trends"]["median"])
        assert "peak_week" in ending[f"place {number} 1"]["targets"]["target"]


@pytest.mark.parametrize("place", ["MA", "Belgium", "Austria"])
def test_a_briefing_shows_nothing_later(homes, tmp_path, place):
    ending, longer = pages(homes, tmp_path, "--place", place)
    assert ending == longer
    has_this_season = re.search(r'<svg class="chart"((?!</svg>).)*class="known"', ending, re.DOTALL)
    assert bool(has_this_season) == ("Chance of a rise" in ending) == (place != "Austria")
