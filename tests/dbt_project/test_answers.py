"""Chances, growth, beds, totals and alerts in SQL, against closed forms and known truths."""

from datetime import date, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest
from scipy import stats

from fluhouse.models.distributions import LEVELS
from tests.helpers import copy, frame, run, sql, write

DAY, NEWEST = date(2019, 1, 16), date(2019, 1, 12)
WEEK = timedelta(weeks=1)
SETTINGS = """
[signals.flu_admissions]
stay_days = 3.5
[signals.cases]
kind = "count"
generation_days = 4
generation_sd_days = 2
[thresholds.surge]
signal = "flu_admissions"
value = 50
in_beds = true
places = ["MA"]
"""
N_EPIDEMICS = 400


def reports(signal, place, values, last=NEWEST):
    days = (last - back * WEEK for back in reversed(range(len(values))))
    return [
        (signal, place, d, float(v), d + timedelta(4)) for d, v in zip(days, values, strict=True)
    ]


def epidemic(rng):
    """Weekly cases of a renewal process, up to a random week, with the true growth and R then."""
    generation = stats.gamma(4, scale=1).pdf(np.arange(1, 16))
    infections, r0, susceptible = [1e-5] * 15, rng.uniform(1.15, 1.5), [1.0] * 15
    while len(infections) < 7 * 40:
        infections.append(
            r0 * susceptible[-1] * np.dot(infections[:-16:-1], generation) / generation.sum()
        )
        susceptible.append(susceptible[-1] - infections[-1])
    weeks = np.reshape(infections, (-1, 7)).sum(axis=1)
    weeks *= rng.choice([50, 500, 5000]) / weeks.max()
    last = rng.choice([n for n in np.flatnonzero(weeks > weeks.max() / 5) if n > 6])
    counts = rng.poisson(weeks * rng.lognormal(0, rng.choice([0, 0.1]), len(weeks)))
    return counts[3 : last + 1], np.log(weeks[last] / weeks[last - 1]), r0 * susceptible[7 * last]


@pytest.fixture(scope="module")
def epidemics():
    rng = np.random.default_rng(0)
    return {f"town:{n}": epidemic(rng) for n in range(N_EPIDEMICS)}


def team_file(folder, round_id, means):
    """Normal forecasts with a deviation of 10. Those for MA also have four sample paths."""
    rows = []
    for place, mean in means.items():
        for horizon in range(4):
            task = round_id, "wk inc flu hosp", horizon, round_id + horizon * WEEK, place
            rows += [(*task, "quantile", f"{q:g}", stats.norm(mean, 10).ppf(q)) for q in LEVELS]
            paths = range(4) if place == "25" else ()
            rows += [(*task, "sample", f"s{n}", mean + (30 if n == horizon else -5)) for n in paths]
    names = (
        "reference_date target horizon target_end_date location output_type output_type_id value"
    )
    path = folder / f"{round_id}-team-model.csv"
    pl.DataFrame(rows, names.split(), orient="row").write_csv(path)
    return path


@pytest.fixture(scope="module")
def known(build_once, blank, epidemics):
    def fill(home):
        write(home.settings_file, SETTINGS)
        wave = 60 + 40 * np.cos(2 * np.pi * np.arange(-4 * 52 - 20, 1) / 52)
        rows = [
            *reports("flu_admissions", "MA", [*wave[:-1], 100]),
            *reports("flu_admissions", "TX", [*wave[:-1], 190]),
            *reports("flu_admissions", "NH", [100] * 6),
            *reports("flu_inpatients", "NH", [80] * 6),
            *reports("flu_admissions", "VT", [100] * 6, NEWEST - WEEK),
            *reports("covid_admissions", "MA", np.arange(160)),
            *reports("rsv_admissions", "MA", [7] * 3, NEWEST - WEEK),
            *reports("wastewater", "MA", [100, 200, 400], NEWEST - WEEK),
            *reports("share", "MA", [0.4, 0.8, 0, 0, 1.6]),
            *reports("cases", "MA", 1000 * 2.0 ** np.arange(9)),
            *(row for town, own in epidemics.items() for row in reports("cases", town, own[0])),
        ]
        table = pl.DataFrame(rows, ["signal", "location", "date", "value", "as_of"], orient="row")
        write(home.path / "reports.csv", f"{table.write_csv()}wastewater,MA,{NEWEST},<10,{DAY}\n")
        rounds = (
            team_file(home.path, NEWEST + ahead * WEEK, {"25": mean, "48": mean, "33": mean})
            for ahead, mean in enumerate([95, 100, 500])
        )
        run(home, "load", home.path / "reports.csv", *rounds)

    return build_once("answers", fill, blank)


@pytest.mark.parametrize("threshold", [0, 85, 100, 113, 140, 1e6])
def test_the_chance_above_a_number_is_that_of_the_forecast_due_on_the_day(known, threshold):
    rows = frame(known, "from chances_above_as_of(?, 'flu_admissions', ?)", DAY, threshold)
    assert len(rows) == 12 and set(rows["reference_date"]) == {NEWEST + WEEK}
    assert rows["chance"].to_numpy() == pytest.approx(stats.norm(100, 10).sf(threshold), abs=0.01)
    for own in rows.partition_by("location"):
        assert own["chance_by_then"].is_sorted() and own["chance_by_then"].max() <= 1
        assert own["chance_by_then"][0] == pytest.approx(own["chance"][0])


