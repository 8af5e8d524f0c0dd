"""Groups, sums of signals, whole seasons and unfinished weeks, through the whole pipeline."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fluhouse
from tests.helpers import attempt, copy, frame, run, sql, stored_forecasts, write
from tests.three_diseases import CUTOFF, ROUND, SETTINGS, filled_until

DISEASES = ["covid_admissions", "flu_admissions", "rsv_admissions"]


def forecast_all(home):
    house = fluhouse.Warehouse(home.path, on_warning=pytest.fail)
    house.amend("flu_admissions", "TX", "2023-12-30", value=9000, reason="Checked.", as_of=CUTOFF)
    house.backtest("flu_admissions", "ensemble", ROUND, ROUND, by="age", horizons="-2-20")
    for signal in ("covid_admissions", "rsv_admissions", "all_three", "visits_weekly"):
        house.backtest(signal, "ensemble", ROUND, ROUND, horizons="-2-20")


@pytest.fixture(scope="module")
def made(build_once, three_diseases):
    return build_once("three diseases, forecast", forecast_all, three_diseases)


@pytest.fixture(scope="module")
def samples(made):
    rows = frame(made, "from predictions where output_type = 'sample'")
    return rows.pivot("signal", index=["location", "horizon", "output_type_id"], values="value")


def test_groups_add_up_to_their_parent_in_every_sample(samples):
    groups = samples.select("^flu_admissions_age_.*$")
    assert groups.width == 3 and len(samples) == 3 * 23 * 100
    assert (groups.sum_horizontal() == samples["flu_admissions"]).all()
    share = samples["flu_admissions_age_65_plus"].sum() / samples["flu_admissions"].sum()
    assert share == pytest.approx(0.5, abs=0.03)


def test_a_sum_of_signals_has_its_parts_samples_and_releases(made, samples):
    assert (samples.select(DISEASES).sum_horizontal() == samples["all_three"]).all()
    query = (
        "select location, date, sum(value) from observations_as_of(?) "
        "where signal in ? group by all"
    )
    for day in (CUTOFF, date(2022, 3, 10)):
        assert sorted(sql(made, query, day, ["all_three"])) == sorted(
            sql(made, query, day, DISEASES)
        )


def test_diseases_move_together_as_their_errors_have(made, samples):
    query = "from observations_as_of(?) where signal in ? order by signal, location, date"
    roots = frame(made, query, CUTOFF, DISEASES)["value"].to_numpy().reshape(3, 3, -1) ** 0.25
    changes = (roots[..., 2:] - roots[..., :-2])[..., -50:-4]
    errors = changes[..., 2:] - 0.4 * changes[..., :-2]
    pairs = np.triu_indices(3, 1)
    past = np.corrcoef((errors / errors.std(axis=-1, keepdims=True)).reshape(3, -1))[pairs]
    ranks = samples.filter(horizon=1).select(pl.col(DISEASES).rank().over("location"))
    assert past.min() > 0.15
    assert np.corrcoef(ranks.to_numpy().T)[pairs] == pytest.approx(past, abs=0.12)


def test_the_total_and_the_peak_agree_with_the_weekly_paths(made, samples):
    seen = "signal = 'rsv_admissions' and location = 'TX'"
    ((so_far, highest),) = sql(
        made,
        f"select sum(value), max(value) from observations_as_of(?) where {seen} "
        "and date between '2023-10-07' and '2023-12-16'",
        CUTOFF,
    )
    # The season's last week is horizon 19.
    weeks = samples.filter(pl.col("horizon") <= 19, location="TX").group_by("output_type_id")
    paths = weeks.agg(
        season_total=pl.sum("rsv_admissions") + so_far,
        peak_height=pl.max("rsv_admissions").clip(highest),
    )
    query = f"select target, value from predictions where {seen} and horizon is null"
    medians = dict(sql(made, f"{query} and output_type = 'quantile' and output_type_id = '0.5'"))
    assert medians == pytest.approx({name: paths[name].median() for name in medians}, rel=0.05)
    assert len(medians) == 2


def test_no_peak_is_forecast_after_the_season(three_diseases, tmp_path):
    home = copy(three_diseases, tmp_path / "home")
    fluhouse.Warehouse(home.path, on_warning=pytest.fail).backtest(
        "rsv_admissions", "ensemble", "2023-05-20", "2023-05-27"
    )
    query = (
        "select max(reference_date), max(reference_date) filter (horizon is null) from predictions"
    )
    assert sql(home, query) == [(date(2023, 5, 27), date(2023, 5, 20))]


def test_fewer_horizons_change_nothing_and_a_rounds_samples_are_of_one_run(made, tmp_path):
    home, asked = (
        copy(made, tmp_path / "home"),
        ["--from", ROUND, "--to", ROUND, "--horizons", "1,6"],
    )
    run(
        home,
        "backtest",
        "--signal",
        "flu_admissions",
        "--by",
        "age",
        "--models",
        "ensemble",
        *asked,
    )
    query = (
        "select * exclude (run_id) from predictions where signal like 'flu%' "
        "and coalesce(horizon in (1, 6), true) order by all"
    )
    assert_frame_equal(frame(home, query), frame(made, query), check_exact=True)
    by_type = (
        "select output_type, count(distinct run_id) from predictions where signal = ? group by 1"
    )
    assert (
        dict(sql(home, by_type, "flu_admissions")).items() >= {"sample": 1, "quantile": 2}.items()
    )


def test_the_days_that_have_come_in_narrow_the_week_without_bias(three_diseases, tmp_path):
    home = copy(three_diseases, tmp_path / "home")
    house = fluhouse.Warehouse(home.path)
    grid = {"use_unfinished_week": [True, False]}
    house.backtest("visits_weekly", "ensemble", "2023-12-02", "2024-01-13", horizons=0, grid=grid)
    query = "select avg(wis_log), avg(error_log) from scores group by model_id order by model_id"
    (without, _), (with_days, bias) = sql(home, query)
    assert with_days < 0.5 * without and abs(bias) < 0.04


def test_a_daily_companion_counts_with_its_unfinished_week(made):
    query = "select item from prediction_diagnostics where signal = 'flu_admissions' and value != 0"
    assert any(item.startswith("visits, a week ahead") for (item,) in sql(made, query))


def test_the_future_changes_none_of_it(made, home):
    filled_until(CUTOFF)(home)
    forecast_all(home)
    assert_frame_equal(*(stored_forecasts(h, "ensemble") for h in (home, made)), check_exact=True)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ("'flu_admissions', 'flu_admissions'", "names a signal twice"),
        ("'flu_admissions', 'visits'", "must be weekly"),
        ("'flu_admissions', 'flu_admissions_age_0_17'", "a group of another part"),
        ("'flu_admissions', 'rvs'", "the sum of flu_admissions, rvs, and rvs is not loaded"),
    ],
)
def test_what_cannot_be_added_is_refused(three_diseases, tmp_path, parts, message):
    home = copy(three_diseases, tmp_path / "home")
    write(home.settings_file, f"{SETTINGS}[signals.odd]\nsum_of = [{parts}]")
    assert message in attempt(home, "forecast", "--signal", "odd", "--as-of", CUTOFF).err
