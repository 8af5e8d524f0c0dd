"""The time model, on generated histories with gaps, repeats, withdrawals and clashes."""

import random
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from epiweeks import Year

from tests.helpers import run, sql, write
from tests.slow_as_of import known_on
from tests.steps import pipeline

START = date(2020, 1, 4)
WEEKS = [START + timedelta(weeks=n) for n in range(40)]
PLACES = [f"place {n}" for n in range(12)] + ["O'Brien; --"]


def generated():
    """Three files with release dates, and one without."""
    rng = random.Random(1)
    files = []
    for _ in range(3):
        reports = {}
        for place in PLACES[1:]:
            begins = START + timedelta(days=20 * PLACES.index(place))
            for week in rng.choices(WEEKS, k=80):
                released_on = max(begins, week + timedelta(days=rng.choice([0, 4, 6, 13, 200])))
                reports[released_on, 0, "made_up", place, week] = rng.choice([None, 0, 1, 2, 3])
        files.append([(*key, value) for key, value in reports.items()])
    assumed = [(6, "made_up", place, week, rng.random()) for place in PLACES for week in WEEKS[::2]]
    return files, assumed


@pytest.fixture(scope="module")
def history(build_once, blank):
    def fill(home):
        files, assumed = generated()
        paths = [home.path / f"{number}.csv" for number in range(4)]
        columns = ["signal", "location", "date", "value"]
        pl.DataFrame(assumed, ["lag", *columns], orient="row").write_csv(paths[0])
        for path, reports in zip(paths[1:], files, strict=True):
            pl.DataFrame(reports, ["as_of", "unused", *columns], orient="row").write_csv(path)
        rounds = write(
            home.path / "rounds.csv",
            "signal,reference_date,cutoff\nwili,2018-01-06,2018-01-10\nwili,2018-01-13,",
        )
        # The undated file comes between the others, since the order must not matter.
        with pipeline(home) as steps:
            steps.load(paths=[str(paths[1])])
            steps.load(paths=[str(paths[0])], assume_lag_days=6)
        write(home.path / "warnings.txt", run(home, "load", *paths[2:], rounds).err)

    return build_once("history", fill, blank)


@pytest.mark.parametrize("days_on", random.Random(2).sample(range(-3, 520), 25))
def test_as_of_equals_a_replay_of_the_releases(history, days_on):
    day = START + timedelta(days=days_on)
    files, assumed = generated()
    found = sql(history, "select signal, location, date, value from observations_as_of(?)", day)
    expected = known_on(day, [report for file in files for report in file], assumed)
    assert sorted(found) == sorted((*key, value) for key, value in expected.items())


def test_a_version_starts_only_with_a_change_or_the_end_of_an_assumption(history):
    repeats = """
        from observations
        qualify (value, is_assumed) is not distinct from
            lag((value, is_assumed)) over (partition by location, date order by valid_from)
    """
    assert sql(history, repeats) == []
    assert sql(history, "select count(*) from observations where value is null")[0][0] > 50


def test_two_loads_that_disagree_about_one_day_are_warned_about(history):
    assert "The later load wins" in (history.path / "warnings.txt").read_text()


def test_epiweeks_equal_the_library(history):
    weeks = sql(history, "select epiweek, week_start, week_end from epiweeks order by 1")
    library = [week for year in range(1990, 2051) for week in Year(year).iterweeks()]
    assert weeks == [(int(w.cdcformat()), w.startdate(), w.enddate()) for w in library]


def test_rounds_follow_the_signal_unless_a_file_says_otherwise(history):
    query = "select cutoff, is_cancelled from rounds where signal = ? and reference_date = ?"
    cases = {
        ("flu_admissions", "2018-01-06"): (date(2018, 1, 3), False),
        ("made_up", "2018-01-06"): (date(2018, 1, 6), False),
        ("wili", "2018-01-20"): (date(2018, 1, 22), False),
        ("wili", "2018-01-06"): (date(2018, 1, 10), False),
        ("wili", "2018-01-13"): (None, True),
    }
    assert {key: sql(history, query, *key)[0] for key in cases} == cases


def test_daily_ili_is_numpy_interpolation_of_what_was_known(simulated):
    where = "('2018-01-19') where signal = 'wili' and location = 'US' order by 1"
    weeks = sql(simulated, f"select date, value from observations_as_of{where}")
    days = sql(simulated, f"select day, value from daily_ili_as_of{where}")
    middles = [week.toordinal() - 3 for week, _ in weeks]
    assert [day.toordinal() for day, _ in days] == list(range(middles[0], middles[-1] + 1))
    expected = np.interp([d.toordinal() for d, _ in days], middles, [v for _, v in weeks])
    np.testing.assert_allclose([value for _, value in days], expected)


def test_a_wili_snapshot_is_what_was_known_on_its_release_day(simulated):
    snapshot = sql(
        simulated,
        "select wili, lag, is_stable from wili_snapshots "
        "where issue = 201802 and location = 'MA' order by epiweek",
    )
    known = sql(
        simulated,
        "select value, (date '2018-01-13' - date) // 7, date < '2017-07-30' "
        "from observations_as_of('2018-01-19') where signal = 'wili' and location = 'MA' "
        "order by date",
    )
    assert snapshot == known


def test_issued_lags_are_the_values_on_the_next_cutoff(simulated):
    (features,) = sql(
        simulated,
        "select issued_lag_0, issued_lag_1, issued_lag_2 from features_as_of('2019-01-01') "
        "where signal = 'wili' and location = 'MA' and date = '2018-01-13'",
    )
    known = sql(
        simulated,
        "select value from observations_as_of('2018-01-22') "
        "where signal = 'wili' and location = 'MA' order by date desc limit 3",
    )
    assert features == tuple(value for (value,) in known)
