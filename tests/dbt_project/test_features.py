"""Features in SQL against plain NumPy, and the backfill estimate against what came later."""

import numpy as np
import polars as pl
import pytest

from tests.helpers import frame, sql

DAY = "2019-01-09"


@pytest.fixture(scope="module")
def features(simulated):
    return frame(
        simulated,
        "from features_as_of(?) join epiweeks on date = week_end order by signal, location, date",
        DAY,
    )


def test_a_row_is_described_by_its_own_past_only(features):
    rows = features.filter(signal="flu_admissions", location="TX")
    for end in (70, 180, len(rows)):
        past, row = rows[:end], rows.row(end - 1, named=True)
        scale = 3 * past.filter("in_season")["value"].mean()
        roots = (past["value"].to_numpy() / scale + 0.01) ** 0.25
        season = past["season"].to_numpy() == row["season"]
        assert [row[name] for name in ("scale", "change_4", "below_peak", "season_total")] == (
            pytest.approx(
                [
                    scale,
                    roots[-1] - roots[-5],
                    roots[season].max() - roots[-1],
                    past["value"].to_numpy()[season].sum() / scale,
                ]
            )
        )


def test_the_past_year_is_the_last_52_weeks_and_needs_20(features):
    rows = features.filter(signal="flu_admissions", location="TX")
    names = "above_year_low", "below_year_high", "above_year_mean", "year_sd"
    assert rows["year_sd"].is_null().to_list()[18:20] == [True, False]
    for end in (70, 180, len(rows)):
        roots = (rows["value"].to_numpy()[:end] / rows["scale"][end - 1]) ** 0.25
        smooth, year = np.convolve(roots, np.ones(3) / 3, "valid")[-52:], roots[-52:]
        now = roots[-1]
        expected = now - smooth.min(), smooth.max() - now, now - year.mean(), year.std(ddof=1)
        assert rows.select(names).row(end - 1) == pytest.approx(expected)


def test_the_usual_change_comes_from_earlier_seasons(features):
    rows = features.filter(signal="wili", location="US")
    row, roots = rows.row(-1, named=True), rows["value"].to_numpy() ** 0.25
    earlier = np.flatnonzero(rows["weeks_from_christmas"] == row["weeks_from_christmas"])[:-1]
    expected = np.mean(roots[earlier + 2] - roots[earlier]) / row["scale"] ** 0.25
    assert row["usual_change_2"] == pytest.approx(expected)


def test_peers_are_of_one_kind_and_neighbours_of_one_region(features):
    week = features.filter(pl.col("date").cast(pl.String) == "2018-12-29", signal="wili")
    change = dict(week.select("location", "change_1").rows())
    row = week.filter(location="MA").row(0, named=True)
    assert row["peer_change_1"] == pytest.approx(np.mean([change[s] for s in ("MA", "NH", "TX")]))
    assert row["region_change_1"] == pytest.approx(np.mean([change["MA"], change["NH"]]))


def test_ili_plus_is_ili_times_the_share_positive(features):
    week = features.filter(pl.col("date").cast(pl.String) == "2018-01-06", location="TX")
    value = dict(week.select("signal", "value").rows())
    assert value["ili_plus"] == pytest.approx(value["wili"] * value["lab_percent_positive"] / 100)


def test_corrected_features_hold_the_expected_values(simulated):
    where = "where signal = 'flu_admissions' and date >= '2018-12-15' order by location, date"
    assert sql(
        simulated,
        f"select value, backfill_sd from features_as_of(?, corrected := true) {where}",
        DAY,
    ) == sql(simulated, f"select expected, log_sd from backfill_as_of(?) {where}", DAY)


def test_the_estimate_is_nearer_the_final_value_than_the_report_and_its_interval_holds(simulated):
    query = (
        "from backfill_as_of(date '2018-01-03' + ?::int) join latest_observations "
        "using (signal, location, date) where signal = 'flu_admissions' and lag = 0"
    )
    rows = pl.concat(frame(simulated, query, 7 * weeks) for weeks in range(16))
    missed = {name: (rows[name] - rows["value"]).abs().sum() for name in ("reported", "expected")}
    assert missed["expected"] < 0.6 * missed["reported"]
    assert 0.7 < rows["value"].is_between(rows["lower_90"], rows["upper_90"]).mean() < 1
