"""Other teams as members of an ensemble, and what each member adds."""

from datetime import date, timedelta

import pytest
import yaml

from fluhouse.models.distributions import LEVELS
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import FIRST, SECOND, THIRD, backtest_of, settings

SETTINGS = """
[models.pool]
base = "ensemble"
members = ["a-low", "b-good", "c-high"]
method = "mean"
calibrate = false
[models.middle]
base = "pool"
method = "median"
"""
MEDIANS = """
    select reference_date::text, location, value from predictions
    where model_id = ? and horizon = 0 and output_type_id = '0.5' order by all
"""


def submission(folder, team, day, level, places=("25", "48"), levels=LEVELS, made_on=None):
    header = (
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    )
    rows = [
        f"{day},wk inc flu hosp,{h},{date.fromisoformat(day) + timedelta(weeks=h)},{place},"
        f"quantile,{q:g},{level + 100 * (q - 0.5):g}" + f",{made_on}" * bool(made_on)
        for place in places
        for h in range(4)
        for q in levels
    ]
    text = "\n".join([header + ",forecast_date" * bool(made_on), *rows])
    return write(folder / f"{day}-{team}.csv", text)


@pytest.fixture(scope="module")
def with_teams(build_once, small):
    def fill(home):
        folder = home.path / "teams"
        for day in (FIRST, SECOND, THIRD):
            submission(folder, "a-low", day, 180)
            submission(folder, "b-good", day, 210, levels=[0.025, 0.25, 0.5, 0.75, 0.975])
        submission(folder, "c-high", FIRST, 600, places=["25"])
        submission(folder, "c-high", SECOND, 600)
        submission(folder, "c-high", THIRD, 600, made_on="2024-01-26")
        write(home.settings_file, settings(SETTINGS))
        run(home, "load", folder)

    return build_once("with teams", fill, small)


@pytest.fixture
def own(with_teams, tmp_path):
    return copy(with_teams, tmp_path / "home")


def test_an_ensemble_takes_the_teams_that_were_on_time_and_can_be_exported(own, tmp_path):
    own.build_database.unlink()
    printed = run(own, *backtest_of("middle", last=THIRD), "--horizons", "-1-3").out
    assert "c-high had no forecast of the round" in printed
    assert [row[2] for row in sql(own, MEDIANS, "middle")] == [210, 195, 210, 210, 195, 195]
    asked = ["--signal", "flu_admissions", "--reference-date", SECOND, "--model", "middle"]
    assert "Valid by" in run(own, "export", *asked, "--to", tmp_path / "out").out
    (metadata,) = (tmp_path / "out").glob("model-metadata/*")
    assert yaml.safe_load(metadata.read_text())["ensemble_of_hub_models"] is True


def test_a_new_submission_runs_its_round_again(own):
    run(own, *backtest_of("pool"))
    run(own, "load", submission(own.path, "c-high", SECOND, 510))
    assert "1 round computed, 1 reused" in run(own, *backtest_of("pool")).out
    assert [row[2] for row in sql(own, MEDIANS, "pool")] == [330, 195, 300, 300]


def test_a_what_if_sees_no_forecast_that_was_made_later(own):
    monday = date.fromisoformat(SECOND) - timedelta(5)
    ran = attempt(
        own, "forecast", "--signal", "flu_admissions", "--models", "pool", "--as-of", monday
    )
    assert ran.code == 1 and "Skipped MA, TX: no member forecast" in ran.out


def test_importance_is_the_change_in_wis_without_a_member(own):
    printed = run(own, *backtest_of("pool"), "--importance").out
    assert "the WIS of pool without a member" in printed
    wis = dict(sql(own, "select model_id, avg(wis) from scores group by all"))
    found = dict(sql(own, "select member, importance from model_importance"))
    assert found == pytest.approx({n: wis[f"pool@without={n}"] - wis["pool"] for n in found})
    assert len(found) == 3 and found["c-high"] < 0 < found["a-low"]
    assert [row[2] for row in sql(own, MEDIANS, "pool@without=c-high")] == [195] * 4
    # The ensemble is no longer the one that they were left out of.
    run(own, "load", submission(own.path, "c-high", FIRST, 510))
    run(own, *backtest_of("pool"))
    assert not sql(own, "from model_importance")
