"""Forecasts that must not be scored are listed with the reason."""

import pytest

from fluhouse.models.distributions import LEVELS
from tests.helpers import copy, run, sql, write

HUBVERSE = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
)


def legacy(made_on, value=9):
    lines = (
        f"{made_on},1 wk ahead inc flu hosp,2018-12-29,25,quantile,{q},{value}\n" for q in LEVELS
    )
    return "forecast_date,target,target_end_date,location,type,quantile,value\n" + "".join(lines)


def peak(round_id, week):
    return f"{HUBVERSE}{round_id},peak week inc flu hosp,,,25,pmf,{week},1"


@pytest.fixture(scope="module")
def loaded(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unscored")
    home, bins = copy(simulated, folder / "home"), "location,target,type,bin_start_incl,value\n"
    files = {
        "2018-12-26-timely-a": legacy("2018-12-26"),
        "2018-12-27-late-a": legacy("2018-12-27"),
        "2018-12-24-twice-a": legacy("2018-12-24", 5),
        "2019-01-07-twice-a": legacy("2019-01-07"),
        "EW51-holiday-2019-01-02": bins + "US National,1 wk ahead,Bin,3,1",
        "EW51-tardy-2019-01-04": bins + "US National,1 wk ahead,Bin,3,1",
        "2018-12-29-inside-a": peak("2018-12-29", "2019-06-01"),
        "2018-12-29-outside-a": peak("2018-12-29", "2020-02-01"),
        "2018-06-02-afterwards-a": peak("2018-06-02", "2018-02-03"),
    }
    ran = run(home, "load", *(write(folder / f"{name}.csv", text) for name, text in files.items()))
    return home, ran


@pytest.mark.parametrize("relation", ["scores", "scores_as_of('2030-01-01')"])
def test_only_timely_forecasts_of_their_own_season_are_scored(loaded, relation):
    query = f"select model_id from {relation} where basis = 'external' order by all"
    assert sql(loaded[0], query) == [("holiday",), ("inside-a",), ("timely-a",), ("twice-a",)]


def test_the_others_are_listed_and_shown_with_the_reason(loaded):
    home, ran = loaded
    assert sql(home, "select model_id, reason from unscored_forecasts order by all") == [
        ("afterwards-a", "its round comes after the last week of 2017/18"),
        ("late-a", "it was made on 2018-12-27, after the deadline of 2018-12-26"),
        ("outside-a", "its weeks lie outside 2018/19, the season of its round"),
        ("tardy", "it was made on 2019-01-04, after the deadline of 2018-12-31"),
        ("twice-a", "it was made on 2019-01-07, after the deadline of 2018-12-26"),
    ]
    assert "Kept out of scores: 3 forecasts by late-a, tardy, twice-a" in ran.err
    assert not sql(home, "from leaderboard where model_id = 'late-a'")
    assert sql(home, "select distinct value from predictions where model_id = 'twice-a'") == [(5,)]
