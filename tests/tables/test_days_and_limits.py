"""Days become weeks, and a cell like <5 is never taken for 0."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.helpers import attempt, copy, run, sql, write

SUNDAY = date(2025, 1, 5)
HEADER = "signal,location,date,value,as_of\n"


def day(number):
    return SUNDAY + timedelta(int(number))


@pytest.fixture(scope="module")
def visits():
    """Seven weeks of days from a Wednesday, some late, some revised and one missing."""
    rng = np.random.default_rng(0)
    first = [(n, rng.integers(50), n + 1 + 9 * (n == 20)) for n in range(3, 52) if n != 30]
    return first + [(n, 100 + n, n + 12) for n in range(3, 52, 5) if n != 30]


@pytest.fixture(scope="module")
def loaded(build_once, blank, visits):
    def fill(home):
        write(
            home.settings_file, "[signals.visits]\nkind = 'count'\n[signals.clinic]\nkind='count'"
        )
        lines = [f"visits,A,{day(n)},{value},{day(out)}" for n, value, out in visits]
        lines += [
            f"clinic,A,{day(n)},2,{day(n + 1)}" for n in range(33) if n % 7 not in (0, 6) or n == 20
        ]
        samples = {-3: 99, 1: 10, 4: 20, 8: 30, 11: "<LOD", 15: "<4", 18: 8, 22: 50}
        lines += [f"water,A,{day(n)},{value},{day(n + 3)}" for n, value in samples.items()]
        versions = {4: "<5", 11: "<5", 18: "<3", 25: 6}
        lines += [f"deaths,A,{day(-1)},{value},{day(out)}" for out, value in versions.items()]
        # In two loads, so that the second build is incremental.
        for name, is_early in (("early", True), ("late", False)):
            own = [line for line in lines if (line[-10:] < str(day(17))) == is_early]
            run(home, "load", write(home.path / f"{name}.csv", HEADER + "\n".join(own)))

    return build_once("by_day", fill, blank)


def test_weekly_sums_as_of_each_day_are_those_of_the_whole_weeks_then_known(loaded, visits):
    for today in range(5, 66):
        known = {n: value for n, value, out in visits if out <= today}
        weeks = [range(first, first + 7) for first in range(0, 56, 7)]
        expected = {
            day(week[-1]): sum(known[n] for n in week) for week in weeks if set(week) <= set(known)
        }
        query = "select date, value from observations_as_of(?) where signal = 'visits_weekly'"
        assert dict(sql(loaded, query, day(today))) == expected, today


def test_a_count_of_working_days_needs_only_those_despite_one_saturday(loaded):
    query = "select date, value from latest_observations where signal = 'clinic_weekly' order by 1"
    assert sql(loaded, query) == [(day(6), 10), (day(13), 10), (day(20), 12), (day(27), 10)]


def test_samples_are_averaged_and_a_week_with_one_below_its_limit_has_no_value(loaded):
    query = """
        select date, value, is_below_limit, limit_value from observations
        where signal = 'water_weekly' order by 1
    """
    assert sql(loaded, query) == [
        (day(6), 15, False, None),
        (day(13), None, True, None),
        (day(20), None, True, 6),
    ]


def test_a_limit_has_its_own_versions_and_is_no_value(loaded):
    for today, limits, values in ((12, [(5,)], []), (18, [(3,)], []), (25, [], [(6,)])):
        where = f"_as_of('{day(today)}') where signal = 'deaths'"
        assert sql(loaded, f"select limit_value from below_limits{where}") == limits
        assert sql(loaded, f"select value from observations{where}") == values


def test_the_refusal_of_a_signal_by_day_names_its_weeks_which_can_be_forecast(loaded, tmp_path):
    home, asked = copy(loaded, tmp_path / "home"), ("--models", "naive", "--as-of", day(51))
    assert "Forecast visits_weekly" in attempt(home, "forecast", "--signal", "visits", *asked).err
    assert "1 round computed" in run(home, "forecast", "--signal", "visits_weekly", *asked).out

    own = f"{HEADER}visits_weekly,A,{day(7)},1,{day(9)}"
    run(home, "load", write(tmp_path / "own.csv", own))
    assert sql(home, "select date, value from observations where signal = 'visits_weekly'") == [
        (day(7), 1)
    ]
