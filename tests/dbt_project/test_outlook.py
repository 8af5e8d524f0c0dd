"""Thresholds, levels and chances in SQL, against slow and obvious versions."""

from datetime import date, timedelta

import numpy as np
import pytest

from fluhouse.models.distributions import LEVELS
from tests.helpers import frame, run, sql, write

DAY = "2019-01-02"


def moving_epidemic_method(seasons):
    before, within, n_each = [], [], round(30 / len(seasons))
    for weeks in seasons:
        totals = [np.convolve(weeks, np.ones(n), "valid") for n in range(1, len(weeks) + 1)]
        gains = np.diff([each.max() / sum(weeks) for each in totals], append=1)
        length = np.argmax(gains < 0.028) + 1
        first = totals[length - 1].argmax()
        before += sorted(weeks[:first])[::-1][:n_each]
        within += sorted(weeks[first : first + length])[::-1][:n_each]
    epidemic, logs = np.mean(before) + 1.645 * np.std(before, ddof=1), np.log(within)
    levels = np.exp(logs.mean() + np.array([-0.2533, 1.2816, 1.96]) * logs.std(ddof=1))
    return [epidemic, *np.maximum(levels, epidemic)]


def test_thresholds_follow_the_moving_epidemic_method_on_earlier_seasons(simulated):
    found = frame(simulated, "from intensity_thresholds_as_of(?, 'flu_admissions')", DAY)
    assert len(found) == 4
    for row in found.to_dicts():
        seasons = sql(
            simulated,
            """
            select list(value order by date) from observations_as_of(?)
            inner join epiweeks on date = week_end
            where signal = 'flu_admissions' and location = ? and in_season and date < '2018-08-01'
            group by season_start_year
            """,
            DAY,
            row["location"],
        )
        assert (row["n_seasons"], row["last_season"]) == (len(seasons), "2017/18")
        thresholds = [row[name] for name in ("epidemic", "medium", "high", "very_high")]
        assert thresholds == pytest.approx(moving_epidemic_method([own for (own,) in seasons]))


def test_two_seasons_give_no_level_and_four_do(simulated):
    query = (
        "select n_seasons, intensity from activity_as_of(?, 'flu_admissions') where location = 'TX'"
    )
    assert sql(simulated, query, "2017-01-04") == [(2, None)]
    ((n_seasons, intensity),) = sql(simulated, query, "2018-09-05")
    assert (n_seasons, intensity) == (4, "baseline")


def test_each_trend_agrees_with_its_figure(home, tmp_path):
    cases = {
        "AK": (2, 8, "too few to tell", None),
        "AL": (100, 109, "steady", 0.09),
        "AR": (100, 110, "rising", 0.1),
        "AZ": (10, 41, "rising fast", 3.1),
        "CA": (100, 60, "falling fast", -0.4),
        "CO": (0, 30, "rising", None),
        "CT": (0, 0, "steady", None),
        "DC": ("", 50, None, None),
    }
    lines = (
        f"flu_admissions,{place},{date(2019, 1, 5) + timedelta(weeks=2 * n)},{value}\n"
        for place, case in cases.items()
        for n, value in enumerate(case[:2])
    )
    path = write(tmp_path / "a.csv", "signal,location,date,value\n" + "".join(lines))
    run(home, "load", path, "--as-of", "2019-01-23")
    found = sql(home, "select location, trend, change from activity_as_of('2019-01-23')")
    assert {place: tuple(rest) for place, *rest in found} == {p: c[2:] for p, c in cases.items()}


def test_the_chance_of_a_rise_is_read_from_the_forecast_that_was_made_by_then(simulated):
    # The round of 2018-12-22 is stored, but closed a day later.
    chances = frame(simulated, "from rise_chances_as_of('2018-12-18') where model_id = 'ensemble'")
    assert set(chances["reference_date"]) == {date(2018, 12, 15)} and len(chances) == 4
    for row in chances.to_dicts():
        ((quantiles,),) = sql(
            simulated,
            """
            select list(value order by value) from predictions
            where (run_id, location, target_end_date) = (?, ?, ?)
                and output_type = 'quantile' and target = 'incidence'
            """,
            *(row[name] for name in ("run_id", "location", "target_end_date")),
        )
        assert row["target_end_date"] - row["newest_week"] == timedelta(weeks=2)
        below = np.interp(row["expected"] + np.array([-1e-9, 1e-9]), quantiles, LEVELS)
        expected = below[0], 1 - below[1]
        assert (row["chance_of_fall"], row["chance_of_rise"]) == pytest.approx(expected)
        assert row["expected"].is_integer()


def test_a_later_run_of_the_round_does_not_hide_the_forecast_of_an_earlier_day(own_copy):
    chosen = "--signal", "flu_admissions", "--models", "baseline"
    query = "from rise_chances_as_of('2019-01-21') order by all"
    run(own_copy, "forecast", *chosen, "--as-of", "2019-01-21")
    before = sql(own_copy, query)
    run(own_copy, "backtest", *chosen, "--from", "2019-01-26", "--to", "2019-01-26")
    assert sql(own_copy, query) == before and date(2019, 1, 26) in {row[4] for row in before}