def test_by_then_adds_the_paths_that_pass_in_another_week(known):
    query = "from chances_above_as_of(?, 'flu_admissions', 105)"
    rows = frame(known, f"{query} where location = 'MA'", DAY)
    assert rows["chance_by_then"].to_list() == pytest.approx(
        np.minimum(rows["chance"][0] + np.arange(4) / 4, 1)
    )
    assert not frame(known, f"{query} where location = 'TX'", DAY)["has_paths"].any()


def test_beds_come_from_the_patients_in_hospital_or_else_from_the_length_of_stay(known):
    beds = frame(known, "from beds_as_of(?, 'flu_admissions') order by date", DAY)
    for place, methods, number in (
        ("NH", ["reported", "patients in hospital"], 80),
        ("MA", ["length of stay"], 50),
    ):
        own = beds.filter(location=place)
        assert own["method"].unique(maintain_order=True).to_list() == methods
        assert own["beds"].to_list() == pytest.approx([number] * 5)
    in_beds = (
        "select chance from chances_above_as_of(?, ?, 50, in_beds := true) where location = 'MA'"
    )
    own_threshold = sql(known, "select chance from threshold_chances_as_of(?)", DAY)
    assert sql(known, in_beds, DAY, "flu_admissions") == own_threshold == [(0.5,)] * 4
    with pytest.raises(duckdb.Error, match="stay_days"):
        sql(known, in_beds.partition(" where")[0], DAY, "rsv_admissions")


def test_a_weekly_doubling_has_its_closed_forms(known):
    (row,) = frame(known, "from growth_as_of(?, 'cases') where location = 'MA'", DAY).to_dicts()
    assert (row["growth_per_week"], row["doubling_days"]) == pytest.approx((np.log(2), 7), 1e-3)
    assert row["reproduction_number"] == pytest.approx((1 + np.log(2) / 7) ** 4, 1e-3)
    fixed = "select reproduction_number from growth_as_of(?, 'cases', generation := 7)"
    assert sql(known, f"{fixed} where location = 'MA'", DAY)[0][0] == pytest.approx(2, 1e-3)


def test_growth_and_r_cover_the_truth_of_simulated_epidemics(known, epidemics):
    rows = frame(known, "from growth_as_of(?, 'cases') where location != 'MA'", DAY)
    growth, r = np.array([epidemics[town][1:] for town in rows["location"]]).T
    covers = np.mean(
        (rows["lower_90"].to_numpy() <= growth) & (growth <= rows["upper_90"].to_numpy())
    )
    covers_r = np.mean(
        (rows["reproduction_lower_90"].to_numpy() <= r)
        & (r <= rows["reproduction_upper_90"].to_numpy())
    )
    error, error_r = (
        np.abs(rows[n].to_numpy() - t).mean()
        for n, t in (("growth_per_week", growth), ("reproduction_number", r))
    )
    print(f"Growth: covers {covers:.2f}, off by {error:.3f}. R: {covers_r:.2f}, {error_r:.3f}.")
    assert len(rows) == N_EPIDEMICS and 0.85 < covers < 0.96 and 0.85 < covers_r < 0.96
    assert error < 0.1


def test_a_sum_lacks_the_week_that_a_part_lacks_and_a_season_adds_its_weeks(known):
    assert sql(known, "select max(date) from together_as_of(?)", DAY) == [(NEWEST - WEEK,)]
    query = """
        select total, total_a_year_ago, n_missing_weeks, highest_week
        from seasons_as_of(?, ?) where location = 'MA'
    """
    weeks = np.arange(160)[-15:]
    assert sql(known, query, DAY, "covid_admissions") == [
        (weeks.sum(), (weeks - 52).sum(), 0, NEWEST)
    ]
    assert sql(known, query, DAY, "rsv_admissions") == [(21, None, 11, NEWEST - WEEK)]


def test_a_year_round_disease_takes_its_levels_from_the_last_two_years(known, tmp_path):
    query = "select method, medium from intensity_thresholds_as_of(?, 'covid_admissions')"
    # By default no week before August 2022 counts.
    assert sql(known, query, DAY) == []
    home = copy(known, tmp_path / "home")
    write(home.settings_file, "[signals.covid_admissions]\nlevels_from = 2015-01-01\n")
    run(home, "build")
    before_august = np.arange(160)[:-24]
    assert sql(home, query, DAY) == [("percentiles", np.median(before_august[-104:]))]


def test_each_kind_of_alert_is_raised_where_it_should_be_and_nowhere_else(known):
    alerts = frame(known, "from alerts_as_of(?) where signal like '%admissions'", DAY)
    assert set(alerts.select("signal", "location", "kind").rows()) == {
        ("flu_admissions", "TX", "above forecast"),
        ("flu_admissions", "TX", "record"),
        ("flu_admissions", "TX", "level"),
        ("flu_admissions", "MA", "threshold"),
        ("flu_admissions", "VT", "stale"),
        ("covid_admissions", "MA", "record"),
        ("rsv_admissions", None, "stale"),
    }
    (message,) = alerts.filter(kind="above forecast")["message"]
    assert "Texas" in message and "190 admissions is well above the 95 that team-model" in message
    assert not sql(known, "from alerts_as_of(?) where location = 'TX'", DAY - WEEK)


def test_a_value_under_its_limit_a_rates_zero_and_a_census_give_no_false_answer(known):
    query = "select trend, week_under_limit from activity_as_of(?, 'wastewater')"
    assert sql(known, query, DAY) == [(None, NEWEST)]
    for relation in ("growth_as_of", "alerts_as_of"):
        assert not sql(known, f"from {relation}(?) where signal in ('wastewater', 'share')", DAY)
    assert sql(known, "select total from seasons_as_of(?, 'flu_inpatients')", DAY) == [(None,)]
